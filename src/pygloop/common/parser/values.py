"""A number that the user gives, in any type, as plain data that keeps all its digits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Complex, Integral, Real
from typing import Any, TypeAlias

import numpy as np

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.exact import (
    DEFAULT_DIGITS,
    Exact,
    ExactFloat,
    exact,
    magnitude,
    nearest,
    printed,
    spelled,
)
from pygloop.common.float_range import check_range
from pygloop.common.parser.expressions import parse
from pygloop.common.parser.tokens import BLANK, CONSTANTS, Names, tokens_of
from pygloop.common.spelling import suggestion

Value: TypeAlias = float | complex | str  # a number, or arithmetic such as "1/3" where no float will do

_FLOAT_PRECISION = 15  # the digits of an mpf at mpmath's default precision, which is that of a float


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
    if isinstance(value, str | ExactFloat):
        return str(value) if isinstance(value, str) else value
    number = checks.moderate(name, float(value) if isinstance(value, Decimal) else value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Decimal | Fraction):
        return spelled(value) if isinstance(value, Fraction) else str(value)
    is_long = hasattr(value, "_mpf_") or (isinstance(value, np.longdouble) and value != number)
    if is_long and (shown := printed(value))[1] > _FLOAT_PRECISION:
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
    if type(value) is int and abs(value) < 2**53:
        return ExactFloat(value)
    if isinstance(given := checked_value(name, value), float | complex):
        return given
    text = parse(str(given), where=name)
    number: Exact = text.evaluate()
    checks.moderate(name, magnitude(number))
    check_range(name, number)
    is_rounded, near = bool(text.rounding(DEFAULT_DIGITS)), nearest(number)
    if text.may_be_irrational or exact(near) != number:
        return text.text if is_rounded else spelled(number)  # the text tells its rounding
    return near if is_rounded or isinstance(near, complex) else ExactFloat(near)


def written_out(
    where: str, given: object, known: Mapping[str, Value], names: Names
) -> tuple[Value, Sequence[str]]:
    """The `plain_value` of a formula with the `known` values in place of their names, and the names used."""
    if not isinstance(given, str):
        return plain_value(where, given), ()
    if given in known:  # even a name that arithmetic would take apart, such as "m-top"
        return known[given], [given]
    text = parse(given, names, where)
    for name in text.names:
        if name not in known and name not in CONSTANTS:
            mend = suggestion(name, known)
            raise InputError(
                f"{where} uses {name!r}, which is neither a number nor a name that it may use: {mend}"
            )
    text.evaluate({name: exact_value(value) for name, value in known.items()})  # a refusal quotes the formula
    words = {BLANK: "*"} | {name: f"({value})" for name, value in known.items() if name in text.names}
    return plain_value(where, "".join(words.get(x.text, x.text) for x in tokens_of(given, names))), text.names


@lru_cache(maxsize=1024, typed=True)
def exact_value(value: Value, digits: int = DEFAULT_DIGITS) -> Exact:
    """If it is irrational, it is good for a result of that many digits."""
    return exact(parse(value).evaluate(digits=digits))


def real_float(name: str, value: Value) -> float:
    """The nearest float to a value that must be real."""
    return checks.real(name, nearest(exact_value(value)) if isinstance(value, str) else value)
