"""What the two sampling jobs share: the size of pieces, the budget, and the verdict on an error."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pygloop.core import checks
from pygloop.core.errors import InputError
from pygloop.core.integrand import Integrand
from pygloop.core.problem import Problem
from pygloop.core.reasons import Reason
from pygloop.core.series import Estimate, Iteration
from pygloop.methods.base import Goal, Job, Method, Report
from pygloop.methods.sampling.folding import Folding
from pygloop.methods.sampling.tally import Tally, hypot_parts

DEFAULT_EVALUATIONS = 2**30  # a minute or a few on one core
BATCHES_PER_PIECE = 8  # a piece is then milliseconds of work even if the numerator costs nothing
PIECES_PER_ROUND = 16  # a small round is still cut this finely, down to single batches
EPS_EFFECT = 4.0  # per pole, in units of ε times the weights: the effect on a numerator as wide as its scale
ROUNDING = 1e-14  # of the maps and the sums, relative to the weights
SEARCH_EVALUATIONS = 2**22  # before weights that are all zero are taken for a zero, not for a small support
# A run with an unreliable error goes on to this share of its tolerance, some 16 times the points, and then
# ends unconverged. Tails that are truly heavy stay so, and would take the whole budget.
DOUBTED_MARGIN = 0.25
FEWEST_POINTS = 128  # below this no spread of weights can be trusted

# An error is unreliable if the tail's exponent exceeds the first number, and the largest weight alone moves
# the result by more errors than the second.
# Then, on spikes |σ − a|^(−k), under 10% of runs miss unwarned.
HEAVY_TAILS = ((0.55, 0.2), (0.3, 0.5))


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


class SamplingJob(Job):
    def __init__(self, method: SamplingMethod, problem: Problem) -> None:
        if method.seed is None:
            raise InputError(
                f"seed = None: give {method!r} a seed, or run it with integrate, which draws one"
            )
        self._seed = method.seed
        self._fixed_size = method.fixed_size
        self._problem = problem
        self._folding = Folding(problem)
        self._constant = problem.constant

    def _budget(self, goal: Goal) -> float:
        return goal.max_evaluations or (math.inf if self._fixed_size else DEFAULT_EVALUATIONS)

    def _affordable(self, goal: Goal, evaluations: int) -> float:
        """How many more points the budget allows, whatever their mirror images turn out to be."""
        left = max(goal.evaluations_left(evaluations, self._budget(goal)), 0)
        return left // self._folding.images if math.isfinite(left) else left

    def _systematic(self, tally: Tally) -> float:
        """The error that more points cannot reduce: from ε, from rounding, and from the numerator."""
        poles = sum(axis.crosses_pole for axis in self._folding.axes)
        relative = EPS_EFFECT * poles * self._problem.eps + ROUNDING
        return relative * tally.size + tally.slack / max(tally.points, 1)

    def _verdict(self, mean: complex, statistical: complex, tally: Tally) -> Verdict:
        return Verdict(mean + self._constant, statistical, self._systematic(tally), tally)

    def _report(
        self,
        goal: Goal,
        verdict: Verdict,
        spent: tuple[int, int],
        *,
        complete: bool,
        stuck: bool,
        iterations: Sequence[Iteration],
        chi2: float | None = None,
        doubts: Sequence[str] = (),
        fraction_done: float | None = None,
    ) -> Report:
        """`spent` is the points and evaluations. `complete`: all the points that were due have been sampled.
        `stuck`: the budget allows no more.
        """
        points, evaluations = spent
        met = not goal.has_tolerance or verdict.meets(goal)
        doubts = (*verdict.doubts(), *doubts)
        # Where the tolerance is met, the doubt is what stands in the way, and its note says so.
        shortfall: tuple[str, ...] = ()
        reason = Reason.UNFINISHED if not (complete and met) else Reason.UNRELIABLE if doubts else None
        if complete and not met and verdict.is_hopeless(goal):
            reason = Reason.STALLED
            shortfall = (
                f"More points cannot bring the error below {verdict.systematic:.1g}, the effect of ε, "
                "rounding and the numerator's own errors: lower eps, loosen rtol, or give an atol if the "
                "value is 0.",
            )
        elif complete and not met and self._fixed_size:
            reason = Reason.TOO_FEW_POINTS
            shortfall = ("The given points do not meet the tolerance: raise points, or leave it out.",)
        elif stuck and not (complete and met):
            reason = Reason.BUDGET_SPENT
            shortfall = (
                f"Stopped at the budget of {self._budget(goal):,} evaluations: raise max_evaluations.",
            )
        if fraction_done is None and points:
            fraction_done = max(1 / max(verdict.excess(goal), 1) ** 2, evaluations / self._budget(goal))
        return Report(
            components=(Estimate(verdict.value, verdict.error),),
            evaluations=evaluations,
            reason=reason,
            iterations=tuple(iterations),
            points=points,
            chi2=chi2,
            reliable=not doubts,
            notes=(*shortfall, *doubts),
            fraction_done=fraction_done,
        )


@dataclass(frozen=True)
class Verdict:
    """A value with the two parts of its error, and the weights behind it."""

    value: complex
    statistical: complex
    systematic: float
    tally: Tally

    @property
    def error(self) -> complex:
        return hypot_parts(self.statistical, self.systematic * (1 + 1j))

    @property
    def _worst(self) -> float:
        return max(self.error.real, self.error.imag)

    @property
    def _noise(self) -> float:
        return max(self.statistical.real, self.statistical.imag)

    def meets(self, goal: Goal) -> bool:
        return self._worst <= goal.tolerances([self.value])[0]

    def excess(self, goal: Goal) -> float:
        """The error over the tolerance, kept to where its square is finite."""
        return min(self._worst / max(goal.tolerances([self.value])[0], 1e-300), 1e100)

    def is_hopeless(self, goal: Goal) -> bool:
        """Whether the systematic error is both the larger part and too large."""
        return self.systematic > max(goal.tolerances([self.value])[0], self._noise)

    def ends(self, goal: Goal) -> bool:
        if self.tally.size == 0 and self.tally.evaluations < SEARCH_EVALUATIONS:
            return False
        if not self.meets(goal):
            return self.is_hopeless(goal)
        if not self.doubts():
            return True
        # More points often dispel a doubt, as when a peak that only a few had hit is covered by many.
        beyond_help = self.excess(goal) <= DOUBTED_MARGIN or self.systematic > self._noise
        return beyond_help and self.tally.evaluations >= SEARCH_EVALUATIONS

    def doubts(self) -> tuple[str, ...]:
        """Why the error cannot be trusted, if it cannot."""
        tally = self.tally
        if 0 < tally.points < FEWEST_POINTS:
            return (f"The error is unreliable with only {tally.points} points: use thousands.",)
        shift = tally.largest[-1] / max(tally.points, 1)
        if any(tally.tail_exponent > k and shift > errors * self._worst for k, errors in HEAVY_TAILS):
            return (
                "The weights have heavy tails: a few points dominate, so the error is unreliable and may be "
                "too small. Use more points, or quadrature; declaring singular points helps qmc.",
            )
        return ()
