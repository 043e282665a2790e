"""The quadratic form Δ of one kinematic point, in exact arithmetic: no determinant is ever rounded."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pygloop.oneloop.general.integers import ZERO, Gaussian, dot, inverse, null_vectors
from pygloop.oneloop.general.reduction import DEEPEST_POLE, Face, Lines, Node


class Simplex:
    """The squared masses mᵢ² and the invariants sᵢⱼ of a loop, as integers, and the scale μ².

    It takes rational numbers, whose real and imaginary parts count as exact even if they are floats. Its
    faces are given in a `unit` in which |Δ| ≤ 1.
    """

    def __init__(self, masses: Sequence[Any], squares: Sequence[Sequence[Any]], mu2: Any = 1) -> None:
        parts = [[x.as_integer_ratio() for x in (mass.real, mass.imag)] for mass in masses]
        ratios = [[x.as_integer_ratio() for x in row] for row in squares]
        common = math.lcm(*(denominator for row in parts + ratios for _, denominator in row))
        whole = [tuple(top * (common // bottom) for top, bottom in row) for row in parts + ratios]
        self._masses = [Gaussian(*mass) for mass in whole[: len(parts)]]
        self._squares = whole[len(parts) :]
        heaviest = max(abs(mass.re) + abs(mass.im) for mass in self._masses)
        self._bound = heaviest + (max(abs(x) for row in self._squares for x in row) + 1) // 2 or common
        self.unit, self.mu2 = Fraction(self._bound, common), Fraction(mu2)
        self.bits = self._bound.bit_length() + self.mu2.numerator.bit_length()  # the length of the arguments
        self.arguments = tuple(masses), tuple(map(tuple, squares)), mu2
        self._faces: dict[Lines, Face[Gaussian]] = {}

    def face(self, lines: Lines) -> Face[Gaussian]:
        if lines not in self._faces:
            self._faces[lines] = self._solved(lines)
        return self._faces[lines]

    def _solved(self, lines: Lines) -> Face[Gaussian]:
        matrix = self._cayley_menger(lines)
        masses = [Gaussian(1), *(self._masses[line] for line in lines)]
        scale = 2 * self._bound
        try:
            rows, denominator = inverse(matrix)
        except ZeroDivisionError:
            # A direction in which Δ has a slope lowers a power. One without only moves it to another line.
            directions = null_vectors(matrix)
            direction = next((row for row in directions if dot(row, masses)), directions[0])
            centre = _by_line(lines, [Gaussian(z) for z in direction], scale)
            return Face(None, dot(direction, masses) or None, centre, {})
        solution = [dot(row, masses) for row in rows]
        stationary = sum((x * mass for x, mass in zip(solution, masses, strict=True)), ZERO)
        by_line = {
            line: _by_line(lines, [Gaussian(k) for k in row], scale * self._bound)
            for line, row in zip(lines, rows[1:], strict=True)
        }
        return Face(
            Gaussian(scale * denominator), stationary or None, _by_line(lines, solution, scale), by_line
        )

    def independent(self, lines: Lines) -> int:
        """How many of these lines, at most, have a Gram determinant that is not zero."""
        return len(lines) - len(null_vectors(self._cayley_menger(lines)))

    def deepest_pole(self, node: Node) -> int:
        """A bound on the power of 1/ε in J(node).

        An ultraviolet pole needs λ ≤ 0. An infrared one needs a massless line that has a power of d/2 or
        more, or that puts another line on its shell.
        """
        if node.exponent <= 0:
            return 1
        for i in (line for line in node.lines if not self._masses[line]):
            is_soft = node.powers[i] >= sum(node.powers) - node.exponent
            if is_soft or not all(self.cayley(i, j) for j in node.lines if j != i):
                return min(len(node.lines) - 1, DEEPEST_POLE)
        return 0

    def _cayley_menger(self, lines: Lines) -> list[list[int]]:
        return [[0] + [1] * len(lines), *([1] + [self._squares[i][j] for j in lines] for i in lines)]

    def cayley(self, i: int, j: int) -> Gaussian:
        """mᵢ² + mⱼ² − sᵢⱼ, up to a positive factor."""
        return self._masses[i] + self._masses[j] - Gaussian(self._squares[i][j])


def _by_line(lines: Lines, bordered: Sequence[Gaussian], scale: int) -> dict[int, Gaussian]:
    """The entries that are not zero. The first belongs to the border of the matrix, not to a line."""
    return {line: x * scale for line, x in zip(lines, bordered[1:], strict=True) if x}
