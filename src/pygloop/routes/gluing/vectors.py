"""The four-vectors that `glue` is given, and the invariants that they stand for."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence, Set
from typing import Any, TypeAlias

import numpy as np

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.graphs.kinematics.momenta import LegMomentum
from pygloop.graphs.kinematics.polygon import Polygon

FourVector: TypeAlias = tuple[float, ...]

# The rounding error of a p² that is formed from components, over the largest component squared.
ROUNDING_OF_SQUARES = 1e-14
# How far two statements of one invariant by the user may differ, in the same units.
AGREEMENT = 1e-9


def four_vector(name: str, value: object) -> FourVector:
    """The value as a tuple of four floats. A `LegMomentum` stays one, since it knows its exact invariants."""
    if isinstance(value, LegMomentum):
        return value
    if isinstance(value, str | Set) or not isinstance(value, Iterable):
        raise TypeError(f"{name} = {value!r} must be a four-vector (E, px, py, pz)")
    vector = tuple(checks.real(f"{name}[{i}]", part) for i, part in enumerate(value))
    if len(vector) != 4:
        raise InputError(f"{name} = {vector} has {len(vector)} components: give (E, px, py, pz)")
    return vector


def at_rest(tau: float) -> FourVector:
    """P where no leg fixes the frame: at rest, or along z if it is not timelike."""
    root = math.sqrt(abs(tau))
    return (root, 0.0, 0.0, 0.0) if tau > 0 else (0.0, 0.0, 0.0, root)


def dot(p: Any, q: Any) -> Any:
    """The Minkowski product, over the first index."""
    return p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]


def size(vectors: Iterable[FourVector]) -> float:
    """The largest component squared, which sets the rounding error of every invariant."""
    return max(abs(part) for vector in vectors for part in vector) ** 2


def square(*legs: FourVector, masses: Iterable[float] = ()) -> float:
    """The square of the sum. It is exact for legs from one call of a momentum helper.

    For other vectors it comes from the components. Within their rounding of 0 or of one of the squared
    `masses`, it is exactly that.
    """
    known = [leg for leg in legs if isinstance(leg, LegMomentum)]
    if len(known) == len(legs) and len({leg.polygon for leg in known}) == 1:
        return known[0].polygon.square(leg.place for leg in known)[0]
    total = np.sum(legs, axis=0)
    value = float(dot(total, total))
    special = min((0.0, *masses), key=lambda mass: abs(mass - value))
    return special if abs(value - special) <= ROUNDING_OF_SQUARES * size(legs) else value


def polygon_of(
    sides: Sequence[tuple[Sequence[FourVector], Sequence[float]]], tau: float, masses: Sequence[float]
) -> Polygon:
    """The invariants of the left blob's legs, followed by the right blob's in reverse.

    Each side is given as its legs and their squares. One without legs counts as a single leg, ±P.
    """
    (left, left_squares), (right, right_squares) = sides
    legs = [*(left or [()]), *(right[::-1] or [()])]
    squares = [*(left_squares or [tau]), *(right_squares[::-1] or [tau])]
    count, far = len(legs), len(left) or 1

    def interval(i: int, j: int) -> float:
        if i == j or (i, j) == (0, far):
            return 0.0 if i == j else tau
        # The legs from corner i to j and those from j to i have the same square. The fewer round less.
        ways = sorted((range(i, j), [*range(j, count), *range(i)]), key=len)
        way = next(way for way in ways if all(legs[k] for k in way))
        found = [legs[k] for k in way]
        is_given = len(way) == 1 and squares[way[0]] != square(*found)
        return squares[way[0]] if is_given else square(*found, masses=masses)

    upper = {(i, j): interval(i, j) for j in range(count) for i in range(j + 1)}
    return Polygon(tuple(tuple(upper[min(i, j), max(i, j)] for j in range(count)) for i in range(count)))
