"""The statistics of sampled weights, in constant memory: of independent points, and of QMC's replicas."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pygloop._core import sample_weights
from pygloop.common.errors import NumeratorError
from pygloop.common.types import Floats
from pygloop.integration.sampling.folding import Weights

TAIL_POINTS = 128  # the largest weights that are kept: they give the tail's exponent to 9%
TAIL_PART = 16  # the tail is at most one point in so many, and at least that part of TAIL_POINTS
# Two errors of QMC span this many standard deviations: 97.5%, for skew and for stopping early.
NORMAL_QUANTILE = 2.25
UNKNOWN = complex(math.inf, math.inf)


def hypot_parts(*terms: complex) -> complex:
    """Add in quadrature, the real and the imaginary parts each on their own."""
    return complex(math.hypot(*(term.real for term in terms)), math.hypot(*(term.imag for term in terms)))


@dataclass(frozen=True)
class Tally:
    """The weights of one component. Sums of squares are held as roots, which cannot overflow."""

    points: int = 0
    evaluations: int = 0
    mean: complex = 0j
    spread: complex = 0j  # √Σ(w − mean)² of the real part + 1j * of the imaginary part
    numerator_error: float = 0.0  # as in `Weights`
    largest: Floats = field(default_factory=lambda: np.zeros(TAIL_POINTS))  # |Re w| + |Im w|, ascending

    @classmethod
    def of(cls, batches: Sequence[Weights]) -> Tally:
        weights = np.concatenate([batch.values for batch in batches])
        mean, spread, largest = sample_weights.summarize(weights.view(float).reshape(-1, 2), TAIL_POINTS)
        if not (cmath.isfinite(mean) and cmath.isfinite(spread)):
            raise NumeratorError(
                "the numerator is so large that the weights of the sampled points overflow: "
                "check that the integral converges, or divide the numerator by a constant"
            )
        evaluations = sum(batch.evaluations for batch in batches)
        numerator_error = sum(batch.numerator_error for batch in batches)
        return cls(len(weights), evaluations, mean, spread, numerator_error, np.sort(largest))

    def __add__(self, other: Tally) -> Tally:
        if not (self.points and other.points):
            return self if self.points else other
        points, step = self.points + other.points, other.mean - self.mean
        return Tally(
            points,
            self.evaluations + other.evaluations,
            self.mean + step * (other.points / points),
            hypot_parts(self.spread, other.spread, step * math.sqrt(self.points * other.points / points)),
            self.numerator_error + other.numerator_error,
            np.sort(np.concatenate([self.largest, other.largest]))[-TAIL_POINTS:],
        )

    @property
    def error(self) -> complex:
        """The standard error of the mean, if the points are independent."""
        return self.spread / math.sqrt(self.points * (self.points - 1)) if self.points > 1 else UNKNOWN

    @property
    def size(self) -> float:
        """The root mean square of the weights."""
        return math.hypot(abs(self.mean), abs(self.spread) / math.sqrt(max(self.points, 1)))

    @property
    def tail_exponent(self) -> float:
        """Hill's estimate of k, where P(|w| > t) ~ t^(−1/k). The variance is infinite from k = ½ on."""
        tail = self.largest[-max(2, min(TAIL_POINTS, self.points // TAIL_PART)) :]
        logs = np.log(tail[tail > 0])
        return float(logs[1:].mean() - logs[0]) if len(logs) > TAIL_POINTS // TAIL_PART else math.inf


@dataclass(frozen=True)
class Tallies:
    """A tally for each component, of the same points."""

    each: tuple[Tally, ...]

    @classmethod
    def empty(cls, components: int) -> Tallies:
        return cls((Tally(),) * components)

    @classmethod
    def of(cls, batches: Sequence[Sequence[Weights]]) -> Tallies:
        return cls(tuple(map(Tally.of, zip(*batches, strict=True))))

    def __add__(self, other: Tallies) -> Tallies:
        return Tallies(tuple(one + more for one, more in zip(self.each, other.each, strict=True)))

    @property
    def points(self) -> int:
        return self.each[0].points

    @property
    def evaluations(self) -> int:
        return self.each[0].evaluations


@dataclass(frozen=True)
class ReplicaMean:
    """The mean and the spread of the replicas after a round. The tuples have an entry for each component."""

    length: int
    replicas: int
    mean: tuple[complex, ...]
    deviation: tuple[complex, ...]  # of one replica's estimate, in each part
    evaluations: int  # of the whole run

    @classmethod
    def of(cls, sums: Sequence[tuple[complex, ...]], length: int, evaluations: int) -> ReplicaMean:
        means, deviations = [], []
        for totals in zip(*sums, strict=True):
            estimates = [total / length for total in totals]
            means.append(sum(estimates) / len(sums))
            spread = hypot_parts(*(estimate - means[-1] for estimate in estimates))
            deviations.append(spread / math.sqrt(max(len(sums) - 1, 1)))
        return cls(length, len(sums), tuple(means), tuple(deviations), evaluations)

    def error(self, component: int) -> complex:
        """That of the mean, widened by Student's quantile (to second order in 1/degrees) over 2."""
        if self.replicas < 2:
            return UNKNOWN
        z, degrees = NORMAL_QUANTILE, self.replicas - 1
        student = z + (z**3 + z) / (4 * degrees) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * degrees**2)
        return self.deviation[component] * (student / 2 / math.sqrt(self.replicas))
