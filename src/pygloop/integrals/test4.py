"""I₄ = ∫ dσ₁ dσ₂ ∫₋₁¹ dσ₃ dσ₄ N/((σ₁ + iε)(σ₂ − iε)(σ₃ + iε)(σ₄ + iε)), with

N = Θ(σ₁ + 3) Θ(5 − σ₁) Θ(σ₂ + 2) Θ(4 − σ₂) (1 + σ₃)(1 − σ₄).
"""

import math
from dataclasses import dataclass

from pygloop.common.types import Floats
from pygloop.integration.axes import Pole
from pygloop.integration.integrand import Integrand


@dataclass(frozen=True)
class Test4(Integrand):
    """Four poles under a polynomial that is cut off by steps."""

    __test__ = False
    name = "test4"
    needs_survey = False
    poles = (Pole(+1), Pole(-1), Pole(+1, lower=-1, upper=1), Pole(+1, lower=-1, upper=1))

    def numerator(self, sigma1: Floats, sigma2: Floats, sigma3: Floats, sigma4: Floats) -> Floats:
        steps = (sigma1 > -3) & (sigma1 < 5) & (sigma2 > -2) & (sigma2 < 4)
        return steps * (1 + sigma3) * (1 - sigma4)

    def limits(self, level: int, *outer: Floats) -> tuple[float, float] | None:
        return {0: (-3.0, 5.0), 1: (-2.0, 4.0)}.get(level)

    @property
    def exact(self) -> complex:
        pi, log = math.pi, math.log
        return -(pi**2 + 4) * (log(5 / 3) * log(2) + pi**2 + 1j * pi * log(5 / 6))
