"""The density of points within one segment of an axis: a monotone spline z(t), fitted to the weights.

t = ln(v/(1 − v)) with v uniform. z is ln((x − lower)/(upper − x)), or ln((x − lower)/unit) if the segment is
infinite. In these variables a power law at either end is a straight line.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pygloop.common.types import Floats

BIN_WIDTH = 0.25
KNOTS = BIN_WIDTH * np.arange(-20, 21)  # in t; beyond them lies 0.7% of the points at each end
BINS = len(KNOTS) + 1
QUANTILES = 1 / (1 + np.exp(-KNOTS))
WIDTHS = np.diff(QUANTILES, prepend=0, append=1)  # of the bins, in v

FINE = np.linspace(-12, 12, 385)  # the grid in t on which distributions are added and inverted
FIRST_GRID = 1000  # points in z, on which the first distribution is inverted
SMOOTHING = np.array([1, 4, 6, 4, 1]) / 16  # over neighbouring bins, whose few points each are noisy

# The largest slope dz/dt at an end of a segment. It absorbs an inverse square root there, and still keeps x
# within 1e18 of the unit. At x = 0 doubles keep all their digits, so the slope may be larger.
STEEPEST, STEEPEST_AT_ZERO = 2.0, 4.0
FARTHEST = 16.0  # the largest |z| of a knot. Further out a singular end would hide in the rounding of x
LOWEST = -250.0  # towards x = 0 knots may go down to this z, at which the square of e^z is still a double
LEAST_SLOPE = 1e-9  # keeps the knots strictly rising where they were clipped

# Before anything is known, this share of the points is spread evenly in ln x from ε on, for numerators that
# are singular at the pole. Of the others this share lies within a few scales of the segment's start.
LOG_SHARE, WIDE_SHARE = 0.12, 0.5
# LOG_SHARE on an axis with breakpoints, whose features have flanks that fall off through many decades.
LOG_SHARE_OF_FLANKS = 0.6

# A numerator may have a ridge along σ₀ ≈ σ₁ → ∞ of width √σ, as loops do. A pilot rarely hits it, and its
# variance is finite only under a slow tail. So an infinite segment keeps a share of its points on a logistic
# distribution in z. The share goes by the number of axes: it is paid for on each, and one axis has no ridge.
TAIL_SHARES = (0.05, 0.2, 0.03, 0.03, 0.02, 0.02)
TAIL_CENTRE, TAIL_WIDTH = 4.0, 2.5


@dataclass(frozen=True)
class Segment:
    lower: float
    upper: float
    unit: float  # as in csrc/sampling/sampling.h: 0 for the pole's own segment
    z_scale: float = 0.0  # where x − lower is the integrand's scale, if that is below the unit
    z_near: float = 0.0  # from here up to z = 0 the numerator or the pole may go like 1/x
    tail_share: float = 0.0
    log_share: float = LOG_SHARE

    @classmethod
    def pole(cls, upper: float) -> Segment:
        return cls(0.0, upper, 0.0)

    @classmethod
    def between(cls, lower: float, upper: float, scale: float, eps: float | None, dimension: int) -> Segment:
        """`eps` is None if the axis has no pole."""
        unit = upper - lower if upper < math.inf else max(scale, lower)
        z_scale = min(math.log(scale / unit), 0.0)
        z_near = min(math.log((lower or eps) / unit), z_scale) if eps else z_scale
        return cls(lower, upper, unit, z_scale, z_near, TAIL_SHARES[dimension - 1] * (upper == math.inf))

    @property
    def is_pole(self) -> bool:
        return self.unit == 0

    @property
    def steepest(self) -> tuple[float, float]:
        return STEEPEST_AT_ZERO if self.lower == 0 else STEEPEST, STEEPEST

    def first_knots(self) -> Floats:
        z = np.linspace(self.z_near - FARTHEST, FARTHEST, FIRST_GRID)
        return self._knots(z, self._first_distribution(z))

    def adapted(self, knots: Floats, wanted: Floats, defensive: float) -> Floats:
        """Knots that give each bin of the present spline a share of the points in proportion to `wanted`."""
        if self.is_pole or not wanted.any():
            return knots
        z = _evaluate(cubics(knots[None], [self.steepest])[0], FINE)
        # What is smoothed is the density in z, which does not inherit the wiggles of the present spline.
        centres = np.append(KNOTS, KNOTS[-1] + BIN_WIDTH) - BIN_WIDTH / 2
        log_slopes = np.log(np.pad(np.diff(knots), 1, "edge"))
        weights = np.sqrt(_smoothed((wanted / wanted.max() / WIDTHS) ** 2))
        weights *= np.exp(log_slopes - _smoothed(log_slopes))
        density = np.interp(FINE, centres, weights) / np.cosh(FINE / 2) ** 2
        fitted = (1 - defensive) * (np.cumsum(density) - density / 2) / density.sum()
        return self._knots(z, fitted + defensive * self._first_distribution(z))

    def _first_distribution(self, z: Floats) -> Floats:
        """The share of the points below z before anything is known."""
        broad = (1 - WIDE_SHARE) * _logistic(z / STEEPEST) + WIDE_SHARE * _logistic(z - self.z_scale)
        if self.z_near > -1:
            return broad
        even = (np.logaddexp(0, z - self.z_near) - np.logaddexp(0, z)) / -self.z_near
        mixed: Floats = (1 - self.log_share) * broad + self.log_share * even
        return mixed

    def _knots(self, z: Floats, distribution: Floats) -> Floats:
        tail = _logistic((z - TAIL_CENTRE) / TAIL_WIDTH)
        distribution = (1 - self.tail_share) * distribution + self.tail_share * tail
        least = -math.inf if self.lower == 0 else self.z_near - FARTHEST
        knots = np.clip(np.interp(QUANTILES, distribution, z), max(least, LOWEST), FARTHEST)
        rising: Floats = knots + LEAST_SLOPE * KNOTS
        return rising


def cubics(knots: Floats, steepest: Sequence[tuple[float, float]]) -> Floats:
    """The four coefficients in each bin, for rows of knots. `steepest` limits dz/dt at the two ends.

    The slope at a knot is the harmonic mean of the secants beside it, which keeps Hermite's cubic monotone.
    """
    secants = np.diff(knots)
    ends = np.clip(secants[:, [0, -1]], BIN_WIDTH, BIN_WIDTH * np.array(steepest))
    inner = 2 / (1 / secants[:, :-1] + 1 / secants[:, 1:])
    outer = np.minimum(ends, 2 * secants[:, [0, -1]])
    slopes = np.column_stack([outer[:, 0], inner, outer[:, 1]])
    left, right = slopes[:, :-1], slopes[:, 1:]
    result = np.zeros((len(knots), BINS, 4))
    result[:, 1:-1] = np.stack(
        [knots[:, :-1], left, 3 * secants - 2 * left - right, left + right - 2 * secants], axis=-1
    )
    result[:, 0, 0], result[:, 0, 1] = knots[:, 0] - ends[:, 0], ends[:, 0]
    result[:, -1, 0], result[:, -1, 1] = knots[:, -1], ends[:, 1]
    return result


def _evaluate(coefficients: Floats, t: Floats) -> Floats:
    place = t / BIN_WIDTH + BINS / 2
    bins = np.clip(np.floor(place), 0, BINS - 1)
    (c0, c1, c2, c3), offset = coefficients[bins.astype(int)].T, place - bins
    z: Floats = c0 + offset * (c1 + offset * (c2 + offset * c3))
    return z


def _smoothed(values: Floats) -> Floats:
    return np.convolve(np.pad(values, len(SMOOTHING) // 2, "edge"), SMOOTHING, "valid")


def _logistic(z: Floats) -> Floats:
    result: Floats = (1 + np.tanh(z / 2)) / 2
    return result
