"""The four-vectors that `glue` is given, and the invariants that they stand for."""

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from pygloop.common.exact import exact
from pygloop.graphs.kinematics.momenta import LegMomentum
from pygloop.graphs.kinematics.polygon import Polygon
from pygloop.graphs.snapping import Shells

FourVector: TypeAlias = tuple[float, ...]

# The rounding error of a p² that is formed from components, over the largest component squared.
ROUNDING_OF_SQUARES = 1e-14
# How far two statements of one invariant by the user may differ, in the same units.
AGREEMENT = 1e-9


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
    return Shells(map(exact, masses)).nearest(float(dot(total, total)), ROUNDING_OF_SQUARES * size(legs))


def polygon_of(
    sides: Sequence[Sequence[FourVector]],
    stated: Sequence[Sequence[float]],
    tau: float,
    masses: Sequence[float],
) -> Polygon:
    """The invariants of the left blob's legs, followed by the right blob's in reverse.

    `stated` are the squares that the user gave for each side, if any. A side without legs counts as one leg.
    """
    left, right = (list(zip_longest(legs or [()], given)) for legs, given in zip(sides, stated, strict=True))
    legs, squares = zip(*left, *right[::-1], strict=True)
    count, far = len(legs), len(left)

    def interval(i: int, j: int) -> float:
        if i == j or (i, j) == (0, far):
            return 0.0 if i == j else tau
        # The legs from corner i to j and those from j to i have the same square. The shorter sum is used.
        ways = sorted((range(i, j), [*range(j, count), *range(i)]), key=len)
        way = next(way for way in ways if all(legs[k] for k in way))
        found = [legs[k] for k in way]
        given = squares[way[0]] if len(way) == 1 else None
        # A square that was merely copied from the components is no more exact than they are.
        is_exact = given is not None and (not given or given != square(*found))
        return float(given or 0.0) if is_exact else square(*found, masses=masses)

    upper = {(i, j): interval(i, j) for j in range(count) for i in range(j + 1)}
    return Polygon(tuple(tuple(upper[min(i, j), max(i, j)] for j in range(count)) for i in range(count)))
