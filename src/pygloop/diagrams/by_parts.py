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
from itertools import permutations, product

import numpy as np

from pygloop.core import deadline, vectors
from pygloop.core.errors import InputError
from pygloop.core.polynomial import Polynomial
from pygloop.diagrams.cancelling import Cancelling
from pygloop.direct import products, zero
from pygloop.graphs.chains import Propagator
from pygloop.graphs.gram import Gram
from pygloop.graphs.numerator import EPS, Numerator
from pygloop.graphs.route import Integral, Route
from pygloop.graphs.written import Written
from pygloop.spectral import routes as spectral
from pygloop.spectral.chains import Chain, three_chains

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
                    found.append(ByParts(parts, 1.0, links[place][1].lines[0], loop, words))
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


def _routed(written: Written) -> tuple[float, Sequence[Route]]:
    deadline.check()
    part = written.on_a_graph()
    return float(part.factor), zero.routes(part) or products.routes(part) or spectral.routes(part)


def _written(integral: Integral, chains: Sequence[Chain]) -> Written:
    """The graph as propagators. The legs at all vertices but one are the independent external momenta."""
    invariants = integral.invariants
    sources = [vertex for vertex in sorted(invariants.entries) if not invariants.vanishes({vertex})]
    basis = sources[:-1]

    def entering(vertices: Collection[int]) -> list[int]:
        return [(vertex in vertices) - (sources[-1] in vertices) for vertex in basis]

    def dot(a: int, b: int) -> Fraction:
        both, one, other = (Fraction(invariants.square(v)) for v in ({a, b}, {a}, {b}))
        return one if a == b else (both - one - other) / 2

    roundings = [math.fsum(map(invariants.rounding, ({a, b}, {a}, {b}))) for a, b in product(basis, basis)]
    gram = Gram(tuple(tuple(dot(a, b) for b in basis) for a in basis), np.diag(roundings))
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
