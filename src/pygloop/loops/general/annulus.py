"""The masters in a ring around η = 0 that holds no singular point, as series in powers and logarithms.

One such series crosses any gap between scales, and the innermost ring reaches η = 0 itself where that is a
singular point: with massless lines, on shell and on thresholds. With z = η/η₀, where η₀ is the point of
entry,

    f = Σ c[l, q] z^(q/2) (ln z)ˡ/l!,

and the equations become, with ∂ the derivative in ln z,

    (R/η₀) (q + 2∂) c[q] + g (q − n − 1 + 2∂) c[q − 2] + σ[q − 2] = 0.

That is solved upwards in q if R lies outside the ring, and downwards if it lies inside.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pygloop.loops.general.equations import Equation, Point, Values
from pygloop.loops.general.integers import ZERO, Gaussian, Row, logarithm, times, total
from pygloop.loops.general.reduction import Lines

# The c[l, q] of the even q under the key 0, and those of the odd q under 1. Each has the shape (2, l, q).
Series: TypeAlias = dict[int, Row]


@dataclass(frozen=True)
class Ring:
    """From `entry` down to entry/4^depth. With no `depth` it reaches η = 0.

    The series run over the `powers` of z. A term of a negative power is stored with its size at the exit, and
    any other with its size at the entry, so that each is rounded where it is largest.
    """

    entry: Point
    depth: int | None
    powers: range
    bits: int

    def cross(self, system: Sequence[Equation], values: Values) -> Values:
        """The masters at the exit, from those at the entry."""
        series: dict[Lines, list[Series]] = {}
        for equation in system:
            found = series[equation.lines] = [{0: self._zeros(1)}]
            found[0][0][0, 0, -self.powers.start] = values[equation.lines][0].re
            parity = self._resonance(equation) % 2
            free = self._solve(equation, self._zeros(1), parity, seed=1 << self.bits)
            free_at_entry = self._at_entry({parity: free})
            for j in range(1, equation.order + 1):
                source = {key: row * (2 * equation.g) for key, row in found[-1].items()}
                for face, x in equation.weights(self.bits):
                    for key, row in series[face][j].items():
                        self._add(source, key, times(row, x) >> self.bits)
                solution = {key: self._solve(equation, row, key, seed=0) for key, row in source.items()}
                lack = values[equation.lines][j] - self._at_entry(solution)
                self._add(solution, parity, times(free, lack.over(free_at_entry, self.bits)) >> self.bits)
                found.append(solution)
        return {lines: [self._at_exit(one) for one in found] for lines, found in series.items()}

    def _zeros(self, logarithms: int) -> Row:
        return np.zeros((2, logarithms, len(self.powers)), object)

    def _add(self, series: Series, parity: int, row: Row) -> None:
        short, long = sorted((series.get(parity, self._zeros(0)), row), key=lambda part: part.shape[1])
        long[:, : short.shape[1]] += short
        series[parity] = long

    def _is_inside(self, equation: Equation) -> bool:
        radius = self.entry.numerator.log2() - math.log2(self.entry.denominator)
        return bool(equation.g) and equation.log2_stationary() < radius

    def _resonance(self, equation: Equation) -> int:
        """The q whose coefficient the recurrence leaves free."""
        return len(equation.lines) - 1 if self._is_inside(equation) else 0

    def _solve(self, equation: Equation, source: Row, parity: int, seed: int) -> Row:
        """The solution whose free coefficient is `seed`."""
        inside, n, depth = self._is_inside(equation), len(equation.lines), self.depth or 0
        top, bottom = (
            equation.stationary * self.entry.denominator,
            equation.denominator * self.entry.numerator,
        )
        fine = self.bits + 2 * depth + math.ceil(equation.log2_centre())
        ratio = top.over(bottom, fine) if inside else bottom.over(top, fine)
        a, b, g, count = ratio.re, ratio.im, equation.g, source.shape[1]
        sources = [[*column, (0, 0)] for column in source.transpose(2, 1, 0).tolist()]
        columns = [[(0, 0)] * (count + 2) for _ in self.powers]
        for index in range(len(columns) - 2, -1, -1) if inside else range(1, len(columns)):
            q = 2 * self.powers[index] + parity
            # The right side of (divisor + 2∂) c[q] = …, by the power of the logarithm.
            right = []
            if inside:
                known, divisor, shift = columns[index + 1], q - n + 1, fine - depth * min(max(-q, 0), 2)
                for log, (re, im) in enumerate(sources[index]):
                    x = (q + 2) * known[log][0] + 2 * known[log + 1][0]
                    y = (q + 2) * known[log][1] + 2 * known[log + 1][1]
                    right.append((-re - (a * x - b * y >> shift), -im - (a * y + b * x >> shift)))
            else:
                known, divisor, shift = columns[index - 1], q, fine + depth * min(max(2 - q, 0), 2)
                for log, (re, im) in enumerate(sources[index - 1]):
                    x = g * ((q - n - 1) * known[log][0] + 2 * known[log + 1][0]) + re
                    y = g * ((q - n - 1) * known[log][1] + 2 * known[log + 1][1]) + im
                    right.append((b * y - a * x >> shift, -(a * y + b * x) >> shift))
            columns[index] = _integrated(right, divisor, seed)
        solution: Row = np.array(columns, object).transpose(2, 1, 0)
        return solution[:, : count + bool(np.count_nonzero(solution[:, count]))]

    def _at_entry(self, series: Series) -> Gaussian:
        return sum((self._sum(row[:, 0], parity, -1) for parity, row in series.items()), ZERO)

    def _at_exit(self, series: Series) -> Gaussian:
        if self.depth is None:
            return Gaussian(*series[0][:, 0, -self.powers.start])
        log_z, value = logarithm(Gaussian(1), 4**self.depth, self.bits), ZERO
        for parity, row in series.items():
            part = ZERO
            for log in reversed(range(row.shape[1])):
                part = self._sum(row[:, log], parity, 1) + (part * log_z >> self.bits) // (log + 1)
            value += part
        return value

    def _sum(self, row: Row, parity: int, shrinking: int) -> Gaussian:
        """The sum over q at the end of the ring where the terms whose q has the sign `shrinking` shrink."""
        shifts = [(self.depth or 0) * max(shrinking * (2 * power + parity), 0) for power in self.powers]
        return total(row >> np.array(shifts, object))


def _integrated(right: list[tuple[int, int]], divisor: int, seed: int) -> list[tuple[int, int]]:
    """The polynomial c in ln z with (divisor + 2∂) c = right, and a zero behind it."""
    if divisor == 0:
        return [(seed, 0), *((re >> 1, im >> 1) for re, im in right[:-1]), (0, 0)]
    solution, x, y = [(0, 0)], 0, 0
    for re, im in reversed(right):
        x, y = (re - 2 * x) // divisor, (im - 2 * y) // divisor
        solution.append((x, y))
    return solution[::-1]
