"""The outermost level of nested quadrature: what to refine next, when to stop, and what to report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pygloop._core import panel_refine
from pygloop.core.errors import InputError
from pygloop.core.integrand import Integrand
from pygloop.core.problem import Problem
from pygloop.core.reasons import Reason
from pygloop.core.series import Estimate, Iteration
from pygloop.methods.base import Goal, Job, Method, Piece, Report, State
from pygloop.methods.quadrature import saved
from pygloop.methods.quadrature.nested import FIRST_DENSITY, MAX_DENSITY, Batch, Nest
from pygloop.methods.quadrature.panels import NO_PANELS
from pygloop.methods.quadrature.rounds import PIECE_EFFORT, Outcome, Round
from pygloop.methods.quadrature.verdict import Sum, tolerance

DEFAULT_BUDGET = {1: 2_000_000, 2: 200_000_000, 3: 1_000_000_000}  # evaluations, by dimension

# A run aims at this share of its present error, or at the goal once that is within reach of it. Steps keep
# the estimate useful when time runs out, and spare inner integrals the precision that a split would waste.
STAGE_STEP, WITHIN_REACH = 1e-3, 30

_UNCONFIRMED = (
    "The numerator has singular points that it does not declare, so a narrow region between two of them "
    "may have been missed. Declare them in singular_points, or use method 'qmc'."
)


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
    """Passes over the integral, each made of rounds.

    One pass is enough unless an inner level finds singular points that were not declared. Two such points
    may come closer than its nodes, as at the rim of a disc, and what lies between is then lost unseen. So
    the pass is repeated with ever denser first panels, and the change counts as an error.
    """

    def __init__(self, problem: Problem, state: State | None) -> None:
        self._dimension = len(problem.axes)
        density = FIRST_DENSITY.get(self._dimension, 0)
        self._nest = Nest(problem, density)
        self._level = self._nest.levels[0]
        self._constant = problem.constant
        self._root = Batch(np.empty((0, 1)), np.zeros((self._dimension, 1)), np.array([math.inf]))
        if state is None:
            self._now = saved.Progress(density=density)
            self._begin_pass()
        else:
            self._now = saved.restore(state, self._dimension)
        self._round = self._begin_round()
        if self._round is not None and not self._round.accepts(self._now.outcomes):
            raise InputError("the saved state of the quadrature does not fit this integral")

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now = self._now
        left = self._left(goal)
        if left > 0 and self._round is None:
            self._plan(goal)
            self._round = self._begin_round()
        if left <= 0 or self._round is None:
            return []
        # Near the end of the budget, hand out only as many pieces as are likely to fit.
        cost = 2 * now.largest_piece or PIECE_EFFORT
        return self._round.pieces[len(now.outcomes) :][: max(left // cost, 1)]

    def absorb(self, outcome: Outcome) -> None:
        assert self._round is not None
        now = self._now
        now.outcomes.append(outcome)
        now.evaluations += outcome.evaluations
        now.largest_piece = max(now.largest_piece, outcome.evaluations)
        now.found_undeclared |= outcome.found_undeclared
        if len(now.outcomes) == len(self._round.pieces):
            self._round.finish(now.outcomes)
            self._round, now.outcomes = None, []
            panel_refine.count_strikes(now.panels)
            now.latest = Sum.of(now.panels, self._level, self._constant)
            best = self._best()
            now.history.append(Iteration(best.value, complex(best.error, best.error), now.evaluations))

    def estimate(self, goal: Goal) -> Report:
        now, best = self._now, self._best()
        converged = self._checked().meets(goal) and self._is_confirmed()
        notes: tuple[str, ...] = ()
        reason = None
        if not converged:
            reason = Reason.STALLED if self._round is None else Reason.UNFINISHED
            if self._checked().meets(goal):
                reason = Reason.UNRELIABLE
            if self._left(goal) <= 0:
                reason = Reason.BUDGET_SPENT
                notes = (
                    f"The budget of {self._budget(goal):,} evaluations is spent: raise max_evaluations.",
                )
            notes += now.latest.obstacle() + ((_UNCONFIRMED,) if now.found_undeclared else ())
        elif now.evaluations and not best.magnitude and not best.value:
            notes = ("The numerator was zero at every node. If it has a narrow support, declare its limits.",)
        return Report(
            components=(Estimate(best.value, complex(best.error, best.error)),),
            evaluations=now.evaluations,
            reason=reason,
            iterations=tuple(now.history),
            reliable=self._is_confirmed(),
            notes=notes,
            fraction_done=1.0 if converged else self._fraction_done(goal),
        )

    def state(self) -> State:
        return saved.store(self._now)

    def _budget(self, goal: Goal) -> int:
        return goal.max_evaluations or DEFAULT_BUDGET[self._dimension]

    def _left(self, goal: Goal) -> int:
        return int(goal.evaluations_left(self._now.evaluations, self._budget(goal)))

    def _checked(self) -> Sum:
        """The sum of this pass, with an error no smaller than the change from the pass before."""
        latest, earlier = self._now.latest, self._now.earlier
        if math.isinf(earlier.error):
            return latest
        return replace(latest, error=max(latest.error, abs(latest.value - earlier.value)))

    def _best(self) -> Sum:
        """The pass before still stands while this one is too young to confirm or correct it."""
        return self._now.earlier if self._now.latest.error > self._now.handover else self._checked()

    def _is_confirmed(self) -> bool:
        now = self._now
        return not now.found_undeclared or now.latest.error <= now.handover < math.inf

    def _begin_pass(self) -> None:
        now = self._now
        now.panels = self._nest.lay_out(self._root)
        now.inner, now.stage = [NO_PANELS] * len(now.panels), math.inf
        now.latest = Sum() if len(now.panels) else Sum.of(now.panels, self._level, self._constant)

    def _begin_round(self) -> Round | None:
        now = self._now
        if not now.panels["fresh"].any():
            return None
        return Round(self._level, self._root, now.panels, now.inner, now.density)

    def _plan(self, goal: Goal) -> None:
        """Make fresh the panels of the next round, if there is to be one."""
        now, latest = self._now, self._now.latest
        if not latest.meets(goal) or latest.error > now.handover:
            target = min(tolerance(goal, latest.value, latest.error), now.handover)
            if latest.error <= now.stage or now.stage < target:
                step = STAGE_STEP * latest.error
                now.stage = target if step < WITHIN_REACH * target else step
            now.panels = panel_refine.refine(now.panels, np.array([now.stage]), self._level, latest.eps_error)
            now.inner = [now.inner[i] if i >= 0 else NO_PANELS for i in now.panels["origin"]]
        elif not (self._checked().meets(goal) and self._is_confirmed()) and now.density < MAX_DENSITY:
            now.earlier = self._checked()
            now.handover = max(now.earlier.error, tolerance(goal, latest.value)) * 2
            now.density += 2 if self._dimension == 2 or now.density == 0 else 1
            self._begin_pass()

    def _fraction_done(self, goal: Goal) -> float | None:
        """The share of the wanted digits that is reached, to a power since later digits cost more."""
        latest, history = self._now.latest, self._now.history
        target = tolerance(goal, latest.value)
        if not history or not 0 < target < history[0].error.real or latest.error <= 0:
            return None
        first = history[0].error.real
        share = math.log(first / min(latest.error, first)) / math.log(first / target)
        return min(max(share, 0.05) ** 1.5, 0.99)
