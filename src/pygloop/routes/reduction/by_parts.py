"""A two-loop integral from other integrals of its family, by one integration-by-parts identity.

Let k run around one loop of the graph, and let q₀ be the momentum of a line in that loop. In d dimensions

    0 = ∫ ∂/∂k · (q₀ / ∏ Dⱼ^νⱼ) = d·I − Σ νⱼ ∫ 2 qⱼ·q₀ / (Dⱼ ∏ Dᵢ^νᵢ),

where j runs over the lines of that loop, with each qⱼ along k. Cancelling the numerators leaves a multiple of
I, and integrals with a raised or a missing line. It is slower than I itself, so it only serves as a check.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations, product

from pygloop.common import vectors
from pygloop.common.errors import InputError
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.chains import Propagator
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import EPS, Numerator
from pygloop.graphs.reducible import cancelled
from pygloop.graphs.three_chains import three_chains
from pygloop.routes.reduction.cancelling import Cancelling, PartFinder, routed

DEEPEST_POLE = 4  # of two loops, so the coefficients are needed up to this power of ε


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


def routes(integral: Integral, find: PartFinder) -> Sequence[ByParts]:
    chains = three_chains(integral.graph, integral.invariants)
    if not chains or integral.numerator is not None:
        return []
    integral.check_four_dimensions()
    links, found = [(number, link) for number, chain in enumerate(chains) for link in chain], []
    lines = tuple(integral.propagators[link.lines[0]]._replace(power=link.power) for _, link in links)
    for first, second in permutations(range(3), 2):
        fixed = integral.propagators[chains[3 - first - second][0].lines[0]]
        (direction,) = vectors.null_space([fixed.momentum[:2]], 2)
        loop = tuple(
            sorted(line for number, link in links if number in (first, second) for line in link.lines)
        )
        for place in (place for place, (number, _) in enumerate(links) if number == first):
            with suppress(InputError):  # one of the other integrals has no route
                others = _others(integral, lines, direction, place)
                if parts := routed(others, integral, find):
                    words = integral.graph.show_lines(loop)
                    found.append(ByParts(integral, parts, 1.0, links[place][1].lines[0], loop, words))
    return found


def _others(
    integral: Integral, lines: tuple[Propagator, ...], direction: vectors.Vector, place: int
) -> Iterator[Integral]:
    """Integrals that add up to `integral`. There are none if its own coefficient is 0 in four dimensions."""
    along = [sum(a * b for a, b in zip(direction, line.momentum, strict=False)) for line in lines]
    basis = Numerator(Polynomial(1), integral.loops, integral.gram.products, ())
    numerators: dict[tuple[Propagator, ...], Polynomial] = defaultdict(Polynomial)
    for j, line in enumerate(lines):
        pairs = product(enumerate(line.momentum), enumerate(lines[place].momentum))
        scalar = sum((basis.product(m, n) * (a * b) for (m, a), (n, b) in pairs), Polynomial())
        raised = (*lines[:j], line._replace(power=line.power + 1), *lines[j + 1 :])
        numerator = scalar * (2 * line.power * along[j] / along[place])
        for left, part in cancelled(integral, raised, numerator):
            numerators[left] += part
    if own := Fraction(4) - Fraction(numerators.pop(lines, Polynomial()).constant.real):
        eps = Polynomial.variable(EPS)
        inverse = sum(((2 * eps) ** n / own ** (n + 1) for n in range(DEEPEST_POLE + 1)), Polynomial())
        for others, numerator in numerators.items():
            if numerator:
                yield integral.part(others, numerator * inverse)
