"""Runs of random diagrams, and whether a truth shows that their errors hold."""

import math
import time
from dataclasses import dataclass

import numpy as np
from _hard_diagrams import Case

import pygloop as gl

ORDERS = range(0, -5, -1)
STANDARD_ERRORS = 3  # so many stand for a bound, in a sampled run
# A truth can show that an error is too small if its own is this many times smaller still.
SHARPER = 3
# Where a truth comes from: a table, a formula or a method with none of pygloop's code, or else pygloop.
INDEPENDENT, OTHER_ROUTE, SAME_ROUTE = "Independent", "Another route", "The same route"
KINDS = INDEPENDENT, OTHER_ROUTE, SAME_ROUTE
COLUMNS = ["Runs", "Converged", "Judged", *KINDS, "Covered", "Worst if converged", "Median s"]


@dataclass(frozen=True)
class Value:
    source: str  # the key of a route, or the name of a formula
    kind: str
    value: np.ndarray  # the real and imaginary parts of the coefficients of ORDERS, a row for each order
    error: np.ndarray  # a bound on each

    @staticmethod
    def of_number(source: str, kind: str, value: complex, error: float) -> "Value":
        finite = np.eye(len(ORDERS))[:, :1]
        return Value(source, kind, finite * [value.real, value.imag], finite * [error, error])

    @property
    def worst(self) -> float:
        return float(self.error.max())

    def __str__(self) -> str:
        terms = zip(ORDERS, self.value @ [1, 1j], self.error.max(axis=1), strict=True)
        return ", ".join(f"ε^{n}: {value:.16g} ± {error:.2g}" for n, value, error in terms if value or not n)


@dataclass(frozen=True)
class Run(Value):
    row: str
    code: str
    rtol: float
    converged: bool
    seconds: float

    @property
    def has_raised(self) -> bool:
        return math.isnan(self.worst)

    def is_decided_by(self, truth: Value) -> bool:
        return SHARPER * truth.worst <= self.worst < math.inf


@dataclass(frozen=True)
class Verdict:
    case: Case
    run: Run
    truth: Value | None

    @property
    def excess(self) -> float:
        """The true error over the reported one. A truth too coarse for a part has its own error taken off."""
        if self.run.has_raised:
            return math.inf
        if not self.truth or math.isinf(self.run.worst):
            return 0.0
        blur = np.where(self.truth.error > 0, self.truth.error, self.truth.worst)  # a pole may be lost in it
        is_coarse = SHARPER * blur > self.run.error
        misses = abs(self.run.value - self.truth.value) - is_coarse * blur
        if np.isnan(misses).any():
            return math.inf
        with np.errstate(divide="ignore"):
            return float(max(misses[misses > 0] / self.run.error[misses > 0], default=0.0))

    @property
    def is_judged(self) -> bool:
        """A coarse truth can refute an error, but only a sharp one can confirm it."""
        return self.excess > 1 or (self.truth is not None and self.run.is_decided_by(self.truth))

    def complaint(self) -> str:
        case, run, truth = self.case, self.run, self.truth
        text = f"# {case.number}, {', '.join([case.topology, *case.tags])}; {run.source}: {run}"
        text += f", {'converged' if run.converged else 'unconverged'} in {run.seconds:.2g} s"
        if truth:
            text += f"; {truth.source}: {truth}; {self.excess:.2g} errors off"
        return f"{text}\n{run.code}"


def integrate(row: str, case: Case, route: str | None, method: str, rtol: float | None, budget: float) -> Run:
    """One run through the public interface. If it raises, its error is NaN."""
    diagram, code, started = case.diagram(), case.code(), time.process_time()
    if route is not None:
        diagram, code = diagram.with_route(route), f"{code}.with_route({route!r})"
    code = f"gl.integrate({code}, {method!r}, rtol={rtol}, seed={case.number})"
    try:
        result = gl.integrate(diagram, method, rtol=rtol, seed=case.number, threads=1, max_seconds=budget)
    except Exception as error:
        nothing, code = np.full((2, len(ORDERS), 2), math.nan), f"{code}  # {error!r}"
        return Run("", OTHER_ROUTE, *nothing, row, code, rtol or 0.0, False, time.process_time() - started)
    sampled = result.seed is not None
    terms = [result.series.get(order, gl.Estimate(0j, 0j)) for order in ORDERS]
    value = np.array([(term.value.real, term.value.imag) for term in terms])
    error = np.array([(term.error.real, term.error.imag) for term in terms]) * (
        STANDARD_ERRORS if sampled else 1
    )
    seconds, rtol = time.process_time() - started, rtol or (1e-3 if sampled else 1e-6)
    return Run(route or result.route, OTHER_ROUTE, value, error, row, code, rtol, result.converged, seconds)


def summary(name: str, verdicts: list[Verdict]) -> list[object]:
    """The cells under COLUMNS."""
    judged = [v for v in verdicts if v.is_judged]
    kinds = [sum(v.truth is not None and v.truth.kind == kind for v in judged) for kind in KINDS]
    converged = f"{sum(v.run.converged for v in verdicts) / len(verdicts):.1%}"
    worst = max((v.excess for v in judged if v.run.converged), default=None)
    median = sorted(v.run.seconds for v in verdicts)[len(verdicts) // 2]
    outcome = sum(v.excess <= 1 for v in judged), "–" if worst is None else f"{worst:.2g}"
    return [name, len(verdicts), converged, len(judged), *kinds, *outcome, f"{median:.3f}"]
