"""One loop with a numerator, and products of loops that share no line, with or without one.

Feynman parameters join the lines (q + rᵢ)² − mᵢ² of each loop, and q = ℓ − Σ xᵢrᵢ. The average over ℓ leaves
a polynomial in the x and in G. Its term ∏ xᵢ^(aᵢ) G^g is the integral J(ν + a, Σν − 2 − g) of
`loops.general`, times (−1)^Σν ∏ νᵢ(νᵢ + 1)…(νᵢ + aᵢ − 1). A numerator that couples the loops is a sum of
products of such terms.
"""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial, reduce
from typing import TypeAlias

import numpy as np

from pygloop.common import deadline
from pygloop.common.errors import InputError
from pygloop.common.float_range import beyond_range, check_range
from pygloop.common.goal import Goal
from pygloop.common.polynomial import Number, Polynomial
from pygloop.common.series import Estimate, Series
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import EPS, Flow, Numerator
from pygloop.integration.expansion import Expansion
from pygloop.oneloop.general import RTOL, Bounded, Convention, Node, PointError, one_loop
from pygloop.oneloop.general.points import ROUNDING
from pygloop.routes.base import ExpansionRoute, Request
from pygloop.routes.direct.loop import Loop, rings

# A power of ε, and one integral for each loop.
Product: TypeAlias = tuple[int, tuple[Node, ...]]

MAX_RANK = 8  # the number of integrals in a box grows as the cube of the rank
_SECONDS = 1e-3  # as for one loop: the route is exact, so the planner should always take it
_DEEPEST_POLE = 2  # of one loop


@dataclass(frozen=True, repr=False, eq=False)
class OfOneLoopIntegrals(ExpansionRoute):
    loops: tuple[Loop, ...]

    @cached_property
    def terms(self) -> dict[Product, Number]:
        return _terms(self.integral, self.loops)

    def nodes(self, number: int) -> set[Node]:
        """The integrals that are needed of one of the loops."""
        return {nodes[number] for _, nodes in self.terms}

    @property
    def key(self) -> str:
        return "direct" if len(self.loops) == 1 else "product"

    def describe(self) -> str:
        if len(self.loops) == 1:
            return "One loop with a numerator, as a sum of integrals with higher powers and dimensions."
        sizes = " and ".join(str(len(loop.lines)) for loop in self.loops)
        return f"{'A sum of products' if len(self.terms) > 1 else 'A product'} of loops with {sizes} lines."

    def refusal(self, request: Request) -> None:
        return None

    def cost(self, goal: Goal) -> float:
        return _SECONDS

    def expansion(self, goal: Goal) -> Expansion:
        return Expansion(known=self._series)

    def _series(self, goal: Goal) -> Series:
        rtol, eps_order = goal.accuracy, goal.eps_order
        total = self._sum(min(rtol, RTOL), eps_order)
        finite = slice(-eps_order - 1, None)
        if (total.error[finite] > rtol * abs(total.value[finite])).any():  # the terms cancel
            total = self._sum(0.0, eps_order)
        orders = range(-_DEEPEST_POLE * len(self.loops), eps_order + 1)
        found = dict(zip(orders, zip(total.value.tolist(), total.error.tolist(), strict=True), strict=True))
        leading = next(n for n, (value, error) in found.items() if n == 0 or abs(value) > error)
        return Series(
            {n: Estimate(value, error * (1 + 1j)) for n, (value, error) in found.items() if n >= leading}
        )

    def _sum(self, rtol: float, eps_order: int) -> Bounded:
        """The coefficients from the deepest pole that so many loops can have."""
        size = _DEEPEST_POLE * len(self.loops) + eps_order + 1
        total = Bounded.exact(np.zeros(size, complex))
        sizes = []  # of the terms that are not exactly 0
        for (power, nodes), coefficient in self.terms.items():
            deadline.check()
            factors = list(zip(self.loops, nodes, strict=True))
            poles = [_deepest_pole(_integral(loop, node, 0, rtol)) for loop, node in factors]
            if power - sum(poles) > eps_order:
                continue
            value = complex(coefficient) * (np.arange(size) == power)
            term = Bounded(value, ROUNDING * abs(value))
            parts = [
                _integral(loop, node, max(eps_order - power + sum(poles) - pole, 0), rtol)
                for (loop, node), pole in zip(factors, poles, strict=True)
            ]
            with np.errstate(all="ignore"):  # an overflow is refused below
                term = reduce(_times, parts, term)
                total += term
            if all(part.value.any() for part in parts):
                largest = (float(abs(part.value).max()) for part in parts)
                sizes.append(math.prod(largest, start=abs(complex(coefficient))))
        if not np.isfinite([total.value, total.error]).all() or max(sizes, default=1) < sys.float_info.min:
            raise beyond_range("the integral")
        return total


@lru_cache(maxsize=4096)  # the terms of a sum, and the integrals of a family, share most of their factors
def _integral(loop: Loop, node: Node, eps_order: int, rtol: float) -> Bounded:
    try:
        found = one_loop(
            loop.rounded_points, node, eps_order=eps_order, rtol=rtol, convention=Convention.DIAGRAM
        )
    except PointError as error:
        raise InputError(f"the diagram {error.reason}") from None
    return Bounded(found.value[:, 0], found.error[:, 0] + abs(found.value[:, -1] - found.value[:, 0]))


def _deepest_pole(series: Bounded) -> int:
    return next((n for n in range(_DEEPEST_POLE, 0, -1) if series.value[_DEEPEST_POLE - n]), 0)


def _times(first: Bounded, second: Bounded) -> Bounded:
    """The product of two series, with as many coefficients as the first."""
    size, sizes = len(first.value), abs(second.value)
    inherited = np.convolve(first.error, sizes + second.error)
    error = inherited + np.convolve(abs(first.value), second.error + 4 * ROUNDING * sizes)
    return Bounded(np.convolve(first.value, second.value)[:size], error[:size])


def routes(integral: Integral) -> Sequence[OfOneLoopIntegrals]:
    graph, numerator = integral.graph, integral.numerator
    if (graph.loops == 1 and numerator is None) or not (found := rings(graph)):
        return []
    if numerator is not None and numerator.rank > MAX_RANK:
        raise InputError(
            f"the numerator has the rank {numerator.rank}, and one-loop integrals take at most {MAX_RANK}"
        )
    loops = tuple(Loop.of(integral, ring) for ring in found)
    route = OfOneLoopIntegrals(integral, loops)
    for number, loop in enumerate(loops):
        loop.check(graph, partial(route.nodes, number))
    return [route]


def _terms(integral: Integral, loops: Sequence[Loop]) -> dict[Product, Number]:
    graph, numerator = integral.graph, integral.numerator
    lines = rings(graph)
    terms: dict[Product, Number] = defaultdict(int)
    for exponents, coefficient in Polynomial(1) if numerator is None else _averaged(numerator, lines):
        deadline.check()
        nodes = []
        for number, loop in enumerate(loops):
            raised = (sum(exponents.get(("x", line), 0) for line in group) for group in loop.groups)
            powers = tuple(power + by for power, by in zip(loop.powers, raised, strict=True))
            nodes.append(Node(powers, loop.node.exponent - exponents.get(("G", number), 0)))
            # Equal lines are one in the node. Their Feynman parameters integrate to just these factors too.
            for line in lines[number]:
                power, by = graph.powers[line], exponents.get(("x", line), 0)
                coefficient *= (-1) ** power * math.prod(range(power, power + by))
        terms[exponents.get(EPS, 0), tuple(nodes)] += coefficient
    check_range("a coefficient of the numerator", *terms.values())
    return {product: coefficient for product, coefficient in terms.items() if coefficient}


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
