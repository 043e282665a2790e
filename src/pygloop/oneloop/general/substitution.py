"""The steps of a reduction with exact coefficients: what they need of the masters, and their values."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from pygloop.common import deadline
from pygloop.common.series import Estimate, Series
from pygloop.oneloop.general.equations import Masters
from pygloop.oneloop.general.flow import Convention, MassFlow
from pygloop.oneloop.general.integers import ZERO, Gaussian, log2_sum
from pygloop.oneloop.general.reduction import Lines, Node, Step, reduce, rule
from pygloop.oneloop.general.simplex import Simplex

Steps: TypeAlias = dict[Node, Step[Gaussian] | None]
Coefficients: TypeAlias = dict[int, Gaussian]  # by the power of ε, in fixed point

# A coefficient is seldom this many bits smaller than it would be with Δ = 1. If so, it is computed again.
_SPARE_BITS = 4
# The precision rises by this many bits at most, beside what the lengths of the arguments can cancel.
_CANCELLED_BITS = 100


class ExactReduction:
    """Some J(node) of one simplex up to ε^eps_order. They share their steps and their masters."""

    def __init__(
        self, simplex: Simplex, nodes: Sequence[Node], eps_order: int, convention: Convention
    ) -> None:
        self._simplex = simplex = _simplex(*simplex.arguments)
        self._nodes, self._eps_order, self._convention = nodes, eps_order, convention
        self._steps = reduce(nodes, lambda node: rule(node, simplex.face(node.lines), master_exponent=0))
        self._last = _last_orders(self._steps, nodes, eps_order)
        # The highest order that is needed of each master. There is none if the integrals have no scale.
        masters = (node for node, step in self._steps.items() if step is None)
        self._orders = {node.lines: max(self._last[node] + 1, 0) for node in masters}
        in_flow = MassFlow(simplex, self._orders).lost_bits() if self._orders else {}
        self._lost = _lost_bits(self._steps, in_flow, self._last)

    @property
    def extra_bits(self) -> int:
        """How many more bits than are wanted will most likely be needed. With Δ = 1, J is Γ(λ)/Γ(Σν)."""

        def smallness(node: Node) -> float:
            return max(math.lgamma(sum(node.powers)) - math.lgamma(max(node.exponent, 1)), 0) / math.log(2)

        return math.ceil(max(self._lost[node] + smallness(node) for node in self._nodes)) + _SPARE_BITS

    @property
    def cancelled_bits(self) -> int:
        """The most that can cancel in a coefficient that is not zero, as judged by the arguments' lengths."""
        degree = 2 + max(0, *(-node.exponent for node in self._nodes))
        return _CANCELLED_BITS + degree * self._simplex.bits

    def at(self, bits: int) -> list[Series]:
        """The integrals, from masters with so many bits behind the point."""
        if not self._orders:
            return [Series().up_to(self._eps_order) for _ in self._nodes]
        masters = _masters(
            self._simplex.arguments, tuple(sorted(self._orders.items())), bits, self._convention
        )
        values = _substitute(self._steps, masters, self._last)
        return [self._series(node, values[node], bits) for node in self._nodes]

    def _series(self, node: Node, coefficients: Coefficients, bits: int) -> Series:
        error = 2 ** math.ceil(self._lost[node] + MassFlow.lost_by_length(bits))
        series, unit = Series(), self._simplex.unit**-node.exponent / 2**bits
        for order in range(-self._simplex.deepest_pole(node), self._eps_order + 1):
            # A part within its error of zero becomes zero. That adds at most √2 times the error.
            value = coefficients.get(order, ZERO)
            real, imag = (part * unit if abs(part) > error else 0 for part in (value.re, value.im))
            series[order] = Estimate.from_exact(real, imag, 3 * error * unit)
        return series.up_to(self._eps_order)


# Further integrals at one point share its faces and its masters. The faces take far more memory.
_simplex = lru_cache(maxsize=16)(Simplex)


@lru_cache(maxsize=1024)
def _masters(
    point: tuple[Any, ...], orders: tuple[tuple[Lines, int], ...], bits: int, convention: Convention
) -> Masters:
    return MassFlow(_simplex(*point), dict(orders)).masters(bits, convention)


def _last_orders(steps: Steps, targets: Sequence[Node], eps_order: int) -> dict[Node, int]:
    """The highest power of ε that is needed of each integral. A division by ε takes one more."""
    last = dict.fromkeys(targets, eps_order)
    for node, step in reversed(steps.items()):
        if step is None:
            continue
        deadline.check()
        for _, factor, part in step.terms:
            order = last[node] + (step.factor[0] == 0) - (factor[0] == 0)
            last[part] = max(last.get(part, order), order)
    return last


def _lost_bits(steps: Steps, masters: dict[Lines, float], last: dict[Node, int]) -> dict[Node, float]:
    """For each integral, the binary logarithm of a bound on its error, in units of the last bit.

    The errors of a step's terms add up. Dividing by a + bε multiplies them by at most Σ |b/a|ᵏ/|a|.
    """
    lost: dict[Node, float] = {}
    for node, step in steps.items():
        if step is None:
            lost[node] = masters[node.lines]
            continue
        deadline.check()
        a, b = map(abs, step.factor)
        growth = sum((b / a) ** k for k in range(max(last[node] + 3, 1))) / a if a else 1 / b
        divisor = step.divisor.log2()
        terms = [
            x.log2() - divisor + math.log2(abs(c) + abs(d)) + lost[part] for x, (c, d), part in step.terms
        ]
        lost[node] = log2_sum([2, log2_sum([1, *terms]) + math.log2(growth)])  # with its own two roundings
    return lost


def _substitute(steps: Steps, masters: Masters, last: dict[Node, int]) -> dict[Node, Coefficients]:
    """All integrals in the steps, from the masters upwards. A master J(1, 0) is F/ε."""
    values: dict[Node, Coefficients] = {}
    for node, step in steps.items():
        if step is None:
            values[node] = dict(enumerate(masters[node.lines], -1))
            continue
        deadline.check()
        a, b = step.factor
        right: Coefficients = {}
        for x, factor, part in step.terms:
            for shift, multiple in enumerate(factor):
                for order, value in values[part].items() if multiple else ():
                    right[order + shift] = right.get(order + shift, ZERO) + x * value * multiple
        found = values[node] = {}
        for order in range(min(right, default=0) - (a == 0), last[node] + 1):
            value = right.get(order + (a == 0), ZERO).over(step.divisor)
            found[order] = (value - found.get(order - 1, ZERO) * b) // a if a else value // b
    return values
