"""I₂ = ∫₋₁¹ dσ₁ ∫ dσ₂ N/((σ₁ + iε)(σ₂ − iε)), with N = σ₁ ln(σ₁ + σ₂ − iε)/(σ₂² + 1)."""

import math
from dataclasses import dataclass

from pygloop.common.types import Complexes, Floats
from pygloop.integrals._functions import log_below
from pygloop.integration.axes import Pole
from pygloop.integration.integrand import Integrand


@dataclass(frozen=True)
class Test2(Integrand):
    """Two poles with opposite iε, and a branch cut along σ₁ + σ₂ = 0."""

    __test__ = False
    name = "test2"
    needs_survey = False
    poles = (Pole(+1, lower=-1, upper=1), Pole(-1))

    def numerator(self, sigma1: Floats, sigma2: Floats) -> Complexes:
        return sigma1 / (sigma2**2 + 1) * log_below(sigma1, sigma2)

    def singular_points(self, level: int, *outer: Floats) -> tuple[Floats | float]:
        """The branch point, which meets the second pole at σ₁ = 0."""
        return (-outer[0],) if level == 1 else (0.0,)

    @property
    def exact(self) -> complex:
        return 1j * math.pi * (math.log(2) - 2 + math.pi / 2) + math.pi**2
