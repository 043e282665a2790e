"""Linear algebra on small vectors of fractions, where rounding must not decide what is zero."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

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
    reduced: dict[int, Vector] = {}
    for given in rows:
        row = combination([1, *(-given[column] for column in reduced)], [given, *reduced.values()])
        lead = next((column for column, x in enumerate(row) if x), None)
        if lead is not None:
            row = combination([1 / row[lead]], [row])
            reduced = {column: combination([1, -old[lead]], [old, row]) for column, old in reduced.items()}
            reduced[lead] = row
    return dict(sorted(reduced.items()))


def rank(rows: Rows) -> int:
    return len(echelon(rows))


def null_space(rows: Rows, size: int) -> list[Vector]:
    """A basis of the vectors v, with `size` entries, that have Σ row[i] · v[i] = 0 for every row."""
    reduced = echelon(rows)
    return [
        tuple(-reduced[i][free] if i in reduced else Fraction(i == free) for i in range(size))
        for free in range(size)
        if free not in reduced
    ]


def inverse(rows: Rows) -> list[Vector]:
    size = len(rows)
    reduced = echelon([(*row, *unit(i, size)) for i, row in enumerate(rows)])
    if list(reduced) != list(range(size)):
        raise ZeroDivisionError("the matrix has no inverse")
    return [row[size:] for row in reduced.values()]
