"""The precise path: any one-loop integrals at one point, with as many digits as are asked for.

The determinants are exact, so one that vanishes picks the rule that holds there, and one that is merely small
costs only precision. The sizes of the coefficients tell how much, before any master is computed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.common.series import ZERO, Estimate, Series
from pygloop.oneloop.general.equations import Values
from pygloop.oneloop.general.flow import Flow
from pygloop.oneloop.general.integers import Gaussian, dot, log2, zeta
from pygloop.oneloop.general.points import Bounded
from pygloop.oneloop.general.reduction import DEEPEST_POLE, Lines, Node
from pygloop.oneloop.general.simplex import Simplex
from pygloop.oneloop.general.substitution import ExactReduction

# Doing better than a loose tolerance costs next to nothing here, so none is looser than this.
_LOOSEST_RTOL = 1e-12
# A coefficient is seldom this many bits smaller than it would be with Δ = 1. If so, it is computed again.
_SPARE_BITS = 4
# The precision rises by this many bits at most, beside what the lengths of the arguments can cancel.
_CANCELLED_BITS = 100
# Users ask for many coefficients at one point. At precisions in such steps, most share their masters.
_BITS_STEP = 16


class Convention(Enum):
    """The factor beside (μ²)^ε ∫dᵈq/(iπ^(d/2)). They differ from the order ε² on."""

    BARE = "1/Γ(1 + ε)"
    FUNCTION = "1/r_Γ = Γ(1 − 2ε)/(Γ²(1 − ε) Γ(1 + ε))"
    DIAGRAM = "e^(γε)"

    def weight(self, k: int) -> int:
        """The factor times Γ(1 + ε) is exp Σ weight(k) ζ(k) εᵏ/k, over k ≥ 2."""
        return int({Convention.BARE: 0, Convention.FUNCTION: 2**k - 2, Convention.DIAGRAM: (-1) ** k}[self])


class Accuracy(NamedTuple):
    """The right bits that a series must have."""

    of_largest: int  # in every order, relative to the largest coefficient
    of_each: int = 0  # in every order from ε⁰ on, relative to itself. Poles may well vanish

    @staticmethod
    def of_rtol(rtol: float) -> Accuracy:
        """Most of the tolerance is left for the rounding to doubles."""
        bits = math.ceil(-math.log2(min(max(rtol, 2 * UNIT_ROUNDOFF), _LOOSEST_RTOL) / 4))
        return Accuracy(bits, bits)

    def missing_bits(self, series: Series) -> float:
        """That is not known, and so infinite, while a coefficient that matters has no right bit."""
        errors = {order: log2(Fraction(term.ball.radius)) for order, term in series.items() if term.ball}
        sizes = {order: log2(size(series[order])) for order in errors}
        missing = [error - max(sizes.values()) + self.of_largest for error in errors.values()]
        if self.of_each:
            missing += [error - sizes[order] + self.of_each for order, error in errors.items() if order >= 0]
        return max(missing, default=0)


class Integrals:
    """The J(node) of one simplex up to ε^eps_order. They share one reduction and one flow."""

    def __init__(
        self, simplex: Simplex, nodes: Sequence[Node], eps_order: int, convention: Convention
    ) -> None:
        self._simplex, self._nodes, self._convention = simplex, nodes, convention
        self._eps_order = eps_order
        self._reduction = ExactReduction(simplex, nodes, eps_order)
        # The factor of a convention loses at most one bit with each order.
        self._lost = [lost + DEEPEST_POLE + 1 + eps_order for lost in self._reduction.lost_bits()]

    @property
    def extra_bits(self) -> int:
        """How many more bits than are wanted will most likely be needed."""
        # With Δ = 1, J is Γ(λ)/Γ(Σν).
        logs = (math.lgamma(sum(node.powers)) - math.lgamma(max(node.exponent, 1)) for node in self._nodes)
        extra = (lost + max(log / math.log(2), 0) for lost, log in zip(self._lost, logs, strict=True))
        return math.ceil(max(extra)) + _SPARE_BITS

    @property
    def cancelled_bits(self) -> int:
        """The most that can cancel in a coefficient that is not zero, as judged by the arguments' lengths."""
        degree = 2 + max(0, *(-node.exponent for node in self._nodes))
        return _CANCELLED_BITS + degree * self._simplex.bits

    def at(self, bits: int) -> list[Series]:
        """The integrals, from masters with so many bits behind the point."""
        if not (orders := self._reduction.orders):  # they have no scale
            return [Series().up_to(self._eps_order) for _ in self._nodes]
        found = []
        masters = _masters(self._simplex, tuple(sorted(orders.items())), bits)
        for node, lost, fixed in zip(self._nodes, self._lost, self._reduction.series(masters), strict=True):
            error, unit = (
                2 ** math.ceil(lost + Flow.lost_by_length(bits)),
                self._simplex.unit**-node.exponent / 2**bits,
            )
            first, series = -self._simplex.deepest_pole(node), Series()
            for order, z in enumerate(
                _normalised(fixed, self._convention, bits)[DEEPEST_POLE + first :], first
            ):
                # A part within its error of zero becomes zero. That adds at most √2 times the error.
                real, imag = (part * unit if abs(part) > error else 0 for part in (z.re, z.im))
                series[order] = Estimate.from_exact(real, imag, 3 * error * unit)
            found.append(series.up_to(self._eps_order))
        return found


def raise_precision(
    compute: Callable[[int], list[Series]], wanted: Accuracy, extra_bits: int, cancelled_bits: int
) -> list[Series]:
    """Compute with ever more bits, until all series are accurate enough or `cancelled_bits` are used up."""
    bits = max(wanted) + extra_bits
    most = bits + cancelled_bits
    while True:
        bits += -bits % _BITS_STEP
        found = compute(bits)
        if (missing := max(map(wanted.missing_bits, found))) <= 0 or bits >= most:
            return found
        bits = min(bits + math.ceil(missing) + 2 if missing < math.inf else 2 * bits, most)


def evaluate(
    simplex: Simplex, nodes: Sequence[Node], eps_order: int, convention: Convention, wanted: Accuracy
) -> list[Series]:
    """Each J(node) up to ε^eps_order. It looks for no singularity."""
    integrals = Integrals(simplex, nodes, eps_order, convention)
    return raise_precision(integrals.at, wanted, integrals.extra_bits, integrals.cancelled_bits)


def with_exact_zeros(series: Series) -> Series:
    """For a series with an accuracy `of_each`: an order that is 0 even at the highest precision is exact."""
    zeros = {order: ZERO for order, term in series.items() if order >= 0 and not size(term)}
    return Series(series | zeros).up_to(series.last)


def size(term: Estimate) -> Fraction:
    """The larger of its two parts, or 0 if it is zero within its error."""
    real, imag, error = term.exact_parts()
    larger = max(abs(real), abs(imag))
    return larger if larger > error else Fraction(0)


def in_doubles(found: Sequence[Series], eps_order: int) -> Bounded:
    """A row for each series, with its coefficients of ε⁻² … ε^eps_order."""
    rows = [[series.get(order, ZERO) for order in range(-DEEPEST_POLE, eps_order + 1)] for series in found]
    values, errors = np.array([[(term.value, term.error) for term in row] for row in rows]).transpose(2, 0, 1)
    return Bounded(values, abs(errors))


def _normalised(series: list[Gaussian], convention: Convention, bits: int) -> list[Gaussian]:
    if convention is Convention.BARE or not any(series[:-2]):
        return series
    fine = max(bits, *(math.ceil(value.log2()) for value in series if value))
    fine += -fine % _BITS_STEP
    factor = _factor(convention, len(series), fine)
    return [dot(factor[n::-1], series[: n + 1]) >> fine for n in range(len(series))]


@lru_cache(maxsize=64)
def _factor(convention: Convention, length: int, bits: int) -> list[int]:
    """The first coefficients of the convention's factor times Γ(1 + ε), in fixed point."""
    factor = [1 << bits]
    weights = {k: convention.weight(k) * zeta(k, bits) for k in range(2, length)}
    for n in range(1, length):
        factor.append((sum(weights[k] * factor[n - k] for k in range(2, n + 1)) >> bits) // n)
    return factor


@lru_cache(maxsize=1024)
def _masters(simplex: Simplex, orders: tuple[tuple[Lines, int], ...], bits: int) -> Values:
    return Flow(simplex, dict(orders)).masters(bits)
