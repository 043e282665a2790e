"""The integral that the arguments of `Diagram` describe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from pygloop.common.parser.values import exact_value, plain_value
from pygloop.common.vectors import Vector
from pygloop.graphs.arguments import checked_lines, scale_value
from pygloop.graphs.chains import CutMomentum, Propagator, Routing, cut_momenta
from pygloop.graphs.gram import External
from pygloop.graphs.graph import Ends, Graph, check_irreducible
from pygloop.graphs.integral import InFamily, Integral
from pygloop.graphs.kinematics.polygon import CORNERS
from pygloop.graphs.legs import Legs
from pygloop.graphs.propagators.arguments import checked_dimension
from pygloop.graphs.propagators.family import PropagatorFamily
from pygloop.graphs.propagators.member import Member
from pygloop.graphs.propagators.point import Point
from pygloop.graphs.snapping import snapped


class DiagramArguments:
    """The arguments of `Diagram`, checked."""

    def __init__(self, lines: Any, legs: Any, invariants: Any, mu2: Any, dimension: Any) -> None:
        self.lines = checked_lines(lines)
        self.graph = Graph.of(self.lines)
        self.legs = Legs(self.graph, legs, invariants)
        check_irreducible(self.graph)
        self.mu2, self.dimension = scale_value(mu2), checked_dimension(dimension)

    def integral(self, digits: int) -> Integral:
        given, routed = [line[2] for line in self.lines], _line_momenta(self.graph.ends, self.legs.ring)
        gram = self.legs.gram(given, self.mu2, digits)
        gram, masses, _ = snapped(gram, [exact_value(mass, digits) for mass in given], routed.cuts)
        graph = self.graph if masses == self.graph.exact_masses else replace(self.graph, exact_masses=masses)
        propagators = tuple(
            Propagator(momentum, masses[line], graph.powers[line], graph.show_lines([line]), line)
            for line, momentum in enumerate(routed.normalised)
        )
        no_leg = dict.fromkeys(self.legs.vertices, (0,) * gram.size)
        routing, mu2 = (
            Routing(graph, routed.momenta, no_leg | routed.legs),
            exact_value(self.mu2, digits).real,
        )
        return Integral(propagators, graph.loops, gram, mu2, self.dimension, self, given_routing=routing)

    def in_family(self, digits: int) -> InFamily:
        """The lines as propagators in k1, k2, … and the legs p1, p2, …, with a symbol for each number."""
        integral, count = self.integral(digits), len(self.legs.ring)
        loops, legs = [f"k{i + 1}" for i in range(integral.loops)], [f"p{e + 1}" for e in range(count - 1)]
        distinct = dict.fromkeys(line[2] for line in self.lines if line[2])
        symbols = {mass: f"m{number}sq" for number, mass in enumerate(distinct, 1)}
        propagators = []
        for line, (q, *_) in zip(self.lines, integral.propagators, strict=True):
            # xᵢ − x₀ is the sum of the first i legs.
            of_legs = {name: sum(q[place:]) for place, name in enumerate(legs, len(loops))}
            square = _square_text(dict(zip(loops, q, strict=False)) | of_legs)
            propagators.append(f"{square} - {symbols[line[2]]}" if line[2] else square)

        parameters, products = {name: mass for mass, name in symbols.items()}, {}
        names = {corners: name for name, corners in CORNERS.get(count, {}).items()}
        values = integral.gram.invariants if integral.gram.is_from_vectors else self.legs.invariants
        for (i, j), value in zip(combinations(range(count), 2), values, strict=True):
            name = products[_square_text(dict.fromkeys(legs[i:j], 1))] = names.get((i, j), f"s{i + 1}_{j}")
            parameters[name] = plain_value(name, value)
        family = PropagatorFamily(propagators, loops, products, parameters, self.mu2, self.dimension)
        return Member(Point(family, digits), self.graph.powers).in_family(digits)


class _LineMomenta(NamedTuple):
    """The momenta in a graph, which are the same at every point."""

    legs: dict[int, External]  # what enters each vertex of the polygon
    momenta: tuple[Vector, ...]  # of each line, from its first end to its second
    normalised: tuple[Vector, ...]  # with the sign that gives the first loop momentum the coefficient 1
    cuts: tuple[CutMomentum, ...]


@lru_cache(maxsize=256)
def _line_momenta(ends: Ends, ring: tuple[int, ...]) -> _LineMomenta:
    """Each line outside a spanning tree has a loop momentum, and conservation gives those of the tree."""
    graph = Graph(tuple(range(1 + max(map(max, ends)))), ends, (), ())

    def entering(vertices: frozenset[int]) -> External:
        return tuple((ring[i - 1] in vertices) - (ring[i] in vertices) for i in range(1, len(ring)))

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
    normalised = tuple(tuple(x * next(filter(None, q)) for x in q) for q in momenta)

    legs = {vertex: entering(frozenset([vertex])) for vertex in ring}
    return _LineMomenta(legs, tuple(momenta), normalised, cut_momenta(normalised, graph.loops))


def _square_text(coefficients: Mapping[str, Fraction | int]) -> str:
    """Such as "(k1 - p2)^2", from coefficients that are 0 or ±1."""
    terms = [f"{'+-'[sign < 0]} {name}" for name, sign in coefficients.items() if sign]
    total = " ".join(terms).removeprefix("+ ")
    return f"({total})^2" if len(terms) > 1 else f"{total}^2"
