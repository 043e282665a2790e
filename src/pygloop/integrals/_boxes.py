"""The forms of the two boxes, on the compiled numerators of csrc/numerators/boxes.simd.c."""

import math
from dataclasses import dataclass

from pygloop._core import numerators
from pygloop._types import Floats
from pygloop.axes import Pole
from pygloop.compiled import CompiledNumerator
from pygloop.integrals._forms import EnergyOutermost
from pygloop.integrals._functions import quadratic_roots
from pygloop.integrand import Integrand


@dataclass(frozen=True)
class _Box(Integrand):
    """Holds only the name of its kernel, so that each process finds the code at its own address."""

    kernel: str
    x: float
    mu: float

    @property
    def numerator(self) -> CompiledNumerator:
        address = numerators.built_in(self.kernel)
        return CompiledNumerator(address, axes=len(self.poles), parameters=(self.x, self.mu))

    @property
    def scale(self) -> float:
        return max(1.0, self.mu)

    def lines(self) -> tuple[float, float, float]:
        return 1.0, self.mu, self.mu


@dataclass(frozen=True)
class PaperBox(_Box):
    """Three poles, with φ integrated in closed form. For quadrature, so is cos θ."""

    constant: complex = 0

    poles = (Pole(+1), Pole(+1), Pole(+1))

    def for_quadrature(self) -> Integrand:
        return AveragedBox(f"{self.kernel}_averaged", self.x, self.mu, self.constant)


@dataclass(frozen=True)
class AveragedBox(_Box, EnergyOutermost):
    """Two poles, with the solid angle integrated in closed form."""

    constant: complex = 0

    def singular_points(self, level: int, *outer: Floats) -> list[Floats] | list[float]:
        x, mu = self.x, self.mu
        if level == 0:  # each pair of roots below meets
            meetings = (2 * math.sqrt(mu), math.sqrt(4 * mu + x))
            return [*self.at_rest(), *meetings, *(-point for point in meetings)]
        (difference,) = outer
        # Logarithms where a tree line is on shell at one point of the sphere: σ₀σ₁ + μ = 0.
        logarithms = quadratic_roots(difference, mu) if mu else []
        # Inverse square roots where the circles on which the two are on shell touch: σ₀σ₁ + μ + xρ² = 0.
        return logarithms + quadratic_roots(difference - x, mu + x * self.rho_squared_at_pole(difference))


@dataclass(frozen=True)
class BoxOnCut(_Box, EnergyOutermost):
    """Two poles, with the tree lines as they are on the cut through those two. It holds for every x."""

    def singular_points(self, level: int, *outer: Floats) -> list[Floats] | list[float]:
        x, mu = self.x, self.mu
        if x + 4 * mu >= 0:
            return self.at_rest() if level == 0 else []
        # Above the threshold in t, the double spectral region begins at this ρ².
        edge = -4 * mu**2 / (x + 4 * mu)
        if level == 1:
            return [self.rho_squared_at_pole(outer[0]) - edge]
        return self.at_rest() + [
            side + 2 * sign * math.sqrt(edge + mu) for side in (1, -1) for sign in (1, -1)
        ]
