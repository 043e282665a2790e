"""The expansions in ε that the route needs, and their form as arrays for batches of points."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop.common.series import Series
from pygloop.common.types import Complexes, Floats

# An array of one-loop integrals holds these orders along one axis.
ORDERS = range(-2, 2)
# The value of a ray holds as many, from ε⁻³ to ε⁰. So its factors are needed up to the order ε^LAST.
RESULT_ORDERS = len(ORDERS)
LAST = RESULT_ORDERS - 1

_ZETA2, _ZETA3 = math.pi**2 / 6, 1.2020569031595942


def product(factors: Iterable[Series[Any]]) -> Series[Any]:
    return math.prod(factors, start=Series({0: 1}).up_to(LAST))


def linear(a: float, b: float) -> Series[float]:
    """a + bε."""
    return Series({order: value for order, value in enumerate((a, b)) if value})


def exponential(rate: Any, last: int = LAST) -> Series[Any]:
    """exp(rate·ε), where `rate` may be an array."""
    terms = [1.0]
    for order in range(1, last + 1):
        terms.append(terms[-1] * rate / order)
    return Series(enumerate(terms)).up_to(last)


def inverse(series: Series[float]) -> Series[float]:
    """1/series, to LAST orders beyond its leading one."""
    lowest = min(series)
    terms = [1 / series[lowest]]
    for n in range(1, LAST + 1):
        terms.append(-sum(series[lowest + k] * terms[n - k] for k in range(1, n + 1)) * terms[0])
    return Series({n - lowest: term for n, term in enumerate(terms) if term}).up_to(LAST - lowest)


@cache
def gamma(n: int, b: int) -> Series[float]:
    """Γ(n + bε) e^(γbε). Euler's γ cancels against the factor e^(γε) of each loop, and so is left out."""
    if n > 1:
        return gamma(n - 1, b) * linear(n - 1, b)
    if n < 1:
        return gamma(n + 1, b) * inverse(linear(n, b))
    return Series({0: 1.0, 2: _ZETA2 * b**2 / 2, 3: -_ZETA3 * b**3 / 3}).up_to(LAST)


@cache
def binomial(a: float, b: float, k: int) -> Floats:
    """The coefficient of xᵏ in (1 + x)^(a + bε), as an array from ε⁰ on."""
    return as_array(product(linear((a - i) / (i + 1), b / (i + 1)) for i in range(k)))


def as_array(series: Series[Any], orders: range = range(LAST + 1)) -> Floats:
    return np.array([series[order] for order in orders], float)


def multiply(regular: NDArray[Any], series: NDArray[Any]) -> Complexes:
    """The product of two arrays of series, whose last axis but one is the order. `regular` starts at ε⁰."""
    result: Complexes = regular[..., :1, :] * series
    for order in range(1, min(regular.shape[-2], series.shape[-2])):
        result[..., order:, :] += regular[..., order : order + 1, :] * series[..., :-order, :]
    return result
