"""D(x, μ) = ∫ dσ₀ dσ₁ dσ₂/((σ₀ + iε)(σ₁ + iε)(σ₂ + iε)) · (π/2) Θ(λ) Θ(σ₂⁺ − σ₂) Θ(σ₂ − σ₂⁻) I_φ(a, b²).

The numerator is `finite_box` of csrc/numerators/boxes.simd.c. Quadrature and QMC use `finite_box_on_cut`,
which has two poles and no angles left, and so does the paper's method where its own form fails.
"""

import math
from dataclasses import dataclass, field

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.integrals._boxes import CompiledBox, HalfBox
from pygloop.integrals._forms import Composed
from pygloop.integration.integrand import Integrand
from pygloop.oneloop import d0

# The paper's form serves for EDGE ≤ x ≤ 1 − EDGE. At x = 0 and x = 1 its I_φ is one more pole, which no axis
# samples, and near them a narrow peak. Beyond them b is imaginary, and I_φ no longer gives the box.
EDGE = 0.01


@dataclass(frozen=True)
class D1FLoop(Composed):
    """The infrared-finite one-loop box with equal masses and light-like legs, at s = 1."""

    x: float = field(default=0.7, metadata={"help": "-t/s, from 0 to 1 in the physical region"})
    mu: float = field(default=0.15, metadata={"help": "the squared mass of the four lines over s, above 0"})

    name = "d1floop"

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", checks.real("x", self.x))
        object.__setattr__(self, "mu", checks.squared_mass("mu", self.mu))
        if self.mu == 0:
            raise InputError("mu = 0 makes the box infrared divergent: give a mass, or use d1dloop")
        if self.x < 0 and math.isclose(-self.x, 4 * self.mu * (1 - self.x), rel_tol=1e-14):
            raise InputError(
                f"x = {self.x:g} and mu = {self.mu:g} lie on the leading Landau singularity st = 4m²(s + t), "
                "where the box is infinite: move either"
            )

    def compose(self) -> Integrand:
        if EDGE <= self.x <= 1 - EDGE:
            return CompiledBox("finite_box", 3, self.x, self.mu)
        return self.for_qmc()

    def for_qmc(self) -> Integrand:
        return CompiledBox("finite_box_on_cut", 2, self.x, self.mu)

    def for_quadrature(self) -> Integrand:
        return _OnCut("finite_box_on_cut", 2, self.x, self.mu)

    def thresholds(self) -> list[tuple[float, float]]:
        return [(1.0, 4 * self.mu), (-self.x, 4 * self.mu)]

    @property
    def exact(self) -> complex:
        return 1j * math.pi**2 * complex(d0(0, 0, 0, 0, 1, -self.x, *[self.mu] * 4, backend="native"))


class _OnCut(HalfBox):
    @property
    def scale(self) -> float:
        return self.scale_near_threshold(super().scale)

    def singular_points(self, level: int, *outer: Floats) -> list[Floats | float]:
        # Above the threshold in t, the double spectral region begins at this ρ², with an inverse square root.
        above = -self.x - 4 * self.mu
        edge = 4 * self.mu**2 / above if above > 0 else math.nan
        if level == 1:
            return [self.rho_squared_at_pole(outer[0]) - edge]
        energy = math.sqrt(edge + self.mu)
        return [*self.at_rest, 2 * energy + 1, abs(2 * energy - 1)]
