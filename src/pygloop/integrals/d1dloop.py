"""D_fin(x) = K + ∫ dσ₀ dσ₁ dσ₂/((σ₀ + iε)(σ₁ + iε)(σ₂ + iε)) · (N − F_cut Ñ), with

N = (π/2) Θ(λ) Θ(σ₂⁺ − σ₂) Θ(σ₂ − σ₂⁻) [I_φ(a, b²)(1 − σ₀ − σ₁ + σ₂/x) + 1/x],    K = iπ²(π² − ln²x)/x.

N and Ñ are `subtracted_box` and `subtracted_box_asymptote` of csrc/numerators/boxes.simd.c. The triangles
cancel the infrared divergences point by point, so the lines are taken massless, with no regulator.
"""

import math
from dataclasses import dataclass, field

from pygloop import _checks
from pygloop.errors import InputError
from pygloop.integrals._boxes import PaperBox
from pygloop.integrals._forms import Composed
from pygloop.integrand import Integrand
from pygloop.subtraction import Subtracted, checked_lambda0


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
        object.__setattr__(self, "x", _checks.real("x", self.x))
        object.__setattr__(self, "lambda0", checked_lambda0(self.lambda0))
        if not 0 < self.x <= 1:
            raise InputError(f"x = {self.x:g} is outside the physical region: give 0 < x ≤ 1")

    def compose(self) -> Integrand:
        constant = 1j * math.pi**2 / self.x * (math.pi**2 - math.log(self.x) ** 2)
        box = PaperBox("subtracted_box", self.x, 0.0, constant)
        asymptote = PaperBox("subtracted_box_asymptote", self.x, 0.0)
        return Subtracted(box, asymptote.numerator, lambda0=self.lambda0, tau=1.0)

    @property
    def exact(self) -> complex:
        return 1j * math.pi**2 / self.x * (math.pi**2 + 2j * math.pi * math.log(self.x))
