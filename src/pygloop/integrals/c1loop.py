"""C(τ, 0, 0; μ₀, μ₁, μ₂) = ∫ dσ₀ dσ₁/((σ₀ + iε)(σ₁ + iε)) · (N − F_cut Ñ), with

N = π/(2τ) Θ(λ) ln[(A₂ + iε + √λ)/(A₂ + iε − √λ)],    A₂ = σ₀ + σ₁ + μ₀ + μ₁ − 2μ₂ − τ.

Ñ is N with Ã₂ = A₂ + τ and λ̃ = (σ₁ − σ₀ + μ₁ − μ₀)² − 4τμ₂, which keep A₂² − λ as it is.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.common.types import Complexes, Floats
from pygloop.graphs.kinematics.cayley import quadratic_roots
from pygloop.graphs.thresholds import threshold
from pygloop.integrals._forms import LAMBDA0_HELP, SCALE_OVER_CUTOFF, Composed, EnergyOutermost
from pygloop.integration.integrand import Integrand
from pygloop.integration.subtraction import Subtracted, checked_lambda0
from pygloop.oneloop import c0


@dataclass(frozen=True)
class C1Loop(Composed):
    """The one-loop triangle with two light-like legs, with its tails subtracted."""

    tau: float = field(default=10.0, metadata={"help": "the squared momentum of the massive leg, above 0"})
    mu: tuple[float, ...] = field(
        default=(1.0, 2.0, 3.0),
        metadata={"help": "three squared masses: the two lines at the massive leg, then the third"},
    )
    lambda0: float = field(default=0.7, metadata={"help": LAMBDA0_HELP})

    name = "c1loop"

    def __post_init__(self) -> None:
        object.__setattr__(self, "tau", checks.positive("tau", self.tau))
        object.__setattr__(self, "mu", checks.squared_masses("mu", self.mu, 3))
        object.__setattr__(self, "lambda0", checked_lambda0(self.lambda0))
        if self.mu[2] == 0 and 0 in self.mu[:2]:
            raise InputError(
                f"mu = {self.mu} has a light-like leg between two massless lines, which is infrared "
                "divergent: give mu[2] a mass, or both mu[0] and mu[1]"
            )

    def compose(self) -> Integrand:
        triangle = _Triangle(self.tau, *self.mu)
        return Subtracted(triangle, triangle.asymptote, lambda0=self.lambda0, tau=self.tau)

    def thresholds(self) -> list[tuple[float, float]]:
        return [(self.tau, threshold(*self.mu[:2]).real)]

    @property
    def exact(self) -> complex:
        return 1j * math.pi**2 * complex(c0(self.tau, 0, 0, *self.mu, backend="native"))


@dataclass(frozen=True)
class _Triangle(EnergyOutermost):
    tau: float
    mu0: float
    mu1: float
    mu2: float

    name = C1Loop.name

    def lines(self) -> tuple[float, float, float]:
        return self.tau, self.mu0, self.mu1

    @property
    def scale(self) -> float:
        cutoff = max(min(self.mu0, self.mu1), self.mu2)
        return min(max(self.tau, self.mu0, self.mu1, self.mu2), SCALE_OVER_CUTOFF * cutoff)

    def numerator(self, sigma0: Floats, sigma1: Floats) -> Complexes:
        return self._logarithm(sigma0, sigma1, self._kallen(sigma0, sigma1), self.tau)

    def asymptote(self, sigma0: Floats, sigma1: Floats) -> Complexes:
        return self._logarithm(sigma0, sigma1, self._tilde_kallen(sigma1 - sigma0), 0.0)

    def _kallen(self, sigma0: Floats, sigma1: Floats) -> Floats:
        return 4 * self.tau * (self.rho_squared_at_pole(sigma1 - sigma0) - sigma0)

    def _tilde_kallen(self, difference: Floats) -> Floats:
        return (difference + (self.mu1 - self.mu0)) ** 2 - 4 * self.tau * self.mu2

    def _logarithm(self, sigma0: Floats, sigma1: Floats, kallen: Floats, shift: float) -> Complexes:
        """N or Ñ. The argument is formed from (A₂² − λ)/4, which cancels only at its zeros."""
        u, v = sigma0 + (self.mu0 - self.mu2), sigma1 + (self.mu1 - self.mu2)
        a, ends = u + v - shift, u * v + self.tau * self.mu2
        size, root = np.abs(a), np.sqrt(np.maximum(kallen, 0))
        gap = np.maximum(np.abs(ends), UNIT_ROUNDOFF / 2 * (self.tau * self.mu2 or self.mu0 * self.mu1))
        factor = math.pi / (2 * self.tau)
        values = np.empty(a.shape, complex)
        values.real = np.copysign(factor, a) * np.log1p(np.minimum(size, root) * (size + root) / (2 * gap))
        values.imag = -math.pi * factor * ((ends < 0) & (kallen > 0))
        return values

    def for_quadrature(self) -> Integrand:
        return _NestedTriangle(self.tau, self.mu0, self.mu1, self.mu2)


class _NestedTriangle(_Triangle):
    """The form for quadrature. At each energy Ñ integrates to zero, so the value needs no subtraction.

    At large energies Ñ is still subtracted. N − Ñ is smooth there, while a logarithmic singularity of N comes
    too close to a pole to be resolved.
    """

    @property
    def scale(self) -> float:
        return self.scale_near_threshold(super().scale)

    def _is_far(self, difference: Floats) -> NDArray[np.bool_]:
        """Whether Ñ is subtracted: twice as far out as λ̃ = τ², from where on the logarithms cancel."""
        return self._tilde_kallen(difference) > 4 * self.tau * (self.tau + 3 * self.mu2)

    def numerator(self, sigma0: Floats, sigma1: Floats) -> Complexes:
        far, inside = self._is_far(sigma1 - sigma0), self._kallen(sigma0, sigma1) > 0
        near, both, outside = ~far, far & inside, far & ~inside
        values = np.empty(far.shape, complex)
        values[near] = super().numerator(sigma0[near], sigma1[near])
        values[both] = self._difference(sigma0[both], sigma1[both])
        values[outside] = -self.asymptote(sigma0[outside], sigma1[outside])
        return values

    def _difference(self, sigma0: Floats, sigma1: Floats) -> Floats:
        """N − Ñ = ±(π/τ) ln[(√λ ± A₂)/(√λ̃ ± Ã₂)], with the sign of Ã₂, through λ − λ̃ = −τ(A₂ + Ã₂)."""
        tau, tilde_a = self.tau, sigma0 + sigma1 + (self.mu0 + self.mu1 - 2 * self.mu2)
        root, tilde_root = np.sqrt(self._kallen(sigma0, sigma1)), np.sqrt(self._tilde_kallen(sigma1 - sigma0))
        sign = np.copysign(1.0, tilde_a)
        excess = -tau * (sign + (2 * tilde_a - tau) / (root + tilde_root))
        difference: Floats = math.pi / tau * sign * np.log1p(excess / (tilde_root + np.abs(tilde_a)))
        return difference

    def limits(self, level: int, *outer: Floats) -> tuple[float, Floats] | None:
        if level == 0:
            return None
        return -math.inf, np.where(self._is_far(outer[0]), math.inf, self.rho_squared_at_pole(outer[0]))

    def singular_points(self, level: int, *outer: Floats) -> list[Floats] | list[float]:
        tau, offset0, offset1 = self.tau, self.mu0 - self.mu2, self.mu1 - self.mu2
        if level == 1:  # ρ = 0, and line 2 on shell at cos θ = ±1
            other = np.where(self._is_far(outer[0]), math.nan, outer[0] + offset1)
            roots = quadratic_roots(1.0, offset0 + other, offset0 * other + tau * self.mu2)
            return [self.rho_squared_at_pole(outer[0]), *roots]
        # Those two roots meet each other, or one of the poles.
        middle = self.mu0 - self.mu1
        points = [middle + 2 * sign * math.sqrt(tau * self.mu2) for sign in (1, -1)]
        for sign, offset, opposite in ((-1, offset0, offset1), (1, offset1, offset0)):
            point = sign * (tau * self.mu2 / offset + opposite) if offset else math.inf
            # A root and a pole pinch only if the momenta of their two lines add up to the leg's, √τ/2.
            momentum2_squared = (point - middle) ** 2 / (4 * tau) - self.mu2
            if momentum2_squared <= tau / 4:
                points.append(point)
        return self.at_rest + points
