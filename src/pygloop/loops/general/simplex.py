"""The quadratic form Δ of one kinematic point, in exact arithmetic: no determinant is ever rounded."""

from collections.abc import Sequence
from fractions import Fraction

from pygloop.loops.general.integers import ZERO, Gaussian, dot, eliminate
from pygloop.loops.general.reduction import Face, Lines


class Simplex:
    """Squared masses and invariants as integers. Its faces are given in a `unit` in which |Δ| ≤ 1."""

    def __init__(self, masses: Sequence[complex], squares: Sequence[Sequence[float]]) -> None:
        numbers = {x for mass in masses for x in (mass.real, mass.imag)}.union(*squares)
        ratios = {x: x.as_integer_ratio() for x in numbers}
        common = max(denominator for _, denominator in ratios.values())  # all are powers of two
        whole = {x: numerator * (common // denominator) for x, (numerator, denominator) in ratios.items()}
        self._masses = [Gaussian(whole[mass.real], whole[mass.imag]) for mass in masses]
        self._squares = [[whole[x] for x in row] for row in squares]
        heaviest = max(abs(mass.re) + abs(mass.im) for mass in self._masses)
        self._bound = heaviest + (max(abs(x) for row in self._squares for x in row) + 1) // 2 or common
        self.unit = Fraction(self._bound, common)
        self.bits = self._bound.bit_length()  # how many it takes to write the arguments
        self._faces: dict[Lines, Face[Gaussian]] = {}

    def face(self, lines: Lines) -> Face[Gaussian]:
        if lines not in self._faces:
            self._faces[lines] = self._solved(lines)
        return self._faces[lines]

    def _solved(self, lines: Lines) -> Face[Gaussian]:
        matrix = [[0] + [1] * len(lines), *([1] + [self._squares[i][j] for j in lines] for i in lines)]
        rank, pivot, rows = eliminate(matrix)
        masses = [Gaussian(1), *(self._masses[line] for line in lines)]
        scale = 2 * self._bound
        if rank == len(matrix):
            solution = [dot(row, masses) for row in rows]
            stationary = sum((x * mass for x, mass in zip(solution, masses, strict=True)), ZERO)
            inverse = {
                line: _by_line(lines, [Gaussian(k) for k in row], scale * self._bound)
                for line, row in zip(lines, rows[1:], strict=True)
            }
            return Face(
                Gaussian(scale * pivot), stationary or None, _by_line(lines, solution, scale), inverse
            )

        first, *others = rows[rank:]
        direction, slope = [Gaussian(z) for z in first], dot(first, masses)
        if others and slope:
            # Take the direction without slope. Then no face that the flow follows needs one without slope.
            other_slope = dot(others[0], masses)
            direction = [other_slope * a - slope * b for a, b in zip(first, others[0], strict=True)]
            slope = ZERO
        return Face(None, slope or None, _by_line(lines, direction, scale), {})

    def cayley(self, i: int, j: int) -> Gaussian:
        """mᵢ² + mⱼ² − sᵢⱼ, up to a positive factor."""
        return self._masses[i] + self._masses[j] - Gaussian(self._squares[i][j])


def _by_line(lines: Lines, bordered: Sequence[Gaussian], scale: int) -> dict[int, Gaussian]:
    """The entries that are not zero. The first belongs to the border of the matrix, not to a line."""
    return {line: x * scale for line, x in zip(lines, bordered[1:], strict=True) if x}
