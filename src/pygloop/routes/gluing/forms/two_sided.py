"""At each energy, the smoother of the sides λ > 0 and λ < 0.

At fixed t, triangles and poles are analytic for Im σ₀ > 0, and so is |q⃗| = √(t² − μ₀ − σ₀). By Cauchy's
theorem their integral over the whole line is 0, so that with F the rest of the integrand

    ∫ dσ₀ Θ(q⃗²) |q⃗| F = ∫ dσ₀ Θ(−q⃗²) i√(−q⃗²) F.

The second side has no light cone, and so none of the cancellations that come with it. The identity holds with
tree lines too, once (t + E)² − m² > k⃗² for each.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.types import Complexes, Flags, Floats
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.frame import LoopMomenta, Numbers

# λ < 0 is used where (t + E)² − m² > POLE_DISTANCE·k⃗². That keeps a tree line's pole in cos θ beyond ±2i.
POLE_DISTANCE = 5.0
# The work of integrating across a pole, in units of that for a branch point.
POLE_COST = 1.5
# The same for two poles that are closer than this share of their distance from the boundary q⃗ = 0.
CANCELLING_POLE_COST = 10.0
CANCELLING_POLES = 0.01
# Poles closer than this share of τ have residues that cancel.
CLOSE_POLES = 0.01


class EitherSide(Timelike):
    """At each energy, the side with fewer singular points."""

    def _at(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        return self._values(loop, angles)

    def _allows_imaginary_side(self, difference: Floats) -> Flags:
        """Whether the poles of the tree lines are far enough away for the side λ < 0."""
        t, allowed = self.frame.energy_at(difference), np.ones(len(difference), bool)
        for line in self.product.lines:
            allowed &= (t + line.energy) ** 2 - max(line.mass, 0.0) > POLE_DISTANCE * line.momentum**2
        return allowed

    def sides(self, difference: Floats) -> tuple[Flags, Flags]:
        boundary = self.frame.boundary(difference)
        cancel = np.abs(difference) < CANCELLING_POLES * np.abs(boundary)
        cost = np.where(cancel, CANCELLING_POLE_COST, POLE_COST)
        # How much more work lies on the side λ > 0, which is σ₀ < boundary, than on the other.
        excess = cost * (np.sign(boundary) + np.sign(boundary + difference))
        for place in self.singularities.sigmas(difference):
            excess += np.nan_to_num(np.sign(boundary - place))
        imaginary = (excess >= 0) & self._allows_imaginary_side(difference)
        return ~imaginary, imaginary

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        points = super().singular_points(level, *outer)
        return [*points, self.frame.boundary(outer[0])] if level == 1 else points


class TwoSided(EitherSide):
    """As `EitherSide`, but both sides are used where a tree line rules out λ < 0 and the poles cancel.

    There the `_pole_interpolant` of the line is moved to λ < 0, so that the rest vanishes at both poles.
    """

    def _at(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        difference = sigma1 - sigma0 if loop.sigmas is None else loop.sigmas[2]
        index = np.flatnonzero(self._is_split(difference))
        if not len(index):
            return self._values(loop, angles)
        weight = np.array(np.broadcast_to(self._mean(loop), len(sigma0)), complex)
        moved = self._pole_interpolant(self._real_mean, sigma0[index], sigma1[index], difference[index])
        weight[index] = np.where(loop.rho2[index] > 0, weight[index] - moved, moved)
        return np.asarray(self._radial(loop) * weight)

    def _real_mean(self, loop: LoopMomenta) -> Numbers:
        return np.where(loop.rho2 > 0, self._mean(loop), 0.0)

    def _is_split(self, difference: Floats) -> Flags:
        if self.product.angles or not self.product.lines:
            return np.zeros(len(difference), bool)
        if self.is_singular_at_pole:
            return ~self._allows_imaginary_side(difference)
        return (np.abs(difference) < CLOSE_POLES * self.frame.tau) & (self.frame.boundary(np.zeros(1)) > 0)

    def sides(self, difference: Floats) -> tuple[Flags, Flags]:
        (real, imaginary), both = super().sides(difference), self._is_split(difference)
        return real | both, imaginary | both
