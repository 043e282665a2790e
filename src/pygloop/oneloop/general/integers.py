"""Complex numbers made of Python's integers, which are exact or, in fixed point, as precise as one likes.

"In fixed point with `bits`" means that the integer n stands for n/2^bits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

from pygloop.common import deadline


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


def log2_sum(logarithms: Sequence[float]) -> float:
    """The binary logarithm of a sum, from those of its terms."""
    largest = max(logarithms)
    return largest + math.log2(sum(2 ** (logarithm - largest) for logarithm in logarithms))


def logarithm(number: Gaussian, denominator: int, bits: int) -> Gaussian:
    """ln(number/denominator), in fixed point."""
    mp = _arithmetic((bits + 32).bit_length())  # enough for the integer part of any logarithm
    value = mp.ln(mp.mpc(number.re, number.im) / denominator)
    return Gaussian(*(int(mp.ldexp(part, bits)) for part in (value.real, value.imag)))


def zeta(k: int, bits: int) -> int:
    """Riemann's ζ(k), in fixed point."""
    mp = _arithmetic((bits + 8).bit_length())
    return int(mp.ldexp(mp.zeta(k), bits))


@cache
def _arithmetic(log2_bits: int) -> Any:
    """A context of mpmath's with a fixed precision, which neither threads nor the user can disturb."""
    import mpmath

    context = mpmath.MPContext()
    context.prec = 2**log2_bits
    return context


def eliminate(matrix: Sequence[Sequence[int]]) -> tuple[int, int, list[list[int]]]:
    """The rank of a symmetric matrix, a pivot, and rows, by Bareiss's elimination without fractions.

    At full rank the rows are the inverse times the pivot. Otherwise those beyond the rank are null vectors.
    """
    deadline.check()
    size = len(matrix)
    rows = [[*row, *(int(i == j) for j in range(size))] for i, row in enumerate(matrix)]
    rank, previous = 0, 1
    for column in range(size):
        found = next((i for i in range(rank, size) if rows[i][column]), None)
        if found is None:
            continue
        rows[rank], rows[found] = rows[found], rows[rank]
        top, pivot = rows[rank], rows[rank][column]
        for i, row in enumerate(rows):
            if i != rank:
                rows[i] = [(pivot * a - row[column] * b) // previous for a, b in zip(row, top, strict=True)]
        rank, previous = rank + 1, pivot
    return rank, previous, [row[size:] for row in rows]
