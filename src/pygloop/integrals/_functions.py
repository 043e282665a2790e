"""Logarithms and dilogarithms on a stated side of their cuts, and roots without cancellation."""

import numpy as np

from pygloop._types import Complexes, Floats

# A sum of two floats that comes out as 0 stands for anything below their rounding error.
ROUNDING = 2.0**-54
TINY = np.finfo(float).tiny


def log_below(a: Floats, b: Floats | float) -> Complexes:
    """ln(a + b − i0), finite even where the sum rounds to 0."""
    total = a + b
    result = np.empty(total.shape, complex)
    result.real = np.log(np.maximum(np.abs(total), ROUNDING * np.abs(b) + TINY))
    result.imag = -np.pi * (total < 0)
    return result


def dilog(x: float, side: int) -> complex:
    """Li₂(x + side·i0)."""
    from scipy.special import spence

    if abs(x) < 0.25:  # spence(1 − x) would round x away; 0.25²⁸ is below the rounding error
        return complex(sum(x**k / k**2 for k in range(28, 0, -1)))
    if x <= 1:
        return complex(spence(1 - x))
    return complex(np.pi**2 / 3 - np.log(x) ** 2 / 2 - dilog(1 / x, side).real, side * np.pi * np.log(x))


def quadratic_roots(b: Floats | float, c: Floats | float) -> list[Floats]:
    """The roots of z² + bz + c, or NaN where they are not real."""
    with np.errstate(invalid="ignore", divide="ignore"):
        larger = -(b + np.copysign(np.sqrt(b * b - 4 * c), b)) / 2
        return [larger, c / larger]
