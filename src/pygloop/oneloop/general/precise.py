"""Any one-loop integral at one point, with as many digits as its cancellations take.

The determinants are exact, so one that vanishes picks the rule that holds there, and one that is merely small
costs only precision. How much is known before any master is computed, from the sizes of the coefficients.
"""

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from pygloop.common.errors import InputError
from pygloop.oneloop.general.equations import Values
from pygloop.oneloop.general.flow import Flow
from pygloop.oneloop.general.integers import Gaussian, dot, zeta
from pygloop.oneloop.general.landau import pinched_lines, why_infinite
from pygloop.oneloop.general.points import ROUNDING
from pygloop.oneloop.general.reduction import Lines, Node
from pygloop.oneloop.general.simplex import Simplex
from pygloop.oneloop.general.substitution import ExactReduction

Point: TypeAlias = tuple[tuple[complex, ...], tuple[tuple[float, ...], ...]]  # masses and squares

# The integral is J times exp Σ c(k) ζ(k) εᵏ/k, over k ≥ 2. A normalisation is that function c.
Normalisation: TypeAlias = Callable[[int], int]

# The least error that is asked for, and the most: it is cheap to do better than a loose tolerance.
_TIGHTEST, _LOOSEST = 2 * ROUNDING, 1e-12
# A coefficient is seldom this many bits smaller than it would be with Δ = 1. If so, it is redone.
_SPARE_BITS = 4
# One that vanishes with this many more bits, and a few times those of the arguments, is exactly zero.
_ZERO_BITS = 100
# Users ask for many coefficients at one point. At precisions in such steps, most share their masters.
_BITS_STEP = 24


def evaluate(
    masses: Sequence[complex],
    squares: Sequence[Sequence[float]],
    node: Node,
    mu2: float,
    eps_order: int,
    rtol: float,
    normalisation: Normalisation,
) -> tuple[list[complex], list[float]]:
    """The coefficients of ε⁻² … ε^eps_order in J(node), and bounds on their errors."""
    point = tuple(masses), tuple(map(tuple, squares))
    simplex = _simplex(point)
    if lines := pinched_lines(simplex, node):
        raise InputError(why_infinite(len(lines), ", ".join(str(line + 1) for line in lines)))
    reduction = ExactReduction(simplex, [node], eps_order)
    if not (orders := reduction.orders):  # no scale
        return [0j] * (eps_order + 3), [0.0] * (eps_order + 3)
    (lost_in_steps,) = reduction.lost_bits(Flow(simplex, orders, mu2))
    lost = math.ceil(lost_in_steps) + eps_order + 3  # and in the normalisation
    wanted = lost - math.floor(math.log2(min(max(rtol, _TIGHTEST), _LOOSEST) / 4))

    smallness = math.lgamma(sum(node.powers)) - math.lgamma(max(node.exponent, 1))  # of J if Δ were 1
    bits = wanted + _SPARE_BITS + max(math.ceil(smallness / math.log(2)), 0)
    argument_bits = simplex.bits + Fraction(mu2).numerator.bit_length()
    most = bits + _ZERO_BITS + (2 + max(-node.exponent, 0)) * argument_bits
    while True:
        bits += -bits % _BITS_STEP
        masters = _masters(point, mu2, tuple(sorted(orders.items())), bits)
        series = _normalised(reduction.series(masters)[0], normalisation, bits)
        smallest = min(value.log2() if value else 0 for value in series[2:])
        if smallest >= wanted or bits >= most:
            break
        bits = bits + math.ceil(wanted - smallest) + 2 if smallest > lost + 2 else min(2 * bits, most)
    return _as_floats(series, 2**lost, simplex.unit**-node.exponent / 2**bits, zeros_are_exact=bits >= most)


def _normalised(series: list[Gaussian], normalisation: Normalisation, bits: int) -> list[Gaussian]:
    fine = max(bits, *(math.ceil(value.log2()) for value in series if value), 0)
    factor = [1 << fine]
    weights = {k: normalisation(k) * zeta(k, fine) for k in range(2, len(series))}
    for n in range(1, len(series)):
        factor.append((sum(weights[k] * factor[n - k] for k in range(2, n + 1)) >> fine) // n)
    return [dot(factor[n::-1], series[: n + 1]) >> fine for n in range(len(series))]


def _as_floats(
    series: list[Gaussian], error: int, unit: Fraction, zeros_are_exact: bool
) -> tuple[list[complex], list[float]]:
    """A part within its error of zero is given as zero, which can double the error."""
    parts = [[x if abs(x) > error else 0 for x in (value.re, value.im)] for value in series]
    largest = max(abs(x) for pair in parts for x in pair) * unit
    if largest and not sys.float_info.min <= largest <= sys.float_info.max / 2:
        raise InputError("is beyond the range of a float: use other units")
    values = [complex(re * unit, im * unit) for re, im in parts]
    bound = float(2 * error * unit) if largest else 0.0
    return values, [bound + ROUNDING * abs(x) if x or not zeros_are_exact else 0.0 for x in values]


@lru_cache(maxsize=16)
def _simplex(point: Point) -> Simplex:
    return Simplex(*point)


@lru_cache(maxsize=1024)
def _masters(point: Point, mu2: float, orders: tuple[tuple[Lines, int], ...], bits: int) -> Values:
    return Flow(_simplex(point), dict(orders), mu2).masters(bits)
