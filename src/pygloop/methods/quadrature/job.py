"""The outermost level of nested quadrature: what to refine next, when to stop, and what to report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pygloop._core import panel_refine
from pygloop.errors import InputError
from pygloop.integrand import Integrand
from pygloop.methods.base import Estimate, Goal, Iteration, Job, Method, Piece, State
from pygloop.methods.quadrature import saved
from pygloop.methods.quadrature.nested import Batch, Nest
from pygloop.methods.quadrature.panels import PANEL, Panels
from pygloop.methods.quadrature.rounds import PIECE_EFFORT, Outcome, Round
from pygloop.problem import Problem

DEFAULT_BUDGET = {1: 2_000_000, 2: 100_000_000, 3: 1_000_000_000}  # evaluations, by dimension

# A run aims at this share of its present error, or at the goal once that is within reach of it. Steps keep
# the estimate useful when time runs out, and spare inner integrals the precision that a split would waste.
STAGE_STEP, WITHIN_REACH = 1e-3, 30

# If the value moves as ε^α, it is (ε·d/dε)/α from its limit. On a threshold α is 1/2.
EPS_FACTOR = 3

# A value that moves by more than this share when ε changes by a factor e has no limit to speak of.
DIVERGENT_SLOPE = 3e-3


@dataclass(frozen=True)
class Quadrature(Method):
    """Nested adaptive quadrature on the real axis, for one to three dimensions."""

    name: ClassVar[str] = "quadrature"
    default_rtol: ClassVar[float] = 1e-6
    # A small ε costs next to nothing here. It must stay well above the rounding of σ + m², or a numerator's
    # dependence on ε would be hidden.
    default_eps: ClassVar[float] = 1e-14
    eps_range: ClassVar[tuple[float, float]] = (1e-14, 1e-6)

    def form(self, integrand: Integrand) -> Integrand:
        return integrand.for_quadrature()

    def start(self, problem: Problem, state: State | None = None) -> Job:
        return QuadratureJob(problem, state)


class QuadratureJob(Job):
    def __init__(self, problem: Problem, state: State | None) -> None:
        nest = Nest(problem)
        self._level, self._dimension = nest.levels[0], len(nest.levels)
        self._constant = complex(problem.integrand.constant)
        self._root = Batch(np.empty((0, 1)), np.zeros((self._dimension, 1)), np.array([math.inf]))
        if state is None:
            panels = nest.lay_out(self._root)
            self._now = saved.Progress(panels, [np.empty(0, PANEL)] * len(panels))
        else:
            self._now = saved.restore(state, self._dimension)
        self._round = self._begin_round()
        if self._round is None:
            self._take_stock(record=False)
        elif not self._round.accepts(self._now.outcomes):
            raise InputError("the saved state of the quadrature does not fit this integral")

    def pending(self, goal: Goal) -> Sequence[Piece]:
        left = self._budget(goal) - self._now.evaluations
        if left <= 0 or (self._round is None and self.estimate(goal).converged):
            return []
        if self._round is None:
            self._refine(goal)
        if self._round is None:
            return []
        # Near the end of the budget, hand out only as many pieces as are likely to fit.
        cost = max(self._now.largest_piece * 2, 1) if self._now.evaluations else PIECE_EFFORT
        return self._round.pieces[len(self._now.outcomes) :][: max(left // cost, 1)]

    def absorb(self, outcome: Outcome) -> None:
        assert self._round is not None
        now = self._now
        now.outcomes.append(outcome)
        now.evaluations += outcome.evaluations
        now.largest_piece = max(now.largest_piece, outcome.evaluations)
        if len(now.outcomes) == len(self._round.pieces):
            self._round.finish(now.outcomes)
            self._round, now.outcomes = None, []
            panel_refine.count_strikes(now.panels)
            self._take_stock(record=True)

    def estimate(self, goal: Goal) -> Estimate:
        now = self._now
        error = complex(now.error, now.error)
        converged = goal.is_met(now.value, error) and not self._seems_divergent(goal)
        return Estimate(
            value=now.value,
            error=error,
            evaluations=now.evaluations,
            converged=converged,
            iterations=tuple(now.history),
            notes=() if converged else self._shortfall(goal),
            fraction_done=1.0 if converged else self._fraction_done(goal),
        )

    def state(self) -> State:
        return saved.store(self._now)

    def _budget(self, goal: Goal) -> int:
        return goal.max_evaluations or DEFAULT_BUDGET[self._dimension]

    def _begin_round(self) -> Round | None:
        now = self._now
        return Round(self._level, self._root, now.panels, now.inner) if now.panels["fresh"].any() else None

    def _refine(self, goal: Goal) -> None:
        now = self._now
        target = goal.tolerance(max(abs(now.value), now.error))
        if now.error <= now.stage or now.stage < target:
            step = STAGE_STEP * now.error
            now.stage = target if step < WITHIN_REACH * target else step
        panels = panel_refine.refine(now.panels, np.array([now.stage]), self._level, now.eps_error)
        now.inner = [now.inner[i] if i >= 0 else _NO_PANELS for i in panels["origin"]]
        now.panels = panels
        self._round = self._begin_round()

    def _take_stock(self, record: bool) -> None:
        now = self._now
        value, slope, error, floor = (total[0] for total in panel_refine.totals(now.panels, 1, self._level))
        now.value = complex(value) + self._constant
        now.eps_error = EPS_FACTOR * float(abs(slope))
        now.floor = float(floor.real)
        now.error = float(error.real) + now.eps_error + math.ulp(abs(self._constant)) * bool(self._constant)
        if not math.isfinite(now.error + abs(now.value)):
            raise InputError("the integral overflows double precision: it diverges, or needs other units")
        if record:
            now.history.append(Iteration(now.value, complex(now.error, now.error), now.evaluations))

    def _seems_divergent(self, goal: Goal) -> bool:
        now = self._now
        return now.eps_error > EPS_FACTOR * max(DIVERGENT_SLOPE * abs(now.value), DIVERGENT_SLOPE * goal.atol)

    def _shortfall(self, goal: Goal) -> tuple[str, ...]:
        now = self._now
        if now.evaluations >= self._budget(goal):
            return (f"The budget of {self._budget(goal):,} evaluations is spent: raise max_evaluations.",)
        if self._round is not None or now.floor + now.eps_error < 0.5 * now.error:
            return ()
        if abs(now.value) <= now.error < 1e-9 * now.panels["magnitude"].sum():
            return ("The value is zero within its error, so no relative tolerance can be met: give atol.",)
        if now.eps_error < now.floor:
            return (
                "Refining no longer lowers the error: the integral diverges, or rounding in the numerator "
                "or an undeclared singular point sets the limit.",
            )
        if self._seems_divergent(goal):
            return ("The value changes with ε and has no limit as ε → 0: the integral seems to diverge.",)
        return ("The error is mostly the effect of ε, as happens on a threshold or with a large eps.",)

    def _fraction_done(self, goal: Goal) -> float | None:
        """The share of the wanted digits that is reached, to a power since later digits cost more."""
        now = self._now
        target = goal.tolerance(now.value)
        if not now.history or not 0 < target < now.history[0].error.real or now.error <= 0:
            return None
        first = now.history[0].error.real
        share = math.log(first / min(now.error, first)) / math.log(first / target)
        return min(max(share, 0.05) ** 1.5, 0.99)


_NO_PANELS: Panels = np.empty(0, PANEL)
