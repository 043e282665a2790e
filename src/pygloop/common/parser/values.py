"""A number that the user gives, in any type, as plain data that keeps all its digits."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Complex, Integral, Real
from typing import Any, TypeAlias

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.exact import (
    DEFAULT_DIGITS,
    TYPED_ROUNDING,
    Exact,
    exact,
    magnitude,
    nearest,
    printed,
    spelled,
)
from pygloop.common.parser import expressions
from pygloop.common.parser.tokens import ROUND_DIGITS

Value: TypeAlias = float | complex | str  # a number, or arithmetic such as "1/3" where no float will do

_FLOAT_ROUNDING = Fraction(TYPED_ROUNDING)
_FLOAT_PRECISION = 15  # the digits of an mpf at mpmath's default precision, which is that of a float

_parse = lru_cache(maxsize=1024)(expressions.parse)


def checked_value(name: str, value: Any) -> Value:
    """An int, a float or a complex number as it is, and any other number as a text. A text is not read yet.

    The pair [re, im], as JSON and TOML hold a complex number, will do.
    """
    if isinstance(value, list | tuple) and len(value) == 2:
        return _complex(*(_real(name, part) for part in value))
    if isinstance(value, Complex) and not isinstance(value, Real):
        return _complex(_real(name, value.real), _real(name, value.imag))
    return _real(name, value)


def _real(name: str, value: Any) -> float | str:
    if isinstance(value, str):
        return str(value)
    number = checks.moderate(name, float(value) if isinstance(value, Decimal) else value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Decimal | Fraction):
        return spelled(value) if isinstance(value, Fraction) else str(value)
    if hasattr(value, "_mpf_") and (shown := printed(value))[1] > _FLOAT_PRECISION:
        # This is Mathematica's way to write a number with its precision.
        mantissa, _, exponent = shown[0].partition("e")
        return f"{mantissa}`{shown[1]}" + (f"*^{exponent}" if exponent else "")
    return number


def _complex(real: float | str, imag: float | str) -> Value:
    if isinstance(real, str) or isinstance(imag, str):
        return f"{real} + ({imag})*sqrt(-1)"
    return complex(real, imag) if imag else float(real)


def plain_value(name: str, value: object) -> Value:
    """A float or a complex number if one is exactly this value, and else a text without names."""
    if type(value) is float:
        return checks.moderate(name, value)
    if isinstance(given := checked_value(name, value), float | complex):
        return given
    try:
        number = exact_value(text := str(given))
    except InputError as error:
        raise InputError(f"{name} = {error}") from None
    checks.moderate(name, magnitude(number))
    if number and not nearest(number):
        raise InputError(f"{name} = {text!r} is too small: choose smaller units")
    if may_be_irrational(text) or (rounding(text, DEFAULT_DIGITS) and exact(nearest(number)) != number):
        return text
    return nearest(number) if exact(nearest(number)) == number else spelled(number)


@lru_cache(maxsize=1024, typed=True)
def exact_value(value: Value, digits: int = DEFAULT_DIGITS) -> Exact:
    """If it is irrational, it is good for a result of that many digits."""
    return exact(_parse(value).evaluate(digits=digits) if isinstance(value, str) else value)


def real_float(name: str, value: Value) -> float:
    """The nearest float to a value that must be real."""
    return checks.real(name, nearest(exact_value(value)) if isinstance(value, str) else value)


def rounding(value: Value | expressions.Expression, digits: int) -> Fraction:
    """The relative error that a value may have. Ints, fractions and short decimals in a text have none."""
    if isinstance(value, str | expressions.Expression):
        return (_parse(value) if isinstance(value, str) else value).rounding(digits)
    return Fraction(0) if isinstance(value, int) else _FLOAT_ROUNDING


def may_be_irrational(value: Value | expressions.Expression) -> bool:
    expression = _parse(value) if isinstance(value, str) else value
    return isinstance(expression, expressions.Expression) and expression.may_be_irrational


def is_round(value: object) -> bool:
    """Whether it is a number with so few digits that it was most likely typed, and not worked out."""
    return isinstance(value, int | float | complex) and float(f"{value.real:.{ROUND_DIGITS}g}") == value.real
