"""A diagram's legs, given by four-momenta, by invariants or by both.

Laid end to end, they form a polygon with the corners x₀, x₁, …. The independent external momenta are the
xᵢ − x₀, whose products follow from the invariants (xᵢ − xⱼ)² of the polygon.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.parser.expressions import Expression, parse
from pygloop.common.parser.values import Value
from pygloop.graphs.arguments import Leg, checked_legs
from pygloop.graphs.frames import FourMomenta
from pygloop.graphs.gram import Gram, ProductTable, Shift
from pygloop.graphs.graph import Graph
from pygloop.graphs.kinematics.momenta import LegMomentum, Momentum, real_momenta
from pygloop.graphs.kinematics.polygon import CORNERS, Polygon
from pygloop.graphs.snapping import Shells

# Four-momenta and invariants that are both given must agree to this many roundings of the momenta.
_AGREEMENT = 100


class Legs:
    """The checked arguments `legs` and `invariants`. Invariants that are known exactly always win.

    Attributes:
        vertices: Where the legs enter.
        ring: The vertex of each side of the polygon that the momenta form.
        invariants: The (xᵢ − xⱼ)², with the pairs of corners in the order of `itertools.combinations`.
    """

    def __init__(self, graph: Graph, legs: object, named: Mapping[str, object] | None) -> None:
        if not (named is None or isinstance(named, Mapping)):
            raise TypeError(f"invariants = {named!r} must map names to numbers, such as {{'s': 10}}")
        self._given = checked_legs(legs, graph.names)
        vertices = [graph.names.index(name) for name, _ in self._given]
        momenta = [momentum for _, momentum in self._given if momentum is not None]
        self._vectors = FourMomenta(graph, vertices, momenta) if momenta else None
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
        self.vertices = self.ring = tuple(vertices)
        self._graph = graph
        if self._polygon is not None and named is not None and self._disagree(_AGREEMENT):
            raise InputError("the four-momenta of legs do not have the given invariants: give one of them")
        self._roundings: list[Fraction] = []  # of the invariants, if they come from components
        if self._polygon is not None:
            ordered = sorted(self._polygon.given, key=lambda entry: CORNERS[len(vertices)][entry[0]])
            self.invariants = [value for _, value in ordered]
        elif (vectors := self._vectors) is not None:
            vectors.check_frame()
            self.ring = vectors.ring()
            sums = [self.ring[i:j] for i, j in combinations(range(len(self.ring)), 2)]
            self.invariants = list(map(vectors.square, sums))
            self._roundings = [Fraction(vectors.rounding(legs)) for legs in sums]

    def gram(self, masses: Sequence[Value], mu2: Value, digits: int) -> Gram:
        texts, of_masses = list(map(parse, self.invariants)), list(map(parse, masses))
        numbers = [_invariant(text, digits) for text in texts]
        values, errors = tuple(x for x, _ in numbers), self._roundings or [error for _, error in numbers]
        order = sorted(range(len(texts)), key=lambda place: -texts[place].length)
        shifts: tuple[Shift, ...] = tuple({place: errors[place]} for place in order if errors[place])
        is_rational = not any(text.may_be_irrational for text in (*texts, *of_masses, parse(mu2)))
        table = _polygon_table(len(self.ring))
        return Gram(table, values, shifts, of_masses, digits, is_rational, self._polygon is None)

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
        if [name for name, _ in self._given] == [self._graph.names[vertex] for vertex in self.vertices]:
            legs = [name if momentum is None else [name, list(momentum)] for name, momentum in self._given]
        else:
            legs = [self._graph.names[vertex] for vertex in self.vertices]
        return {"legs": legs, "invariants": dict(self._polygon.given)}

    def _disagree(self, roundings: float) -> bool:
        """Whether the four-momenta alone would give other invariants, by more than that many roundings."""
        if (vectors := self._vectors) is None or (polygon := self._polygon) is None:
            return False
        if not roundings and any(isinstance(value, str) for _, value in polygon.given):
            return True  # no float holds it
        sets = [set(pair) for pair in combinations(self.vertices, 2)] + [{v} for v in self.vertices]
        slack = roundings * max(map(vectors.rounding, sets))
        shells = Shells(self._graph.exact_masses)

        def differs(vertices: set[int]) -> bool:
            legs = [leg for leg, vertex in enumerate(self.vertices) if vertex in vertices]
            squares = (vectors.square(vertices), vectors.rounding(vertices)), polygon.square(legs)
            try:
                first, second = (shells.nearest(*square) for square in squares)
            except InputError:  # rounding leaves this one open, so only an exact match fails
                return not roundings
            return abs(first - second) > slack

        return any(map(differs, sets))


@lru_cache(maxsize=256)  # most invariants stay the same along a scan
def _invariant(text: Expression, digits: int) -> tuple[Fraction, Fraction]:
    """Its exact value, and its rounding."""
    value = text.evaluate(digits=digits)
    return value, value * text.rounding(digits)


@lru_cache(maxsize=16)
def _polygon_table(legs: int) -> ProductTable:
    """2 (xᵢ − x₀)·(xⱼ − x₀) = (xᵢ − x₀)² + (xⱼ − x₀)² − (xᵢ − xⱼ)², in terms of `Legs.invariants`."""
    place = {pair: number for number, pair in enumerate(combinations(range(legs), 2))}
    half = Fraction(1, 2)

    def product(i: int, j: int) -> tuple[tuple[int, Fraction], ...]:
        between = [(place[min(i, j), max(i, j)], -half)] if i != j else []
        return (place[0, i], half), (place[0, j], half), *between

    return ProductTable([[product(i, j) for j in range(1, legs)] for i in range(1, legs)])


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
