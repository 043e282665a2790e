"""The values that a text in momenta can take: scalars, which are polynomials in products, and momenta."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, cast

from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS, exact
from pygloop.common.parser.expressions import Expression
from pygloop.common.polynomial import MAX_EXPONENT, Number, Polynomial
from pygloop.common.vectors import Vector
from pygloop.graphs.numerator import dot, loop_degree
from pygloop.graphs.propagators import dimension

# The pairs of terms in one product of polynomials. So many take about a second.
MAX_PAIRS = 1_000_000


@dataclass(frozen=True)
class Quantity:
    """A scalar, or a momentum with a scalar coefficient for each momentum of the basis."""

    value: Polynomial | dict[int, Polynomial]

    @staticmethod
    def momentum(coefficients: Sequence[Number]) -> Quantity:
        return Quantity({i: Polynomial(weight) for i, weight in enumerate(coefficients) if weight})

    def __add__(self, other: Quantity | Number) -> Quantity:
        first, second = self.value, quantity(other).value
        if isinstance(first, Polynomial) and isinstance(second, Polynomial):
            return Quantity(first + second)
        if isinstance(first, Polynomial) or isinstance(second, Polynomial):
            if first == 0 or second == 0:  # programs write k + 0
                return Quantity(second if first == 0 else first)
            raise InputError("it adds a momentum to a scalar")
        return Quantity(first | {i: first[i] + x if i in first else x for i, x in second.items()})

    def __mul__(self, other: Quantity | Number) -> Quantity:
        first, second = self.value, quantity(other).value
        if isinstance(first, Polynomial):
            if isinstance(second, Polynomial):
                return Quantity(times(first, second))
            return Quantity({i: times(first, x) for i, x in second.items()})
        if isinstance(second, Polynomial):
            return Quantity(second) * self
        pairs = product(first.items(), second.items())
        terms = (times(times(a, b), Polynomial.variable(dot(i, j))) for (i, a), (j, b) in pairs)
        return Quantity(sum(terms, Polynomial()))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Quantity:
        return self * -1

    def __rtruediv__(self, other: Number) -> Quantity:
        if not isinstance(self.value, Polynomial):
            raise InputError("it divides by a momentum, and so is no polynomial")
        if dimension.has_only_symbols(self.value):
            return self ** Fraction(-1) * other
        return Quantity(dimension.reciprocal(self.value)) * other

    def __pow__(self, power: object) -> Quantity:
        base = self.value
        if isinstance(power, Fraction) and isinstance(base, Polynomial) and dimension.has_only_symbols(base):
            return Quantity(Polynomial.variable(dimension.Power(base, power)))
        if not isinstance(power, int) or abs(power) > MAX_EXPONENT:
            raise InputError(f"momenta, d and eps take only whole powers, up to {MAX_EXPONENT}")
        if power < 0:
            return (1 / self) ** -power
        result = self if power else quantity(1)
        for _ in range(power - 1):
            result *= self
        return result

    def __rpow__(self, base: object) -> Quantity:
        raise InputError("it has a momentum, d or eps in an exponent")


def times(first: Polynomial, second: Polynomial) -> Polynomial:
    """The product, unless it is too much work."""
    if len(first) * len(second) > MAX_PAIRS:
        raise InputError(f"multiplying it out takes more than the limit of {MAX_PAIRS:,} pairs of terms")
    return first * second


def quantity(value: Quantity | Number) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(Polynomial(exact(value)))


def scalar(text: Expression, values: Mapping[str, Any], digits: int = DEFAULT_DIGITS) -> Polynomial:
    """The value of a text that must not be a momentum."""
    if not isinstance(value := quantity(text.evaluate(values, digits)).value, Polynomial):
        raise InputError(f"{text} is a momentum: square it, or multiply it by another")
    return value


class Quadratic(NamedTuple):
    """factor · (q² − m²). The first loop momentum in q has the coefficient 1."""

    factor: Fraction
    momentum: Vector
    mass: Polynomial  # which may hold products of external momenta, as that of k² + 2k·p does


def as_quadratic(form: Polynomial, loops: int, size: int) -> Quadratic | None:
    """None if the polynomial is not of that form. `size` counts the loop momenta and the external ones."""
    weights = {name: weight for exponents, weight in form if len(exponents) == 1 for name in exponents}
    first = next((i for i in range(loops) if dot(i, i) in weights), None)
    if first is None or not (factor := Fraction(weights[dot(first, first)].real)):
        return None
    halves = (Fraction(weights.get(dot(first, i), 0).real) for i in range(size))
    momentum = tuple(half and half / (factor if i == first else 2 * factor) for i, half in enumerate(halves))
    mass = square(momentum) - form / factor
    return None if loop_degree(mass, loops) else Quadratic(factor, momentum, mass)


def square(momentum: Vector) -> Polynomial:
    return cast(Polynomial, (Quantity.momentum(momentum) ** 2).value)
