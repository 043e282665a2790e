"""Where, and how badly, the integrand is singular in the Feynman parameters."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Floats
from pygloop.routes.spectral.kinematics import Layout
from pygloop.routes.spectral.outer_function import Sources

# Sign changes are looked for between Chebyshev's nodes, and on a geometric ladder towards each end.
_LADDER = np.array([1e-13, 1e-9, 1e-6, 1e-4, 2e-3])
GRID = np.concatenate([_LADDER, np.sin(np.linspace(0, np.pi / 2, 15)[1:-1]) ** 2, 1 - _LADDER[::-1]])
# A surface that misses a line by less than this is worth a cut of the range.
NEAR_MISS = 0.03
# The lines along which the whole region is surveyed, by its dimension. The edges matter most.
_SURVEY = {
    1: [],
    2: [1e-9, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1 - 1e-9],
    3: [1e-9, 0.15, 0.5, 0.85, 1 - 1e-9],
}


@dataclass(frozen=True)
class Surface:
    """At the distance δ from it the integrand goes as (δ − i0)^exponent, where 0 stands for a logarithm."""

    name: int
    exponent: float


class Landau:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._layout = layout = sources.layout
        self._candidates = [*_vanishing_masses(sources), *_pinches(sources)] if layout.dimension else []

    @cached_property
    def crossings(self) -> dict[Surface, float]:
        """The surfaces in the region, each with how often lines along the axes cross it on average."""
        if not self._candidates:
            return {}
        dimension = self._layout.dimension
        others = np.array(list(product(_SURVEY[dimension], repeat=dimension - 1)))
        counts: Any = sum(
            self._layout.geometry.crossings(np.insert(others, axis, 0, axis=1), axis, self._names, GRID).mean(
                axis=0
            )
            for axis in range(dimension)
        )
        return {
            surface: count for surface, count in zip(self._candidates, counts.tolist(), strict=True) if count
        }

    @property
    def worst_exponent(self) -> float:
        return min((surface.exponent for surface in self.crossings), default=np.inf)

    @cached_property
    def subtracts_pole(self) -> bool:
        """Whether the vanishing masses make just the simple pole that `residues` takes out."""
        if (
            self._poles(pinches=False) != [Surface(2, -1)]
            or self._sources.rows > 1
            or self._sources.tail.power >= 0
        ):
            return False
        # B must change along the last variable, and must not vanish all along one of its ends.
        cayley = self._layout.inner[1].cayley
        ends = [np.delete(np.delete(cayley, end, 0), end, 1) for end in (-1, -2)]
        return bool((cayley[-1] != cayley[-2]).any() and all(end.any() for end in ends))

    @property
    def needs_shifts(self) -> bool:
        return bool(self._poles(pinches=False)) and not self.subtracts_pole

    @property
    def needs_clearance(self) -> bool:
        return bool(self._poles(pinches=True)) and not self.needs_shifts

    def _poles(self, pinches: bool) -> list[Surface]:
        """The surfaces of one kind whose singularity cannot be integrated."""
        return [
            surface for surface in self.crossings if surface.exponent <= -1 and (surface.name > 2) == pinches
        ]

    def points(self, outer: Floats) -> Floats:
        """The singular points of the variable after those in the rows of `outer`. NaN stands for none."""
        if self._candidates:
            found = self._layout.geometry.singular_points(outer, self._names, GRID, NEAR_MISS)
            if len(found):
                return found
        return np.full((1, outer.shape[1]), np.nan)

    @cached_property
    def _names(self) -> NDArray[np.intc]:
        return np.array([surface.name for surface in self._candidates], np.intc)


def _vanishing_masses(sources: Sources) -> list[Surface]:
    """A = 0 and B = 0. The bubble has A^(D/2 − 1) ln A there, and the kernel takes a − 1 derivatives of it.

    A numerator raises D too, but only its powers of ℓ₀² help at A = 0, and only they and those of ξ at B = 0.
    """
    kernels, surfaces = sources.tensors.kernels, []
    exponents = (
        min(2 + k.raised - k.a - (k.b - kernels[0].b) for k in kernels),
        min(2 + k.raised - k.b for k in kernels),
    )
    for side, lines in enumerate(sources.layout.inner):
        if lines.cayley.real.min() < 0:
            surfaces.append(Surface(side + 1, min(exponents[side], 2 - sum(lines.powers))))
    return surfaces


def _pinches(sources: Sources) -> list[Surface]:
    """The Landau singularities of the outer function at s = s₊.

    With j outer lines, whose powers exceed 1 by e in all, I goes as δ^(1 − j/2 − e). The kernel goes as τ^α
    at its threshold, and the integral over τ adds α + 1 to the exponent.
    """
    layout: Layout = sources.layout
    chain = layout.outer
    kernel = min(k.growth for k in sources.tensors.kernels) + (2 if any(layout.massless) else 1.5)
    if layout.cuts.max() <= 0 and all(lines.cayley.real.min() >= 0 for lines in (*layout.inner, chain)):
        return []  # Euclidean
    surfaces = []
    for size in (1, 2, 3):
        for lines in combinations(range(len(chain.powers)), size):
            exponent = 1 - size / 2 - sum(chain.powers[j] - 1 for j in lines)
            # The coefficient of an infrared pole is a tree, or a logarithm.
            if size == 1 and sources.rows == 3:
                exponent -= 1.5 if len(chain.powers) > 2 else 0.5
            surfaces.append(Surface(4 * sum(1 << j for j in lines), exponent + kernel))
    return surfaces
