"""Logarithms and dilogarithms on a stated side of their cuts."""

import math

import numpy as np

from pygloop.common.types import Complexes, Floats

# A sum of two floats that comes out as 0 stands for anything below their rounding error.
ROUNDING = 2.0**-54
TINY = np.finfo(float).tiny
ZETA2 = math.pi**2 / 6


def log_below(a: Floats, b: Floats | float) -> Complexes:
    """ln(a + b − i0), finite even where the sum rounds to 0."""
    total = a + b
    result = np.empty(total.shape, complex)
    result.real = np.log(np.maximum(np.abs(total), ROUNDING * np.abs(b) + TINY))
    result.imag = -np.pi * (total < 0)
    return result


def log1p(z: Complexes) -> Complexes:
    """ln(1 + z) for z away from −1. NumPy's loses the digits of a small complex z."""
    return np.log1p(z.real * (2 + z.real) + z.imag**2) / 2 + 1j * np.arctan2(z.imag, 1 + z.real)


def dilog(x: float, side: int) -> complex:
    """Li₂(x + side·i0). Importing SciPy's would take a hundred times as long as test1 itself."""
    if x > 1:
        return 2 * ZETA2 - math.log(x) ** 2 / 2 + 1j * side * math.pi * math.log(x) - dilog(1 / x, side)
    if x > 0.5:
        return ZETA2 - (math.log(x) * math.log1p(-x) if x < 1 else 0) - dilog(1 - x, side)
    if x < -0.5:
        return -(math.log1p(-x) ** 2) / 2 - dilog(x / (x - 1), side)
    return complex(math.fsum(x**k / k**2 for k in range(1, 50)))  # the rest is below 2⁻⁶⁰
