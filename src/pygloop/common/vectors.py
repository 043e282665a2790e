"""Linear algebra on small vectors of fractions, where rounding must not decide what is zero.

FLINT does the eliminations. It is imported by the first of them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from flint import fmpq, fmpq_mat

Vector: TypeAlias = tuple[Fraction, ...]
Rows: TypeAlias = Sequence[Sequence[Fraction | int]]


def unit(place: int, size: int) -> Vector:
    return tuple(Fraction(i == place) for i in range(size))


def combination(weights: Iterable[Fraction | int], rows: Rows) -> Vector:
    """Σ weights[i] · rows[i]."""
    total = [Fraction(0)] * (len(rows[0]) if rows else 0)
    for weight, row in zip(weights, rows, strict=True):
        if weight:
            total = [so_far + weight * x if x else so_far for so_far, x in zip(total, row, strict=True)]
    return tuple(total)


def product(first: Sequence[Fraction], second: Sequence[Fraction], gram: Rows) -> Fraction:
    """The scalar product of two vectors, in a basis whose own products are `gram`."""
    terms = (a * b * gram[i][j] for i, a in enumerate(first) if a for j, b in enumerate(second) if b)
    return sum(terms, Fraction(0))


def echelon(rows: Rows) -> dict[int, Vector]:
    """The reduced row echelon form: each row that is left, under the column of its leading 1."""
    reduced, rank = _matrix(rows).rref()
    return {row.index(1): row for row in _vectors(reduced)[:rank]}


def null_space(rows: Rows, size: int) -> list[Vector]:
    """A basis of the vectors v, with `size` entries, that have Σ row[i] · v[i] = 0 for every row."""
    reduced = echelon(rows)
    return [
        tuple(-reduced[i][free] if i in reduced else Fraction(i == free) for i in range(size))
        for free in range(size)
        if free not in reduced
    ]


def inverse(rows: Rows) -> list[Vector]:
    """It raises `ZeroDivisionError` if there is none."""
    return _vectors(_matrix(rows).inv())


def to_flint(number: Fraction | int) -> fmpq:
    import flint

    return flint.fmpq(number.numerator, number.denominator)


def from_flint(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _matrix(rows: Rows) -> fmpq_mat:
    import flint

    return flint.fmpq_mat([list(map(to_flint, row)) for row in rows])


def _vectors(matrix: fmpq_mat) -> list[Vector]:
    return [tuple(map(from_flint, row)) for row in matrix.tolist()]
