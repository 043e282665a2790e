"""The outermost level of nested quadrature: what to refine next, when to stop, and what to report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from pygloop._core.quadrature.refine import count_failed_splits, refine
from pygloop.common.goal import Goal
from pygloop.common.job import Job, Piece, Report, State
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration
from pygloop.common.state import from_state, reading, require, to_state
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method, budget_spent, by_component
from pygloop.integration.problem import Problem
from pygloop.integration.quadrature.convergence import Passes, assess, capped, totals_of
from pygloop.integration.quadrature.levels import BY_DIMENSION
from pygloop.integration.quadrature.nested import MAX_PRESPLITS, NestedIntegral, NodeValues
from pygloop.integration.quadrature.panels import NO_PANELS, NODES, Panels, from_columns, to_columns
from pygloop.integration.quadrature.rounds import PIECE_EVALUATIONS, InnerOutcome, PanelRound

# After a pass with no presplits the next has this many, since a single one moves the nodes too little.
FIRST_STEP = 2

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
    # A small ε costs next to nothing here. It must stay well above the rounding of σ + m², or a numerator's
    # dependence on ε would be hidden.
    default_eps: ClassVar[float] = 1e-14
    eps_range: ClassVar[tuple[float, float]] = (1e-14, 1e-6)

    def form(self, integrand: Integrand) -> Integrand:
        return integrand.for_quadrature()

    def start(self, problem: Problem, state: State | None = None) -> Job:
        return QuadratureJob(problem, state)


@dataclass
class QuadratureState:
    presplits: int  # how often this pass halves the first panels of the inner integrals
    components: list[Passes]
    evaluations: int = 0
    largest_piece: int = 0  # in evaluations
    found_undeclared: bool = False  # whether an inner level has singular points that were not declared
    history: list[Iteration] = field(default_factory=list)  # of the first component
    panels: Panels = field(default_factory=NO_PANELS.copy)  # outermost; the fresh ones make up the round
    inner: list[Panels] = field(default_factory=list)  # the second-level panels inside each of those
    # From each finished piece of the round in progress: its inner integrals, and their panels.
    piece_integrals: list[NodeValues] = field(default_factory=list)
    piece_panels: list[Panels] = field(default_factory=list)


class QuadratureJob(Job):
    """Passes over the integral, each made of rounds.

    One pass is enough unless an inner level finds singular points that were not declared. Two such points
    may come closer than its nodes, as at the rim of a disc, and what lies between is then lost unseen. So
    the pass is repeated with ever denser first panels, and the change counts as an error.
    """

    def __init__(self, problem: Problem, state: State | None) -> None:
        self._nest = NestedIntegral(problem, presplits=0)  # only its outermost level is used here
        self._effort = BY_DIMENSION[len(self._nest.levels)]
        self._level = self._nest.levels[0]
        self._constants = problem.constants
        if state is None:
            self._now = QuadratureState(self._effort.first_presplits, [Passes() for _ in self._constants])
            self._begin_pass()
            self._round = self._begin_round()
            return
        with reading("the quadrature"):
            self._now = self._restored(state)
            self._round = self._begin_round()
            require(self._round is None or self._round.accepts(self._now.piece_integrals), "round")

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now, left = self._now, self._evaluations_left(goal)
        if left > 0 and self._round is None:
            self._plan_round(goal)
            self._round = self._begin_round()
        if left <= 0 or self._round is None:
            return []
        # Near the end of the budget, hand out only as many pieces as are likely to fit.
        cost = 2 * now.largest_piece or PIECE_EVALUATIONS
        return self._round.pieces[len(now.piece_integrals) :][: max(left // cost, 1)]

    def absorb(self, outcome: InnerOutcome) -> None:
        assert self._round is not None
        now = self._now
        now.piece_integrals.append(outcome.integrals)
        now.piece_panels.append(outcome.panels)
        now.evaluations += outcome.evaluations
        now.largest_piece = max(now.largest_piece, outcome.evaluations)
        now.found_undeclared |= outcome.found_undeclared
        if len(now.piece_integrals) == len(self._round.pieces):
            self._round.finish(now.piece_integrals, now.piece_panels)
            self._round, now.piece_integrals, now.piece_panels = None, [], []
            count_failed_splits(now.panels, self._level)
            self._add_up()
            best = now.components[0].best
            now.history.append(Iteration(best.value, complex(best.error, best.error), now.evaluations))

    def estimate(self, goal: Goal) -> Report:
        now, best = self._now, [passes.best for passes in self._now.components]
        is_met, own_notes = assess([passes.checked for passes in now.components], goal)
        reason = self._reason(goal, is_met)
        notes = [budget_spent(goal.budget(self._effort.budget))] if reason is Reason.BUDGET_SPENT else []
        notes += by_component(own_notes)
        if reason and now.found_undeclared:
            notes.append(_UNCONFIRMED)
        return Report(
            components=tuple(Estimate(one.value, complex(one.error, one.error)) for one in best),
            evaluations=now.evaluations,
            reason=reason,
            iterations=tuple(now.history),
            reliable=self._is_confirmed(),
            notes=tuple(notes),
            is_all_zero=now.evaluations > 0 and not any(one.magnitude for one in best),
            fraction_done=self._fraction_done(goal) if reason else 1.0,
        )

    def state(self) -> State:
        now = self._now
        tables = {"panels": [now.panels], "inner": now.inner, "piece_panels": now.piece_panels}
        return to_state(now, **{name: to_columns(own) for name, own in tables.items()})

    def _restored(self, state: State) -> QuadratureState:
        shape = len(self._constants), len(self._level.rows)
        (panels,) = from_columns(state["panels"], *shape, owners=1)
        inner = from_columns(state["inner"], *shape, owners=2 * NODES)
        piece_panels = from_columns(state["piece_panels"], *shape, owners=math.inf)
        now = from_state(QuadratureState, state, panels=panels, inner=inner, piece_panels=piece_panels)
        require(len(inner) == len(panels) and now.presplits <= MAX_PRESPLITS, "panels")
        require(len(now.components) == len(self._constants), "number of components")
        for integrals, table in zip(now.piece_integrals, piece_panels, strict=True):
            require((table["owner"] < integrals.values.shape[1]).all(), "owner of a panel")
        return now

    def _evaluations_left(self, goal: Goal) -> int:
        return int(goal.evaluations_left(self._now.evaluations, self._effort.budget))

    def _reason(self, goal: Goal, is_met: bool) -> Reason | None:
        if is_met and self._is_confirmed():
            return None
        if self._evaluations_left(goal) <= 0:
            return Reason.BUDGET_SPENT
        if is_met:
            return Reason.UNRELIABLE
        return Reason.STALLED if self._round is None else Reason.UNFINISHED

    def _is_confirmed(self) -> bool:
        """Whether no second pass is needed, or one has come far enough to be compared with the first."""
        return not self._now.found_undeclared or all(
            passes.comparable_error < math.inf and passes.is_comparable for passes in self._now.components
        )

    def _add_up(self) -> None:
        totals = totals_of(self._now.panels, self._level, self._constants)
        for passes, total in zip(self._now.components, totals, strict=True):
            passes.current = total

    def _begin_pass(self) -> None:
        now = self._now
        now.panels = self._nest.first_panels(self._nest.root())
        now.inner = [NO_PANELS] * len(now.panels)
        if not len(now.panels):  # the limits leave no range
            self._add_up()

    def _begin_round(self) -> PanelRound | None:
        now = self._now
        if not now.panels["fresh"].any():
            return None
        return PanelRound(self._nest, now.panels, now.inner, now.presplits)

    def _plan_round(self, goal: Goal) -> None:
        """Mark the panels of the next round as fresh: refined ones, those of a new pass, or none."""
        now, goal = self._now, capped(goal)
        current = [passes.current for passes in now.components]
        pairs = list(zip(now.components, goal.tolerances([one.value for one in current]), strict=True))
        if not (assess(current, goal)[0] and all(passes.is_comparable for passes in now.components)):
            for passes, tolerance in pairs:
                # A value that is still smaller than its error may turn out as large as that error.
                passes.update_target(max(tolerance, (goal.rtol or 0.0) * passes.current.error))
            targets = np.array([[passes.target] for passes in now.components])
            floors = np.array([one.eps_error for one in current])
            now.panels = refine(now.panels, targets, self._level, floors)
            now.inner = [now.inner[i] if i >= 0 else NO_PANELS for i in now.panels["origin"].tolist()]
            return
        is_met, _ = assess([passes.checked for passes in now.components], goal)
        if not (is_met and self._is_confirmed()) and now.presplits < MAX_PRESPLITS:
            now.components = [passes.following(tolerance) for passes, tolerance in pairs]
            now.presplits += self._effort.presplits_step if now.presplits else FIRST_STEP
            self._begin_pass()

    def _fraction_done(self, goal: Goal) -> float | None:
        """The share of the wanted digits that is reached, raised to a power since later digits cost more."""
        current, history = [passes.current for passes in self._now.components], self._now.history
        target = capped(goal).tolerances([one.value for one in current])[0]
        if not history or not 0 < target < history[0].error.real or current[0].error <= 0:
            return None
        first = history[0].error.real
        share = math.log(first / min(current[0].error, first)) / math.log(first / target)
        return min(max(share, LEAST_PROGRESS) ** DIGIT_COST, MOST_PROGRESS)
