"""What the two sampling jobs share: the size of pieces, the budget, and the report."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, Generic, TypeAlias, TypeVar

import numpy as np

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.job import Job, Report, State
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration
from pygloop.common.types import Floats
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.notes import budget_spent, by_component
from pygloop.integration.problem import Problem
from pygloop.integration.sampling import saving
from pygloop.integration.sampling.convergence import Verdict, with_tolerances
from pygloop.integration.sampling.folding import Folding
from pygloop.integration.sampling.tally import Tallies

DEFAULT_EVALUATIONS = 2**30  # a minute or a few on one core
BATCHES_PER_PIECE = 8  # a piece is then milliseconds of work even if the numerator costs nothing
PIECES_PER_ROUND = 16  # a small round is still cut this finely, down to single batches
# If the numerator varies on its scale, each pole's ε moves the value by about this many ε times the weights.
EPS_EFFECT = 4.0
ROUNDING = 1e-14  # the rounding of the maps and the sums, relative to the weights
# Components share the points by their relative errors. One that nearly cancels counts as no smaller than
# this share of its weights, or it would draw all the points to itself.
LEAST_SIZE = 0.1

Progress = TypeVar("Progress")

# What the points say of where more are needed: for each component, the roots of sums of squared weights.
Demands: TypeAlias = tuple[Floats, ...]


class SamplingMethod(Method):
    default_rtol: ClassVar[float] = 1e-3
    points: int | None
    seed: int | None

    def __post_init__(self) -> None:
        for name, least in (("points", 1), ("seed", 0)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.whole(name, getattr(self, name), least))

    @property
    def fixed_size(self) -> bool:
        return self.points is not None

    def form(self, integrand: Integrand) -> Integrand:
        return integrand.for_sampling()


def chunks(start: int, stop: int, size: int) -> Iterator[tuple[int, int]]:
    """The first point and the number of points of each chunk."""
    return ((first, min(size, stop - first)) for first in range(start, stop, size))


def piece_size(folding: Folding, points: int) -> int:
    """The points in each piece of a round of `points`."""
    return folding.batch * min(max(points // (PIECES_PER_ROUND * folding.batch), 1), BATCHES_PER_PIECE)


def random_bits(seed: int, *key: int) -> np.random.BitGenerator:
    """An independent stream for each key."""
    return np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key))


def combined(demands: Demands, more: Iterable[Floats]) -> Demands:
    return tuple(np.hypot(one, other) for one, other in zip(demands, more, strict=True))


def cleared(demands: Demands) -> Demands:
    return tuple(map(np.zeros_like, demands))


class SamplingJob(Job, Generic[Progress]):
    """A subclass keeps all that it has absorbed in `_now`, a dataclass that `saving` can store."""

    _now: Progress

    def __init__(self, method: SamplingMethod, problem: Problem) -> None:
        if method.seed is None:
            raise InputError(
                f"seed = None: give {method!r} a seed, or run it with integrate, which draws one"
            )
        self._seed = method.seed
        self._fixed_size = method.fixed_size
        self._problem = problem
        self._folding = Folding.of(problem)
        self._constants = problem.constants
        self._no_points = Tallies.empty(problem.components)

    def state(self) -> State:
        state: State = saving.to_data(self._now)
        return state

    def _budget(self, goal: Goal) -> float:
        return goal.max_evaluations or (math.inf if self._fixed_size else DEFAULT_EVALUATIONS)

    def _affordable(self, goal: Goal, evaluations: int) -> float:
        """How many more points the budget allows, whatever their mirror images turn out to be."""
        left = max(goal.evaluations_left(evaluations, self._budget(goal)), 0)
        return left // self._folding.cost if math.isfinite(left) else left

    def _blended(self, demands: Demands, tallies: Tallies) -> Floats:
        """The demand of all components together, each relative to its own size."""
        if len(demands) == 1:
            return demands[0]
        total = np.zeros_like(demands[0])
        for demand, tally, constant in zip(demands, tallies, self._constants, strict=True):
            if tally.size:
                total = np.hypot(total, demand / max(abs(tally.mean + constant), LEAST_SIZE * tally.size))
        return total

    def _verdicts(self, tallies: Tallies) -> list[Verdict]:
        """One for each component, as if the points were independent."""
        poles = sum(axis.crosses_pole for axis in self._folding.axes)
        relative = EPS_EFFECT * poles * self._problem.eps + ROUNDING
        effects = self._problem.eps_effect or (0.0,) * len(tallies)
        return [
            Verdict(
                value=tally.mean + constant,
                statistical=tally.error,
                systematic=max(relative * tally.size, effect) + tally.slack / max(tally.points, 1),
                tally=tally,
                has_company=len(tallies) > 1,
            )
            for tally, constant, effect in zip(tallies, self._constants, effects, strict=True)
        ]

    def _report(
        self,
        goal: Goal,
        verdicts: Sequence[Verdict],
        *,
        points: int,
        evaluations: int,
        complete: bool,
        stuck: bool,
        iterations: Sequence[Iteration],
        chi2: float | None = None,
        fraction_done: float | None = None,
    ) -> Report:
        """`complete`: all the points that were due have been sampled. `stuck`: the budget allows no more."""
        pairs = with_tolerances(verdicts, goal) if goal.has_tolerance else []
        missed = [(verdict, tolerance) for verdict, tolerance in pairs if not verdict.meets(tolerance)]
        doubts = by_component([verdict.doubts() for verdict in verdicts])
        notes = by_component([verdict.remarks(tolerance) for verdict, tolerance in pairs]) if complete else []
        reason: Reason | None = Reason.UNFINISHED
        if complete and not missed:
            reason = Reason.UNRELIABLE if doubts else None
        elif complete and all(verdict.is_hopeless(tolerance) for verdict, tolerance in missed):
            reason = Reason.STALLED
        elif complete and self._fixed_size:
            reason = Reason.TOO_FEW_POINTS
            notes.insert(0, "The given points do not meet the tolerance: raise points, or leave it out.")
        elif stuck:
            reason = Reason.BUDGET_SPENT
            notes.insert(0, budget_spent(self._budget(goal)))
        if fraction_done is None and points:
            excess = max((verdict.excess(tolerance) for verdict, tolerance in missed), default=1.0)
            fraction_done = max(1 / excess**2, evaluations / self._budget(goal))
        return Report(
            components=tuple(Estimate(verdict.value, verdict.error) for verdict in verdicts),
            evaluations=evaluations,
            reason=reason,
            iterations=tuple(iterations),
            points=points,
            chi2=chi2,
            reliable=not doubts,
            notes=(*notes, *doubts),
            is_blank=points > 0 and not any(verdict.tally.size for verdict in verdicts),
            fraction_done=fraction_done,
            shared=tuple(verdict.systematic for verdict in verdicts),
        )
