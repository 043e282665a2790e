"""I₃ = ∫ dσ₁ dσ₂ dσ₃ N/((σ₁ + iε)(σ₂ + iε)(σ₃ − iε)), over all three lines, with

N = sgn(σ₁) Θ(|σ₁| − |σ₂|) σ₂ ln(σ₂ + σ₃ − iε)/((σ₁² + 2)(σ₃² + 1)).
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.integrals._functions import log_below
from pygloop.integration.axes import Axis, Pole, Range
from pygloop.integration.integrand import Integrand


@dataclass(frozen=True)
class Test3(Integrand):
    """Three poles, with steps along |σ₁| = |σ₂| and a branch cut along σ₂ + σ₃ = 0."""

    __test__ = False
    name = "test3"
    needs_survey = False
    poles: ClassVar[tuple[Axis, ...]] = (Pole(+1), Pole(+1), Pole(-1))

    def numerator(self, sigma1: Floats, sigma2: Floats, sigma3: Floats) -> Complexes:
        step = np.sign(sigma1) * (np.abs(sigma1) > np.abs(sigma2))
        rational: Floats = step * sigma2 / ((sigma1**2 + 2) * (sigma3**2 + 1))
        return rational * log_below(sigma2, sigma3)

    def limits(self, level: int, *outer: Floats) -> tuple[Floats, Floats] | None:
        return (-np.abs(outer[0]), np.abs(outer[0])) if level == 1 else None

    def singular_points(self, level: int, *outer: Floats) -> tuple[Floats | float]:
        """The branch point, which meets the third pole at σ₂ = 0."""
        return (-outer[1],) if level == 2 else (0.0,)

    def for_quadrature(self) -> Integrand:
        return _OnePole()

    @property
    def exact(self) -> complex:
        root = math.sqrt(2)
        return math.pi**3 / root + 1j * math.pi**2 * ((1 + root) * math.log(1 + root) - root)


class _OnePole(Test3):
    """The first two poles have no residue, and what is left is even in σ₁."""

    poles = (Range(0, math.inf), Range(), Pole(-1))

    def numerator(self, sigma1: Floats, sigma2: Floats, sigma3: Floats) -> Complexes:
        return 2 / (sigma1 * sigma2) * super().numerator(sigma1, sigma2, sigma3)
