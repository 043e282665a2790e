"""Forms that converge absolutely, and so have the same value in any order of integration.

The form of timelike.py does not: along the light cone d⁴q/(σ₀σ₁) is dt dσ₀/σ₀, and the signs of σ₀ cancel.
Each form here takes away the light cone, by an identity that leaves the value as it is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.routes.gluing.angles import averages, sphere
from pygloop.routes.gluing.forms import light_cone
from pygloop.routes.gluing.forms.pieces import sum_by
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.forms.two_sided import CLEARANCE
from pygloop.routes.gluing.frame import TINY, Flags, Indices, Loop, Numbers, Shell
from pygloop.routes.gluing.powers import NEAR

# The relative error allowed for cutting off the energy.
CUTOFF_BIAS = 1e-6
# What the large momenta of a user's function add is known only roughly, and counts this many times.
TAIL_MARGIN = 2.0


def plus_of(shell: Shell) -> float:
    """k⁺ = E + k_z."""
    return shell.energy + shell.vector[2]


class _Absolute(Timelike):
    is_ordered = False


class Slab(_Absolute):
    """Only a slab of q⁺ = t + z is kept, and with it go the cancellations along the light cone.

    Each invariant (q + k)² is linear in q⁻ = t − z, with the slope q⁺ + k⁺. Where all slopes have one sign,
    all singularities lie on one side of the q⁻ axis, and the integral along it is 0. That leaves

        min(−k⁺) < q⁺ < max(−k⁺),

    over all lines and thresholds, as in light-front perturbation theory.
    At each t and |q⃗| it is a zone of cos θ.
    """

    @property
    def bias(self) -> float:
        return max(super().bias, self._blur)

    @cached_property
    def _faces(self) -> tuple[float, float]:
        product = self.product
        faces = [
            -plus_of(s) for s in (*self.frame.glued, *product.lines, *product.resting, *product.thresholds)
        ]
        return min(faces), max(faces)

    def _zone(self, loop: Loop) -> tuple[Indices, sphere.Zone]:
        """The loop momenta whose sphere meets the slab, and the part of it within."""
        length = np.sqrt(loop.rho2)
        lower, upper = (np.clip((face - loop.t) / length, -1, 1) for face in self._faces)
        index = np.flatnonzero((lower < upper) & (length > 0))
        return index, sphere.Zone(lower[index], upper[index])

    def _share(self, loop: Loop, zone: sphere.Zone) -> Numbers:
        """∫ d cos θ/2 over the zone, of the tree line if there is one."""
        line = self.product.polar_line
        return averages.polar_line(loop, line, *zone) if line else (zone.upper - zone.lower) / 2

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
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
        return values


class PoleFreeSlab(Slab):
    """For blobs B with a logarithm at a pole. The numerator B·w becomes B·(w − h), which is 0 at both poles.

    w is the measure with the tree line, and h is `_through_poles` of it. B·h is analytic, and integrates to 0
    at fixed t and z, over all q⃗⊥², real or not. With an angle left, w and h have their steps at different q⁺,
    with thin slivers between. So the third axis runs through all the pieces between two steps at once.
    """

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        if angles:
            rest = self._over_pieces(loop, sigma0, sigma1, (1 + angles[0]) / 2)
        else:
            weight = self._sphere_weight
            rest = weight(loop) - self._through_poles(weight, sigma0, sigma1, sigma1 - sigma0)
        norm = self.factor / (1j * math.pi * self.frame.energy)
        return np.asarray(norm * sphere.isotropic(self.product, loop) * rest)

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
        sigma0, sigma1 = sigma0[owner], sigma1[owner]
        subtracted = weight(loop) - self._through_poles(weight, sigma0, sigma1, sigma1 - sigma0)
        values = 1.5 * v * (1 - v) * width * subtracted * sphere.axial(self.product, loop, plus - loop.t)
        return sum_by(owner, values, len(zero))

    def _sphere_weight(self, loop: Loop) -> Numbers:
        index, zone = self._zone(loop)
        values = np.zeros(len(loop.t), complex)
        values[index] = np.sqrt(loop.rho2[index]) * self._share(loop.take(index), zone)
        return values

    def _circle_weight(self, plus: Floats, loop: Loop) -> Numbers:
        r2 = plus * (2 * loop.t - plus) - loop.q0sq
        circles = [averages.Circle.of(line, loop, plus - loop.t, r2) for line in self.product.lines]
        return np.where(r2 > 0, 1 / circles[0].root if circles else 1.0, 0.0)


class Beyond(_Absolute):
    """The side λ < 0 alone. Massless glued lines have no poles there, and so no logarithms over poles."""

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        return self._where(loop.rho2 < 0, loop, angles)


class Faded(_Absolute):
    """The side λ > 0 times 1 − f(t), plus the side λ < 0 times f(t), where f rises from 0 to 1 at large |t|.

    The two sides are equal at each t, by two_sided.py. If the blobs are not known at λ < 0, that term is left
    out, and f rises so late that it is below CUTOFF_BIAS.
    """

    @cached_property
    def _reach(self) -> float:
        """The |t − √τ/2| at which fading begins. It is complete at twice that."""
        if self.powers.converges_absolutely:
            return math.inf
        if not self.continues:
            return math.sqrt(self.scale) * float(CUTOFF_BIAS ** (-1 / self.powers.tail))
        return max(
            abs(shell.energy + self.frame.energy / 2)
            + math.sqrt(abs(shell.complex_mass) + CLEARANCE * shell.momentum**2)
            for shell in (*self.frame.glued, *self.product.lines, *self.product.resting)
        )

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        faded = _smooth_step(np.clip(np.abs(loop.t - self.frame.energy / 2) / self._reach - 1, 0, 1))
        weight = np.where(loop.rho2 > 0, 1 - faded, faded * self.continues)
        if angles:
            whole = sphere.Zone.whole(len(weight))
            cos, slope = _crowded(angles[0], whole, sphere.line_latitudes(self.product, loop))
            angles, weight = (cos, *angles[1:]), weight * slope
        return np.asarray(weight * self._where(weight > 0, loop, angles))

    def sides(self, difference: Floats) -> tuple[Flags, Flags]:
        distance = np.abs(self.frame.energy_at(difference) - self.frame.energy / 2) / self._reach
        return distance < 2, (distance > 1) & self.continues

    @property
    def bias(self) -> float:
        return super().bias + CUTOFF_BIAS * (math.isfinite(self._reach) and not self.continues)

    @cached_property
    def neglected(self) -> float:
        """What a user's function adds beyond the cut-off. Random points cannot be trusted to find its heavy
        masses, so with those all that is far out counts."""
        reach = min(self._reach, NEAR * math.sqrt(self.scale)) if self.powers.distant else self._reach
        is_cut_off = self.product.own and math.isfinite(self._reach)
        along_cone = light_cone.beyond(self, self._reach) if is_cut_off else 0.0
        return TAIL_MARGIN * abs(self.factor) * self.powers.beyond(reach) + along_cone


def _smooth_step(u: Floats) -> Floats:
    return u * u * (3 - 2 * u)


def _crowded(cos: Floats, zone: sphere.Zone, places: Sequence[Floats]) -> tuple[Floats, Floats]:
    """A map of the zone onto itself, and its slope, that absorbs inverse square roots at `places`."""
    lower, upper = zone
    for place in places:
        lower = np.where((place <= cos) & (place > lower), place, lower)
        upper = np.where((place > cos) & (place < upper), place, upper)
    v = np.clip((cos - lower) / (upper - lower + TINY), 0, 1)
    return lower + (upper - lower) * _smooth_step(v), 6 * v * (1 - v)
