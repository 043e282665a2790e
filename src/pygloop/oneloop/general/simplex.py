"""The quadratic form Δ of one kinematic point, in exact arithmetic: no determinant is ever rounded."""

from collections.abc import Sequence
from fractions import Fraction

from pygloop.oneloop.general.integers import ZERO, Gaussian, dot, eliminate
from pygloop.oneloop.general.reduction import Face, Lines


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
        rank, pivot, rows = eliminate(self._cayley_menger(lines))
        masses = [Gaussian(1), *(self._masses[line] for line in lines)]
        scale = 2 * self._bound
        if rank == len(rows):
            solution = [dot(row, masses) for row in rows]
            stationary = sum((x * mass for x, mass in zip(solution, masses, strict=True)), ZERO)
            inverse = {
                line: _by_line(lines, [Gaussian(k) for k in row], scale * self._bound)
                for line, row in zip(lines, rows[1:], strict=True)
            }
            return Face(
                Gaussian(scale * pivot), stationary or None, _by_line(lines, solution, scale), inverse
            )

        # A direction with a slope lowers a power, and one without only moves it to another line.
        direction = next((row for row in rows[rank:] if dot(row, masses)), rows[rank])
        centre = _by_line(lines, [Gaussian(z) for z in direction], scale)
        return Face(None, dot(direction, masses) or None, centre, {})

    def independent(self, lines: Lines) -> int:
        """How many of these lines, at most, have a Gram determinant that is not zero."""
        return eliminate(self._cayley_menger(lines))[0] - 1

    def _cayley_menger(self, lines: Lines) -> list[list[int]]:
        return [[0] + [1] * len(lines), *([1] + [self._squares[i][j] for j in lines] for i in lines)]

    def cayley(self, i: int, j: int) -> Gaussian:
        """mᵢ² + mⱼ² − sᵢⱼ, up to a positive factor."""
        return self._masses[i] + self._masses[j] - Gaussian(self._squares[i][j])


def _by_line(lines: Lines, bordered: Sequence[Gaussian], scale: int) -> dict[int, Gaussian]:
    """The entries that are not zero. The first belongs to the border of the matrix, not to a line."""
    return {line: x * scale for line, x in zip(lines, bordered[1:], strict=True) if x}
