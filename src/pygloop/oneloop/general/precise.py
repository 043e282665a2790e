"""The precise path: any one-loop integrals at one point, with as many digits as are asked for.

The determinants are exact, so one that vanishes picks the rule that holds there, and one that is merely small
costs only precision. The sizes of the coefficients tell how much, before any master is computed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.common.series import ZERO, Estimate, Series
from pygloop.oneloop.general.flow import Convention
from pygloop.oneloop.general.integers import log2
from pygloop.oneloop.general.points import Bounded
from pygloop.oneloop.general.reduction import DEEPEST_POLE, Node
from pygloop.oneloop.general.simplex import Simplex
from pygloop.oneloop.general.substitution import ExactReduction

# Doing better than a loose tolerance costs next to nothing here, so none is looser than this.
_LOOSEST_RTOL = 1e-12
# Users ask for many coefficients at one point. At precisions in such steps, most share their masters.
_BITS_STEP = 16
# What is smaller than its terms by so many bits is beyond the range of a float, whatever those terms are.
_MOST_CANCELLED_BITS = 2200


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
        """How many more the worst order needs. It is infinite while a coefficient has no right bit."""
        errors = {order: log2(Fraction(term.ball.radius)) for order, term in series.items() if term.ball}
        sizes = {order: log2(size(series[order])) for order in errors}
        missing = [error - max(sizes.values()) + self.of_largest for error in errors.values()]
        if self.of_each:
            missing += [error - sizes[order] + self.of_each for order, error in errors.items() if order >= 0]
        return max(missing, default=0)


def raise_precision(
    compute: Callable[[int], list[Series]], wanted: Accuracy, extra_bits: int, cancelled_bits: int
) -> list[Series]:
    """Compute with ever more bits, until all series are accurate enough or `cancelled_bits` are used up."""
    bits = max(wanted) + extra_bits
    most = bits + min(cancelled_bits, _MOST_CANCELLED_BITS)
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
    integrals = ExactReduction(simplex, nodes, eps_order, convention)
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
