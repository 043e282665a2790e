"""The σ₀ axis divided into intervals at its poles and singular points, and a map of each onto 0 < v < 1.

A line here is the σ₀ axis at one energy. The spacing of a breakpoint is its distance to the nearest other
one. From each end of a regular interval the distance grows as a power of v within that spacing, and
exponentially beyond it. So each decade gets its share of v.

A pole lies in the middle of an interval of its own. The points at the distances r and −r are taken together,
and the real and imaginary parts of

    1/(r + iε) = r/(r² + ε²) − iε/(r² + ε²)

count as two intervals, each with a map that flattens it. ε is a small share of the length, or the width.

Every place is held twice, as σ₀ and as σ₁, since only the smaller of the two has all its digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pygloop.common.types import Complexes, Floats, Indices
from pygloop.routes.gluing.frame import Numbers

# Breakpoints that differ by this share of their distance from the nearer pole differ only by rounding.
SAME_POINT = 1e-15
# The interval around a pole reaches this share of the way to the next breakpoint. A polynomial of degree
# DEGREE then approximates the numerator across it to (3 + √8)⁻¹⁶ = 6e-13.
POLE_REACH = 1 / 3
DEGREE = 15
# A tail is followed to this many times its start. Further out, the integrand in v is taken as constant.
TAIL_REACH = 1e9
# In sampling, a width below this share of the interval is mapped like an iε.
NARROW = 1e-6


class IntervalKind(IntEnum):
    REGULAR = 0
    REAL_PART = 1
    IMAGINARY_PART = 2


class Intervals(NamedTuple):
    """The intervals of many lines in σ₀, line by line. One around a pole has the pole as both its ends."""

    row: Indices  # the number of the line
    kind: Indices
    pole: Indices  # the number of its pole, or −1
    ends: Floats  # with the axes (lower or upper, σ₀ or σ₁, interval)
    length: Floats  # around a pole, the largest r. If infinite, the distance at which the tail begins
    spacings: Floats  # of the lower and upper end. Around a pole, 0 if the numerator is singular there

    def take(self, index: Indices) -> Intervals:
        return Intervals._make(np.take(part, index, axis=-1) for part in self)


def sum_by(owner: Indices, values: Numbers, count: int) -> Complexes:
    """For each of `count` owners, the sum of its values."""
    return np.asarray(np.bincount(owner, values.real, count) + 1j * np.bincount(owner, values.imag, count))


def distance(lower: Floats, upper: Floats) -> Floats:
    """upper − lower, for places with the axes (σ₀ or σ₁, …), in the variable that keeps more digits."""
    sizes = np.abs(lower) + np.abs(upper)
    return np.asarray(np.where(sizes[1] < sizes[0], upper[1] - lower[1], upper[0] - lower[0]))


def divide(poles: Floats, breakpoints: Floats, largest: float, finest: float = np.inf) -> Intervals:
    """Divide whole lines. Both arrays have the axes (σ₀ or σ₁, line, number). A breakpoint may be NaN.

    No tail begins before the scale `largest`, and no spacing is taken as larger than `finest`.
    """
    count, rows = poles.shape[2], poles.shape[1]
    slack = SAME_POINT * np.abs(breakpoints).min(axis=0)
    on_pole = np.abs(distance(poles[..., None], breakpoints[:, :, None])) <= slack[:, None]
    breakpoints = np.where(on_pole.any(axis=1) | ~np.isfinite(breakpoints).all(axis=0), np.nan, breakpoints)
    places = np.concatenate([poles, breakpoints, np.broadcast_to([-np.inf, np.inf], (2, rows, 2))], axis=2)
    order = np.lexsort(places[::-1])
    row, column = np.repeat(np.arange(rows), order.shape[1]), order.ravel()
    places = places[:, row, column]
    repeated = np.abs(distance(np.roll(places, 1, axis=1), places)) < SAME_POINT * np.abs(places).min(axis=0)
    kept = ~np.isnan(places[0]) & ~(repeated & (column >= count))
    row, column, places = row[kept], column[kept], places[:, kept]

    # From here on the lines follow each other, each from −∞ to ∞.
    steps = np.abs(distance(places, np.roll(places, -1, axis=1)))
    spacing = np.maximum(np.minimum(steps, np.roll(steps, 1)), np.finfo(float).tiny)
    is_pole = column < count
    half = np.where(is_pole, POLE_REACH * spacing, 0.0)
    floor = SAME_POINT * np.abs(places).min(axis=0)
    spacing = np.where(is_pole, half, np.maximum(np.minimum(spacing, finest), floor))
    first, last = np.flatnonzero(places[0] == -np.inf), np.flatnonzero(places[0] == np.inf)
    reach = np.maximum(places[0, last - 1] - places[0, first + 1], largest)

    lower = np.flatnonzero(places[0] < np.inf)
    upper = lower + 1
    length = np.where(np.isfinite(steps[lower]), steps[lower] - half[lower] - half[upper], reach[row[lower]])
    ends = np.array([places[:, lower] + half[lower], places[:, upper] - half[upper]])
    none = np.full(len(lower), -1)
    found = [Intervals(row[lower], none + 1, none, ends, length, np.array([spacing[lower], spacing[upper]]))]
    at = np.flatnonzero(is_pole)
    spacings = np.tile(half[at] * ~on_pole.any(axis=2)[row[at], column[at]], (2, 1))
    ends = np.array([places[:, at]] * 2)
    for kind in (IntervalKind.REAL_PART, IntervalKind.IMAGINARY_PART):
        found.append(Intervals(row[at], np.full(len(at), kind), column[at], ends, half[at], spacings))
    intervals = Intervals(*(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True)))
    return intervals.take(np.argsort(intervals.row, kind="stable"))


def divide_without_poles(breakpoints: Sequence[float], largest: float, finest: float) -> Intervals:
    """Divide one line that has no poles."""
    with np.errstate(all="ignore"):
        return divide(np.empty((2, 1, 0)), np.array([[breakpoints]] * 2), largest, finest)


def smooth_step(u: Floats) -> Floats:
    return u * u * (3 - 2 * u)


def _rise(v: Floats, length: Floats, spacing: Floats, power: int) -> tuple[Floats, Floats]:
    """A function from 0 to 1 that begins as spacing/length·v^power, and its logarithmic derivative."""
    top = np.maximum(length / spacing, 1.0) ** (1 / power)
    rate = np.arcsinh(top)
    return (np.sinh(rate * v) / top) ** power, power * rate / np.tanh(rate * v)


def map_regular(regular: Intervals, v: Floats, power: int) -> tuple[Floats, Floats]:
    """The places, as (σ₀ or σ₁, point), and dσ/dv. With `power` 2 the map absorbs inverse square roots."""
    (lower, upper), length = regular.ends, regular.length
    inset = TAIL_REACH ** (-1 / power)
    v = np.clip(v, inset * np.isinf(lower[0]), 1 - inset * np.isinf(upper[0]))
    rise, rise_slope = _rise(v, length, regular.spacings[0], power)
    fall, fall_slope = _rise(1 - v, length, regular.spacings[1], power)
    from_lower = np.isinf(upper[0]) | (np.isfinite(lower[0]) & (rise < fall))
    near, far = np.where(from_lower, rise, fall), np.where(from_lower, fall, rise)
    whole = np.where(np.isinf(upper[0] - lower[0]), far, near + far)
    offset = length * near / whole
    jacobian = offset * far / whole * (rise_slope + fall_slope)
    return np.where(from_lower, lower + offset, upper - offset), jacobian


def map_around_poles(
    polar: Intervals, v: Floats, eps: float, widths: Floats, orders: Sequence[int], power: int
) -> tuple[Floats, Complexes, Complexes]:
    """The distance r from the pole, and the weights in v of the numerator at r and at −r.

    `widths` and `orders` are those of each pole. The numerator must be regular at one of a higher order.
    """
    length, width, real = polar.length, widths[polar.pole], polar.kind == IntervalKind.REAL_PART
    epsilon = np.where(width > 0, width, eps * length)
    # The maps for an iε assume that the numerator is constant within ε. Within a width it need not be.
    is_wide = width > (NARROW if power > 1 else 0.0) * length
    rise, slope = _rise(v, length, np.where((polar.spacings[0] > 0) & ~is_wide, length, epsilon), 1)
    angle = np.arctan2(length, epsilon)
    phase, phase_slope = (smooth_step(v), 6 * v * (1 - v)) if power > 1 else (v, 1.0)
    r = np.where(real | is_wide, length * rise, epsilon * np.tan(angle * phase))
    odd = slope / (1 + (epsilon / r) ** 2)
    even = -1j * np.where(is_wide, odd * epsilon / r, angle * phase_slope)
    above, below = np.where(real, odd, even), np.where(real, -odd, even)
    for pole, order in enumerate(orders):
        if order > 1:
            index = np.flatnonzero(polar.pole == pole)
            r[index], factor = length[index] * v[index], real[index] * length[index] ** (1 - order)
            above[index], below[index] = (
                factor * legendre.legval(x, _kernel(order)) for x in (v[index], -v[index])
            )
    return r, above, below


@cache
def _kernel(order: int) -> Complexes:
    """The Legendre series that integrates polynomials over −1 < x < 1 as 1/(x + i0)^order does."""
    powers = range(1 - order, DEGREE + 2 - order)
    moments = np.array([2 * (n % 2) / n if n else -1j * np.pi for n in powers])
    polynomials = (legendre.leg2poly(row) for row in np.eye(DEGREE + 1))
    return np.array([(n + 0.5) * (p @ moments[: len(p)]) for n, p in enumerate(polynomials)])
