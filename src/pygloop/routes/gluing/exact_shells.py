"""A shell (q + k)² = M in the variables σ₀ and d = σ₁ − σ₀, with all cancellations done in exact arithmetic.

In the rest frame of P, with q = (t, q⃗) and k = (E, k⃗),

    2t√τ = τ + μ₀ − μ₁ − d,      q⃗² = t² − μ₀ − σ₀,      (q + k)² − M = A − 2q⃗·k⃗,

where A = σ₀ + μ₀ + k² − M + 2Et. The shell touches the sphere of directions of q⃗ where A² = 4q⃗²k⃗², at

    A = −2k⃗² ± 2|k⃗|√((t + E)² − M).

These are polynomials in d whose coefficients are rational in the invariants and masses. Beside a light line
their terms cancel to twenty digits, so they are formed as fractions, and evaluated through their roots.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pygloop.common.types import Floats


@dataclass(frozen=True)
class Factored:
    """A polynomial in d of degree two at most, as leading·(∏(d − root) + lift).

    `lift` is 0 for real roots. For a complex pair, `roots` holds their real part twice, and `lift` is the
    square of their imaginary part.
    """

    leading: float
    roots: tuple[float, ...] = ()
    lift: float = 0.0

    @staticmethod
    def of(constant: Fraction, linear: Fraction, quadratic: Fraction = Fraction()) -> Factored:
        if not quadratic:
            return (
                Factored(float(linear), (float(-constant / linear),)) if linear else Factored(float(constant))
            )
        middle, product = -linear / (2 * quadratic), constant / quadratic
        excess = middle * middle - product
        if excess <= 0:
            return Factored(float(quadratic), (float(middle),) * 2, float(-excess))
        larger = float(middle) + math.copysign(math.sqrt(excess), middle)
        return Factored(float(quadratic), (larger, float(product) / larger))

    @property
    def zeros(self) -> tuple[float, ...]:
        return () if self.lift else self.roots

    def __call__(self, difference: Floats) -> Floats:
        if not self.roots:
            return np.full(np.shape(difference), self.leading)
        product = difference - self.roots[0]
        if len(self.roots) == 2:
            product = product * (difference - self.roots[1]) + self.lift
        return self.leading * product


def boundaries(tau: float, mu0: float, mu1: float) -> tuple[Factored, Factored]:
    """q⃗² as a function of d, at σ₀ = 0 and at σ₁ = 0. At its roots that line is on shell and at rest.

    The product of each pair of roots is λ(τ, μ₀, μ₁). Near the threshold the integral goes as √λ, so λ must
    not be rounded to 0 for an input that is only next to it.
    """
    s, first, second = map(Fraction, (tau, mu0, mu1))
    centre = s + first - second
    return Factored.of(*_radius2(s, centre, first)), Factored.of(*_radius2(s, centre - 2 * s, second))


def _radius2(tau: Fraction, centre: Fraction, mass: Fraction) -> tuple[Fraction, Fraction, Fraction]:
    """The coefficients of 1, d and d² in (t + E)² − M, if t + E = 0 at d = `centre`."""
    return centre * centre / (4 * tau) - mass, -centre / (2 * tau), 1 / (4 * tau)


class ShellInSigma(NamedTuple):
    """A shell in the variables d and σ, where σ is that of one glued line. Each entry is a function of d."""

    isotropic: Factored  # A at σ = 0
    middle: Factored  # the mean of the two σ at which it touches the sphere
    product: Factored  # their product


@dataclass(frozen=True)
class ExactShell:
    in_sigma: tuple[ShellInSigma, ShellInSigma]
    radius2: Factored  # (t + E)² − M, the squared radius of the shell in q⃗
    momentum2: float  # k⃗²

    @staticmethod
    def of(
        tau: float, mu: tuple[float, ...], squares: tuple[float, float], mass: float, moving: bool
    ) -> ExactShell:
        """`squares` are k² and (k + P)². If the shell is not `moving`, k⃗ is taken to be exactly 0."""
        s, mu0, mu1, near, far, m = map(Fraction, (tau, *mu, *squares, mass))
        share = (far - near - s) / (2 * s)  # E/√τ
        momentum2 = share * share * s - near if moving else Fraction()
        centre = s + mu0 - mu1  # the d at which t = 0
        isotropic = mu0 + near - m + share * centre
        in_sigma = []
        for line in (0, 1):  # for line 1, σ₀ is replaced by σ₁ − d
            slope, boundary = -share - line, _radius2(s, centre - 2 * line * s, (mu0, mu1)[line])
            isotropic2 = (isotropic * isotropic, 2 * isotropic * slope, slope * slope)
            product = (a - 4 * momentum2 * b for a, b in zip(isotropic2, boundary, strict=True))
            middle = Factored.of(-isotropic - 2 * momentum2, -slope)
            in_sigma.append(ShellInSigma(Factored.of(isotropic, slope), middle, Factored.of(*product)))
        radius2 = Factored.of(*_radius2(s, centre + 2 * share * s, m))
        return ExactShell((in_sigma[0], in_sigma[1]), radius2, float(momentum2))

    def touching(self, line: int, difference: Floats) -> list[Floats]:
        """The two σ of that line at which the shell touches the sphere, or NaN. There is one if k⃗ = 0."""
        shell = self.in_sigma[line]
        middle = shell.middle(difference)
        if not self.momentum2:
            return [middle]
        with np.errstate(all="ignore"):
            larger = middle + np.copysign(2 * np.sqrt(self.momentum2 * self.radius2(difference)), middle)
            smaller = np.where(larger == 0, 0.0, shell.product(difference) / larger)
        return [np.minimum(larger, smaller), np.maximum(larger, smaller)]

    def endpoint_product(self, line: int, difference: Floats, sigma: Floats) -> Floats:
        """A² − 4q⃗²k⃗², for a shell with k⃗ ≠ 0."""
        first, second = self.touching(line, difference)
        apart = (sigma - self.in_sigma[line].middle(difference)) ** 2
        apart -= 4 * self.momentum2 * self.radius2(difference)
        return np.where(np.isnan(first), apart, (sigma - first) * (sigma - second))
