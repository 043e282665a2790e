"""The squared momentum that enters each set of vertices, which is all that an integral depends on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property

from pygloop.common.errors import InputError
from pygloop.graphs.graph import Graph
from pygloop.graphs.kinematics.momenta import real_momenta
from pygloop.graphs.kinematics.polygon import Polygon

# Of two shells within rounding, one is taken only if it is this much nearer. Else chance would decide whether
# a leg is a photon or an electron.
_CLEARLY_NEARER = 10
_SAME_MASS = 1e-6  # squared masses that differ by less than this are one shell, written in two ways


class Invariants(ABC):
    def __init__(self, graph: Graph, vertices: Sequence[int]) -> None:
        self.entries = frozenset(vertices)  # where legs enter
        self._masses = graph.masses
        self._squares: dict[frozenset[int], float] = {}

    @property
    @abstractmethod
    def is_physical(self) -> bool:
        """Whether real momenta have these invariants."""

    @abstractmethod
    def vanishes(self, *sets: Collection[int]) -> bool:
        """Whether the momenta that enter these sets of vertices add up to zero, up to rounding."""

    @abstractmethod
    def rounding(self, vertices: Collection[int]) -> float:
        """A bound on the error of `square`."""

    @abstractmethod
    def _square(self, vertices: frozenset[int]) -> float: ...

    def square(self, vertices: Collection[int]) -> float:
        """The square of the momentum. Within rounding of 0 or of a line's m², it is exactly that."""
        inside = self.entries.intersection(vertices)
        if inside not in self._squares:
            self._squares[inside] = self._square(inside)
        return self._squares[inside]

    def equals(self, vertices: Collection[int], value: float) -> bool:
        """Whether the square of the momentum is `value`, up to rounding."""
        return abs(self.square(vertices) - value) <= self.rounding(vertices)

    def vector(self, vertices: Collection[int]) -> tuple[Fraction, ...]:
        """The momentum that enters these vertices, as exact coefficients of independent momenta."""
        if not self._sources:
            return ()
        *basis, last = self._sources
        return tuple(Fraction((vertex in vertices) - (last in vertices)) for vertex in basis)

    @cached_property
    def _sources(self) -> list[int]:
        """The vertices at which some momentum enters."""
        return [vertex for vertex in sorted(self.entries) if not self.vanishes({vertex})]

    def _on_shell(self, value: float, rounding: float) -> float | None:
        """The squared mass, or 0, that `value` cannot be told from. There must be no doubt which it is."""
        near = [mass for mass in (0.0, *self._masses) if abs(mass - value) <= rounding]
        special = min(near, key=lambda mass: abs(mass - value), default=None)
        for other in near:
            if special is None or math.isclose(other, special, rel_tol=_SAME_MASS):
                continue
            if abs(other - value) < _CLEARLY_NEARER * abs(special - value):
                raise InputError(
                    f"a squared momentum comes out as {value:.3g}, and its rounding does not tell whether it "
                    f"is {special:g} or {other:g}: give the squares of the legs themselves, or more digits"
                )
        return special


class Exact(Invariants):
    """Invariants that the user gave as such. Leg i of the polygon enters at `vertices[i]`."""

    def __init__(self, graph: Graph, vertices: Sequence[int], polygon: Polygon) -> None:
        super().__init__(graph, vertices)
        self._vertices, self._polygon = tuple(vertices), polygon

    @cached_property
    def is_physical(self) -> bool:
        return real_momenta(self._polygon) is not None

    def vanishes(self, *sets: Collection[int]) -> bool:
        return self._polygon.vanishes(leg for vertices in sets for leg in self._legs(vertices))

    def rounding(self, vertices: Collection[int]) -> float:
        return self._polygon.square(self._legs(vertices))[1]

    def _square(self, vertices: frozenset[int]) -> float:
        value, rounding = self._polygon.square(self._legs(vertices))
        special = self._on_shell(value, rounding)
        return value if special is None else special

    def _legs(self, vertices: Collection[int]) -> list[int]:
        return [leg for leg, vertex in enumerate(self._vertices) if vertex in vertices]
