"""The integral over q for τ > 0: ∫ dσ₀ dσ₁ |q⃗|/(iπ√τ) ⟨L·R·T⟩/((σ₀ + iε)(σ₁ + iε)), and any angles left.

At fixed energy t, triangles and poles are analytic for Im σ₀ > 0, and so is |q⃗| = √(t² − μ₀ − σ₀). Their
integral over the whole line is therefore 0, and the part with λ > 0 equals minus the part with λ < 0. This
second side has no light cone, and so none of the cancellations that come with it. It holds with tree lines
too, once (t + E)² − m² > k⃗² for each.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pygloop.core.axes import Axis, Pole, Range
from pygloop.core.integrand import Approximate, Integrand
from pygloop.core.types import Complexes, Floats
from pygloop.gluing.angles import sphere
from pygloop.gluing.angles.product import Product
from pygloop.gluing.forms import landau
from pygloop.gluing.forms.powers import Powers
from pygloop.gluing.forms.reduction import Reduction
from pygloop.gluing.kinematics import Frame, Loop, Numbers

# λ < 0 is used where (t + E)² − m² > CLEARANCE·k⃗². That keeps a tree line's pole in cos θ beyond ±2i.
CLEARANCE = 5.0
# Within this share of μ, the rounding of μ + σ is more than 1e-12 of σ.
NEAR_POLE = 1e-4
# On the double boxes QMC reaches this as soon as quadrature does, or sooner.
SAMPLING_RTOL = 1e-3


@dataclass(frozen=True, eq=False)
class Timelike(Integrand):
    """The side λ > 0, of real momenta. Its value is the one with the energy outermost."""

    frame: Frame
    product: Product
    reduction: Reduction | None
    powers: Powers
    factor: complex
    typical: float

    @property
    def scale(self) -> float:
        return self.typical

    @property
    def poles(self) -> Sequence[Axis]:
        return (Pole(), Pole(), Range(-1, 1), Range(0, math.pi))[: 2 + self.product.angles]

    @property
    def order(self) -> Sequence[int | tuple[int, int]]:
        return ((1, 0), 0, 2, 3)[: 2 + self.product.angles]

    @property
    def constant(self) -> complex:
        return self.factor * self.reduction.constant() if self.reduction else 0.0

    @property
    def continues(self) -> bool:
        return all(factor.continues for factor in self.product.factors)

    def as_form(self, form: type[Timelike]) -> Timelike:
        return form(*(getattr(self, field.name) for field in fields(self)))

    def numerator(self, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes | Approximate:
        """Where a blob is singular at a pole, it is interpolated to the part of σ that μ + σ rounds away."""
        loop, variables = self.frame.loop(sigma0, sigma1), (sigma0, sigma1, *angles)
        for line in self._lines_on_threshold:
            mu, virtuality = self.frame.mu[line], loop[2 + line]
            virtuality += (virtuality == mu) * np.copysign(np.spacing(mu), variables[line])
        rounded = values = self._at(loop, *variables)
        for line in self._lines_on_threshold:
            mu, sigma = self.frame.mu[line], variables[line]
            index = np.flatnonzero((np.abs(sigma) < NEAR_POLE * mu) & (np.abs(sigma) > np.spacing(mu)))
            if len(index):
                beside, step = loop.take(index), np.copysign(np.spacing(mu), sigma[index])
                share = (sigma[index] - (beside[2 + line] - mu)) / step
                beside[2 + line][:] += step
                values = values.copy()
                values[index] += share * (self._at(beside, *(x[index] for x in variables)) - rounded[index])
        return self._with_errors(values, self.product.bias)

    @cached_property
    def _lines_on_threshold(self) -> list[int]:
        return [
            i for i, shell in enumerate(self.frame.glued) if shell.mass and shell in self.product.thresholds
        ]

    @cached_property
    def is_singular_at_pole(self) -> bool:
        """Whether a glued line sits on a threshold of a blob, as it does beside massless lines."""
        return any(shell in self.product.thresholds for shell in self.frame.glued)

    @property
    def has_logarithm_at_pole(self) -> bool:
        return any(shell.mass == 0 and shell in self.product.thresholds for shell in self.frame.glued)

    @property
    def sampling_rtol(self) -> float:
        """The tolerance from which on sampling is faster than quadrature."""
        if not self.product.angles:
            return math.inf
        if self.has_logarithm_at_pole:
            return 0.0  # quadrature would follow it down to ε, with cos θ to do at each node
        built_in = self.product.tensor is None and all(factor.falloff for factor in self.product.factors)
        return SAMPLING_RTOL if built_in and len(self.product.lines) == 1 else math.inf

    def _through_poles(self, weight: Callable[[Loop], Numbers], sigma0: Floats, sigma1: Floats) -> Numbers:
        """A function that equals `weight` at both poles, is analytic for Im σ₀ > 0 at fixed t, and falls off.

        Times blobs that are analytic there too, its integral over the whole line is 0.
        """
        difference, zero = sigma1 - sigma0, np.zeros_like(sigma0)
        first, second = weight(self.frame.loop(zero, difference)), weight(self.frame.loop(-difference, zero))
        change = second * (1 + 1j * difference / self.scale) - first
        ramp = -np.sign(difference) * sigma0 / (np.abs(difference) - 1j * sigma1)
        return np.asarray((first + change * ramp) / (1 - 1j * sigma0 / self.scale))

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        return self._where(loop.rho2 > 0, loop, angles)

    @staticmethod
    def _with_errors(values: Complexes, bias: float) -> Complexes | Approximate:
        return Approximate(values, bias * np.abs(values)) if bias else values

    def _where(self, wanted: NDArray[np.bool_], loop: Loop, angles: Sequence[Floats]) -> Complexes:
        if wanted.all():
            return self._values(loop, angles)
        values, index = np.zeros(len(wanted), complex), np.flatnonzero(wanted)
        if len(index):
            values[index] = self._values(loop.take(index), [angle[index] for angle in angles])
        return values

    def _values(self, loop: Loop, angles: Sequence[Floats], zone: sphere.Zone | None = None) -> Complexes:
        product = self.product
        if not angles:
            return np.asarray(self._radial(loop) * self._mean(loop))
        # Quadrature asks for many cos θ in a row at one loop momentum, whose own factors are then shared.
        first = np.ones(len(loop.t), bool)
        if len(angles) == 1 and zone is None:
            first[1:] = (loop.t[1:] != loop.t[:-1]) | (loop.q0sq[1:] != loop.q0sq[:-1])
        loop, owner = loop.take(np.flatnonzero(first)), np.cumsum(first) - 1
        phi = angles[1] if len(angles) == 2 else None
        radial = self._radial(loop) / (2 if phi is None else 2 * math.pi)
        return np.asarray(radial[owner] * sphere.density(product, loop, owner, angles[0], phi, zone))

    def _mean(self, loop: Loop) -> Numbers | float:
        return sphere.mean(self.product, self.reduction.pairs if self.reduction else None, loop)

    def _radial(self, loop: Loop) -> Numbers:
        """The measure and the isotropic factors. On the side λ < 0, minus |q⃗| is i√(−q⃗²)."""
        norm = self.factor / (math.pi * self.frame.energy)
        measure = np.where(loop.rho2 > 0, -1j * norm, norm) * np.sqrt(np.abs(loop.rho2))
        return np.asarray(measure * sphere.isotropic(self.product, loop))

    @cached_property
    def _energies(self) -> list[float]:
        return landau.energies((*self.frame.glued, *self.product.lines), self.product.thresholds)

    def _sigmas(self, difference: Floats) -> list[Floats]:
        """The singular points in σ₀. A threshold on a pole is left out: rounding would move it off."""
        t = self.frame.energy_at(difference)
        thresholds = [shell for shell in self.product.thresholds if shell not in self.frame.glued]
        found = landau.virtualities(t, self.product.lines, thresholds)
        found += [place for factor in self.product.factors for place in factor.anomalous_virtualities(t)]
        return [place - self.frame.mu[0] for place in found]

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        if level == 0:
            return [self.frame.difference_at(t) for t in self._energies]
        if level == 1:
            return self._sigmas(outer[0]) or [math.nan]
        loop = self.frame.loop(outer[1], outer[1] + outer[0])
        of_blobs = [z / np.sqrt(loop.rho2) for z in sphere.blob_heights(self.product, loop)]
        return [math.nan, *sphere.line_latitudes(self.product, loop), *of_blobs]

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        if level != 1:
            return None
        return -math.inf, self.frame.edge(outer[0])
