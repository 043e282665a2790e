"""The integral that the arguments of `Diagram` describe.

Laid end to end, its legs form a polygon with the corners x₀, x₁, …. The independent external momenta are the
xᵢ − x₀, whose products follow from the invariants (xᵢ − xⱼ)² of the polygon.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, combinations
from typing import Any, NamedTuple

from pygloop.common.parser.expressions import parse
from pygloop.common.parser.values import Value, exact_value, plain_value
from pygloop.common.vectors import Vector
from pygloop.graphs.arguments import Line
from pygloop.graphs.chains import Propagator, Routing
from pygloop.graphs.gram import External, Gram, ProductTable
from pygloop.graphs.graph import Ends, Graph
from pygloop.graphs.integral import InFamily, Integral
from pygloop.graphs.kinematics.polygon import CORNERS
from pygloop.graphs.legs import Legs
from pygloop.graphs.propagators.family import PropagatorFamily
from pygloop.graphs.propagators.member import Member
from pygloop.graphs.propagators.point import Point
from pygloop.graphs.snapping import CutMomentum, mass_rounding, snapped

# The search for all cuts doubles with each vertex. Beyond this, no route takes more than a product of loops,
# and the cuts through two lines are all that those have.
_MOST_VERTICES = 11


@dataclass(frozen=True, eq=False)
class DiagramArguments:
    """The checked arguments of `Diagram`."""

    lines: tuple[Line, ...]
    graph: Graph
    legs: Legs
    mu2: Value
    dimension: Fraction

    def integral(self, digits: int) -> Integral:
        given, ends, ring = [line[2] for line in self.lines], self.graph.ends, self.legs.ring
        routed, intervals = _line_momenta(ends, ring), self.legs.intervals(digits)
        order = sorted(range(len(intervals)), key=lambda place: -parse(intervals[place].given).length)
        gram = Gram(
            _polygon_table(len(ring)),
            tuple(interval.value for interval in intervals),
            tuple({place: intervals[place].rounding} for place in order if intervals[place].rounding),
            mass_rounding(map(parse, set(given)), digits),
            digits,
            self.legs.are_vectors,
        )
        gram, masses, _, is_rational = snapped(
            gram, [exact_value(mass, digits) for mass in given], routed.cuts
        )
        graph = self.graph if masses == self.graph.exact_masses else replace(self.graph, exact_masses=masses)
        propagators = tuple(
            Propagator(momentum, masses[line], graph.powers[line], graph.show_lines([line]), line)
            for line, momentum in enumerate(routed.normalised)
        )
        values = (*given, *(interval.given for interval in intervals), self.mu2)
        no_leg = dict.fromkeys(self.legs.vertices, (0,) * gram.size)
        return Integral(
            propagators,
            graph.loops,
            gram,
            exact_value(self.mu2, digits).real,
            self.dimension,
            is_rational=is_rational and not any(parse(x).may_be_irrational for x in values),
            origin=self,
            given_routing=Routing(graph, routed.momenta, no_leg | dict(routed.legs)),
        )

    def in_family(self, digits: int) -> InFamily:
        """The lines as propagators in k1, k2, … and the legs p1, p2, …, with a symbol for each number."""
        loops, count = self.graph.loops, len(self.legs.ring)
        momenta = [f"k{i + 1}" for i in range(loops)] + [f"p{e + 1}" for e in range(count - 1)]
        distinct = dict.fromkeys(line[2] for line in self.lines if line[2])
        symbols = {mass: f"m{number}sq" for number, mass in enumerate(distinct, 1)}
        propagators = []
        for line, q in zip(
            self.lines, _line_momenta(self.graph.ends, self.legs.ring).normalised, strict=True
        ):
            of_legs = list(accumulate(q[loops:][::-1]))[::-1]  # xᵢ − x₀ is the sum of the first i legs
            square = _square_text(dict(zip(momenta, (*q[:loops], *of_legs), strict=True)))
            propagators.append(f"{square} - {symbols[line[2]]}" if line[2] else square)

        parameters: dict[str, Any] = {name: mass for mass, name in symbols.items()}
        products = {}
        names = {corners: name for name, corners in CORNERS.get(count, {}).items()}
        gram, intervals = self.integral(digits).gram, self.legs.intervals(digits)
        for place, (i, j) in enumerate(combinations(range(count), 2)):
            name = names.get((i, j), f"s{i + 1}_{j}")
            products[_square_text(dict.fromkeys(momenta[loops + i : loops + j], 1))] = name
            value = gram.invariants[place] if self.legs.are_vectors else intervals[place].given
            parameters[name] = plain_value(name, value)
        family = PropagatorFamily(
            propagators, momenta[:loops], products, parameters, self.mu2, self.dimension
        )
        return Member(Point(family, digits), self.graph.powers).in_family(digits)


class _LineMomenta(NamedTuple):
    """The momenta in a graph, which are the same at every point."""

    legs: Mapping[int, External]  # what enters each vertex of the polygon
    momenta: tuple[Vector, ...]  # of each line, from its first end to its second
    normalised: tuple[Vector, ...]  # with the sign that gives the first loop momentum the coefficient 1
    cuts: tuple[CutMomentum, ...]


@lru_cache(maxsize=256)
def _line_momenta(ends: Ends, ring: tuple[int, ...]) -> _LineMomenta:
    """Each line outside a spanning tree has a loop momentum, and conservation gives those of the tree."""
    count = 1 + max(map(max, ends))
    graph = Graph(tuple(range(count)), ends, (), ())
    corners = range(1, len(ring))

    def entering(vertices: frozenset[int]) -> External:
        return tuple((ring[i - 1] in vertices) - (ring[i] in vertices) for i in corners)

    chords: list[int] = []
    for line in graph.lines:
        if len(graph.without([*chords, line])) == 1:
            chords.append(line)
    momenta = []
    for line, (first, _) in enumerate(ends):
        if line in chords:
            momentum = (*(line == chord for chord in chords), *entering(frozenset()))
        else:
            side = next(piece for piece in graph.without([*chords, line]) if first in piece)
            momentum = (*((ends[c][1] in side) - (ends[c][0] in side) for c in chords), *entering(side))
        momenta.append(tuple(map(Fraction, momentum)))
    normalised = (tuple(x * next(filter(None, q)) for x in q) for q in momenta)

    if graph.loops > 1 and count <= _MOST_VERTICES:
        splits = [(split.side, split.lines) for split in graph.splits]
    else:
        pairs = ((graph.without(pair), pair) for pair in combinations(graph.lines, 2))
        splits = [(sides[0], pair) for sides, pair in pairs if len(sides) == 2]
    cuts = (CutMomentum(entering(side), tuple((line, 1) for line in lines)) for side, lines in splits)
    legs = {vertex: entering(frozenset([vertex])) for vertex in ring}
    return _LineMomenta(
        legs, tuple(momenta), tuple(normalised), tuple(cut for cut in cuts if any(cut.momentum))
    )


@lru_cache(maxsize=16)
def _polygon_table(legs: int) -> ProductTable:
    """2 (xᵢ − x₀)·(xⱼ − x₀) = (xᵢ − x₀)² + (xⱼ − x₀)² − (xᵢ − xⱼ)², with the intervals of `Legs`."""
    place = {pair: number for number, pair in enumerate(combinations(range(legs), 2))}
    half = Fraction(1, 2)

    def product(i: int, j: int) -> tuple[tuple[int, Fraction], ...]:
        between = [(place[min(i, j), max(i, j)], -half)] if i != j else []
        return (place[0, i], half), (place[0, j], half), *between

    return ProductTable([[product(i, j) for j in range(1, legs)] for i in range(1, legs)])


def _square_text(coefficients: Mapping[str, Fraction | int]) -> str:
    """Such as "(k1 - p2)^2", from coefficients that are 0 or ±1."""
    terms: Sequence[str] = [f"{'+-'[sign < 0]} {name}" for name, sign in coefficients.items() if sign]
    total = " ".join(terms).removeprefix("+ ")
    return f"({total})^2" if len(terms) > 1 else f"{total}^2"
