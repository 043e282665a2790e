"""Forms for the sampling methods, which take no notice of the order and so need absolute convergence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from pygloop.core import context
from pygloop.core.integrand import Approximate
from pygloop.core.types import Complexes, Floats
from pygloop.gluing.angles import averages, sphere
from pygloop.gluing.forms.timelike import CLEARANCE, Timelike
from pygloop.gluing.kinematics import Loop, Numbers, Shell

# The relative error allowed for cutting off the energy.
CUTOFF_BIAS = 1e-6
# Two shells whose k⁺ differ by less than this share of √τ count as having the same.
SAME_PLUS = 0.05


def best_form(form: Timelike) -> Timelike:
    isotropic = not (form.product.lines or form.product.angles or form.reduction)
    if form.continues and isotropic and not any(form.frame.mu):
        return form.as_form(Beyond)
    if _vanishes_outside_slab(form):
        return form.as_form(PoleFreeSlab if _is_better_without_poles(form) else Slab)
    return form if form.powers.converges_absolutely and not form.product.angles else form.as_form(Faded)


def _plus(shell: Shell) -> float:
    return shell.energy + shell.vector[2]


def _vanishes_outside_slab(form: Timelike) -> bool:
    """Whether all is analytic and falls as 1/(q⁻)², even at a q⁺ = −k⁺ where some invariants lack q⁻."""
    product = form.product
    if form.reduction or not all(factor.falloff for factor in product.factors):
        return False
    if not product.angles and (product.tensor or len(product.lines) > 1):
        return False  # these closed forms are for the whole sphere
    poles = [_plus(shell) for shell in (*form.frame.glued, *product.lines)]
    apart = SAME_PLUS * form.frame.energy
    fewest = min(sum(abs(other - plus) > apart for other in poles) for plus in poles)
    return fewest + len(product.factors) - product.rank >= 2


def _is_better_without_poles(form: Timelike) -> bool:
    """It takes the blobs at momenta that are not real, for which only the native backend is reliable."""
    product = form.product
    if product.tensor or product.general or context.current().backend != context.DEFAULT_BACKEND:
        return False
    if product.angles:
        return form.has_logarithm_at_pole and len(product.lines) <= 1 and not product.polar_line
    return form.is_singular_at_pole


class Slab(Timelike):
    """Only a slab of q⁺ = t + z is kept, and with it go the cancellations along the light cone.

    Each invariant (q + k)² is linear in q⁻ = t − z, with the slope q⁺ + k⁺. Where all slopes have one sign,
    all singularities lie on one side of the q⁻ axis, and the integral along it is 0.
    """

    @cached_property
    def _faces(self) -> tuple[float, float]:
        faces = [
            -_plus(shell) for shell in (*self.frame.glued, *self.product.lines, *self.product.thresholds)
        ]
        return min(faces), max(faces)

    def _zone(self, loop: Loop) -> tuple[sphere.Indices, sphere.Zone]:
        """The loop momenta whose sphere meets the slab, and the part of it within."""
        length = np.sqrt(loop.rho2)
        lower, upper = (np.clip((face - loop.t) / length, -1, 1) for face in self._faces)
        index = np.flatnonzero(lower < upper)
        return index, sphere.Zone(lower[index], upper[index])

    def _share(self, loop: Loop, zone: sphere.Zone) -> Numbers:
        """∫ d cos θ/2 over the zone, of the tree line if there is one."""
        line = self.product.polar_line
        return averages.polar_line(loop, line, *zone) if line else (zone.upper - zone.lower) / 2

    def numerator(self, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes | Approximate:
        loop = self.frame.loop(sigma0, sigma1)
        index, zone = self._zone(loop)
        loop, values = loop.take(index), np.zeros(len(sigma0), complex)
        if angles and len(index):
            half = (zone.upper - zone.lower) / 2
            cos = zone.lower + half * (1 + angles[0][index])
            cos, slope = _crowded(cos, zone, sphere.line_latitudes(self.product, loop))
            rest = [angle[index] for angle in angles[1:]]
            values[index] = half * slope * self._values(loop, [cos, *rest], zone)
        elif len(index):
            values[index] = self._radial(loop) * self._share(loop, zone)
        return self._with_errors(values, self.product.bias)


class PoleFreeSlab(Slab):
    """For blobs with a logarithm at a pole: the weight beside them is subtracted so as to vanish at both.

    The term subtracted integrates to 0 at fixed t and z, over all q⃗⊥², real or not. The steps of the weights
    then leave thin slivers in q⁺, so a third axis runs through every piece between two steps at once.
    """

    def numerator(self, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes | Approximate:
        loop = self.frame.loop(sigma0, sigma1)
        if angles:
            rest = self._over_pieces(loop, sigma0, sigma1, (1 + angles[0]) / 2)
        else:
            rest = self._sphere_weight(loop) - self._through_poles(self._sphere_weight, sigma0, sigma1)
        values = (
            self.factor / (1j * math.pi * self.frame.energy) * sphere.isotropic(self.product, loop) * rest
        )
        return self._with_errors(values, self.product.bias)

    def _over_pieces(self, loop: Loop, sigma0: Floats, sigma1: Floats, v: Floats) -> Complexes:
        zero, (lower, upper) = np.zeros_like(v), self._faces
        places = [zero + lower, zero + upper]
        for at in (loop, self.frame.loop(zero, sigma1 - sigma0), self.frame.loop(sigma0 - sigma1, zero)):
            latitudes = (-1.0, 1.0, *sphere.line_latitudes(self.product, at))
            places += [at.t + np.sqrt(at.rho2) * cos for cos in latitudes]
        places += [loop.t + z for z in sphere.blob_heights(self.product, loop)]
        ends = np.sort(np.clip(np.nan_to_num(np.array(places).T, nan=lower), lower, upper))
        owner, piece = np.nonzero(np.diff(ends) > 0)
        start, width, v = ends[owner, piece], np.diff(ends)[owner, piece], v[owner]
        plus, loop = start + width * _smooth_step(v), loop.take(owner)
        weight = partial(self._circle_weight, plus)
        subtracted = weight(loop) - self._through_poles(weight, sigma0[owner], sigma1[owner])
        total = np.zeros(len(zero), complex)
        np.add.at(
            total,
            owner,
            1.5 * v * (1 - v) * width * subtracted * sphere.axial(self.product, loop, plus - loop.t),
        )
        return total

    def _sphere_weight(self, loop: Loop) -> Numbers:
        index, zone = self._zone(loop)
        values = np.zeros(len(loop.t), complex)
        values[index] = np.sqrt(loop.rho2[index]) * self._share(loop.take(index), zone)
        return values

    def _circle_weight(self, plus: Floats, loop: Loop) -> Numbers:
        r2 = plus * (2 * loop.t - plus) - loop.q0sq
        circles = [
            averages.Circle.of(line, line.level(loop), plus - loop.t, r2) for line in self.product.lines
        ]
        return np.where(r2 > 0, 1 / circles[0].root if circles else 1.0, 0.0)


class Beyond(Timelike):
    """The side λ < 0 alone. Massless glued lines have no poles there, and so no logarithms over poles."""

    def numerator(self, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        loop = self.frame.loop(sigma0, sigma1)
        return self._where(loop.rho2 < 0, loop, angles)


class Faded(Timelike):
    """At large energies the side λ > 0 fades out, and λ < 0 takes over if the blobs are known there."""

    @cached_property
    def _reach(self) -> float:
        """The |t − √τ/2| at which fading begins. It is complete at twice that."""
        if self.powers.converges_absolutely:
            return math.inf
        if not self.continues:
            return math.sqrt(self.scale) * float(CUTOFF_BIAS ** (-1 / self.powers.tail))
        return max(
            abs(shell.energy + self.frame.energy / 2) + math.sqrt(shell.mass + CLEARANCE * shell.momentum**2)
            for shell in (*self.frame.glued, *self.product.lines)
        )

    def numerator(self, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes | Approximate:
        loop = self.frame.loop(sigma0, sigma1)
        faded = _smooth_step(np.clip(np.abs(loop.t - self.frame.energy / 2) / self._reach - 1, 0, 1))
        weight = np.where(loop.rho2 > 0, 1 - faded, faded * self.continues)
        if angles:
            whole = sphere.Zone.whole(len(weight))
            cos, slope = _crowded(angles[0], whole, sphere.line_latitudes(self.product, loop))
            angles, weight = (cos, *angles[1:]), weight * slope
        cut_off = math.isfinite(self._reach) and not self.continues
        values = weight * self._where(weight > 0, loop, angles)
        return self._with_errors(values, self.product.bias + CUTOFF_BIAS * cut_off)


def _smooth_step(u: Floats) -> Floats:
    return u * u * (3 - 2 * u)


def _crowded(cos: Floats, zone: sphere.Zone, places: Sequence[Floats]) -> tuple[Floats, Floats]:
    """A map of the zone onto itself, and its slope, that absorbs inverse square roots at `places`."""
    lower, upper = zone
    for place in places:
        lower = np.where((place <= cos) & (place > lower), place, lower)
        upper = np.where((place > cos) & (place < upper), place, upper)
    v = np.clip((cos - lower) / (upper - lower + averages.TINY), 0, 1)
    return lower + (upper - lower) * _smooth_step(v), 6 * v * (1 - v)
