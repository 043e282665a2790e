"""The Landau singularities of the bubbles, triangles and boxes within a diagram, up to rounding.

Shrink every line to a point but a few that form one loop. With Yᵢⱼ = (mᵢ² + mⱼ² − pᵢⱼ²)/2, that loop is
singular if Yα = 0 at Feynman parameters α > 0. For two lines that is a normal threshold, and for more an
anomalous one. The diagram is infinite there if the lines on shell, with (Yα)ᵢ = 0, have enough powers:
2Σν ≥ d + n − 1 for a loop of n lines, which is three or more in four dimensions.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from pygloop.common import vectors
from pygloop.common.errors import InfiniteError
from pygloop.common.exact import TYPED_ROUNDING
from pygloop.graphs.integral import Integral

# A determinant of rows of size 1 that rounding cannot make, even of an electron's mass beside a top quark's.
_CLEARLY_REGULAR = 1e-4


class _CayleyEntry(NamedTuple):
    """Twice an entry of Y, as the numbers that add up to it, and how far rounding may have moved it."""

    terms: tuple[float, ...]
    rounding: float

    @property
    def exact(self) -> Fraction:
        return sum(map(Fraction, self.terms), Fraction(0))


_Matrix: TypeAlias = Mapping[tuple[int, int], _CayleyEntry]


def check_singularities(integral: Integral) -> None:
    """Refuse a diagram that is infinite but for rounding. Its value would only measure that rounding."""
    if 2 * sum((graph := integral.graph).powers) <= integral.dimension:
        return
    matrix = _cayley_matrix(integral)
    for lines in _candidates(matrix):
        if not (alpha := _stationary(matrix, lines)):
            continue
        rows = {i: _row(matrix, i, alpha) for i in graph.lines if all((i, j) in matrix for j in lines)}
        value, rounding = rows[lines[0]][0], sum(x * rows[i][1] for i, x in alpha.items())
        # Exactly on a singularity the routes can tell more, such as whether a numerator vanishes there.
        if abs(value) > rounding or (not value and (integral.numerator is not None or len(lines) == 2)):
            continue
        on_shell = [i for i, (product, error) in rows.items() if i in lines or abs(product) <= error]
        if 2 * sum(graph.powers[i] for i in on_shell) >= integral.dimension + len(lines) - 1:
            place = "the threshold" if len(lines) == 2 else "an anomalous threshold"
            raise InfiniteError(
                f"the diagram is infinite on {place} of the lines {graph.show_lines(on_shell)}, and lies on "
                "that Landau singularity up to rounding. It is no pole in ε: move away from it, or give one "
                "of these lines a width"
            )


def _cayley_matrix(integral: Integral) -> _Matrix:
    """For each pair of lines with no width that every loop passes both of, or neither."""
    graph, invariants = integral.graph, integral.invariants
    stable = [line for line in graph.lines if not graph.widths[line]]
    matrix = {
        (i, i): _CayleyEntry((2 * graph.masses[i],), 2 * TYPED_ROUNDING * graph.masses[i]) for i in stable
    }
    for i, j in combinations(stable, 2):
        if len(sides := graph.without((i, j))) == 2:
            masses = graph.masses[i], graph.masses[j]
            rounding = invariants.rounding(sides[0]) + TYPED_ROUNDING * sum(masses)
            matrix[i, j] = matrix[j, i] = _CayleyEntry(
                (*masses, -float(invariants.exact_square(sides[0]))), rounding
            )
    return matrix


def _candidates(matrix: _Matrix) -> Iterator[tuple[int, ...]]:
    """The loops that floats cannot rule out at little cost. Yα = 0 needs a negative entry in each row."""
    negative = {pair for pair, entry in matrix.items() if math.fsum(entry.terms) < 0}
    for size in (2, 3, 4):
        for lines in combinations(sorted({i for i, _ in negative}), size):
            is_loop = all(pair in matrix for pair in combinations(lines, 2))
            if is_loop and all(any((i, j) in negative for j in lines) for i in lines):
                rows = np.array([[math.fsum(matrix[i, j].terms) for j in lines] for i in lines])
                if abs(np.linalg.det(rows / abs(rows).max(axis=1, keepdims=True))) < _CLEARLY_REGULAR:
                    yield lines


def _stationary(matrix: _Matrix, lines: Sequence[int]) -> dict[int, Fraction]:
    """The α > 0 with Σα = 1 at which αYα is stationary, if there is just one. All (Yα)ᵢ are equal there."""
    size = len(lines)
    rows: vectors.Rows = [[*(matrix[i, j].exact for j in lines), -1, 0] for i in lines]
    solution = vectors.echelon([*rows, [*[1] * size, 0, 1]])
    if list(solution) != list(range(size + 1)):
        return {}
    alpha = {line: solution[place][-1] for place, line in enumerate(lines)}
    return alpha if min(alpha.values()) > 0 else {}


def _row(matrix: _Matrix, i: int, alpha: Mapping[int, Fraction]) -> tuple[Fraction, float]:
    """2(Yα)ᵢ, and its rounding."""
    product = sum((matrix[i, j].exact * x for j, x in alpha.items()), Fraction(0))
    return product, sum(matrix[i, j].rounding * x for j, x in alpha.items())
