"""What the two boxes share: the compiled numerators of csrc/numerators/boxes.simd.c."""

import math
from dataclasses import dataclass

from pygloop._core import numerators
from pygloop.common.types import Complexes, Floats
from pygloop.integrals._forms import SCALE_OVER_CUTOFF, EnergyOutermost
from pygloop.integration.axes import Pole
from pygloop.integration.compiled import CompiledNumerator
from pygloop.integration.integrand import Integrand


@dataclass(frozen=True)
class CompiledBox(Integrand):
    """A box with a compiled numerator. It holds the kernel's name, as each process has its own addresses."""

    kernel: str
    lines_with_poles: int
    x: float
    mu: float
    constant: complex = 0

    needs_survey = False

    @property
    def poles(self) -> tuple[Pole, ...]:
        return (Pole(+1),) * self.lines_with_poles

    def numerator(self, *sigma: Floats) -> Complexes:
        address = numerators.built_in(self.kernel)
        return CompiledNumerator(address, axes=self.lines_with_poles, parameters=(self.x, self.mu))(*sigma)

    @property
    def scale(self) -> float:
        return min(max(1.0, self.mu), SCALE_OVER_CUTOFF * self.mu) if self.mu else 1.0


class HalfBox(EnergyOutermost, CompiledBox):
    """Twice the half σ₁ > σ₀ of a box that is symmetric in its two poles.

    In this half only line 0 can be at rest, so the singular points near its pole keep all their digits.
    """

    def lines(self) -> tuple[float, float, float]:
        return 1.0, self.mu, self.mu

    def numerator(self, *sigma: Floats) -> Complexes:
        return super().numerator(*sigma) * (2.0 * (sigma[1] >= sigma[0]))

    def limits(self, level: int, *outer: Floats) -> tuple[float, Floats | float]:
        return (0.0, math.inf) if level == 0 else (-math.inf, self.rho_squared_at_pole(outer[0]))
