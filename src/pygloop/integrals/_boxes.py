"""The forms of the two boxes, on the compiled numerators of csrc/numerators/boxes.simd.c."""

import math
from dataclasses import dataclass

from pygloop._core import numerators
from pygloop._types import Complexes, Floats
from pygloop.axes import Pole
from pygloop.compiled import CompiledNumerator
from pygloop.integrals._forms import EnergyOutermost
from pygloop.integrals._functions import quadratic_roots
from pygloop.integrand import Integrand

# With no mass, the soft region reaches down to the pole, and ε blurs it over energies of √ε. A small scale
# makes ε small enough for nine digits.
MASSLESS_SCALE = 1e-6


@dataclass(frozen=True)
class _Box(Integrand):
    """Holds only the name of its kernel, so that each process finds the code at its own address."""

    kernel: str
    x: float
    mu: float
    constant: complex = 0

    def numerator(self, *sigma: Floats) -> Complexes:
        address = numerators.built_in(self.kernel)
        return CompiledNumerator(address, axes=len(self.poles), parameters=(self.x, self.mu))(*sigma)

    @property
    def scale(self) -> float:
        return max(1.0, self.mu)


class PaperBox(_Box):
    """Three poles, with φ integrated in closed form. For quadrature, so is cos θ."""

    poles = (Pole(+1), Pole(+1), Pole(+1))

    def for_quadrature(self) -> Integrand:
        return _HalfAveraged(f"{self.kernel}_averaged", self.x, self.mu, self.constant)


class BoxOnCut(_Box):
    """Two poles, with the tree lines as they are on the cut through those two. It holds for every x."""

    poles = (Pole(+1), Pole(+1))

    def for_quadrature(self) -> Integrand:
        return _HalfOnCut(self.kernel, self.x, self.mu)


class _Half(_Box, EnergyOutermost):
    """Twice the half σ₁ > σ₀ of a box, which is symmetric in the two.

    In this half it is line 0 that comes to rest, so what crowds around its pole keeps all its digits.
    """

    def lines(self) -> tuple[float, float, float]:
        return 1.0, self.mu, self.mu

    def numerator(self, *sigma: Floats) -> Complexes:
        return super().numerator(*sigma) * (2.0 * (sigma[1] >= sigma[0]))

    def limits(self, level: int, *outer: Floats) -> tuple[float, Floats | float] | None:
        return (0.0, math.inf) if level == 0 else super().limits(level, *outer)


class _HalfAveraged(_Half):
    @property
    def scale(self) -> float:
        return super().scale if self.mu else MASSLESS_SCALE

    def singular_points(self, level: int, *outer: Floats) -> list[Floats] | list[float]:
        x, mu = self.x, self.mu
        if level == 0:  # each pair of roots below meets
            return [*self.at_rest(), 2 * math.sqrt(mu), math.sqrt(4 * mu + x)]
        (difference,) = outer
        # Logarithms where a tree line is on shell at one point of the sphere: σ₀σ₁ + μ = 0.
        logarithms = quadratic_roots(difference, mu) if mu else []
        # Inverse square roots where the circles on which the two are on shell touch: σ₀σ₁ + μ + xρ² = 0.
        return logarithms + quadratic_roots(difference - x, mu + x * self.rho_squared_at_pole(difference))


class _HalfOnCut(_Half):
    def singular_points(self, level: int, *outer: Floats) -> list[Floats] | list[float]:
        x, mu = self.x, self.mu
        if x + 4 * mu >= 0:
            return self.at_rest() if level == 0 else []
        # Above the threshold in t, the double spectral region begins at this ρ².
        edge = -4 * mu**2 / (x + 4 * mu)
        if level == 1:
            return [self.rho_squared_at_pole(outer[0]) - edge]
        energy = math.sqrt(edge + mu)
        return [*self.at_rest(), 2 * energy + 1, abs(2 * energy - 1)]
