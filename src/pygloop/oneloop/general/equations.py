"""The differential equations of the master integrals in a common shift η of all squared masses.

The master of a set of n lines is F(η) = ∫ dx δ(1 − Σx) ((Δ + η)/μ²)^(−ε) = Σ fⱼ εʲ, which is ε J(1, 0). Every
fⱼ is finite, whatever the kinematics. A derivative in η raises λ, so equation (2) of `reduction` reads

    2 (R + gη) fⱼ′ = g (n − 1) fⱼ − σⱼ,      σⱼ = 2g fⱼ₋₁ + Σᵢ x*ᵢ fⱼ(without line i),

with g = 1. Equation (3), for a vanishing Gram determinant, is the same with g = 0.
"""

import math
from collections.abc import Mapping
from typing import TypeAlias

from pygloop.oneloop.general.integers import ZERO, Gaussian, log2_sum
from pygloop.oneloop.general.reduction import Face, Lines
from pygloop.oneloop.general.simplex import Simplex

# f₀, f₁, … of each set of lines at one value of η, in fixed point.
Masters: TypeAlias = dict[Lines, list[Gaussian]]


class Equation:
    """R and the x* are `stationary` and `centre` over `denominator`. `order` is the last j that is needed."""

    def __init__(self, lines: Lines, face: Face[Gaussian], order: int) -> None:
        self.lines, self.order = lines, order
        self.g = int(face.denominator is not None)
        self.centre = {tuple(j for j in lines if j != i): x for i, x in face.centre.items() if len(lines) > 1}
        self.denominator = face.denominator or max(self.centre.values(), key=Gaussian.log2)
        self.stationary = face.stationary or ZERO

        unit = self.denominator.log2()
        self.log2_stationary = self.stationary.log2() - unit if self.stationary else -math.inf
        self.log2_centre = log2_sum([0, *(x.log2() - unit for x in self.centre.values())])  # of 1 + Σ|x*|
        self.bits = math.ceil(unit + self.log2_centre)  # of the largest of these integers
        self.phase = self.stationary.phase() / self.denominator.phase() if self.stationary else 1  # of R


def equations(simplex: Simplex, orders: Mapping[Lines, int]) -> list[Equation]:
    """The equations of these masters and of all the faces that they need, the smallest first."""
    needed, found = dict(orders), []
    for size in range(max(map(len, orders)), 0, -1):
        for lines in [lines for lines in needed if len(lines) == size]:
            found.append(Equation(lines, simplex.face(lines), needed[lines]))
            needed.update({face: max(needed.get(face, 0), needed[lines]) for face in found[-1].centre})
    return found[::-1]
