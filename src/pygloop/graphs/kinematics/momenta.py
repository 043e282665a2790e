"""Four-momenta from invariants."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from pygloop.common.errors import InputError
from pygloop.graphs.kinematics.polygon import Polygon

Momentum = tuple[float, float, float, float]

# Invariants that miss the edge of the physical region by this much of the largest one are on the edge.
_EDGE = 64 * sys.float_info.epsilon
# An axis laid along a much shorter interval than the longest would make a strongly boosted frame.
_SHORTEST_AXIS = Fraction(1, 100)
# By the number of legs: the intervals along which the axes E and z are laid.
_AXES = {3: [(0, 1), (2, 1)], 4: [(0, 2), (0, 1)], 5: [(0, 2), (0, 1)]}


class LegMomentum(tuple[float, float, float, float]):
    """(E, px, py, pz) that remembers the invariants it was made from.

    The components are rounded, which can wipe out an electron's mass. `polygon` is not, and this is its leg
    number `place`.
    """

    polygon: Polygon
    place: int

    def __new__(cls, components: Sequence[float], polygon: Polygon, place: int) -> LegMomentum:
        momentum = super().__new__(cls, components)
        momentum.polygon, momentum.place = polygon, place
        return momentum

    def __reduce__(self) -> tuple[Any, ...]:
        return LegMomentum, (tuple(self), self.polygon, self.place)


def real_momenta(polygon: Polygon) -> tuple[Momentum, ...] | None:
    """The legs of the polygon, or None if no real momenta have its invariants."""
    if polygon.legs < 2:
        return (LegMomentum((0.0, 0.0, 0.0, 0.0), polygon, 0),) * polygon.legs
    momenta, excess = embed(polygon.intervals, along=_AXES.get(polygon.legs, ()))
    if excess > _EDGE * max(map(abs, polygon.named.values())):
        return None
    return tuple(LegMomentum(momentum, polygon, place) for place, momentum in enumerate(momenta))


def two_point_momenta(s: float) -> tuple[Momentum, ...]:
    """The incoming momenta (P, −P) with P² = s, for any sign of s."""
    return _physical(Polygon.of(2, {"s": s}))


def three_point_momenta(s: float, p1sq: float = 0.0, p2sq: float = 0.0) -> tuple[Momentum, ...]:
    """Three incoming momenta whose squares are s, p1sq and p2sq, in that order."""
    return _physical(Polygon.of(3, {"s": s, "p1sq": p1sq, "p2sq": p2sq}))


def four_point_momenta(
    s: float, t: float, p1sq: float = 0.0, p2sq: float = 0.0, p3sq: float = 0.0, p4sq: float = 0.0
) -> tuple[Momentum, ...]:
    """The incoming momenta (p₁, p₂, p₃, p₄) with s = (p₁ + p₂)² and t = (p₂ + p₃)², as in `d0`."""
    squares = {"p1sq": p1sq, "p2sq": p2sq, "p3sq": p3sq, "p4sq": p4sq}
    return _physical(Polygon.of(4, {"s": s, "t": t, **squares}))


def five_point_momenta(
    s12: float,
    s23: float,
    s34: float,
    s45: float,
    s15: float,
    p1sq: float = 0.0,
    p2sq: float = 0.0,
    p3sq: float = 0.0,
    p4sq: float = 0.0,
    p5sq: float = 0.0,
) -> tuple[Momentum, ...]:
    """The incoming momenta (p₁, …, p₅) with sᵢⱼ = (pᵢ + pⱼ)², as in `e0`."""
    pairs = {"s12": s12, "s23": s23, "s34": s34, "s45": s45, "s15": s15}
    squares = {"p1sq": p1sq, "p2sq": p2sq, "p3sq": p3sq, "p4sq": p4sq, "p5sq": p5sq}
    return _physical(Polygon.of(5, pairs | squares))


def _physical(polygon: Polygon) -> tuple[Momentum, ...]:
    if momenta := real_momenta(polygon):
        return momenta
    given = polygon.named
    mends: dict[int, Callable[..., str]] = {3: _allowed_s, 4: _allowed_t}
    mend = mends.get(polygon.legs)
    listed = ", ".join(f"{name} = {value:g}" for name, value in given.items())
    raise InputError(
        f"{listed} are unphysical: no real momenta have these invariants. "
        + (f"{mend(**given)}. " if mend else "")
        + "A Diagram takes any invariants without momenta, as invariants={…}"
    )


def _allowed_s(s: float, p1sq: float, p2sq: float) -> str:
    low, high = ((math.sqrt(abs(p1sq)) + sign * math.sqrt(abs(p2sq))) ** 2 for sign in (-1, 1))
    return f"Take s ≥ {high:.12g} or s ≤ {low:.12g}"


def _allowed_t(s: float, t: float, p1sq: float, p2sq: float, p3sq: float, p4sq: float) -> str:
    """The mend for unphysical 2 → 2 invariants, from t = p₂² + p₃² − 2E₂E₃ + 2|p₂||p₃| cos θ."""
    if s <= 0:
        return "With s ≤ 0, t or u must be the squared energy of the collision"
    energy2, energy3 = (s + p2sq - p1sq) / (2 * math.sqrt(s)), (s + p3sq - p4sq) / (2 * math.sqrt(s))
    length2_sq, length3_sq = energy2 * energy2 - p2sq, energy3 * energy3 - p3sq
    if min(length2_sq, length3_sq) < 0:
        return "s is below the threshold of legs 1 and 2, or of legs 3 and 4: raise it"
    middle, half = p2sq + p3sq - 2 * energy2 * energy3, 2 * math.sqrt(length2_sq * length3_sq)
    return f"At this s, take t between {round(middle - half, 12):.12g} and {round(middle + half, 12):.12g}"


def embed(
    intervals: Sequence[Sequence[float | Fraction]],
    along: Sequence[tuple[int, int]] = (),
    negligible: float = 0.0,
) -> tuple[tuple[Momentum, ...], float]:
    """The momenta pᵢ = xᵢ₊₁ − xᵢ of a closed polygon with intervals[i][j] = (xᵢ − xⱼ)².

    This is Gram and Schmidt's process in exact arithmetic, so each component is right to rounding. The
    axes E, z, x, y are laid along the pairs of corners in `along` if they are long enough, and then along
    the longest interval left, until that is `negligible` or needs a second time or a fourth space axis.
    The size of that interval is returned too: it is zero if real momenta exist.
    """
    count = len(intervals)
    left = {(i, j): Fraction(intervals[i][j]) for i, j in combinations(range(count), 2)}
    components = [[0.0] * 4 for _ in range(count)]
    free_axes = {True: [0], False: [2, 1, 3]}  # by whether the interval is timelike

    def interval(i: int, j: int) -> Any:
        return left[min(i, j), max(i, j)] if i != j else 0

    while True:
        longest = max(left, key=lambda pair: abs(left[pair]))
        size = abs(left[longest])
        start, end = next((p for p in along if abs(interval(*p)) >= _SHORTEST_AXIS * size), longest)
        norm = interval(start, end)
        if size <= negligible or not free_axes[norm > 0]:
            return tuple((e, x, y, z) for e, x, y, z in components), float(size)
        axis = free_axes[norm > 0].pop()
        position = [(interval(k, start) - interval(k, end)) / (2 * norm) for k in range(count)]
        length = math.sqrt(abs(norm))
        for k in range(count):
            components[k][axis] = float(position[(k + 1) % count] - position[k]) * length
        for (i, j), value in left.items():
            if step := position[i] - position[j]:
                left[i, j] = value - norm * step * step
