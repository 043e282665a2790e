"""Singularities that no rule on the real axis can integrate, and the way round them.

Giving the inner chains Y − iη|Y| in place of each entry Y of their Cayley matrices moves every singular
surface off the real axis. The integral is analytic in η out to the nearest Landau singularity of the whole
diagram, so it is extrapolated to η = 0. A shift in proportion to |Y| keeps massless lines massless, and suits
electrons and top quarks alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from pygloop.core.types import Floats
from pygloop.spectral.layout import Layout

# Each η is this much smaller than the one before. Closer ones would amplify the errors of the integrals.
RATIO = 1.7
# The largest η, over the estimated radius of convergence.
REACH = 0.5
# The Taylor coefficients in η over that radius are mostly this small, since the singularities are branch
# points.
TYPICAL_COEFFICIENT = 0.02
NODES = range(3, 10)
# Exactly on a threshold the integral goes as √η, and the last node's change is then a third of the error.
SAFETY = 3.5
# A radius below this is taken to be 0, and the grades find out how small η must be.
LEAST_RADIUS = 1e-9


@dataclass(frozen=True)
class Shifts:
    values: Floats
    weights: Floats  # one row for the extrapolation, and one for its likely error

    @staticmethod
    def of(layout: Layout, rtol: float, halvings: int) -> Shifts:
        ladder = REACH / RATIO ** np.arange(NODES[-1])
        count = next(
            (n for n in NODES if TYPICAL_COEFFICIENT * SAFETY * ladder[: n - 1].prod() < rtol / 3), NODES[-1]
        )
        ladder = ladder[:count]
        best, coarser = _extrapolation(ladder), np.append(_extrapolation(ladder[:-1]), 0)
        return Shifts(ladder * radius(layout) / 2**halvings, np.array([best, SAFETY * (best - coarser)]))

    @property
    def gain(self) -> float:
        """By what factor the error falls when every η is halved."""
        return 2.0 ** (len(self.values) - 1)


def radius(layout: Layout) -> float:
    """The real shift Y + κ|Y| at which the diagram would meet a normal threshold, or a mass would vanish."""
    distances = [1.0]
    roots = [np.sqrt(lines.masses.conj()).conj() for lines in (*layout.inner, layout.outer)]
    for lines, m in zip(layout.inner, roots, strict=False):
        for i, k in combinations(range(len(m)), 2):
            if (y := lines.cayley[i, k]).real < 0:
                distances.append(abs(y + m[i] * m[k]) / (abs(y) + abs(m[i] * m[k])))
    for j, i, k in product(*map(range, layout.cuts.shape)):
        if (square := layout.cuts[j, i, k]) > 0 and (inner := roots[0][i] + roots[1][k]):
            distances.append(2 * abs((math.sqrt(square) - roots[2][j]) / inner - 1))
    return float(min(distance for distance in distances if distance > LEAST_RADIUS))


def _extrapolation(nodes: Floats) -> Floats:
    """Lagrange's weights for the value at 0."""
    return np.array([math.prod(other / (other - node) for other in nodes if other != node) for node in nodes])
