"""Invariants from the exact scalar products of the external momenta."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from pygloop.common import vectors
from pygloop.common.types import Floats
from pygloop.common.vectors import Vector
from pygloop.graphs.graph import Graph
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.kinematics.momenta import real_momenta
from pygloop.graphs.kinematics.polygon import CORNERS, TYPED_ROUNDING, Polygon


@dataclass(frozen=True, eq=False)
class Gram:
    """The products of independent momenta. Rounding in the input may add each row of `shifts` to them."""

    products: tuple[Vector, ...]
    shifts: Floats  # whose rows are flattened matrices

    def square(self, momentum: Sequence[Fraction]) -> float:
        return float(vectors.product(momentum, momentum, self.products))

    def rounding(self, momentum: Sequence[Fraction]) -> float:
        """A bound on the error of `square`."""
        floats = np.array(momentum, float)
        moved = abs(self.shifts @ np.outer(floats, floats).ravel()).sum()
        return max(float(moved), TYPED_ROUNDING * abs(self.square(momentum)))


class FromGram(Invariants):
    """`legs` has the momentum that enters each vertex, in the basis of `gram`."""

    def __init__(self, graph: Graph, legs: Mapping[int, Vector], gram: Gram) -> None:
        super().__init__(graph, list(legs))
        self._legs, self._gram = legs, gram
        self._roundings: dict[frozenset[int], float] = {}

    @cached_property
    def is_physical(self) -> bool:
        ring = sorted(self._legs)
        if len(ring) not in CORNERS:
            return False
        corners = range(len(ring))
        intervals = (tuple(self.square(ring[min(i, j) : max(i, j)]) for j in corners) for i in corners)
        return real_momenta(Polygon(tuple(intervals))) is not None

    def vector(self, vertices: Collection[int]) -> Vector:
        inside = [momentum for vertex, momentum in self._legs.items() if vertex in vertices]
        return tuple(
            sum((p[e] for p in inside if p[e]), Fraction(0)) for e in range(len(self._gram.products))
        )

    def vanishes(self, *sets: Collection[int]) -> bool:
        return not any(map(sum, zip(*map(self.vector, sets), strict=True)))

    def rounding(self, vertices: Collection[int]) -> float:
        inside = self.entries.intersection(vertices)
        if inside not in self._roundings:
            self._roundings[inside] = self._gram.rounding(self.vector(inside))
        return self._roundings[inside]

    def _square(self, vertices: frozenset[int]) -> float:
        value = self._gram.square(self.vector(vertices))
        special = self._on_shell(value, self.rounding(vertices))
        return value if special is None else special
