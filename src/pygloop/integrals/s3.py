"""S₃ = π⁻⁶ ∫ dσ₀ dσ₁/((σ₀ + iε)(σ₁ + iε)) · √λ Θ(λ)/(8τ) · 4π C_L C_R, with C = iπ²·C0."""

import math
from dataclasses import dataclass, field

import numpy as np

from pygloop import _checks
from pygloop._types import Complexes, Floats
from pygloop.axes import Pole
from pygloop.integrand import Integrand


@dataclass(frozen=True)
class S3(Integrand):
    """The three-loop self-energy: two triangles glued by two propagators."""

    tau: float = field(default=10.0, metadata={"help": "the squared external momentum"})
    mu: tuple[float, ...] = field(
        default=(1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0),
        metadata={"help": "eight squared masses: the two glued lines, the left triangle, the right one"},
    )

    name = "s3"
    poles = (Pole(+1), Pole(+1))
    order = ((1, 0), 0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tau", _checks.positive("tau", self.tau))
        object.__setattr__(self, "mu", _checks.squared_masses("mu", self.mu, 8))

    @property
    def scale(self) -> float:
        return max(self.tau, *self.mu)

    def numerator(self, sigma0: Floats, sigma1: Floats) -> Complexes:
        from pygloop.loops import c0

        tau, mu = self.tau, self.mu
        kallen = (tau + (sigma0 - sigma1) + mu[0] - mu[1]) ** 2 - 4 * tau * (sigma0 + mu[0])
        inside = kallen > 0
        q0sq, q1sq = sigma0[inside] + mu[0], sigma1[inside] + mu[1]
        triangles = c0(tau, q1sq, q0sq, *mu[2:5]) * c0(tau, q1sq, q0sq, *mu[5:8])
        values = np.zeros(sigma0.shape, complex)
        values[inside] = -np.sqrt(kallen[inside]) / (2 * math.pi * tau) * triangles
        return values

    def limits(self, level: int, *outer: Floats) -> tuple[float, Floats] | None:
        if level == 0:
            return None
        return -math.inf, (self.tau + self.mu[0] - self.mu[1] - outer[0]) ** 2 / (4 * self.tau) - self.mu[0]

    def singular_points(self, level: int, *outer: Floats) -> list[Floats | float]:
        mu, m, root = self.mu, np.sqrt(self.mu), math.sqrt(self.tau)
        thresholds0, thresholds1 = [m[2] + m[4], m[5] + m[7]], [m[3] + m[4], m[6] + m[7]]
        if level == 1:
            return [t**2 - mu[0] for t in thresholds0] + [t**2 - mu[1] - outer[0] for t in thresholds1]
        energies = [s * t for t in [m[0], *thresholds0] for s in (1, -1)]
        energies += [root + s * t for t in [m[1], *thresholds1] for s in (1, -1)]
        return [0.0] + [self.tau + mu[0] - mu[1] - 2 * root * t for t in energies]
