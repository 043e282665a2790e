"""The dimension d in a numerator: its names, and division by a polynomial in ε such as d − 3."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from pygloop.common.errors import InputError
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.numerator import EPS

# Each has this meaning unless the user gives it another, which `eps` cannot have.
NAMES_OF_D = ("d", "D")
NAMES_OF_EPS = (EPS, "ep", "Eps", "epsilon", "Epsilon", "ε", "ϵ")
NAMES = (*NAMES_OF_D, *NAMES_OF_EPS)

# The highest order of a result whose numerator divides by a polynomial in ε. Four loops need ε⁶ of one loop.
LAST_ORDER = 8
_DEEPEST_POLE = 4  # of two loops
_TERMS = LAST_ORDER + _DEEPEST_POLE + 1


@dataclass(frozen=True)
class Power:
    """A variable that stands for a power which is no polynomial: 1/(d − 3), or the root of a symbol."""

    base: Polynomial
    exponent: Fraction


def has_only_symbols(polynomial: Polynomial) -> bool:
    """Whether it depends on parameters that were kept as symbols, and neither on ε nor on momenta."""
    return bool(polynomial.variables) and not any(
        name == EPS or isinstance(name, tuple) or is_series(name) for name in polynomial.variables
    )


def reciprocal(divisor: Polynomial) -> Polynomial:
    """1/divisor, if that depends on ε alone and has no pole."""
    divisor = expanded(divisor)
    if not divisor:
        raise ZeroDivisionError
    if set(divisor.variables) - {EPS}:
        raise InputError(
            "it divides by a scalar product, and so is no polynomial. Write a denominator among the "
            "propagators, and a product of external momenta by its value, such as s"
        )
    if not divisor.constant:
        raise InputError(
            "it has a pole at eps = 0, and so is no polynomial or power series in eps. Multiply it by eps, "
            "and lower each order of the result by one. At one loop, eps_order=1 then gives the finite part"
        )
    return Polynomial.variable(Power(divisor, Fraction(-1)))


def is_series(name: object) -> bool:
    """Whether this variable is a reciprocal, of which `expanded` gives only the first orders."""
    return isinstance(name, Power) and not has_only_symbols(name.base)


def expanded(polynomial: Polynomial) -> Polynomial:
    """With each reciprocal as a series in ε, as far as a result up to `LAST_ORDER` needs it."""
    for name in polynomial.variables:
        if isinstance(name, Power):
            # 1/(a − b) = (1 + b/(a − b))/a, where b vanishes with ε, gains one order at each step.
            a, series = name.base.constant, Polynomial()
            for _ in range(_TERMS):
                series = _truncated(1 + (a - name.base) * series) / a
            parts, polynomial = polynomial.powers_of(name), Polynomial()
            for power in range(max(parts, default=0), -1, -1):
                polynomial = _truncated(polynomial * series + parts.get(power, 0))
    return polynomial


def _truncated(series: Polynomial) -> Polynomial:
    parts = series.powers_of(EPS).items()
    eps = Polynomial.variable(EPS)
    return sum((part * eps**order for order, part in parts if order < _TERMS), Polynomial())
