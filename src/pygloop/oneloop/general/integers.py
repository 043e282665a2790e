"""Exact integer matrices, and complex integers, which also serve as fixed-point numbers of any precision.

"In fixed point with `bits`" means that the integer n stands for n/2^bits. FLINT's own complex numbers share
one global precision, so they serve only for the few constants.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pygloop.common import deadline

# Enough bits for the part of any logarithm in front of the point, and for its rounding.
_WHOLE_BITS = 32
# It is held while FLINT's precision is changed. A forked process must not inherit it held.
_PRECISION = threading.Lock()
os.register_at_fork(
    before=_PRECISION.acquire, after_in_parent=_PRECISION.release, after_in_child=_PRECISION.release
)


class Gaussian:
    """A complex integer."""

    __slots__ = ("im", "re")

    def __init__(self, re: int, im: int = 0) -> None:
        self.re, self.im = re, im

    def __bool__(self) -> bool:
        return bool(self.re or self.im)

    def __add__(self, other: Gaussian) -> Gaussian:
        return Gaussian(self.re + other.re, self.im + other.im)

    def __sub__(self, other: Gaussian) -> Gaussian:
        return Gaussian(self.re - other.re, self.im - other.im)

    def __mul__(self, other: Gaussian | int) -> Gaussian:
        if isinstance(other, int):
            return Gaussian(self.re * other, self.im * other)
        return Gaussian(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def __floordiv__(self, divisor: int) -> Gaussian:
        return Gaussian(self.re // divisor, self.im // divisor)

    def __rshift__(self, bits: int) -> Gaussian:
        return Gaussian(self.re >> bits, self.im >> bits)

    def over(self, other: Gaussian, bits: int = 0) -> Gaussian:
        """The quotient, in fixed point."""
        if not other.im:
            return Gaussian((self.re << bits) // other.re, (self.im << bits) // other.re)
        return (self * Gaussian(other.re, -other.im)).over(Gaussian(other.re**2 + other.im**2), bits)

    def log2(self) -> float:
        """The binary logarithm of the modulus. It exists where a float of the modulus would overflow."""
        return math.log2(self.re**2 + self.im**2) / 2 if self.im else math.log2(abs(self.re))

    def phase(self) -> complex:
        """The number over its modulus."""
        largest = max(abs(self.re), abs(self.im))
        direction = complex(self.re / largest, self.im / largest)
        return direction / abs(direction)


ZERO = Gaussian(0)


def dot(weights: Sequence[int], values: Sequence[Gaussian]) -> Gaussian:
    return sum((value * weight for weight, value in zip(weights, values, strict=True)), ZERO)


def log2(fraction: Fraction) -> float:
    """It exists where a float of the fraction would not."""
    return math.log2(fraction.numerator) - math.log2(fraction.denominator) if fraction else -math.inf


def log2_sum(logarithms: Sequence[float]) -> float:
    """The binary logarithm of a sum, from those of its terms."""
    largest = max(logarithms)
    return largest + math.log2(sum(2 ** (logarithm - largest) for logarithm in logarithms))


def logarithm(number: Gaussian, denominator: int, bits: int) -> Gaussian:
    """ln(number/denominator), in fixed point."""
    return _in_fixed_point(lambda acb: (acb(number.re, number.im) / denominator).log(), bits)


@lru_cache(maxsize=256)
def zeta(k: int, bits: int) -> Gaussian:
    """Riemann's ζ(k), in fixed point."""
    return _in_fixed_point(lambda acb: acb(k).zeta(), bits)


def _in_fixed_point(compute: Callable[[Any], Any], bits: int) -> Gaussian:
    """A number from FLINT's ball arithmetic. A wide ball means that another thread changed the precision."""
    import flint

    while True:
        deadline.check()
        with _PRECISION, flint.ctx.workprec(bits + _WHOLE_BITS):
            ball = compute(flint.acb) * 2**bits
            if ball.rad() < 1:
                parts = (part.mid().man_exp() for part in (ball.real, ball.imag))
                return Gaussian(*((int(man) << max(int(exp), 0)) >> max(-int(exp), 0) for man, exp in parts))


def inverse(rows: Sequence[Sequence[int]]) -> tuple[list[list[int]], int]:
    """The inverse of a matrix, as integers over one denominator. If there is none: `ZeroDivisionError`."""
    import flint

    deadline.check()
    numerators, denominator = flint.fmpq_mat(rows).inv().numer_denom()
    return [list(map(int, row)) for row in numerators.tolist()], int(denominator)


def null_vectors(rows: Sequence[Sequence[int]]) -> list[list[int]]:
    """A basis of the vectors whose product with each row is zero."""
    import flint

    deadline.check()
    columns, count = flint.fmpz_mat(rows).nullspace()
    return [list(map(int, vector)) for vector in columns.transpose().tolist()[:count]]
