"""What the two sampling jobs share: the size of pieces, the budget, and the report."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import ClassVar, Generic, TypeAlias, TypeVar

import numpy as np

from pygloop.common import checks
from pygloop.common.goal import Goal
from pygloop.common.job import Job, Report, State
from pygloop.common.reasons import Reason
from pygloop.common.series import Iteration
from pygloop.common.state import from_state, reading, require, to_state
from pygloop.common.types import Floats
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method, budget_spent, by_component
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.convergence import SampledEstimate, is_all_zero, with_tolerances
from pygloop.integration.sampling.folding import Folding
from pygloop.integration.sampling.maps import Segmentation
from pygloop.integration.sampling.tally import Tallies

DEFAULT_EVALUATIONS = 2**30  # a minute or a few on one core
BATCHES_PER_PIECE = 8  # a piece is then milliseconds of work even if the numerator costs nothing
PIECES_PER_ROUND = 16  # a small round is still cut this finely, down to single batches
# If the numerator varies on its scale, each pole's ε moves the value by about this many ε times the weights.
EPS_EFFECT = 4.0
SUM_ROUNDING = 1e-14  # the rounding of the maps and the sums, relative to the weights
# Components share the points by their relative errors. One that nearly cancels counts as no smaller than
# this share of its weights, or it would draw all the points to itself.
LEAST_SIZE = 0.1

JobState = TypeVar("JobState")

# With a row for each component: √Σ|w|² over the points of each bin or channel. It shows where more points are
# needed. Norms add by `np.hypot`, and those of no points broadcast to any shape.
Norms: TypeAlias = Floats
NO_NORMS = np.zeros(1)


class SamplingMethod(Method):
    default_rtol: ClassVar[float] = 1e-3
    samples: ClassVar[bool] = True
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


def _shapes(item: object) -> object:
    """Those of all arrays and tuples in a state. A list may have any length, but entries of one shape."""
    if isinstance(item, tuple):
        return tuple(map(_shapes, item))
    if isinstance(item, list):
        return frozenset(map(_shapes, item))
    if dataclasses.is_dataclass(item):
        return tuple(map(_shapes, vars(item).values()))
    return item.shape if isinstance(item, np.ndarray) else item is None


class SamplingJob(Job, Generic[JobState]):
    """A subclass keeps all that it has absorbed in `_now`, a dataclass with a field `maps`."""

    _now: JobState

    def __init__(self, method: SamplingMethod, problem: Problem) -> None:
        assert method.seed is not None  # the driver has drawn one
        self._seed = method.seed
        self._fixed_size = method.fixed_size
        self._problem = problem
        self._folding = Folding.of(problem)
        self._constants = problem.constants
        self._no_points = Tallies.empty(problem.components)

    def state(self) -> State:
        return to_state(self._now)

    def _begin(self, fresh: JobState, state: State | None, segmentation: Segmentation | None) -> None:
        """Start from `fresh`, or from a saved state with arrays and components like those of `fresh`."""
        self._now = fresh
        if state is not None:
            with reading("the sampling"):
                self._now = from_state(type(fresh), state)
                require(_shapes(self._now) == _shapes(fresh), "shapes")
                require(segmentation is None or segmentation.fits(vars(self._now)["maps"]), "maps")

    def _budget(self, goal: Goal) -> float:
        return goal.budget(math.inf if self._fixed_size else DEFAULT_EVALUATIONS)

    def _affordable(self, goal: Goal, evaluations: int) -> float:
        """How many more points the budget allows, whatever their mirror images turn out to be."""
        left = max(goal.evaluations_left(evaluations, self._budget(goal)), 0)
        return left // self._folding.cost if math.isfinite(left) else left

    def _blended(self, norms: Norms, tallies: Tallies) -> Floats:
        """The norms of all components in one, each relative to the size of its component."""
        if len(norms) == 1:
            return norms.squeeze(axis=0)
        total: Floats = np.zeros(norms.shape[1:])
        for own, tally, constant in zip(norms, tallies.each, self._constants, strict=True):
            if tally.size:
                total = np.hypot(total, own / max(abs(tally.mean + constant), LEAST_SIZE * tally.size))
        return total

    def _estimates(self, tallies: Tallies) -> list[SampledEstimate]:
        """One for each component, as if the points were independent."""
        poles = sum(axis.crosses_pole for axis in self._folding.axes)
        relative = EPS_EFFECT * poles * self._problem.eps + SUM_ROUNDING
        effects = self._problem.eps_effect or (0.0,) * len(self._constants)
        return [
            SampledEstimate(
                value=tally.mean + constant,
                statistical=tally.error,
                systematic=max(relative * tally.size, effect) + tally.numerator_error / max(tally.points, 1),
                tally=tally,
                is_one_of_several=len(self._constants) > 1,
            )
            for tally, constant, effect in zip(tallies.each, self._constants, effects, strict=True)
        ]

    def _report(
        self,
        goal: Goal,
        estimates: Sequence[SampledEstimate],
        *,
        points: int,
        evaluations: int,
        is_complete: bool,
        is_exhausted: bool,
        iterations: Sequence[Iteration],
        chi2: float | None = None,
        fraction_done: float | None = None,
    ) -> Report:
        """`is_complete` if all points that were due are sampled, `is_exhausted` if the budget is spent."""
        pairs = with_tolerances(estimates, goal) if goal.has_tolerance else []
        missed = [(one, tolerance) for one, tolerance in pairs if not one.meets(tolerance)]
        warnings = by_component([one.warnings() for one in estimates])
        notes = by_component([one.stall_notes(tolerance) for one, tolerance in pairs]) if is_complete else []
        reason: Reason | None = Reason.UNFINISHED
        if is_complete and not missed:
            reason = Reason.UNRELIABLE if warnings else None
        elif is_complete and all(estimate.is_stalled(tolerance) for estimate, tolerance in missed):
            reason = Reason.STALLED
        elif is_complete and self._fixed_size:
            reason = Reason.TOO_FEW_POINTS
            notes.insert(0, "The given points do not meet the tolerance: raise points, or leave it out.")
        elif is_exhausted:
            reason = Reason.BUDGET_SPENT
            notes.insert(0, budget_spent(self._budget(goal)))
        if fraction_done is None and points:
            excess = max((estimate.excess(tolerance) for estimate, tolerance in missed), default=1.0)
            fraction_done = max(1 / excess**2, evaluations / self._budget(goal))
        return Report(
            components=tuple(estimate.in_doubles() for estimate in estimates),
            evaluations=evaluations,
            reason=reason,
            iterations=tuple(iterations),
            points=points,
            chi2=chi2,
            reliable=not warnings,
            notes=(*notes, *warnings),
            is_all_zero=points > 0 and is_all_zero(estimates),
            fraction_done=fraction_done,
            shared=tuple(estimate.systematic for estimate in estimates),
        )
