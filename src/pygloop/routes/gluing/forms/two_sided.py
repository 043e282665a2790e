"""At each energy, the smoother of the sides λ > 0 and λ < 0.

At fixed t, triangles and poles are analytic for Im σ₀ > 0, and so is |q⃗| = √(t² − μ₀ − σ₀). By Cauchy's
theorem their integral over the whole line is 0, so that with F the rest of the integrand

    ∫ dσ₀ Θ(q⃗²) |q⃗| F = ∫ dσ₀ Θ(−q⃗²) i√(−q⃗²) F.

The second side has no light cone, and so none of the cancellations that come with it. The identity holds with
tree lines too, once (t + E)² − m² > k⃗² for each.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.types import Complexes, Floats
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.frame import Flags, Loop, Numbers

# λ < 0 is used where (t + E)² − m² > CLEARANCE·k⃗². That keeps a tree line's pole in cos θ beyond ±2i.
CLEARANCE = 5.0
# The work that a pole makes, beside 1 for a branch point.
POLE_COST = 1.5
# The same for two poles that are closer than this share of their distance from the edge q⃗ = 0.
CANCELLING_POLE_COST = 10.0
CANCELLING_POLES = 0.01
# Poles closer than this share of τ have residues that cancel.
CLOSE_POLES = 0.01


class EitherSide(Timelike):
    """The numerator serves both sides, and `sides` picks the one with fewer singular points."""

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        return self._values(loop, angles)

    def _is_clear(self, difference: Floats) -> Flags:
        """Whether the tree lines allow the side λ < 0."""
        t, clear = self.frame.energy_at(difference), np.ones(len(difference), bool)
        for line in self.product.lines:
            clear &= (t + line.energy) ** 2 - max(line.mass, 0.0) > CLEARANCE * line.momentum**2
        return clear

    def sides(self, difference: Floats) -> tuple[Flags, Flags]:
        edge = self.frame.edge(difference)
        # How much more lies on the side λ > 0, which is σ₀ < edge, than on the other.
        cost = np.where(np.abs(difference) < CANCELLING_POLES * np.abs(edge), CANCELLING_POLE_COST, POLE_COST)
        excess = cost * (np.sign(edge) + np.sign(edge + difference))
        for place in self.singularities.sigmas(difference):
            excess += np.nan_to_num(np.sign(edge - place))
        beyond = (excess >= 0) & self._is_clear(difference)
        return ~beyond, beyond

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        points = super().singular_points(level, *outer)
        return [*points, self.frame.edge(outer[0])] if level == 1 else points


class TwoSided(EitherSide):
    """Where a tree line rules out λ < 0 and the poles are hard, both sides are used.

    The line's values at the poles go to λ < 0, and the numerator then vanishes at each pole.
    """

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        difference = sigma1 - sigma0 if loop.sigmas is None else loop.sigmas[2]
        index = np.flatnonzero(self._is_split(difference))
        if not len(index):
            return self._values(loop, angles)
        weight = np.array(np.broadcast_to(self._mean(loop), len(sigma0)), complex)
        moved = self._through_poles(self._real_mean, sigma0[index], sigma1[index], difference[index])
        weight[index] = np.where(loop.rho2[index] > 0, weight[index] - moved, moved)
        return np.asarray(self._radial(loop) * weight)

    def _real_mean(self, loop: Loop) -> Numbers:
        return np.where(loop.rho2 > 0, self._mean(loop), 0.0)

    def _is_split(self, difference: Floats) -> Flags:
        if self.product.angles or not self.product.lines:
            return np.zeros(len(difference), bool)
        if self.is_singular_at_pole:
            return ~self._is_clear(difference)
        return (np.abs(difference) < CLOSE_POLES * self.frame.tau) & (self.frame.edge(np.zeros(1)) > 0)

    def sides(self, difference: Floats) -> tuple[Flags, Flags]:
        (real, beyond), both = super().sides(difference), self._is_split(difference)
        return real | both, beyond | both
