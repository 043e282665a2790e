"""The outermost level of nested quadrature: what to refine next, when to stop, and what to report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pygloop._core.quadrature import refine as panel_refine
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.job import Job, Piece, Report, State
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.notes import IS_ZERO, budget_spent, by_component
from pygloop.integration.problem import Problem
from pygloop.integration.quadrature import state as saved
from pygloop.integration.quadrature.convergence import Standing, Sum, believed, standings, sums_of
from pygloop.integration.quadrature.levels import BY_DIMENSION
from pygloop.integration.quadrature.nested import MAX_DENSITY, Nest
from pygloop.integration.quadrature.panels import NO_PANELS
from pygloop.integration.quadrature.rounds import PIECE_EFFORT, Outcome, Round

# A run aims at this share of its present error, or at the goal once that is within reach of it. Steps keep
# the estimate useful when time runs out, and spare inner integrals the precision that a split would waste.
STAGE_STEP, WITHIN_REACH = 1e-3, 30

# A new pass takes over from the one before once its error is within this factor of that one's.
HANDOVER_FACTOR = 2
FIRST_STEP = 2  # from a density of 0, since a single split of each panel moves its nodes too little

# For the time left: the work grows as this power of the digits, and the guess keeps away from 0 and 1.
DIGIT_COST, LEAST_PROGRESS, MOST_PROGRESS = 1.5, 0.05, 0.99

_UNCONFIRMED = (
    "The numerator has singular points that it does not declare, so a narrow region between two of them "
    "may have been missed. Declare them in singular_points, or use method 'qmc'."
)


@dataclass(frozen=True)
class Quadrature(Method):
    """Nested adaptive quadrature on the real axis, for one to three dimensions."""

    name: ClassVar[str] = "quadrature"
    default_rtol: ClassVar[float] = 1e-6
    subdivides: ClassVar[bool] = True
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
        self._nest = Nest(problem, density=0)  # it lays out the outermost level alone, which has no density
        self._tuned = BY_DIMENSION[len(self._nest.levels)]
        self._level = self._nest.levels[0]
        self._constants = problem.constants
        if state is None:
            self._now = saved.Progress(self._tuned.first_density, [saved.Strand() for _ in self._constants])
            self._begin_pass()
        else:
            self._now = saved.restore(state, self._level)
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
            panel_refine.count_strikes(now.panels, self._level)
            self._add_up()
            best = now.strands[0].best
            now.history.append(Iteration(best.value, complex(best.error, best.error), now.evaluations))

    def estimate(self, goal: Goal) -> Report:
        now, best = self._now, [strand.best for strand in self._now.strands]
        stands = standings([strand.checked for strand in now.strands], goal)
        reason = self._reason(goal, met=Standing.MISSED not in stands)
        notes = [budget_spent(self._budget(goal))] if reason is Reason.BUDGET_SPENT else []
        notes += by_component(
            [
                strand.latest.obstacle()
                if stand is Standing.MISSED
                else (IS_ZERO,) * (stand is Standing.ZERO)
                for strand, stand in zip(now.strands, stands, strict=True)
            ]
        )
        if reason and now.found_undeclared:
            notes.append(_UNCONFIRMED)
        return Report(
            components=tuple(Estimate(one.value, complex(one.error, one.error)) for one in best),
            evaluations=now.evaluations,
            reason=reason,
            iterations=tuple(now.history),
            reliable=self._is_confirmed(),
            notes=tuple(notes),
            is_blank=now.evaluations > 0 and not any(one.magnitude for one in best),
            fraction_done=self._fraction_done(goal) if reason else 1.0,
        )

    def state(self) -> State:
        return saved.store(self._now)

    def _budget(self, goal: Goal) -> int:
        return goal.max_evaluations or self._tuned.budget

    def _left(self, goal: Goal) -> int:
        return int(goal.evaluations_left(self._now.evaluations, self._tuned.budget))

    def _reason(self, goal: Goal, met: bool) -> Reason | None:
        if met and self._is_confirmed():
            return None
        if self._left(goal) <= 0:
            return Reason.BUDGET_SPENT
        if met:
            return Reason.UNRELIABLE
        return Reason.STALLED if self._round is None else Reason.UNFINISHED

    def _is_confirmed(self) -> bool:
        now = self._now
        return not now.found_undeclared or all(s.handover < math.inf and not s.is_young for s in now.strands)

    def _add_up(self) -> None:
        sums = sums_of(self._now.panels, self._level, self._constants)
        for strand, latest in zip(self._now.strands, sums, strict=True):
            strand.latest = latest

    def _begin_pass(self) -> None:
        now = self._now
        now.panels = self._nest.lay_out(self._nest.root())
        now.inner = [NO_PANELS] * len(now.panels)
        for strand in now.strands:
            strand.stage, strand.latest = math.inf, Sum()
        if not len(now.panels):  # the limits leave no range
            self._add_up()

    def _begin_round(self) -> Round | None:
        now = self._now
        return Round(self._nest, now.panels, now.inner, now.density) if now.panels["fresh"].any() else None

    def _plan(self, goal: Goal) -> None:
        """Make fresh the panels of the next round, if there is to be one."""
        now, goal = self._now, believed(goal)
        latest = [strand.latest for strand in now.strands]
        tolerances = goal.tolerances([one.value for one in latest])
        if Standing.MISSED in standings(latest, goal) or any(strand.is_young for strand in now.strands):
            for strand, tolerance in zip(now.strands, tolerances, strict=True):
                # A value that is still smaller than its error may turn out as large as that.
                _set_stage(strand, max(tolerance, (goal.rtol or 0.0) * strand.latest.error))
            stages = np.array([[strand.stage] for strand in now.strands])
            floors = np.array([one.eps_error for one in latest])
            now.panels = panel_refine.refine(now.panels, stages, self._level, floors)
            now.inner = [now.inner[i] if i >= 0 else NO_PANELS for i in now.panels["origin"].tolist()]
            return
        met = Standing.MISSED not in standings([strand.checked for strand in now.strands], goal)
        if not (met and self._is_confirmed()) and now.density < MAX_DENSITY:
            for strand, tolerance in zip(now.strands, tolerances, strict=True):
                strand.earlier = strand.checked
                strand.handover = HANDOVER_FACTOR * max(strand.earlier.error, tolerance)
            now.density += self._tuned.density_step if now.density else FIRST_STEP
            self._begin_pass()

    def _fraction_done(self, goal: Goal) -> float | None:
        """The share of the wanted digits that is reached, to a power since later digits cost more."""
        latest, history = [strand.latest for strand in self._now.strands], self._now.history
        target = believed(goal).tolerances([one.value for one in latest])[0]
        if not history or not 0 < target < history[0].error.real or latest[0].error <= 0:
            return None
        first = history[0].error.real
        share = math.log(first / min(latest[0].error, first)) / math.log(first / target)
        return min(max(share, LEAST_PROGRESS) ** DIGIT_COST, MOST_PROGRESS)


def _set_stage(strand: saved.Strand, tolerance: float) -> None:
    """Aim further once the present stage is reached, and never beyond the tolerance."""
    target = min(tolerance, strand.handover)
    if strand.latest.error <= strand.stage or strand.stage < target:
        step = STAGE_STEP * strand.latest.error
        strand.stage = target if step < WITHIN_REACH * target else step
