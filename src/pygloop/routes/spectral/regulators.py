"""Singularities that no rule on the real axis can integrate, and the two ways round them.

Both move the singular surfaces off the real axis by an amount η. The integral over the Feynman parameters is
analytic in η, out to the nearest Landau singularity of the whole diagram, and so can be extrapolated to
η = 0. What the smallest η changes in the extrapolation is its likely bias.

Each Y below is an entry of the Cayley matrix of an inner chain. A shift in proportion to |Y| keeps massless
lines massless, and suits electrons and top quarks alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.routes.spectral.kinematics import Layout, Points

# Each η is this much smaller than the one before. Closer ones would amplify the errors of the integrals.
RATIO = 1.7
# The largest η, over the estimated radius of convergence.
REACH = 0.5
# The Taylor coefficients in η over that radius are mostly this small, for the singularities are mild.
TYPICAL_COEFFICIENT = 0.02
# The relative bias of a clearance as large as the radius of convergence, with room for the other errors.
CLEARANCE_BIAS = 100.0
NODES = range(3, 10)
# Exactly on a threshold the integral goes as √η, and the last node's change is then a third of the error.
SAFETY = 3.5
# A radius below this is taken to be 0, and the grades find out how small η must be.
LEAST_RADIUS = 1e-9
# A threshold of three particles is so mild a singularity that it seldom matters if it lies closer than this.
MILD = 0.3


@dataclass(frozen=True)
class Clearance:
    """For the singularities of the outer function: every ray stops at s₊ − iη Σ x·|Y|·x.

    A ray extrapolates I to its threshold anyway, so this costs nothing.
    """

    layout: Layout
    least: float  # the η of the last node

    # So many nodes enter the extrapolation. The bias then falls by about `gain` when η is halved.
    nodes = 8
    gain = 20.0

    @staticmethod
    def of(layout: Layout, rtol: float, halvings: int) -> Clearance:
        distances = []
        first, second, outer = _roots(layout)
        for (j, i, k), square in np.ndenumerate(layout.cuts):
            if square > 0 and (size := abs(first[i]) ** 2 + abs(second[k]) ** 2):
                distances.append(
                    abs((math.sqrt(square) - outer[j]) ** 2 - (first[i] + second[k]) ** 2) / size
                )
        likely = (rtol / CLEARANCE_BIAS) ** (1 / math.log2(Clearance.gain))
        return Clearance(layout, min(likely, 0.1) * max(_least(distances), MILD) / 2**halvings)

    def last_node(self, points: Points) -> Floats:
        return np.asarray(self.least * self.layout.forms(points.parameters, np.abs).sum(axis=0))


@dataclass(frozen=True)
class Shifts:
    """For any singularity, a vanishing A or B too: Y becomes Y − iη|Y|, and each η takes rays of its own."""

    values: Floats
    weights: Floats  # one row for the extrapolation, and one for its bias

    @staticmethod
    def of(layout: Layout, rtol: float, halvings: int) -> Shifts:
        distances = []
        *inner, outer = _roots(layout)
        for lines, m in zip(layout.inner, inner, strict=True):
            for i, k in combinations(range(len(m)), 2):
                if (y := lines.cayley[i, k]).real < 0:
                    distances.append(abs(y + m[i] * m[k]) / (abs(y) + abs(m[i] * m[k])))
        for (j, i, k), square in np.ndenumerate(layout.cuts):
            if square > 0 and (mass := inner[0][i] + inner[1][k]):
                distances.append(max(2 * abs((math.sqrt(square) - outer[j]) / mass - 1), MILD))
        ladder = REACH / RATIO ** np.arange(_count(rtol))
        best, coarser = _extrapolation(ladder), np.append(_extrapolation(ladder[:-1]), 0)
        return Shifts(ladder * _least(distances) / 2**halvings, np.array([best, SAFETY * (best - coarser)]))

    @property
    def gain(self) -> float:
        return 2.0 ** (len(self.values) - 1)


def _roots(layout: Layout) -> list[Complexes]:
    return [np.sqrt(lines.masses) for lines in (*layout.inner, layout.outer)]


def _least(distances: list[Any]) -> float:
    """The radius of convergence, from the real shifts that meet a threshold. At 1 a mass vanishes."""
    return float(min(distance for distance in (1, *distances) if distance > LEAST_RADIUS))


def _count(rtol: float) -> int:
    """How many η the tolerance is likely to take."""
    biases = TYPICAL_COEFFICIENT * SAFETY * np.cumprod(REACH / RATIO ** np.arange(NODES[-1]))
    return next((n for n in NODES if biases[n - 2] < rtol / 3), NODES[-1])


def _extrapolation(nodes: Floats) -> Floats:
    """Lagrange's weights for the value at 0."""
    return np.array([math.prod(other / (other - node) for other in nodes if other != node) for node in nodes])
