"""A line cut into pieces at its marks, and a map of each piece from 0 < v < 1 that follows every scale.

The marks are the poles and the singular points. A mark's room is the distance to the nearest other one. From
each end of a gap between two marks the distance grows as a power of v within the room, and exponentially
beyond, so that each decade gets its share of v.

A pole has a window of its own. The points at the distances r and −r are taken together, and the two parts of

    1/(r + iε) = r/(r² + ε²) − iε/(r² + ε²)

are two pieces, each with a map that flattens it. ε is a small share of the window, or the width of the line.

Every place is held twice, as σ₀ and as σ₁, since only the smaller of the two has all its digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pygloop.common.types import Complexes, Floats
from pygloop.routes.gluing.frame import Indices, Numbers

# Marks that differ by this share of their distance from the nearer pole differ by rounding.
SAME_MARK = 1e-15
# A window reaches this share of the way to the next mark. A polynomial of the degree below then follows a
# numerator across it to (3 + √8)⁻¹⁶ = 6e-13.
WINDOW = 1 / 3
DEGREE = 15
# A tail is followed to this many times its start. Beyond, the weight in v is taken to stay as it is there.
FARTHEST = 1e9
# With random points, a width below this share of its window is best treated like ε.
NARROW = 1e-6


class Kind(IntEnum):
    GAP = 0
    REAL_PART = 1
    IMAGINARY_PART = 2


class Pieces(NamedTuple):
    """Pieces of many lines, line by line. A window has its pole at both ends, and its reach as length."""

    row: Indices  # which line
    kind: Indices
    pole: Indices  # which pole is in the window, or −1
    ends: Floats  # [lower or upper, σ₀ or σ₁, piece]
    length: Floats  # for a gap without end, the distance at which its tail begins
    rooms: Floats  # [lower or upper, piece]. For a window, 0 if the numerator is singular at the pole

    def take(self, index: Indices) -> Pieces:
        return Pieces._make(np.take(part, index, axis=-1) for part in self)


def sum_by(owner: Indices, values: Numbers, count: int) -> Complexes:
    """For each of `count` owners, the sum of its values."""
    return np.asarray(np.bincount(owner, values.real, count) + 1j * np.bincount(owner, values.imag, count))


def distance(lower: Floats, upper: Floats) -> Floats:
    """upper − lower, for places [σ₀ or σ₁, …], in the variable that has the more digits."""
    sizes = np.abs(lower) + np.abs(upper)
    return np.asarray(np.where(sizes[1] < sizes[0], upper[1] - lower[1], upper[0] - lower[0]))


def cut(poles: Floats, marks: Floats, largest: float, finest: float = np.inf) -> Pieces:
    """Cover whole lines. `poles` and `marks` are [σ₀ or σ₁, line, number], and a mark may be NaN.

    `largest` is the scale at which tails begin at the earliest. No mark has more room than `finest`.
    """
    count, rows = poles.shape[2], poles.shape[1]
    slack = SAME_MARK * np.abs(marks).min(axis=0)
    on_pole = np.abs(distance(poles[..., None], marks[:, :, None])) <= slack[:, None]
    marks = np.where(on_pole.any(axis=1) | ~np.isfinite(marks).all(axis=0), np.nan, marks)
    places = np.concatenate([poles, marks, np.broadcast_to([-np.inf, np.inf], (2, rows, 2))], axis=2)
    order = np.lexsort(places[::-1])
    row, column = np.repeat(np.arange(rows), order.shape[1]), order.ravel()
    places = places[:, row, column]
    repeated = np.abs(distance(np.roll(places, 1, axis=1), places)) < SAME_MARK * np.abs(places).min(axis=0)
    kept = ~np.isnan(places[0]) & ~(repeated & (column >= count))
    row, column, places = row[kept], column[kept], places[:, kept]

    # From here on the lines follow each other, each from −∞ to ∞.
    steps = np.abs(distance(places, np.roll(places, -1, axis=1)))
    room = np.maximum(np.minimum(steps, np.roll(steps, 1)), np.finfo(float).tiny)
    is_pole = column < count
    half = np.where(is_pole, WINDOW * room, 0.0)
    floor = SAME_MARK * np.abs(places).min(axis=0)
    room = np.where(is_pole, half, np.maximum(np.minimum(room, finest), floor))
    first, last = np.flatnonzero(places[0] == -np.inf), np.flatnonzero(places[0] == np.inf)
    reach = np.maximum(places[0, last - 1] - places[0, first + 1], largest)

    lower = np.flatnonzero(places[0] < np.inf)
    upper = lower + 1
    length = np.where(np.isfinite(steps[lower]), steps[lower] - half[lower] - half[upper], reach[row[lower]])
    ends = np.array([places[:, lower] + half[lower], places[:, upper] - half[upper]])
    none = np.full(len(lower), -1)
    found = [Pieces(row[lower], none + 1, none, ends, length, np.array([room[lower], room[upper]]))]
    at = np.flatnonzero(is_pole)
    rooms = np.tile(half[at] * ~on_pole.any(axis=2)[row[at], column[at]], (2, 1))
    for kind in (Kind.REAL_PART, Kind.IMAGINARY_PART):
        found.append(
            Pieces(
                row[at], np.full(len(at), kind), column[at], np.array([places[:, at]] * 2), half[at], rooms
            )
        )
    pieces = Pieces(*(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True)))
    return pieces.take(np.argsort(pieces.row, kind="stable"))


def gaps_between(marks: Sequence[float], largest: float, finest: float) -> Pieces:
    """Cover one line that has no poles."""
    with np.errstate(all="ignore"):
        return cut(np.empty((2, 1, 0)), np.array([[marks]] * 2), largest, finest)


def _rise(v: Floats, length: Floats, room: Floats, power: int) -> tuple[Floats, Floats]:
    """A function that goes from 0 to 1, as room/length·v^power at first, and its logarithmic derivative."""
    top = np.maximum(length / room, 1.0) ** (1 / power)
    rate = np.arcsinh(top)
    return (np.sinh(rate * v) / top) ** power, power * rate / np.tanh(rate * v)


def across_gaps(gaps: Pieces, v: Floats, power: int) -> tuple[Floats, Floats]:
    """The places, as [σ₀ or σ₁, point], and dσ/dv. With `power` 2 the map absorbs inverse square roots."""
    (lower, upper), length = gaps.ends, gaps.length
    inset = FARTHEST ** (-1 / power)
    v = np.clip(v, inset * np.isinf(lower[0]), 1 - inset * np.isinf(upper[0]))
    rise, rise_slope = _rise(v, length, gaps.rooms[0], power)
    fall, fall_slope = _rise(1 - v, length, gaps.rooms[1], power)
    from_lower = np.isinf(upper[0]) | (np.isfinite(lower[0]) & (rise < fall))
    near, far = np.where(from_lower, rise, fall), np.where(from_lower, fall, rise)
    whole = np.where(np.isinf(upper[0] - lower[0]), far, near + far)
    offset = length * near / whole
    return np.where(from_lower, lower + offset, upper - offset), offset * far / whole * (
        rise_slope + fall_slope
    )


def across_windows(
    windows: Pieces, v: Floats, eps: float, widths: Floats, orders: Sequence[int], power: int
) -> tuple[Floats, Complexes, Complexes]:
    """The distance r from the pole, and the weights in v of the numerator at r and at −r.

    `widths` and `orders` are those of each pole. The numerator must be regular at one of a higher order.
    """
    length, width, real = windows.length, widths[windows.pole], windows.kind == Kind.REAL_PART
    epsilon = np.where(width > 0, width, eps * length)
    # The maps for ε take the numerator to be constant from ε to the reach. That fails beside a width.
    is_wide = width > (NARROW if power > 1 else 0.0) * length
    rise, slope = _rise(v, length, np.where((windows.rooms[0] > 0) & ~is_wide, length, epsilon), 1)
    angle = np.arctan2(length, epsilon)
    turn, turn_slope = (v * v * (3 - 2 * v), 6 * v * (1 - v)) if power > 1 else (v, 1.0)
    r = np.where(real | is_wide, length * rise, epsilon * np.tan(angle * turn))
    odd = slope / (1 + (epsilon / r) ** 2)
    even = -1j * np.where(is_wide, odd * epsilon / r, angle * turn_slope)
    above, below = np.where(real, odd, even), np.where(real, -odd, even)
    for pole, order in enumerate(orders):
        if order > 1:
            index = np.flatnonzero(windows.pole == pole)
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
