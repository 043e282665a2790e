"""The differential equations of the master integrals in a common shift η of all squared masses.

The master of a set of n lines is F(η) = ∫ dx δ(1 − Σx) ((Δ + η)/μ²)^(−ε) = Σ fⱼ εʲ, which is ε J(1, 0). Every
fⱼ is finite, whatever the kinematics. A derivative in η raises λ, so equation (2) of `reduction` reads

    2 (R + gη) fⱼ′ = g (n − 1) fⱼ − σⱼ,      σⱼ = 2g fⱼ₋₁ + Σᵢ x*ᵢ fⱼ(without line i),

with g = 1. Equation (3), for a vanishing Gram determinant, is the same with g = 0.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pygloop.loops.general.integers import Gaussian, Row, log2_sum, times
from pygloop.loops.general.reduction import Lines
from pygloop.loops.general.simplex import Simplex

# f₀, f₁, … of each set of lines at one value of η, in fixed point.
Values: TypeAlias = dict[Lines, list[Gaussian]]


@dataclass(frozen=True)
class Point:
    """A value of η."""

    numerator: Gaussian
    denominator: int


@dataclass(frozen=True)
class Equation:
    """R and the x* are `stationary` and `centre` over `denominator`. `order` is the last j that is needed."""

    lines: Lines
    order: int
    g: int
    denominator: Gaussian
    stationary: Gaussian
    centre: Mapping[Lines, Gaussian]

    def log2_stationary(self) -> float:
        return self.stationary.log2() - self.denominator.log2() if self.stationary else -math.inf

    def log2_centre(self) -> float:
        """The binary logarithm of 1 + Σ|x*|."""
        return log2_sum([0, *(x.log2() - self.denominator.log2() for x in self.centre.values())])

    def shifted(self, eta: Point) -> Gaussian:
        """R + gη, times the denominators of both."""
        return self.stationary * eta.denominator + self.denominator * eta.numerator * self.g

    def weights(self, bits: int) -> list[tuple[Lines, Gaussian]]:
        """Each face with its x*, in fixed point."""
        return [(face, x.over(self.denominator, bits)) for face, x in self.centre.items()]


def equations(simplex: Simplex, orders: Mapping[Lines, int]) -> list[Equation]:
    """The equations of these masters and of all the faces that they need, the smallest first."""
    needed, found = dict(orders), []
    for size in range(max(map(len, orders)), 0, -1):
        for lines in [lines for lines in needed if len(lines) == size]:
            face = simplex.face(lines)
            centre = {tuple(j for j in lines if j != i): x for i, x in face.centre.items() if size > 1}
            denominator = face.denominator or max(centre.values(), key=Gaussian.log2)
            g = int(face.denominator is not None)
            found.append(
                Equation(lines, needed[lines], g, denominator, face.stationary or Gaussian(0), centre)
            )
            needed.update({smaller: max(needed.get(smaller, 0), needed[lines]) for smaller in centre})
    return found[::-1]


def weighted_sum(rows: Sequence[tuple[Row, Gaussian]], bits: int) -> Row:
    """The sum of rows, each times a weight in fixed point."""
    summed = times(*rows[0])
    for row, weight in rows[1:]:
        summed += times(row, weight)
    summed >>= bits
    return summed
