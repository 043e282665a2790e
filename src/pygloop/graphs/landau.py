"""The anomalous thresholds of the triangles and boxes within a diagram, up to rounding.

Shrink every line to a point but a few that form one loop. With Yᵢⱼ = (mᵢ² + mⱼ² − pᵢⱼ²)/2, that loop is
singular if Yα = 0 at Feynman parameters α > 0. The diagram is infinite there if the lines on shell, with
(Yα)ᵢ = 0, have enough powers: 2Σν ≥ d + n − 1 for a loop of n lines.

For two lines that is a normal threshold. Snapping puts a point exactly on one, and the routes refuse it.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from pygloop.common import vectors
from pygloop.common.errors import InfiniteError
from pygloop.common.exact import TYPED_ROUNDING
from pygloop.graphs.graph import Vertices
from pygloop.graphs.integral import Integral

# A determinant of rows of size 1 that rounding cannot make, even of an electron's mass beside a top quark's.
_CLEARLY_REGULAR = 1e-4


def check_singularities(integral: Integral) -> None:
    """Refuse a diagram that is infinite but for rounding. Its value would only measure that rounding."""
    graph = integral.graph
    stable = [line for line in graph.lines if not graph.widths[line]]
    if len(stable) < 3:
        return
    # For each pair of lines that every loop passes both of, or neither: the vertices between them.
    between: dict[tuple[int, int], Vertices] = {(i, i): frozenset() for i in stable}
    for i, j in combinations(stable, 2):
        if len(sides := graph.without((i, j))) == 2:
            between[i, j] = between[j, i] = sides[0]
    for lines in _candidates(integral, between):
        rows = (i for i in stable if all((i, j) in between for j in lines))
        y = {i: [_entry(integral, i, j, between[i, j]) for j in lines] for i in rows}
        if not (alpha := _stationary([[value for value, _ in y[i]] for i in lines])):
            continue
        y_alpha = {i: vectors.combination(alpha, row) for i, row in y.items()}  # each with its rounding
        value, rounding = vectors.combination(alpha, [y_alpha[i] for i in lines])
        # Exactly on a singularity the routes can tell more, such as whether a numerator vanishes there.
        if abs(value) > rounding or (not value and integral.numerator is not None):
            continue
        on_shell = [i for i, (product, error) in y_alpha.items() if i in lines or abs(product) <= error]
        if 2 * sum(graph.powers[i] for i in on_shell) >= integral.dimension + len(lines) - 1:
            raise InfiniteError(
                "the diagram is infinite on an anomalous threshold of the lines "
                f"{graph.show_lines(on_shell)}, and lies on that Landau singularity up to rounding. It is no "
                "pole in ε: move away from it, or give one of these lines a width"
            )


def _candidates(integral: Integral, between: Mapping[tuple[int, int], Vertices]) -> Iterator[tuple[int, ...]]:
    """The loops that floats cannot rule out at little cost. Yα = 0 needs a negative entry in each row."""
    masses, square = integral.graph.masses, integral.invariants.scalar_product
    y = {
        (i, j): masses[i] + masses[j] - (square(side).value if side else 0)
        for (i, j), side in between.items()
    }
    for size in (3, 4):
        for lines in combinations(sorted({i for (i, _), entry in y.items() if entry < 0}), size):
            is_loop = all(pair in y for pair in combinations(lines, 2))
            if is_loop and all(any(y[i, j] < 0 for j in lines) for i in lines):
                rows = np.array([[y[i, j] for j in lines] for i in lines])
                if abs(np.linalg.det(rows / abs(rows).max(axis=1, keepdims=True))) < _CLEARLY_REGULAR:
                    yield lines


def _entry(integral: Integral, i: int, j: int, side: Vertices) -> tuple[Fraction, Fraction]:
    """2Yᵢⱼ, and its rounding. Only one loop is computed exactly, and more loops see the nearest floats."""
    graph, gram, square = integral.graph, integral.gram, integral.invariants.scalar_product(side)
    if graph.loops == 1:
        masses = graph.exact_masses[i].real + graph.exact_masses[j].real
        return masses - square.exact, gram.rounding(square.weights) + gram.mass_rounding * masses
    masses = Fraction(graph.masses[i]) + Fraction(graph.masses[j])
    return masses - Fraction(square.value), Fraction(square.rounding + TYPED_ROUNDING * masses)


def _stationary(y: Sequence[Sequence[Fraction]]) -> list[Fraction]:
    """The α > 0 with Σα = 1 at which αYα is stationary, if there is just one. All (Yα)ᵢ are equal there."""
    rows: vectors.Rows = [[*row, -1, 0] for row in y]
    solution = vectors.echelon([*rows, [*[1] * len(y), 0, 1]])
    alpha = [row[-1] for row in solution.values()][:-1]
    return alpha if list(solution) == list(range(len(y) + 1)) and min(alpha) > 0 else []
