"""Truncated series in the ε of d = 4 − 2ε, whose coefficients are numbers or arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeAlias

# The coefficient of εⁿ stands under the key n.
Eps: TypeAlias = dict[int, Any]

# Constant factors are kept up to this order. A pole of order three, times one more from the tail of the ray,
# is the deepest that they can meet.
LAST = 4
# Arrays of series hold these orders along an axis.
ORDERS = range(-2, 2)
# The value of a ray holds as many, from ε⁻³ to ε⁰. So a numerator matters up to ε³.
RESULT_ORDERS = len(ORDERS)

_ZETA = {
    2: math.pi**2 / 6,
    3: 1.2020569031595942,
    4: math.pi**4 / 90,
    5: 1.03692775514337,
    6: math.pi**6 / 945,
}


def times(first: Eps, second: Eps, last: int = LAST) -> Eps:
    result: Eps = {}
    for i, a in first.items():
        for k, b in second.items():
            if i + k <= last:
                result[i + k] = result[i + k] + a * b if i + k in result else a * b
    return result


def product(*factors: Eps) -> Eps:
    """The product of constant factors. A pole costs an order, so two more than `LAST` are carried."""
    result: Eps = {0: 1}
    for factor in factors:
        result = times(result, factor, LAST + 2)
    return result


def total(parts: Iterable[Eps]) -> Eps:
    result: Eps = {}
    for part in parts:
        for order, value in part.items():
            result[order] = result[order] + value if order in result else value
    return result


def scaled(series: Eps, factor: Any) -> Eps:
    return {order: value * factor for order, value in series.items()}


def exponential(rate: Any, last: int = LAST) -> Eps:
    """exp(rate·ε)."""
    result: Eps = {0: 1.0}
    for order in range(1, last + 1):
        result[order] = result[order - 1] * rate / order
    return result


def linear(a: float, b: float) -> Eps:
    """a + bε."""
    return {order: value for order, value in enumerate((a, b)) if value}


def inverse(series: Eps) -> Eps:
    lowest = min(series)
    terms = [1 / series[lowest]]
    for n in range(1, LAST + 3):
        terms.append(-sum(series.get(lowest + k, 0) * terms[n - k] for k in range(1, n + 1)) * terms[0])
    return {n - lowest: term for n, term in enumerate(terms) if term}


@cache
def gamma(n: int, b: int) -> Eps:
    """Γ(n + bε) e^(γbε). Euler's γ cancels against the factor e^(γε) of each loop, and so is left out."""
    if n > 1:
        return product(gamma(n - 1, b), linear(n - 1, b))
    if n < 1:
        return product(gamma(n + 1, b), inverse(linear(n, b)))
    # ln Γ(1 + x) + γx = Σ ζ(k) (−x)ᵏ/k, and a series is the integral of itself times its logarithm's slope.
    terms = [1.0]
    for order in range(1, LAST + 3):
        terms.append(sum(_ZETA[k] * (-b) ** k * terms[order - k] for k in range(2, order + 1)) / order)
    return {order: term for order, term in enumerate(terms) if term}


@cache
def binomial(a: float, b: float, k: int) -> Eps:
    """The coefficient of xᵏ in (1 + x)^(a + bε)."""
    return product(*(linear((a - i) / (i + 1), b / (i + 1)) for i in range(k)))
