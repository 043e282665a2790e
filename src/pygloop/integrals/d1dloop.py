"""D_fin(x) = K + ∫ dσ₀ dσ₁ dσ₂/((σ₀ + iε)(σ₁ + iε)(σ₂ + iε)) · (N − F_cut Ñ), with

N = (π/2) Θ(λ) Θ(σ₂⁺ − σ₂) Θ(σ₂ − σ₂⁻) [I_φ(a, b²)(1 − σ₀ − σ₁ + σ₂/x) + 1/x],    K = iπ²(π² − ln²x)/x.

N and Ñ are `subtracted_box` and `subtracted_box_asymptote` of csrc/numerators/boxes.simd.c. The triangles
cancel the infrared divergences point by point, so the lines are taken massless, with no regulator.
Quadrature and QMC integrate cos θ in closed form too, in `subtracted_box_averaged`, which leaves two poles.
"""

import math
from dataclasses import dataclass, field

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.graphs.kinematics.cayley import quadratic_roots
from pygloop.integrals._boxes import CompiledBox, HalfBox
from pygloop.integrals._forms import FINEST_SCALE, Composed
from pygloop.integration.integrand import Integrand
from pygloop.integration.subtraction import Subtracted, checked_lambda0

# The asymptote of the form with two poles holds only at |σ₁ − σ₀| > 1. This λ₀ puts the cut there.
MOST_AVERAGED_LAMBDA0 = 0.7


@dataclass(frozen=True)
class D1DLoop(Composed):
    """The finite part of the massless one-loop box at s = 1, with four triangles subtracted."""

    x: float = field(default=0.3, metadata={"help": "-t/s, above 0 and at most 1"})
    lambda0: float = field(
        default=0.5,
        metadata={"help": "where sampling subtracts the tails, from 0 (nowhere) to 1 (everywhere)"},
    )

    name = "d1dloop"

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", checks.real("x", self.x))
        object.__setattr__(self, "lambda0", checked_lambda0(self.lambda0))
        if not 0 < self.x <= 1:
            raise InputError(f"x = {self.x:g} is outside the physical region: give 0 < x ≤ 1")

    @property
    def constant(self) -> complex:
        return 1j * math.pi**2 / self.x * (math.pi**2 - math.log(self.x) ** 2)

    def compose(self) -> Integrand:
        return self._subtracted("subtracted_box", 3, self.lambda0)

    def for_qmc(self) -> Integrand:
        lambda0 = min(self.lambda0, MOST_AVERAGED_LAMBDA0)
        return self._subtracted("subtracted_box_averaged", 2, lambda0).for_sampling()

    def for_quadrature(self) -> Integrand:
        return _Averaged("subtracted_box_averaged", 2, self.x, 0.0, self.constant)

    def _subtracted(self, kernel: str, poles: int, lambda0: float) -> Integrand:
        box = CompiledBox(kernel, poles, self.x, 0.0, self.constant)
        asymptote = CompiledBox(f"{kernel}_asymptote", poles, self.x, 0.0)
        return Subtracted(box, asymptote.numerator, lambda0=lambda0, tau=1.0)

    @property
    def exact(self) -> complex:
        return 1j * math.pi**2 / self.x * (math.pi**2 + 2j * math.pi * math.log(self.x))


class _Averaged(HalfBox):
    # With no mass the soft region reaches down to the pole, where the iε affects energies up to √ε.
    scale = FINEST_SCALE

    def singular_points(self, level: int, *outer: Floats) -> list[Floats] | list[float]:
        if level == 0:  # the roots below meet
            return [*self.at_rest, math.sqrt(self.x)]
        # Inverse square roots where the circles on which lines 2 and 3 are on shell touch: σ₀σ₁ + xρ² = 0.
        return quadratic_roots(1.0, outer[0] - self.x, self.x * self.rho_squared_at_pole(outer[0]))
