"""The paper's four tests of integration along iε-deformed contours, in one to four dimensions."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.common.types import Complexes, Floats
from pygloop.integration.axes import Axis, Pole, Range
from pygloop.integration.integrand import Integrand

ZETA2 = math.pi**2 / 6


class _ContourTest(Integrand):
    __test__ = False  # or pytest would collect a class named Test…
    needs_survey = False


@dataclass(frozen=True)
class Test1(_ContourTest):
    """One pole on [−1, 1] under a logarithm that branches at σ = −τ.

    I₁(τ) = ∫₋₁¹ dσ ln(σ + τ − iε)/(σ + iε).
    """

    tau: float = field(default=-0.5, metadata={"help": "the branch point is at sigma = -tau; not 0"})

    name = "test1"
    poles = (Pole(+1, lower=-1, upper=1),)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tau", checks.real("tau", self.tau))
        if self.tau == 0:
            raise InputError(
                "tau = 0 puts the branch point on the pole, where the integral diverges as ε → 0: "
                "give any other value"
            )

    def numerator(self, sigma: Floats) -> Complexes:
        return log_below(sigma, self.tau)

    def singular_points(self, level: int, *outer: Floats) -> tuple[float]:
        return (-self.tau,)

    def thresholds(self) -> list[tuple[float, float]]:
        """The branch point meets an end of the range, or the pole."""
        return [(self.tau, point) for point in (-1.0, 0.0, 1.0)]

    @property
    def scale(self) -> float:
        """ε must be small beside the distance from the pole to the branch point."""
        return min(1.0, abs(self.tau))

    @property
    def exact(self) -> complex:
        """Li₂(1/z) − Li₂(−1/z) − iπ ln z, with z = τ − i0."""
        log_tau = complex(math.log(abs(self.tau)), -math.pi * (self.tau < 0))
        return dilog(1 / self.tau, +1) - dilog(-1 / self.tau, -1) - 1j * math.pi * log_tau


@dataclass(frozen=True)
class Test2(_ContourTest):
    """Two poles with opposite iε, and a branch cut along σ₁ + σ₂ = 0.

    I₂ = ∫₋₁¹ dσ₁ ∫ dσ₂ N/((σ₁ + iε)(σ₂ − iε)), with N = σ₁ ln(σ₁ + σ₂ − iε)/(σ₂² + 1).
    """

    name = "test2"
    poles = (Pole(+1, lower=-1, upper=1), Pole(-1))

    def numerator(self, sigma1: Floats, sigma2: Floats) -> Complexes:
        return sigma1 / (sigma2**2 + 1) * log_below(sigma1, sigma2)

    def singular_points(self, level: int, *outer: Floats) -> tuple[Floats | float]:
        """The branch point, which meets the second pole at σ₁ = 0."""
        return (-outer[0],) if level == 1 else (0.0,)

    @property
    def exact(self) -> complex:
        return 1j * math.pi * (math.log(2) - 2 + math.pi / 2) + math.pi**2


@dataclass(frozen=True)
class Test3(_ContourTest):
    """Three poles, with steps along |σ₁| = |σ₂| and a branch cut along σ₂ + σ₃ = 0.

    I₃ = ∫ dσ₁ dσ₂ dσ₃ N/((σ₁ + iε)(σ₂ + iε)(σ₃ − iε)), over all three lines, with
    N = sgn(σ₁) Θ(|σ₁| − |σ₂|) σ₂ ln(σ₂ + σ₃ − iε)/((σ₁² + 2)(σ₃² + 1)).
    """

    name = "test3"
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


@dataclass(frozen=True)
class Test4(_ContourTest):
    """Four poles under a polynomial that is cut off by steps.

    I₄ = ∫ dσ₁ dσ₂ ∫₋₁¹ dσ₃ dσ₄ N/((σ₁ + iε)(σ₂ − iε)(σ₃ + iε)(σ₄ + iε)), with
    N = Θ(σ₁ + 3) Θ(5 − σ₁) Θ(σ₂ + 2) Θ(4 − σ₂) (1 + σ₃)(1 − σ₄).
    """

    name = "test4"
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


def log_below(a: Floats, b: Floats | float) -> Complexes:
    """ln(a + b − i0), where a sum that rounds to 0 is replaced by the size of its rounding."""
    total = a + b
    result = np.empty(total.shape, complex)
    result.real = np.log(np.maximum(np.abs(total), UNIT_ROUNDOFF / 2 * np.abs(b) + np.finfo(float).tiny))
    result.imag = -np.pi * (total < 0)
    return result


def dilog(x: float, side: int) -> complex:
    """Li₂(x + side·i0). Importing SciPy's would take a hundred times as long as test1 itself."""
    if x > 1:
        return 2 * ZETA2 - math.log(x) ** 2 / 2 + 1j * side * math.pi * math.log(x) - dilog(1 / x, side)
    if x > 0.5:
        return ZETA2 - (math.log(x) * math.log1p(-x) if x < 1 else 0) - dilog(1 - x, side)
    if x < -0.5:
        return -(math.log1p(-x) ** 2) / 2 - dilog(x / (x - 1), side)
    return complex(math.fsum(x**k / k**2 for k in range(1, 50)))  # the rest is below 2⁻⁶⁰
