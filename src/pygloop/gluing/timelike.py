"""The integral over q for τ > 0: ∫ dσ₀ dσ₁ |q⃗|/(iπ√τ) ⟨L·R·T⟩/((σ₀ + iε)(σ₁ + iε)), and any angles left.

At fixed energy t, triangles and poles are analytic for Im σ₀ > 0, and so is |q⃗| = √(t² − μ₀ − σ₀). Their
integral over the whole line is therefore 0, and the part with λ > 0 equals minus the part with λ < 0. This
second side has no light cone, and so none of the cancellations that come with it. It holds with tree lines
too, once (t + E)² − m² > k⃗² for each.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pygloop._types import Complexes, Floats
from pygloop.axes import Axis, Pole, Range
from pygloop.gluing import landau, sphere
from pygloop.gluing.kinematics import Frame, Loop, Numbers
from pygloop.gluing.powers import Powers
from pygloop.gluing.product import Product
from pygloop.gluing.reduction import Reduction
from pygloop.integrand import Approximate, Integrand

# λ < 0 is used where (t + E)² − m² > CLEARANCE·k⃗². That keeps a tree line's pole in cos θ beyond ±2i.
CLEARANCE = 5.0
# What a pole costs the quadrature, beside 1 for a branch point.
POLE_COST = 1.5
# Poles closer than this share of τ have cancelling residues, and are moved to the side λ < 0.
CLOSE_POLES = 0.01
# Within this share of μ, the rounding of μ + σ is more than 1e-12 of σ.
NEAR_POLE = 1e-4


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

    def for_quadrature(self) -> Integrand:
        return self.as_form(TwoSided) if self.continues else self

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
        return [i for i, shell in enumerate(self.frame.glued) if shell.mass and shell in self.product.thresholds]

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
        """The singular points in σ₀. A threshold on a pole is left out, as rounding would put it beside it."""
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
        return [
            math.nan,
            *sphere.line_latitudes(self.product, loop),
            *sphere.blob_latitudes(self.product, loop),
        ]

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        if level != 1:
            return None
        return -math.inf, self.frame.edge(outer[0])


class TwoSided(Timelike):
    """For quadrature: the numerator serves both sides, and `limits` picks the smoother one at each energy.

    Where tree lines keep two close poles on the side λ > 0, their mean at σ₀ = 0 alone goes to the other.
    """

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        values = self._values(loop, angles)
        index = np.flatnonzero(self._has_close_poles(sigma1 - sigma0))
        if len(index):
            loop, sigma0, sigma1 = loop.take(index), sigma0[index], sigma1[index]
            # The last factor is 1 at the pole, analytic above the axis, and makes the term fall faster.
            at_pole = self._mean(self.frame.loop(0 * sigma0, sigma1 - sigma0)) / (
                1 - 1j * sigma0 / self.scale
            )
            moved = self._radial(loop) * at_pole
            values[index] = np.where(loop.rho2 > 0, values[index] - moved, moved)
        return values

    def _has_close_poles(self, difference: Floats) -> NDArray[np.bool_]:
        width = CLOSE_POLES * self.frame.tau if self._may_have_close_poles else 0.0
        return np.abs(difference) < width

    @cached_property
    def _may_have_close_poles(self) -> bool:
        """Whether σ₀ = 0 lies at λ > 0 for all of those energies."""
        t = self.frame.energy_at(CLOSE_POLES * self.frame.tau * np.array([-1.0, 1.0]))
        real = t[0] * t[1] > 0 and (t * t > self.frame.mu[0]).all()
        return bool(real and self.product.lines and not self.product.angles)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        points = super().singular_points(level, *outer)
        return [*points, self.frame.edge(outer[0])] if level == 1 else points

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        if level != 1:
            return None
        t, edge = self.frame.energy_at(outer[0]), self.frame.edge(outer[0])
        # How much more lies on the side λ > 0, which is σ₀ < edge, than on the other.
        excess = POLE_COST * (np.sign(edge) + np.sign(edge + outer[0]))
        for place in self._sigmas(outer[0]):
            excess += np.nan_to_num(np.sign(edge - place))
        beyond = excess >= 0
        for line in self.product.lines:
            beyond &= (t + line.energy) ** 2 - line.mass > CLEARANCE * line.momentum**2
        both = self._has_close_poles(outer[0])
        return np.where(beyond & ~both, edge, -math.inf), np.where(beyond | both, math.inf, edge)
