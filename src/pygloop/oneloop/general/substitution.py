"""The steps of a reduction with exact coefficients: what they need of the masters, and their values."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from pygloop.common import deadline
from pygloop.oneloop.general.equations import Values
from pygloop.oneloop.general.flow import Flow
from pygloop.oneloop.general.integers import ZERO, Gaussian, log2_sum
from pygloop.oneloop.general.reduction import DEEPEST_POLE, Lines, Node, Step, reduce, rule
from pygloop.oneloop.general.simplex import Simplex

Steps: TypeAlias = dict[Node, Step[Gaussian] | None]
Coefficients: TypeAlias = dict[int, Gaussian]  # by the power of ε, in fixed point


class ExactReduction:
    """The way from the masters of a simplex to the coefficients of ε⁻² … ε^eps_order in some integrals."""

    def __init__(self, simplex: Simplex, targets: Sequence[Node], eps_order: int) -> None:
        self._simplex, self._targets, self._eps_order = simplex, targets, eps_order
        self._steps = reduce(targets, lambda node: rule(node, simplex.face(node.lines), master_exponent=0))
        self._last = _last_orders(self._steps, targets, eps_order)
        # The highest order that is needed of each master. There is none if the integrals have no scale.
        self.orders = {
            node.lines: max(self._last[node] + 1, 0) for node, step in self._steps.items() if step is None
        }

    def lost_bits(self) -> list[float]:
        """For each integral, the binary logarithm of a bound on its error, in units of the last bit."""
        of_masters = Flow(self._simplex, self.orders).lost_bits() if self.orders else {}
        lost = _lost_bits(self._steps, of_masters, self._last)
        return [lost[node] for node in self._targets]

    def series(self, masters: Values) -> list[list[Gaussian]]:
        """The coefficients of each integral, in the fixed point of the masters."""
        found = _substitute(self._steps, masters, self._last)
        orders = range(-DEEPEST_POLE, self._eps_order + 1)
        return [[found[node].get(n, ZERO) for n in orders] for node in self._targets]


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
    """The errors of a step's terms add up. Dividing by a + bε multiplies them by at most Σ |b/a|ᵏ/|a|."""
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


def _substitute(steps: Steps, masters: Values, last: dict[Node, int]) -> dict[Node, Coefficients]:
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
