"""The invariants of the legs, exactly as the user gave them.

Laid end to end, the incoming momenta pᵢ = xᵢ₊₁ − xᵢ form a closed polygon. The squared intervals
(xᵢ − xⱼ)² between its corners are the usual invariants, and they fix every scalar product.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.exact import TYPED_ROUNDING
from pygloop.common.parser.values import Value, plain_value, real_float
from pygloop.common.spelling import check_keys

# By the number of legs: the two corners between which each invariant lies. Those named p…sq default to 0.
CORNERS: dict[int, dict[str, tuple[int, int]]] = {
    0: {},
    1: {},
    2: {"s": (0, 1)},
    3: {"s": (0, 1), "p1sq": (1, 2), "p2sq": (0, 2)},
    4: {"s": (0, 2), "t": (1, 3), "p1sq": (0, 1), "p2sq": (1, 2), "p3sq": (2, 3), "p4sq": (0, 3)},
    5: {
        **{"s12": (0, 2), "s23": (1, 3), "s34": (2, 4), "s45": (0, 3), "s15": (1, 4)},
        **{"p1sq": (0, 1), "p2sq": (1, 2), "p3sq": (2, 3), "p4sq": (3, 4), "p5sq": (0, 4)},
    },
}


def with_defaults(legs: int, invariants: Mapping[str, Any]) -> dict[str, Any]:
    """All the invariants of that many legs, by name."""
    if legs not in CORNERS:
        raise InputError(
            f"invariants serve up to {max(CORNERS)} legs, and there are {legs}: give four-momenta"
        )
    check_keys(map(str, invariants), CORNERS[legs], f"invariant of {legs} legs")
    needed = [name for name in CORNERS[legs] if not name.endswith("sq")]
    if missing := [name for name in needed if name not in invariants]:
        raise InputError(
            f"the invariant {missing[0]} is missing: {legs} legs need {', '.join(needed)} in invariants"
        )
    return {name: invariants.get(name, 0.0) for name in CORNERS[legs]}


@dataclass(frozen=True)
class Polygon:
    intervals: tuple[tuple[float, ...], ...]
    given: tuple[tuple[str, Value], ...] = field(default=(), repr=False)  # by name, with all their digits

    @staticmethod
    def of(legs: int, invariants: Mapping[str, object]) -> Polygon:
        """The polygon of that many legs, from its named invariants."""
        given = tuple((name, plain_value(name, x)) for name, x in with_defaults(legs, invariants).items())
        intervals = [[0.0] * legs for _ in range(legs)]
        for (name, value), (i, j) in zip(given, CORNERS[legs].values(), strict=True):
            intervals[i][j] = intervals[j][i] = real_float(name, value)
        return Polygon(tuple(map(tuple, intervals)), given)

    @property
    def legs(self) -> int:
        return len(self.intervals)

    @property
    def named(self) -> dict[str, float]:
        return {name: self.intervals[i][j] for name, (i, j) in CORNERS[self.legs].items()}

    def square(self, legs: Iterable[int]) -> tuple[float, float]:
        """The square of the sum of these legs, and the error that rounding in the invariants leaves in it."""
        weights = [0] * self.legs  # of the corners
        for leg in legs:
            weights[leg] -= 1
            weights[(leg + 1) % self.legs] += 1
        pairs = combinations([corner for corner, weight in enumerate(weights) if weight], 2)
        terms = [-weights[i] * weights[j] * self.intervals[i][j] for i, j in pairs]
        return math.fsum(terms), TYPED_ROUNDING * sum(map(abs, terms))
