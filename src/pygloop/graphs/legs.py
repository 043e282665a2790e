"""A diagram's legs, given by four-momenta, by invariants or by both."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from pygloop.common.errors import InputError
from pygloop.graphs.arguments import Leg, checked_legs
from pygloop.graphs.frames import FromVectors
from pygloop.graphs.graph import Graph
from pygloop.graphs.invariants import Exact, Invariants
from pygloop.graphs.kinematics.momenta import LegMomentum, Momentum, real_momenta
from pygloop.graphs.kinematics.polygon import Polygon

# Four-momenta and invariants that are both given must agree to this many roundings of the momenta.
_AGREEMENT = 100


class Legs:
    """The checked arguments `legs` and `invariants`. Invariants that are known exactly always win."""

    def __init__(self, graph: Graph, legs: object, named: Mapping[str, object] | None) -> None:
        if not (named is None or isinstance(named, Mapping)):
            raise TypeError(f"invariants = {named!r} must map names to numbers, such as {{'s': 10}}")
        self._given = checked_legs(legs, graph.names)
        vertices = [graph.names.index(name) for name, _ in self._given]
        momenta = [momentum for _, momentum in self._given if momentum is not None]
        self._vectors = FromVectors(graph, vertices, momenta) if momenta else None
        self._polygon: Polygon | None = None
        if named is not None or not momenta:
            if named is None and len(vertices) > 1:
                raise InputError(
                    f"legs = {[name for name, _ in self._given]} names only vertices: add invariants={{…}}, "
                    "or give each vertex its four-momentum"
                )
            self._polygon = Polygon.of(len(vertices), named or {})
        elif carried := _carried(vertices, momenta):
            vertices, self._polygon = carried
        self._vertices = vertices
        self.invariants: Invariants
        if self._polygon is not None:
            self.invariants = Exact(graph, vertices, self._polygon)
            if named is not None and self._disagree(_AGREEMENT):
                raise InputError(
                    "the four-momenta of legs do not have the given invariants: give one of them"
                )
        elif self._vectors is not None:
            self._vectors.check_frame()
            self.invariants = self._vectors
        self._names = graph.names

    @property
    def pairs(self) -> tuple[Leg, ...]:
        """Each vertex with its momentum, which is None if no real momenta have the invariants."""
        if self._vectors is None and self._polygon is not None and (momenta := real_momenta(self._polygon)):
            return tuple((name, momentum) for (name, _), momentum in zip(self._given, momenta, strict=True))
        return self._given

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make these legs again, as plain data."""
        if self._polygon is None or (self._vectors is not None and not self._disagree(0)):
            return {"legs": [[name, list(momentum or ())] for name, momentum in self._given]}
        if [name for name, _ in self._given] == [self._names[vertex] for vertex in self._vertices]:
            legs = [name if momentum is None else [name, list(momentum)] for name, momentum in self._given]
        else:
            legs = [self._names[vertex] for vertex in self._vertices]
        return {"legs": legs, "invariants": self._polygon.named}

    def _disagree(self, roundings: float) -> bool:
        """Whether the four-momenta alone would give other invariants, by more than that many roundings."""
        if (vectors := self._vectors) is None:
            return False
        sets = [set(pair) for pair in combinations(self._vertices, 2)] + [{v} for v in self._vertices]
        slack = roundings * max(map(vectors.rounding, sets))

        def differs(vertices: set[int]) -> bool:
            try:
                return abs(vectors.square(vertices) - self.invariants.square(vertices)) > slack
            except InputError:  # rounding leaves this one open, so only an exact match fails
                return not roundings

        return any(map(differs, sets))


def _carried(vertices: Sequence[int], momenta: Sequence[Momentum]) -> tuple[list[int], Polygon] | None:
    """The polygon that a helper's momenta came from, and the vertex of each of its legs.

    One momentum may be a plain vector, such as the sum of two of the helper's, since the others fix it.
    """
    legs = list(zip(vertices, momenta, strict=True))
    known = [(vertex, momentum) for vertex, momentum in legs if isinstance(momentum, LegMomentum)]
    others = [vertex for vertex, momentum in legs if not isinstance(momentum, LegMomentum)]
    places = {momentum.place: vertex for vertex, momentum in known}
    if len({momentum.polygon for _, momentum in known}) != 1 or len(places) < len(known) or len(others) > 1:
        return None
    polygon = known[0][1].polygon
    rest = others[0] if others else vertices[0]  # legs that are left out with no stand-in add up to zero
    return [places.get(place, rest) for place in range(polygon.legs)], polygon
