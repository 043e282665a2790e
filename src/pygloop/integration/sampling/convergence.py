"""The sampled estimate of one component: its error, whether that is reliable, and whether to go on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pygloop.common.goal import Goal
from pygloop.common.series import Estimate
from pygloop.integration.method import IS_ZERO, NEEDS_ATOL
from pygloop.integration.sampling.tally import Tally, hypot_parts

FEWEST_POINTS = 128  # below this no spread of weights can be trusted

# A run needs so many evaluations before it may end on weights that are all zero, on an unreliable error, or
# on a component that seems to vanish. With fewer it may only have missed a small region.
SEARCH_EVALUATIONS = 2**22

# An error is unreliable if the tail's exponent exceeds the first number of a pair, and the largest weight
# alone moves the result by more errors than the second. On spikes |σ − a|^(−k), under 10% of runs then miss
# the true value without a warning.
HEAVY_TAILS = ((0.55, 0.2), (0.3, 0.5))

# A run with an unreliable error goes on to this share of its tolerance, some 16 times the points, and then
# ends unconverged. Tails that are truly heavy stay so, and would take the whole budget.
UNRELIABLE_MARGIN = 0.25

# One component among several may be zero, and then has no relative tolerance to meet.
ZERO_ERRORS = 3.0  # it seems to be zero if it is within so many errors of zero
ZERO_ERROR_SHARE = 1e-6  # it is zero if its error is also systematic, and below this share of its weights
OUT_OF_REACH = 30.0  # it is given up at so many times its tolerance, which would take 1,000 times the points

_HEAVY = (
    "The weights have heavy tails: a few points dominate, so the error is unreliable and may be too small. "
    "Use more points, or quadrature; declaring singular points helps qmc."
)
_DEPENDS_ON_EPS = (
    "The value depends strongly on ε, so the error is unreliable: either the integral diverges as ε → 0, or "
    "the numerator varies on distances far below its scale: then lower scale."
)


@dataclass(frozen=True)
class SampledEstimate(Estimate):
    """An estimate with the two parts of its error, and the weights behind it."""

    error: complex = field(init=False)
    statistical: complex
    systematic: float  # from ε, rounding and the numerator's own errors, which more points cannot reduce
    tally: Tally
    is_one_of_several: bool  # components
    depends_on_eps: bool = False  # whether a wider pole changes the value by much of its size

    def __post_init__(self) -> None:
        object.__setattr__(self, "error", hypot_parts(self.statistical, self.systematic * (1 + 1j)))

    def meets(self, tolerance: float) -> bool:
        return self.worst_error <= tolerance or self._is_zero

    def excess(self, tolerance: float) -> float:
        """The error over the tolerance, kept to where its square is finite."""
        return min(self.worst_error / max(tolerance, 1e-300), 1e100)

    def is_stalled(self, tolerance: float) -> bool:
        """Whether more points cannot meet the tolerance."""
        if self._seems_zero and self._has_enough_points and self.excess(tolerance) > OUT_OF_REACH:
            return True
        return self.systematic > max(tolerance, self._statistical_error)

    def wants_more(self, tolerance: float) -> bool:
        if not self.meets(tolerance):
            return not self.is_stalled(tolerance)
        # More points often make an error reliable, as when a peak that only a few had hit is covered by many.
        beyond_help = self.excess(tolerance) <= UNRELIABLE_MARGIN or self.systematic > self._statistical_error
        return bool(self._statistical_warnings()) and not (beyond_help and self._has_enough_points)

    def warnings(self) -> tuple[str, ...]:
        """Why the error cannot be trusted, if it cannot."""
        return self._statistical_warnings() + (_DEPENDS_ON_EPS,) * self.depends_on_eps

    def stall_notes(self, tolerance: float) -> tuple[str, ...]:
        """Why the error stays above the tolerance, if it does and more points would not help."""
        if self.worst_error <= tolerance or not (self._is_zero or self.is_stalled(tolerance)):
            return ()
        if self._seems_zero:
            return (IS_ZERO if self._is_zero else NEEDS_ATOL,)
        return (
            f"More points cannot bring the error below {self.systematic:.1g}, the effect of ε, rounding and "
            "the numerator's own errors: lower eps, loosen rtol, or give an atol if the value is 0.",
        )

    @property
    def _statistical_error(self) -> float:
        return max(self.statistical.real, self.statistical.imag)

    @property
    def _has_enough_points(self) -> bool:
        return self.tally.evaluations >= SEARCH_EVALUATIONS

    @property
    def _seems_zero(self) -> bool:
        return self.is_one_of_several and abs(self.value) <= ZERO_ERRORS * self.worst_error

    @property
    def _is_zero(self) -> bool:
        return (
            self._seems_zero
            and self._statistical_error <= self.systematic <= ZERO_ERROR_SHARE * self.tally.size
        )

    def _statistical_warnings(self) -> tuple[str, ...]:
        tally = self.tally
        if 0 < tally.points < FEWEST_POINTS:
            return (f"The error is unreliable with only {tally.points} points: use thousands.",)
        shift = tally.largest[-1] / max(tally.points, 1)
        heavy = any(
            shift > errors * self.worst_error and tally.tail_exponent > k for k, errors in HEAVY_TAILS
        )
        return (_HEAVY,) * heavy


def is_all_zero(estimates: Sequence[SampledEstimate]) -> bool:
    return not any(estimate.tally.size for estimate in estimates)


def with_tolerances(estimates: Sequence[SampledEstimate], goal: Goal) -> list[tuple[SampledEstimate, float]]:
    return list(zip(estimates, goal.tolerances([estimate.value for estimate in estimates]), strict=True))


def largest_excess(estimates: Sequence[SampledEstimate], goal: Goal) -> float | None:
    """The largest error over tolerance among the components that want more points, or None if none does."""
    if is_all_zero(estimates) and estimates[0].tally.evaluations < SEARCH_EVALUATIONS:
        return 0.0
    pairs = with_tolerances(estimates, goal)
    return max((one.excess(tolerance) for one, tolerance in pairs if one.wants_more(tolerance)), default=None)
