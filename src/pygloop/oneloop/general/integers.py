"""Exact integer matrices, and complex integers, which also serve as fixed-point numbers of any precision.

"In fixed point with `bits`" means that the integer n stands for n/2^bits. FLINT's own complex numbers share
one global precision, which two threads or the user's program would disturb.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from pygloop.common import deadline

# Enough bits for the part of any logarithm in front of the point, and for its rounding.
_WHOLE_BITS = 32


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
    from mpmath import libmp

    precision = bits + _WHOLE_BITS
    parts = tuple(libmp.from_rational(part, denominator, precision) for part in (number.re, number.im))
    return Gaussian(*(int(libmp.to_fixed(part, bits)) for part in libmp.mpc_log(parts, precision)))


def zeta(k: int, bits: int) -> int:
    """Riemann's ζ(k), in fixed point."""
    from mpmath import libmp

    deadline.check()
    return int(libmp.to_fixed(libmp.mpf_zeta_int(k, bits + _WHOLE_BITS), bits))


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
