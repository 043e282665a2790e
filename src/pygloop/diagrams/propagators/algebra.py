"""The values that a text in momenta can take: scalars, which are polynomials in products, and momenta."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pygloop.core.errors import InputError
from pygloop.core.polynomial import MAX_EXPONENT, Number, Polynomial
from pygloop.graphs.numerator import dot
from pygloop.io import expressions

# The pairs of terms in one product of polynomials. So many take about a second.
MAX_PAIRS = 1_000_000

parse = lru_cache(maxsize=1024)(expressions.parse)  # a scan or a family reads the same texts again and again


def exact(value: Number) -> Fraction | complex:
    """A real number as the fraction that its decimal digits spell, so that 0.1 is a tenth."""
    if isinstance(value, complex) and value.imag:
        return value
    return Fraction(value) if isinstance(value, int | Fraction) else Fraction(repr(value.real))


@dataclass(frozen=True)
class Quantity:
    """A scalar, or a momentum with a scalar coefficient for each momentum of the basis."""

    value: Polynomial | dict[int, Polynomial]

    @staticmethod
    def momentum(coefficients: Mapping[int, Number]) -> Quantity:
        return Quantity({i: Polynomial(weight) for i, weight in coefficients.items() if weight})

    def __add__(self, other: Quantity | Number) -> Quantity:
        first, second = self.value, _quantity(other).value
        if isinstance(first, Polynomial) and isinstance(second, Polynomial):
            return Quantity(first + second)
        if isinstance(first, Polynomial) or isinstance(second, Polynomial):
            raise InputError("it adds a momentum to a scalar")
        return Quantity(first | {i: first[i] + x if i in first else x for i, x in second.items()})

    def __mul__(self, other: Quantity | Number) -> Quantity:
        first, second = self.value, _quantity(other).value
        if isinstance(first, Polynomial):
            if isinstance(second, Polynomial):
                return Quantity(times(first, second))
            return Quantity({i: times(first, x) for i, x in second.items()})
        if isinstance(second, Polynomial):
            return Quantity(second) * self
        terms = (
            times(times(a, b), Polynomial.variable(dot(i, j)))
            for i, a in first.items()
            for j, b in second.items()
        )
        return Quantity(sum(terms, Polynomial()))

    __radd__, __rmul__ = __add__, __mul__

    def __pos__(self) -> Quantity:
        return self

    def __neg__(self) -> Quantity:
        return self * -1

    def __sub__(self, other: Quantity | Number) -> Quantity:
        return self + -other

    def __rsub__(self, other: Number) -> Quantity:
        return -self + other

    def __truediv__(self, other: Quantity | Number) -> Quantity:
        return self * (1 / exact(other) if isinstance(other, Number) else 1 / other)

    def __rtruediv__(self, other: Number) -> Quantity:
        raise InputError("it divides by a momentum, a scalar product or eps, and so is no polynomial")

    def __pow__(self, power: object) -> Quantity:
        if not isinstance(power, int) or not 0 <= power <= MAX_EXPONENT:
            raise InputError(f"momenta and eps take only whole powers from 0 to {MAX_EXPONENT}")
        result = self if power else _quantity(1)
        for _ in range(power - 1):
            result *= self
        return result

    def __rpow__(self, base: object) -> Quantity:
        raise InputError("it has a momentum or eps in an exponent")


def times(first: Polynomial, second: Polynomial) -> Polynomial:
    """The product, unless it is too much work. A constant factor leaves exact coefficients exact."""
    if len(first) * len(second) > MAX_PAIRS:
        raise InputError(f"multiplying it out takes more than the limit of {MAX_PAIRS:,} pairs of terms")
    for one, other in ((first, second), (second, first)):
        if len(one) == 1 and (constant := one.constant):
            return other if constant == 1 else other * constant
    return first * second


def evaluate(where: str, text: str, values: Mapping[str, Any]) -> Any:
    """The value of a text. `where` names the argument that it is, for messages."""
    try:
        return parse(text).evaluate(values, exact=True)
    except InputError as error:
        raise InputError(f"{where} = {error}") from None


def names_in(where: str, text: str) -> tuple[str, ...]:
    try:
        return parse(text).names
    except InputError as error:
        raise InputError(f"{where} = {error}") from None


def scalar(where: str, text: str, values: Mapping[str, Any]) -> Polynomial:
    value = _quantity(evaluate(where, text, values)).value
    if not isinstance(value, Polynomial):
        raise InputError(f"{where} = {text!r} is a momentum: square it, or multiply it by another")
    return value


def _quantity(value: Quantity | Number) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(Polynomial(exact(value)))
