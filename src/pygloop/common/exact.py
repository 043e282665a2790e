"""Exact real and complex rational numbers. A float means the decimal that prints it, so 0.1 is 1/10."""

from __future__ import annotations

import math
import numbers
import sys
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

# The relative error of a float that the user has worked out in a few steps, such as (m₁ + m₂)².
TYPED_ROUNDING = 4 * sys.float_info.epsilon
# The relative error of one operation in doubles.
UNIT_ROUNDOFF = 2.0**-53
# Irrational numbers are good to this many digits unless a request asks for more: enough for any double.
DEFAULT_DIGITS = 17
# These digits are kept beyond `irrational_rounding`, for differences such as 1 − √(1 − x).
_GUARD_DIGITS = 20


@dataclass(frozen=True, slots=True)
class ComplexFraction:
    """A complex rational number that is not real. Make one with `exact` or `from_parts`.

    Its arithmetic with ints and `Fraction`s is exact, and a real result is a `Fraction`. With a float or a
    complex number the result is a complex number, as for `Fraction`.
    """

    real: Fraction
    imag: Fraction

    def __add__(self, other: Any) -> Any:
        if isinstance(other, _RATIONALS):
            return from_parts(self.real + other.real, self.imag + other.imag)
        return complex(self) + other if isinstance(other, _INEXACT) else NotImplemented

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, _RATIONALS):
            a, b, c, d = self.real, self.imag, other.real, other.imag
            return from_parts(a * c - b * d, a * d + b * c)
        return complex(self) * other if isinstance(other, _INEXACT) else NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> ComplexFraction:
        return ComplexFraction(-self.real, -self.imag)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        norm = self.real**2 + self.imag**2
        return ComplexFraction(self.real / norm, -self.imag / norm) * other

    def __pow__(self, power: int) -> Any:
        if not isinstance(power, int):
            return NotImplemented
        if power < 0:
            return (1 / self) ** -power
        root = self ** (power // 2) if power > 1 else Fraction(1)
        return root * root * self if power % 2 else root * root

    def conjugate(self) -> ComplexFraction:
        return ComplexFraction(self.real, -self.imag)

    def __abs__(self) -> float:
        return abs(complex(self))

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __str__(self) -> str:
        return spelled(self)


class ExactFloat(float):
    """A float that stands for an int, a fraction or a formula, and so has no rounding."""


numbers.Complex.register(ComplexFraction)

Exact: TypeAlias = Fraction | ComplexFraction

_RATIONALS = (int, Fraction, ComplexFraction)
_INEXACT = (float, complex, np.ndarray)


def from_parts(real: Fraction, imag: Fraction) -> Exact:
    return ComplexFraction(real, imag) if imag else real


def exact(value: Any) -> Exact:
    """The value of any finite number of Python, NumPy or mpmath."""
    if isinstance(value, Fraction | ComplexFraction):
        return value
    if not isinstance(value, float | numbers.Real) and isinstance(value, numbers.Complex):
        return from_parts(fraction(value.real), fraction(value.imag))
    return fraction(value)


def fraction(value: Any) -> Fraction:
    """The value of a finite real number."""
    if isinstance(value, float | np.floating):
        return Fraction(*Decimal(repr(float(value))).as_integer_ratio())
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(Decimal(printed(value)[0]) if hasattr(value, "_mpf_") else value)


def printed(value: Any) -> tuple[str, int]:
    """A decimal that is read back as this mpf or NumPy float, and the number of digits that it holds.

    An mpf does not record its precision. It has that of its context, or more if its mantissa is longer.
    """
    if isinstance(value, np.floating):
        return str(value), np.finfo(value.dtype).precision
    from mpmath import libmp

    bits = max(value.context.prec, value._mpf_[3])
    digits = libmp.prec_to_dps(bits)
    texts = (libmp.to_str(value._mpf_, digits + extra) for extra in range(5))
    return next(text for text in texts if libmp.from_str(text, bits, "n") == value._mpf_), digits


def nearest(value: Exact) -> float | complex:
    """The nearest float, or the nearest complex number if it is not real."""
    return complex(value) if value.imag else float(value.real)


def magnitude(value: Exact) -> Fraction:
    """The larger of its parts, which unlike `abs` is exact."""
    return max(abs(value.real), abs(Fraction(value.imag)))


def spelled(value: Exact) -> str:
    """A text that the parser reads as this number, such as "1/3" or "5 - 1/3*sqrt(-1)"."""
    if value.imag:
        return f"{spelled(value.real)} {'+-'[value.imag < 0]} {spelled(abs(value.imag))}*sqrt(-1)"
    # Decimal prints integers of any length, and `str` refuses those of more than 4300 digits.
    above, below = map(Decimal, value.real.as_integer_ratio())
    return f"{above}" if below == 1 else f"{above}/{below}"


def rational_root(value: Fraction) -> Fraction | None:
    """The square root of a number that is 0 or greater, if it is rational."""
    root = Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))
    return root if root * root == value else None


def irrational_rounding(digits: int) -> Fraction:
    """The relative error of an irrational number, when a result is to have that many digits.

    It has twice as many, since an integral may go as √(s − s₀).
    """
    return Fraction(1, 10 ** _places(digits))


def pi(digits: int) -> Fraction:
    return fraction(+_context(_places(digits) + _GUARD_DIGITS).pi)


def power(base: Exact, exponent: Exact, digits: int) -> Exact:
    """The principal value: exact for a whole exponent or a rational square root, and else for `digits`."""
    if isinstance(exponent, Fraction) and exponent.denominator == 1:
        whole: Exact = base**exponent.numerator
        return whole
    places = _places(digits) + _GUARD_DIGITS
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 2:
        if (root := rational_root(size := abs(base))) is None:
            scale = size.denominator * 10**places
            root = Fraction(math.isqrt(size.numerator * scale**2 // size.denominator), scale)
        return power(from_parts(Fraction(0), root) if base < 0 else root, 2 * exponent, digits)
    context = _context(places)
    x, y = (context.mpc(context.convert(z.real), context.convert(z.imag)) for z in (base, exponent))
    if not context.isfinite(value := x**y):
        raise ZeroDivisionError
    if value and abs(context.mag(value)) > sys.float_info.max_exp:
        raise OverflowError
    return exact(value)


def _places(digits: int) -> int:
    return 2 * digits + 4


@lru_cache(maxsize=8)
def _context(places: int) -> Any:
    """A context of our own, so that neither the user's precision nor another thread's is touched."""
    import mpmath

    context = mpmath.MPContext()
    context.dps = places
    return context
