"""The paper's two boxes, whose numerators are compiled from csrc/numerators/boxes.simd.c.

    D(x, μ) = ∫ dσ₀ dσ₁ dσ₂/((σ₀ + iε)(σ₁ + iε)(σ₂ + iε)) · (π/2) Θ(λ) Θ(σ₂⁺ − σ₂) Θ(σ₂ − σ₂⁻) I_φ(a, b²).

Its numerator is `finite_box`. Quadrature and QMC use `finite_box_on_cut`, which has two poles and no angles
left, and so does the paper's method where its own form fails.

    D_fin(x) = K + ∫ dσ₀ dσ₁ dσ₂/((σ₀ + iε)(σ₁ + iε)(σ₂ + iε)) · (N − F_cut Ñ),
    N = (π/2) Θ(λ) Θ(σ₂⁺ − σ₂) Θ(σ₂ − σ₂⁻) [I_φ(a, b²)(1 − σ₀ − σ₁ + σ₂/x) + 1/x],    K = iπ²(π² − ln²x)/x.

N and Ñ are `subtracted_box` and `subtracted_box_asymptote`. The triangles cancel the infrared divergences
point by point, so the lines are taken massless, with no regulator. Quadrature and QMC integrate cos θ in
closed form too, in `subtracted_box_averaged`, which leaves two poles.
"""

import math
from dataclasses import dataclass, field

from pygloop._core import numerators
from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.types import Complexes, Floats
from pygloop.graphs.kinematics.cayley import quadratic_roots
from pygloop.integrals._forms import FINEST_SCALE, LAMBDA0_HELP, SCALE_OVER_CUTOFF, Composed, EnergyOutermost
from pygloop.integration.axes import Pole
from pygloop.integration.compiled import CompiledNumerator
from pygloop.integration.integrand import Integrand
from pygloop.integration.subtraction import Subtracted, checked_lambda0
from pygloop.oneloop import d0

# The paper's D serves for EDGE ≤ x ≤ 1 − EDGE. At x = 0 and x = 1 its I_φ is one more pole, which no axis
# samples, and near them a narrow peak. Beyond them b is imaginary, and I_φ no longer gives the box.
EDGE = 0.01
# The asymptote of D_fin with two poles holds only at |σ₁ − σ₀| > 1. This λ₀ puts the cut there.
MOST_AVERAGED_LAMBDA0 = 0.7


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


@dataclass(frozen=True)
class D1DLoop(Composed):
    """The finite part of the massless one-loop box at s = 1, with four triangles subtracted."""

    x: float = field(default=0.3, metadata={"help": "-t/s, above 0 and at most 1"})
    lambda0: float = field(default=0.5, metadata={"help": LAMBDA0_HELP})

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
