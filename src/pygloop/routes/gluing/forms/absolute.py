"""Forms that converge absolutely, and so have the same value in any order of integration.

The form of timelike.py does not: along the light cone d⁴q/(σ₀σ₁) is dt dσ₀/σ₀, and the signs of σ₀ cancel.
Each form here removes the region along the light cone, by an identity that leaves the value as it is.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from pygloop.common.types import Complexes, Flags, Floats, Indices
from pygloop.routes.gluing.angles import averages, sphere
from pygloop.routes.gluing.forms import light_cone
from pygloop.routes.gluing.forms.intervals import smooth_step, sum_by
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.forms.two_sided import POLE_DISTANCE
from pygloop.routes.gluing.frame import TINY, LoopMomenta, Numbers
from pygloop.routes.gluing.ultraviolet import NEAR_REGION

# The relative error allowed for cutting off the energy.
ENERGY_CUTOFF_BIAS = 1e-6
# The contribution of a user's function at large momenta is only estimated, so its error is this multiple.
TAIL_MARGIN = 2.0


class LightFront(Timelike):
    """Only a finite range of q⁺ = t + z is kept, as in light-front perturbation theory.

    Each invariant (q + k)² is linear in q⁻ = t − z, with the slope q⁺ + k⁺. Where all slopes have one sign,
    all singularities lie on one side of the q⁻ axis, and the integral along it is 0. That leaves

        min(−k⁺) < q⁺ < max(−k⁺)

    over all lines and thresholds. At each t and |q⃗| this is a range of cos θ.
    """

    is_ordered = False

    @property
    def bias(self) -> float:
        return max(super().bias, self._mass_rounding)

    @cached_property
    def _plus_range(self) -> tuple[float, float]:
        ends = [-shell.plus for shell in (*self.propagators, *self.product.thresholds)]
        return min(ends), max(ends)

    def _zone(self, loop: LoopMomenta) -> tuple[Indices, sphere.Zone]:
        """The loop momenta that have directions within the range of q⁺, and the cos θ of those directions."""
        length = np.sqrt(loop.rho2)
        lower, upper = (np.clip((end - loop.t) / length, -1, 1) for end in self._plus_range)
        index = np.flatnonzero((lower < upper) & (length > 0))
        return index, sphere.Zone(lower[index], upper[index])

    def _zone_mean(self, loop: LoopMomenta, zone: sphere.Zone) -> Numbers:
        """∫ d cos θ/2 over the zone, of the tree line if there is one."""
        line = self.product.polar_line
        return averages.polar_line(loop, line, *zone) if line else (zone.upper - zone.lower) / 2

    def _at(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        index, zone = self._zone(loop)
        loop, values = loop.take(index), np.zeros(len(sigma0), complex)
        if angles and len(index):
            half = (zone.upper - zone.lower) / 2
            cos = zone.lower + half * (1 + angles[0][index])
            cos, slope = _absorbing_map(cos, zone, sphere.line_cosines(self.product, loop))
            rest = [angle[index] for angle in angles[1:]]
            values[index] = half * slope * self._values(loop, [cos, *rest], zone)
        elif len(index):
            values[index] = self._radial(loop) * self._zone_mean(loop, zone)
        return values


class SubtractedLightFront(LightFront):
    """For blobs B with a logarithm at a pole. The numerator B·w becomes B·(w − h), which is 0 at both poles.

    w is the measure times the tree line, and h is its `_pole_interpolant`. B·h is analytic, so at fixed t and
    z its integral over all q⃗⊥², positive or not, is 0. If an angle is left, w and h step at slightly
    different q⁺. The third axis then covers all the intervals between steps at once, so that no thin one is
    missed.
    """

    def _at(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        if angles:
            rest = self._over_intervals(loop, sigma0, sigma1, (1 + angles[0]) / 2)
        else:
            weight = self._sphere_weight
            rest = weight(loop) - self._pole_interpolant(weight, sigma0, sigma1, sigma1 - sigma0)
        norm = self.factor / (1j * math.pi * self.frame.energy)
        return np.asarray(norm * sphere.isotropic(self.product, loop) * rest)

    def _over_intervals(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, v: Floats) -> Complexes:
        zero, (lower, upper) = np.zeros_like(v), self._plus_range
        places = [zero + lower, zero + upper]
        for at in (loop, self.frame.loop(zero, sigma1 - sigma0), self.frame.loop(sigma0 - sigma1, zero)):
            cosines = (-1.0, 1.0, *sphere.line_cosines(self.product, at))
            places += [at.t + np.sqrt(at.rho2) * cos for cos in cosines]
        places += [loop.t + z for z in sphere.blob_thresholds_in_z(self.product, loop)]
        ends = np.sort(np.clip(np.nan_to_num(np.array(places).T, nan=lower), lower, upper))
        owner, interval = np.nonzero(np.diff(ends) > 0)
        start, width, v = ends[owner, interval], np.diff(ends)[owner, interval], v[owner]
        plus, loop = start + width * smooth_step(v), loop.take(owner)
        weight = partial(self._circle_weight, plus)
        sigma0, sigma1 = sigma0[owner], sigma1[owner]
        subtracted = weight(loop) - self._pole_interpolant(weight, sigma0, sigma1, sigma1 - sigma0)
        values = 1.5 * v * (1 - v) * width * subtracted * sphere.axial(self.product, loop, plus - loop.t)
        return sum_by(owner, values, len(zero))

    def _sphere_weight(self, loop: LoopMomenta) -> Numbers:
        index, zone = self._zone(loop)
        values = np.zeros(len(loop.t), complex)
        values[index] = np.sqrt(loop.rho2[index]) * self._zone_mean(loop.take(index), zone)
        return values

    def _circle_weight(self, plus: Floats, loop: LoopMomenta) -> Numbers:
        r2 = plus * (2 * loop.t - plus) - loop.q0sq
        circles = [averages.Circle.of(line, loop, plus - loop.t, r2) for line in self.product.lines]
        return np.where(r2 > 0, 1 / circles[0].root if circles else 1.0, 0.0)


class ImaginarySide(Timelike):
    """The side λ < 0 alone. Massless glued lines have no poles there, and so no logarithms over poles."""

    is_ordered = False

    def _at(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        return self._where(loop.rho2 < 0, loop, angles)


class EnergyCutoff(Timelike):
    """The side λ > 0 times 1 − f(t), plus the side λ < 0 times f(t), where f rises from 0 to 1 at large |t|.

    The two sides are equal at each t, by two_sided.py. If the blobs are not known at λ < 0, that term is left
    out, and f rises so late that it is below ENERGY_CUTOFF_BIAS.
    """

    is_ordered = False

    @cached_property
    def _cutoff(self) -> float:
        """The |t − √τ/2| at which f begins to rise. It reaches 1 at twice that."""
        if self.ultraviolet.converges_absolutely:
            return math.inf
        if not self.has_continuation:
            return math.sqrt(self.scale) * float(ENERGY_CUTOFF_BIAS ** (-1 / self.ultraviolet.tail))
        return max(
            abs(shell.energy + self.frame.energy / 2)
            + math.sqrt(abs(shell.complex_mass) + POLE_DISTANCE * shell.momentum**2)
            for shell in self.propagators
        )

    def _at(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        f = smooth_step(np.clip(np.abs(loop.t - self.frame.energy / 2) / self._cutoff - 1, 0, 1))
        weight = np.where(loop.rho2 > 0, 1 - f, f * self.has_continuation)
        if angles:
            whole = sphere.Zone.whole(len(weight))
            cos, slope = _absorbing_map(angles[0], whole, sphere.line_cosines(self.product, loop))
            angles, weight = (cos, *angles[1:]), weight * slope
        return np.asarray(weight * self._where(weight > 0, loop, angles))

    def sides(self, difference: Floats) -> tuple[Flags, Flags]:
        distance = np.abs(self.frame.energy_at(difference) - self.frame.energy / 2) / self._cutoff
        return distance < 2, (distance > 1) & self.has_continuation

    @property
    def bias(self) -> float:
        return super().bias + ENERGY_CUTOFF_BIAS * self.cancels_on_light_cone

    @cached_property
    def neglected(self) -> float:
        """What a user's function adds beyond the cut-off, or beyond the near region if it has heavy masses.

        Random points cannot be trusted to find those masses.
        """
        near = NEAR_REGION * math.sqrt(self.scale) if self.ultraviolet.heavy_scales else math.inf
        reach = min(self._cutoff, near)
        is_cut_off = self.product.user_factors and math.isfinite(self._cutoff)
        along_cone = light_cone.contribution_beyond(self, self._cutoff) if is_cut_off else 0.0
        return TAIL_MARGIN * abs(self.factor) * self.ultraviolet.contribution_beyond(reach) + along_cone


def _absorbing_map(cos: Floats, zone: sphere.Zone, places: Sequence[Floats]) -> tuple[Floats, Floats]:
    """A map of the zone onto itself that absorbs inverse square roots at `places`, and its Jacobian."""
    lower, upper = zone
    for place in places:
        lower = np.where((place <= cos) & (place > lower), place, lower)
        upper = np.where((place > cos) & (place < upper), place, upper)
    v = np.clip((cos - lower) / (upper - lower + TINY), 0, 1)
    return lower + (upper - lower) * smooth_step(v), 6 * v * (1 - v)
