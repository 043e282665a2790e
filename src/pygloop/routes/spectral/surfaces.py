"""The surfaces in the Feynman parameters on which the integrand is singular, and their exponents."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np

from pygloop.common.types import Floats
from pygloop.routes.spectral.outer_function import OuterFunction
from pygloop.routes.spectral.regulators import AuxiliaryWidths, RayCutoff

# Sign changes are sought between Chebyshev's nodes, and between these distances from each end.
_NEAR_ENDS = np.array([1e-13, 1e-9, 1e-6, 1e-4, 2e-3])
GRID = np.concatenate([_NEAR_ENDS, np.sin(np.linspace(0, np.pi / 2, 15)[1:-1]) ** 2, 1 - _NEAR_ENDS[::-1]])
# A surface that misses a line by less than this leaves a peak, which is declared as a singular point.
NEAR_MISS = 0.03
# The places of the trial lines that count the crossings, by the dimension. The edges matter most.
_TRIAL_LINES = {
    1: [],
    2: [1e-9, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1 - 1e-9],
    3: [1e-9, 0.15, 0.5, 0.85, 1 - 1e-9],
}


@dataclass(frozen=True)
class Surface:
    """At the distance δ from it the integrand goes as (δ − i0)^exponent, where 0 stands for a logarithm."""

    code: int  # 1 for A = 0, 2 for B = 0, or 4 times the bit mask of the lines of a Landau singularity of I
    exponent: float


class SingularSurfaces:
    """The surfaces are located by csrc/spectral/landau.c."""

    def __init__(self, outer: OuterFunction) -> None:
        self._outer = outer
        self._kinematics = kinematics = outer.kinematics
        self._candidates = [*_vanishing_masses(outer), *_pinches(outer)] if kinematics.dimension else []
        self._codes = np.array([surface.code for surface in self._candidates], np.intc)

    @cached_property
    def crossings(self) -> dict[Surface, float]:
        """The surfaces in the region, each with how often lines along the axes cross it on average."""
        if not self._candidates:
            return {}
        dimension = self._kinematics.dimension
        others = np.array(list(product(_TRIAL_LINES[dimension], repeat=dimension - 1)))
        starts = (np.insert(others, axis, 0, axis=1) for axis in range(dimension))
        count = self._kinematics.geometry.crossings
        counts: Any = sum(count(at, axis, self._codes, GRID).mean(axis=0) for axis, at in enumerate(starts))
        return {surface: n for surface, n in zip(self._candidates, counts.tolist(), strict=True) if n}

    @property
    def worst_exponent(self) -> float:
        return min((surface.exponent for surface in self.crossings), default=np.inf)

    @cached_property
    def subtracts_pole(self) -> bool:
        """Whether the only pole from A or B is the simple one, 1/B, which residues.py subtracts."""
        has_eps_poles = self._outer.eps_orders > 1 or self._outer.diverges_at_large_s
        if has_eps_poles or self._poles(pinches=False) != [Surface(2, -1)]:
            return False
        # B must change along the last variable, and must not vanish all along one of its ends.
        cayley = self._kinematics.inner[1].cayley
        ends = [np.delete(np.delete(cayley, end, 0), end, 1) for end in (-1, -2)]
        return bool((cayley[-1] != cayley[-2]).any() and all(end.any() for end in ends))

    @property
    def regulator(self) -> type[AuxiliaryWidths | RayCutoff] | None:
        """What the poles that are not subtracted need."""
        if self._poles(pinches=False) and not self.subtracts_pole:
            return AuxiliaryWidths
        return RayCutoff if self._poles(pinches=True) else None

    def _poles(self, pinches: bool) -> list[Surface]:
        """The surfaces with a singularity that is not integrable: those of I, or else those of A and B."""
        return [s for s in self.crossings if s.exponent <= -1 and (s.code > 2) == pinches]

    def points(self, outer: Floats) -> Floats:
        """The singular points of the variable after those in the rows of `outer`. NaN stands for none."""
        if self._candidates:
            found = self._kinematics.geometry.singular_points(outer, self._codes, GRID, NEAR_MISS)
            if len(found):
                return found
        return np.full((1, outer.shape[1]), np.nan)


def _vanishing_masses(outer: OuterFunction) -> list[Surface]:
    """A = 0 and B = 0. The bubble has A^(D/2 − 1) ln A there, and the kernel takes a − 1 derivatives of it.

    A numerator raises D too. Only its powers of ℓ₀² soften A = 0, while those of ℓ₀² and ξ soften B = 0.
    """
    kernels, surfaces = outer.tensors.kernels, []
    exponents = (
        min(2 + k.raised - k.a - (k.b - kernels[0].b) for k in kernels),
        min(2 + k.raised - k.b for k in kernels),
    )
    for side, lines in enumerate(outer.kinematics.inner):
        if lines.cayley.real.min() < 0:
            surfaces.append(Surface(side + 1, min(exponents[side], 2 - sum(lines.powers))))
    return surfaces


def _pinches(outer: OuterFunction) -> list[Surface]:
    """The Landau singularities of the outer function at s = s₊.

    With j outer lines, whose powers exceed 1 by e in all, I goes as δ^(1 − j/2 − e). The kernel goes as τ^α
    at its threshold, and the integral over τ adds α + 1 to the exponent.
    """
    kinematics, chain = outer.kinematics, outer.chain
    kernel = min(k.growth for k in outer.tensors.kernels) + (2 if any(kinematics.massless) else 1.5)
    if kinematics.cuts.max() <= 0 and all(c.cayley.real.min() >= 0 for c in (*kinematics.inner, chain)):
        return []  # Euclidean
    surfaces = []
    for size in (1, 2, 3):
        for lines in combinations(range(len(chain.powers)), size):
            exponent = 1 - size / 2 - sum(chain.powers[j] - 1 for j in lines)
            # The coefficient of an infrared pole is more singular: a propagator, or a logarithm.
            if size == 1 and outer.infrared:
                exponent -= 1.5 if len(chain.powers) > 2 else 0.5
            surfaces.append(Surface(4 * sum(1 << j for j in lines), exponent + kernel))
    return surfaces
