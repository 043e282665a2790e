"""The precise path: any one-loop integrals at one point, with as many digits as are asked for.

The determinants are exact, so one that vanishes picks the rule that holds there, and one that is merely small
costs only precision. The sizes of the coefficients tell how much, before any master is computed.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.series import Estimate, Series
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.general.equations import Values
from pygloop.oneloop.general.flow import Flow
from pygloop.oneloop.general.integers import ZERO, Gaussian, dot, zeta
from pygloop.oneloop.general.landau import pinched_lines, why_infinite
from pygloop.oneloop.general.points import UNIT_ROUNDOFF
from pygloop.oneloop.general.reduction import DEEPEST_POLE, Lines, Node
from pygloop.oneloop.general.simplex import Simplex
from pygloop.oneloop.general.substitution import ExactReduction

Found = TypeVar("Found")

# Doing better than a loose tolerance costs next to nothing here, so none is looser than this.
_LOOSEST_RTOL = 1e-12
# A coefficient is seldom this many bits smaller than it would be with Δ = 1. If so, it is computed again.
_SPARE_BITS = 4
# The precision rises by this many bits at most, beside what the lengths of the arguments can cancel.
_CANCELLED_BITS = 100
# Users ask for many coefficients at one point. At precisions in such steps, most share their masters.
_BITS_STEP = 16
# Where only the largest coefficient matters, it gets nearly all the bits of a double.
_BITS_OF_LARGEST = 50


class Convention(Enum):
    """The factor beside (μ²)^ε ∫dᵈq/(iπ^(d/2)). They differ from the order ε² on."""

    BARE = "1/Γ(1 + ε)"
    FUNCTION = "1/r_Γ = Γ(1 − 2ε)/(Γ²(1 − ε) Γ(1 + ε))"
    DIAGRAM = "e^(γε)"

    def weight(self, k: int) -> int:
        """The factor times Γ(1 + ε) is exp Σ weight(k) ζ(k) εᵏ/k, over k ≥ 2."""
        return int({Convention.BARE: 0, Convention.FUNCTION: 2**k - 2, Convention.DIAGRAM: (-1) ** k}[self])


@dataclass(frozen=True)
class FixedPoint:
    """The coefficients of ε⁻², ε⁻¹, … as multiples of `unit`. Each is off by at most `error` units."""

    coefficients: list[Gaussian]
    error: int
    unit: Fraction

    def missing_bits(self, coefficient: Gaussian, wanted: float) -> float:
        """How far it is from `wanted` right bits. That is not known, and so infinite, if it has none."""
        if not self.error:
            return 0
        return wanted + math.log2(self.error) - coefficient.log2() if coefficient else math.inf

    def estimates(self, first: int) -> Series:
        """The series from the order `first` on."""
        series, error = Series(), self.error * self.unit
        for order, z in enumerate(self.coefficients[DEEPEST_POLE + first :], first) if error else ():
            series[order] = Estimate.from_exact(z.re * self.unit, z.im * self.unit, error)
        return series.up_to(len(self.coefficients) - DEEPEST_POLE - 1)

    def doubles(self) -> tuple[list[complex], float]:
        """The coefficients, and their error before they were rounded."""
        top, bottom = self.unit.as_integer_ratio()
        largest = max(max(abs(z.re), abs(z.im)) for z in self.coefficients) * self.unit
        if largest and not sys.float_info.min <= largest <= sys.float_info.max / 2:
            raise InputError("is beyond the range of a float: use other units")
        values = [complex(z.re * top / bottom, z.im * top / bottom) for z in self.coefficients]
        return values, self.error * top / bottom


class Integrals:
    """The J(node) of one simplex up to ε^eps_order. They share one reduction and one flow."""

    def __init__(
        self, simplex: Simplex, nodes: Sequence[Node], eps_order: int, convention: Convention
    ) -> None:
        self._simplex, self._nodes, self._convention = simplex, nodes, convention
        self._length = DEEPEST_POLE + 1 + eps_order
        self._reduction = ExactReduction(simplex, nodes, eps_order)
        # The factor of a convention loses at most one bit with each order.
        self._lost = [lost + self._length for lost in self._reduction.lost_bits()]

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

    def at(self, bits: int) -> list[FixedPoint]:
        """The integrals, from masters with so many bits behind the point."""
        if not (orders := self._reduction.orders):  # they have no scale
            return [FixedPoint([ZERO] * self._length, 0, Fraction(1))] * len(self._nodes)
        found = []
        masters = _masters(self._simplex, tuple(sorted(orders.items())), bits)
        for node, lost, series in zip(self._nodes, self._lost, self._reduction.series(masters), strict=True):
            error = 2 ** math.ceil(lost + Flow.lost_by_length(bits))
            # A part within its error of zero becomes zero. That adds at most √2 times the error.
            coefficients = [
                Gaussian(*(part if abs(part) > error else 0 for part in (z.re, z.im)))
                for z in _normalised(series, self._convention, bits)
            ]
            found.append(FixedPoint(coefficients, 3 * error, self._simplex.unit**-node.exponent / 2**bits))
        return found


def wanted_bits(rtol: float) -> int:
    """For a relative error of `rtol` in a double. Half of it is left for the rounding to that double."""
    return math.ceil(-math.log2(min(max(rtol, 2 * UNIT_ROUNDOFF), _LOOSEST_RTOL) / 2))


def raise_precision(
    compute: Callable[[int], Found], missing_bits: Callable[[Found], float], bits: int, more: int
) -> Found:
    """Compute with so many `bits`, and again with up to `more` on top, until none are missing."""
    most = bits + more
    while True:
        bits += -bits % _BITS_STEP
        found = compute(bits)
        if (missing := missing_bits(found)) <= 0 or bits >= most:
            return found
        bits = min(bits + math.ceil(missing) + 2 if missing < math.inf else 2 * bits, most)


def to_tolerance(
    simplex: Simplex, node: Node, eps_order: int, rtol: float
) -> tuple[list[complex], list[float]]:
    """The coefficients of ε⁻² … ε^eps_order in J(node) as doubles, and bounds on their errors.

    From the finite part on, each is good to `rtol` of itself. One that is still 0 at the highest precision is
    exactly 0. The convention is that of the one-loop functions.
    """
    if lines := pinched_lines(simplex, node):
        raise InputError(why_infinite(len(lines), ", ".join(str(line + 1) for line in lines)))
    integrals, wanted = Integrals(simplex, [node], eps_order, Convention.FUNCTION), wanted_bits(rtol)
    found = raise_precision(
        lambda bits: integrals.at(bits)[0],
        lambda series: max(series.missing_bits(z, wanted) for z in series.coefficients[DEEPEST_POLE:]),
        wanted + integrals.extra_bits,
        integrals.cancelled_bits,
    )
    values, error = found.doubles()
    are_exact = 0 in values[DEEPEST_POLE:]
    return values, [0.0 if are_exact and not x else error + UNIT_ROUNDOFF * abs(x) for x in values]


def to_largest(simplex: Simplex, nodes: Sequence[Node], eps_order: int) -> tuple[Complexes, Floats]:
    """A row of the coefficients of ε⁻² … ε^eps_order for each J(node), and a bound on the errors of each row.

    Each row is good to about the rounding of its largest coefficient. No singularity is looked for.
    """

    def missing_bits(found: Iterable[FixedPoint]) -> float:
        rows = ([one.missing_bits(z, _BITS_OF_LARGEST) for z in one.coefficients if z] for one in found)
        return max(min(row, default=0) for row in rows)

    integrals = Integrals(simplex, nodes, eps_order, Convention.BARE)
    bits = _BITS_OF_LARGEST + integrals.extra_bits
    found = raise_precision(integrals.at, missing_bits, bits, integrals.cancelled_bits)
    values, errors = map(np.array, zip(*(series.doubles() for series in found), strict=True))
    return values, errors + UNIT_ROUNDOFF * abs(values).max(axis=1)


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
