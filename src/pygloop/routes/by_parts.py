"""A two-loop integral from other integrals of its family, by one integration-by-parts identity.

Let k run around one loop of the graph, and let q₀ be the momentum of a line in that loop. In d dimensions

    0 = ∫ ∂/∂k · (q₀ / ∏ Dⱼ^νⱼ) = d·I − Σ νⱼ ∫ 2 qⱼ·q₀ / (Dⱼ ∏ Dᵢ^νᵢ),

where j runs over the lines of that loop, with each qⱼ along k. Cancelling the numerators leaves a multiple of
I, and integrals with a raised or a missing line. It is slower than I itself, so it only serves as a check.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np

from pygloop.common import deadline, vectors
from pygloop.common.errors import InputError
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.chains import Propagator
from pygloop.graphs.gram import Gram
from pygloop.graphs.integral import Integral
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.numerator import EPS, Numerator
from pygloop.graphs.written import Written
from pygloop.routes import direct
from pygloop.routes.base import ExpansionRoute
from pygloop.routes.cancelling import Cancelling
from pygloop.routes.direct import zero
from pygloop.routes.spectral import routes as spectral
from pygloop.routes.spectral.chains import Chain, three_chains

DEEPEST_POLE = 4  # of two loops, so the coefficients are needed up to this power of ε

# The loop momenta k and l in each of the three chains.
_FLOWS = ((1, 0), (0, 1), (1, 1))


@dataclass(frozen=True, repr=False, eq=False)
class ByParts(Cancelling):
    line: int  # whose momentum is q₀
    loop: tuple[int, ...]
    words: str  # the lines of that loop, as the user named them

    @property
    def key(self) -> str:
        return f"by parts {self.line} in " + ",".join(map(str, self.loop))

    def describe(self) -> str:
        return (
            f"Integration by parts in the loop of the lines {self.words} "
            f"gives it from {len(self.parts)} other integrals, with raised and missing lines."
        )


def routes(integral: Integral) -> Sequence[ByParts]:
    chains = three_chains(integral.graph, integral.invariants)
    if not chains or integral.numerator is not None:
        return []
    written, found = _written(integral, chains), []
    links = [(number, link) for number, chain in enumerate(chains) for link in chain]
    for first, second in permutations(range(3), 2):
        (direction,) = vectors.null_space([tuple(map(Fraction, _FLOWS[3 - first - second]))], 2)
        loop = tuple(
            sorted(line for number, link in links if number in (first, second) for line in link.lines)
        )
        for place in (place for place, (number, _) in enumerate(links) if number == first):
            with suppress(InputError):  # one of the other integrals has no route
                if parts := tuple(map(_routed, _others(written, direction, place))):
                    words = integral.graph.show_lines(loop)
                    found.append(ByParts(integral, parts, 1.0, links[place][1].lines[0], loop, words))
    return found


def _others(written: Written, direction: vectors.Vector, place: int) -> Iterator[Written]:
    """Integrals that add up to `written`. There are none if its own coefficient is 0 in four dimensions."""
    lines = written.lines
    along = [sum(a * b for a, b in zip(direction, line.momentum, strict=False)) for line in lines]
    basis = Numerator(Polynomial(1), written.loops, written.gram.products, ())
    numerators: dict[tuple[Propagator, ...], Polynomial] = defaultdict(Polynomial)
    for j, line in enumerate(lines):
        pairs = product(enumerate(line.momentum), enumerate(lines[place].momentum))
        scalar = sum((basis.product(m, n) * (a * b) for (m, a), (n, b) in pairs), Polynomial())
        raised = (*lines[:j], line._replace(power=line.power + 1), *lines[j + 1 :])
        numerator = scalar * (2 * line.power * along[j] / along[place])
        for part in replace(written, lines=raised, numerator=numerator).cancelled():
            numerators[part.lines] += part.numerator
    if own := Fraction(4) - Fraction(numerators.pop(lines, Polynomial()).constant.real):
        eps = Polynomial.variable(EPS)
        inverse = sum(((2 * eps) ** n / own ** (n + 1) for n in range(DEEPEST_POLE + 1)), Polynomial())
        for others, numerator in numerators.items():
            if numerator:
                yield replace(written, lines=others, numerator=numerator * inverse)


def _routed(written: Written) -> tuple[Fraction, Sequence[ExpansionRoute]]:
    deadline.check()
    part = written.on_a_graph()
    return part.factor, zero.routes(part) or direct.routes(part) or spectral.routes(part)


def _written(integral: Integral, chains: Sequence[Chain]) -> Written:
    """The graph as propagators. The legs at all vertices but one are the independent external momenta."""
    invariants = integral.invariants
    ring = _ring(invariants)
    gram = _gram(invariants, ring[:-1])

    def entering(vertices: Collection[int]) -> list[int]:
        return [(vertex in vertices) - (ring[-1] in vertices) for vertex in ring[:-1]]

    lines: list[Propagator] = []
    for flow, chain in zip(_FLOWS, chains, strict=True):
        for link in chain:
            # The third chain carries what the other two leave of the leg at their start, and is reversed.
            offset = (
                [-x for x in entering(link.before)] if all(flow) else entering(link.before - chain[0].before)
            )
            mass = link.mass if link.mass.imag else Fraction(link.mass.real)
            text = integral.graph.show_lines(link.lines)
            lines.append(
                Propagator(tuple(map(Fraction, (*flow, *offset))), mass, link.power, text, len(lines))
            )
    return Written(tuple(lines), Polynomial(1), 2, gram, integral.mu2)


def _ring(invariants: Invariants) -> tuple[int, ...]:
    """The legs in the order in which the squares of neighbours are given, or else are rounded the least.

    With another order a light leg's square would be a small difference of rounded numbers.
    """
    sources = [vertex for vertex in sorted(invariants.entries) if not invariants.vanishes({vertex})]
    spans = list(combinations(range(len(sources)), 2))
    rings = ((*sources[:1], *rest) for rest in permutations(sources[1:]))
    return min(rings, key=lambda ring: math.fsum(invariants.rounding(ring[i:j]) for i, j in spans))


def _gram(invariants: Invariants, basis: Sequence[int]) -> Gram:
    """The products of the legs, from the squares of sums of neighbours."""

    def sums(i: int, j: int) -> list[tuple[Fraction, Sequence[int]]]:
        if i == j:
            return [(Fraction(1), basis[i : i + 1])]
        (i, j), half = sorted((i, j)), Fraction(1, 2)
        pairs = ((half, i, j + 1), (half, i + 1, j), (-half, i, j), (-half, i + 1, j + 1))
        return [(weight, basis[first:end]) for weight, first, end in pairs if first < end]

    places = range(len(basis))
    dots = tuple(
        tuple(
            sum((w * Fraction(invariants.square(legs)) for w, legs in sums(i, j)), Fraction()) for j in places
        )
        for i in places
    )
    roundings = [
        math.fsum(invariants.rounding(legs) for _, legs in sums(i, j)) for i in places for j in places
    ]
    return Gram(dots, np.diag(roundings))
