"""The form for quadrature: at each energy, the smoother of the sides λ > 0 and λ < 0."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pygloop.core.types import Complexes, Floats
from pygloop.gluing.forms.timelike import CLEARANCE, Timelike
from pygloop.gluing.kinematics import Loop, Numbers

# What a pole costs the quadrature, beside 1 for a branch point.
POLE_COST = 1.5
# Poles closer than this share of τ have residues that cancel.
CLOSE_POLES = 0.01


class TwoSided(Timelike):
    """The numerator serves both sides, and `limits` picks one.

    Where a tree line rules out λ < 0 and the poles are hard, both sides are used: the line's values at the
    poles go to λ < 0, and the numerator then vanishes at each pole.
    """

    def _at(self, loop: Loop, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        index = np.flatnonzero(self._is_split(sigma1 - sigma0))
        if not len(index):
            return self._values(loop, angles)
        weight = np.array(np.broadcast_to(self._mean(loop), len(sigma0)), complex)
        moved = self._through_poles(self._real_mean, sigma0[index], sigma1[index])
        weight[index] = np.where(loop.rho2[index] > 0, weight[index] - moved, moved)
        return np.asarray(self._radial(loop) * weight)

    def _real_mean(self, loop: Loop) -> Numbers:
        return np.where(loop.rho2 > 0, self._mean(loop), 0.0)

    def _is_clear(self, difference: Floats) -> NDArray[np.bool_]:
        """Whether the tree lines allow the side λ < 0."""
        t, clear = self.frame.energy_at(difference), np.ones(len(difference), bool)
        for line in self.product.lines:
            clear &= (t + line.energy) ** 2 - line.mass > CLEARANCE * line.momentum**2
        return clear

    def _is_split(self, difference: Floats) -> NDArray[np.bool_]:
        if self.product.angles or not self.product.lines:
            return np.zeros(len(difference), bool)
        if self.is_singular_at_pole:
            return ~self._is_clear(difference)
        return (np.abs(difference) < CLOSE_POLES * self.frame.tau) & (self.frame.edge(np.zeros(1)) > 0)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        points = super().singular_points(level, *outer)
        return [*points, self.frame.edge(outer[0])] if level == 1 else points

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        if level != 1:
            return None
        (difference,) = outer
        edge = self.frame.edge(difference)
        # How much more lies on the side λ > 0, which is σ₀ < edge, than on the other.
        excess = POLE_COST * (np.sign(edge) + np.sign(edge + difference))
        for place in self._sigmas(difference):
            excess += np.nan_to_num(np.sign(edge - place))
        beyond, both = (excess >= 0) & self._is_clear(difference), self._is_split(difference)
        return np.where(beyond & ~both, edge, -math.inf), np.where(beyond | both, math.inf, edge)
