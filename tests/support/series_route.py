"""A route that is no integrand, as a new one would be written. It is exact until its last step.

The massless kite is 6ζ(3)/p², and ζ(3) = 5/2 Σ (−1)^(n−1)/(n³ C(2n, n)).
"""

import math
import time
from dataclasses import dataclass
from fractions import Fraction
from operator import methodcaller

import pygloop as gl
from pygloop.common import deadline
from pygloop.common.job import Job, Report, Solver
from pygloop.common.series import Series
from pygloop.routes.base import Route

TERMS_IN_A_PIECE, PIECES_IN_A_ROUND = 5, 3


def kite(s=-1):
    lines = ["k^2", "(k + p)^2", "l^2", "(l + p)^2", "(k - l)^2"]
    return gl.LoopIntegral(lines, loop_momenta=["k", "l"], products={"p^2": "s"}, parameters={"s": s})


def term(n):
    return Fraction(-15 * (-1) ** n, n**3 * math.comb(2 * n, n))


@dataclass(frozen=True, repr=False, eq=False)
class BySeries(Route):
    key = "series"
    pause = 0.0

    def describe(self):
        return "By Apéry's series."

    def refusal(self, request):
        return "the series gives ε⁰ only" if request.goal.eps_order else None

    def cost(self, goal):
        return 100.0

    def solver(self, request):
        squares = [self.integral.invariants.square(split.side) for split in self.integral.graph.splits]
        return SeriesSolver(Fraction(max(squares, key=abs)), self.pause)


def routes(integral):
    return [BySeries(integral)]


@dataclass(frozen=True)
class SeriesSolver(Solver):
    s: Fraction
    pause: float
    method_name = "series"
    eps = 0.0

    def goal(self, asked):
        return asked.with_default(1e-6)

    def start(self, state=None):
        return SeriesJob(self.s, state or {"terms": 0, "sum": "0"})

    @property
    def subject(self):
        return self

    def partial_sum(self, first):
        ends = time.monotonic() + self.pause
        while time.monotonic() < ends:
            deadline.check()
            time.sleep(0.005)
        return sum(term(n + 1) for n in range(first, first + TERMS_IN_A_PIECE))


class SeriesJob(Job):
    def __init__(self, s, state):
        self.s, self.terms, self.sum = s, state["terms"], Fraction(state["sum"])

    def pending(self, goal):
        size = TERMS_IN_A_PIECE * PIECES_IN_A_ROUND
        if self.terms % size == 0 and self.estimate(goal).converged:
            return []
        firsts = range(self.terms, self.terms + size - self.terms % size, TERMS_IN_A_PIECE)
        return [methodcaller("partial_sum", first) for first in firsts]

    def absorb(self, outcome):
        self.terms, self.sum = self.terms + TERMS_IN_A_PIECE, self.sum + outcome

    def estimate(self, goal):
        value = gl.Estimate.from_exact(self.sum / self.s, 0, abs(term(self.terms + 1) / self.s))
        series = Series({0: value})
        reason = gl.Reason.UNFINISHED if goal.missed_orders(series) else None
        return Report((value,), self.terms, reason, series=series)

    def state(self):
        return {"terms": self.terms, "sum": str(self.sum)}
