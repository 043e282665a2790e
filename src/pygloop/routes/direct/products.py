"""One loop, or several that share no line, as a sum of products of the integrals J of `oneloop.general`.

Feynman parameters join the lines (q + rᵢ)² − mᵢ² of each loop, and q = ℓ − Σ xᵢrᵢ. The average of a numerator
over ℓ leaves a polynomial in the x and in G. Its term ∏ xᵢ^(aᵢ) G^g is the integral J(ν + a, Σν − d/2 − g),
times (−1)^Σν ∏ νᵢ(νᵢ + 1)…(νᵢ + aᵢ − 1), where d is the dimension at ε = 0.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, TypeAlias

from pygloop.common import deadline
from pygloop.common.exact import Exact
from pygloop.common.float_range import check_range
from pygloop.common.goal import Goal
from pygloop.common.polynomial import Polynomial
from pygloop.common.series import ZERO, Estimate, Series
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import EPS, Flow, Numerator
from pygloop.oneloop import tally
from pygloop.oneloop.dispatch import is_native
from pygloop.oneloop.general import RTOL, Convention, Node, precise
from pygloop.oneloop.general.precise import Accuracy
from pygloop.oneloop.general.substitution import ExactReduction
from pygloop.oneloop.libraries.discovery import NATIVE
from pygloop.routes.direct.loop import Loop, rings

# A power of ε, and one integral for each loop.
Product: TypeAlias = tuple[int, tuple[Node, ...]]

# With more integrals than these in a loop, the precise path is as quick as the fast one.
_MOST_FAST_INTEGRALS = 16
# A product of doubles within this range and its inverse neither overflows nor underflows.
_RANGE = 1e280


@dataclass(frozen=True)
class SumOfProducts:
    loops: tuple[Loop, ...]
    terms: Mapping[Product, Exact]

    @staticmethod
    def of(integral: Integral, loops: tuple[Loop, ...]) -> SumOfProducts:
        graph, numerator = integral.graph, integral.numerator
        monomials: Iterable[tuple[Mapping[Any, int], Exact]] = [({}, Fraction(1))]
        if numerator is not None:
            monomials = _averaged(numerator, rings(graph))
        terms: dict[Product, Exact] = defaultdict(Fraction)
        for exponents, coefficient in monomials:
            deadline.check()
            nodes, weight = [], 1
            for number, loop in enumerate(loops):
                powers = []
                for group in loop.groups:  # the x of equal lines integrate to the same factors as any others
                    pairs = [(graph.powers[line], exponents.get(("x", line), 0)) for line in group]
                    powers.append(sum(map(sum, pairs)))
                    weight *= math.prod((-1) ** power * math.perm(power + by - 1, by) for power, by in pairs)
                nodes.append(Node(tuple(powers), loop.node.exponent - exponents.get(("G", number), 0)))
            terms[exponents.get(EPS, 0), tuple(nodes)] += weight * coefficient
        check_range("a coefficient of the numerator", *terms.values())
        return SumOfProducts(loops, {product: x for product, x in terms.items() if x})

    @cached_property
    def nodes(self) -> list[list[Node]]:
        """The integrals that are needed of each loop."""
        return [sorted({nodes[n] for _, nodes in self.terms}) for n in range(len(self.loops))]

    def series(self, goal: Goal, backend: str | None) -> Series:
        """The sum, as accurate as the goal asks if the input allows. A0 to E0 come from `backend`."""
        if not self.terms:  # the numerator averages to 0
            return Series()
        if found := self._in_doubles(goal, backend):
            return found
        if not is_native(backend) and (found := self._in_doubles(goal, NATIVE)):
            tally.count("the library missed the tolerance, and the native backend gave the value", 1)
            return found
        if not any(loop.is_uncertain for loop in self.loops):
            return self._precisely(goal)
        displaced = replace(self, loops=tuple(loop.displaced() for loop in self.loops))
        return covering(self._precisely(goal), displaced._precisely(goal))

    def _in_doubles(self, goal: Goal, backend: str | None) -> Series | None:
        """The sum by the fast path, or None if that does not meet the goal."""
        if goal.digits or any(self._orders(goal)) or max(map(len, self.nodes)) > _MOST_FAST_INTEGRALS:
            return None
        factors = []
        for loop, nodes in zip(self.loops, self.nodes, strict=True):
            if (found := loop.in_doubles(nodes, min(goal.accuracy, RTOL), backend)) is None:
                return None
            factors.append(found)
        values = (term.value for found in factors for series in found for term in series.values())
        most = _RANGE ** (1 / (len(self.loops) + 1))
        if not all(1 / most < abs(complex(x)) < most for x in (*values, *self.terms.values()) if x):
            return None
        total = self._total(factors, goal.eps_order)
        return None if goal.missed_orders(total) else total

    def _precisely(self, goal: Goal) -> Series:
        """The sum at the exact point. The precision rises until the goal is met, or up to a ceiling."""
        integrals = [
            ExactReduction(loop.simplex, nodes, order, Convention.DIAGRAM)
            for loop, nodes, order in zip(self.loops, self.nodes, self._orders(goal), strict=True)
        ]

        def total(bits: int) -> list[Series]:
            return [self._total([of_loop.at(bits) for of_loop in integrals], goal.eps_order)]

        # Terms can cancel each other by as many bits as their coefficients have.
        parts = (part for x in self.terms.values() for part in (x.real, x.imag))
        length = max(part.numerator.bit_length() + part.denominator.bit_length() for part in parts)
        (found,) = precise.raise_precision(
            total,
            _accuracy(goal),
            max(of_loop.extra_bits for of_loop in integrals),
            length + sum(of_loop.cancelled_bits for of_loop in integrals),
        )
        return precise.with_exact_zeros(found) if len(self.terms) == 1 and not goal.digits else found

    def _orders(self, goal: Goal) -> list[int]:
        """The highest order in ε that is needed of each loop. The poles of the others raise it."""
        poles = [
            max(map(loop.simplex.deepest_pole, nodes))
            for loop, nodes in zip(self.loops, self.nodes, strict=True)
        ]
        highest = goal.eps_order - min(power for power, _ in self.terms) + sum(poles)
        return [max(highest - pole, 0) for pole in poles]

    def _total(self, factors: Sequence[Sequence[Series]], eps_order: int) -> Series:
        """The sum from the series of each loop's `nodes`."""
        by_node = [dict(zip(*pair, strict=True)) for pair in zip(self.nodes, factors, strict=True)]
        coefficients: dict[tuple[Node, ...], Series[Exact]] = defaultdict(Series)
        for (power, nodes), coefficient in self.terms.items():
            coefficients[nodes][power] = coefficient
        parts: dict[int, list[Estimate]] = {order: [] for order in range(eps_order + 1)}
        for nodes, polynomial in coefficients.items():
            deadline.check()
            product = reduce(
                Series.times, (of_loop[node] for of_loop, node in zip(by_node, nodes, strict=True))
            )
            for order, term in product.times(polynomial, eps_order).items():
                parts.setdefault(order, []).append(term)
        return Series({order: Estimate.sum(terms) for order, terms in parts.items()}).up_to(eps_order)


def covering(series: Series, other: Series) -> Series:
    """The first series, with errors that reach the other's values too."""
    wider = Series()
    for order in sorted({*series, *other}):
        (real, imag, error), (x, y, _) = (one.get(order, ZERO).exact_parts() for one in (series, other))
        wider[order] = Estimate.from_exact(real, imag, error + abs(real - x) + abs(imag - y))
    return wider


def _accuracy(goal: Goal) -> Accuracy:
    by_rtol = Accuracy.of_rtol(goal.rtol or goal.accuracy)
    if goal.digits is None:
        return by_rtol
    # One more bit leaves room for what a constant factor and irrational parameters add to the error.
    bits = math.ceil(goal.digits * math.log2(10)) + 1
    return Accuracy(bits) if goal.rtol is None else Accuracy(max(bits, by_rtol.of_largest), by_rtol.of_each)


def _averaged(numerator: Numerator, loops: Sequence[Sequence[int]]) -> Polynomial:
    """With the momentum of each loop's first line as its q."""
    flows: list[Flow] = []
    for number, (first, *others) in enumerate(loops):
        momentum, count = numerator.momenta[first], numerator.loops
        flow: dict[tuple[str, int], Polynomial] = defaultdict(Polynomial, {("free", number): Polynomial(1)})
        for line in others:
            other = numerator.momenta[line]
            sign = 1 if other[:count] == momentum[:count] else -1
            for e, (ours, theirs) in enumerate(zip(momentum[count:], other[count:], strict=True)):
                flow["external", e] -= Polynomial.variable(("x", line)) * (sign * theirs - ours)
        flows.append(dict(flow))
    return numerator.averaged([ring[0] for ring in loops], flows)
