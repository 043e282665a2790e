"""Two regulators for poles in the Feynman parameters, which no rule on the real axis can integrate.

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
from pygloop.routes.spectral.kinematics import ChainKinematics, FeynmanPoints
from pygloop.routes.spectral.rules import lagrange

# Each η is this much smaller than the one before. Closer ones would amplify the errors of the integrals.
RATIO = 1.7
# The largest η, as a share of the estimated radius of convergence.
REACH = 0.5
# The typical Taylor coefficient in η/radius, over the value. It is small, since the singularities are mild.
TYPICAL_COEFFICIENT = 0.02
# The relative bias of a cut-off at the radius of convergence, with a margin for the other errors.
CUTOFF_BIAS = 100.0
LARGEST_CUTOFF = 0.1  # as a share of that radius
ETA_COUNTS = range(3, 10)  # how many values of η there may be
# The bias is this many times what the smallest η changes. On a threshold the integral goes as √η, and that
# change is then a third of the true bias.
SAFETY = 3.5
# A radius below this counts as 0 and is ignored. Refinement then finds out how small η must be.
LEAST_RADIUS = 1e-9
# The radius to a three-particle threshold is taken as at least this, since that singularity is so mild.
MILD = 0.3


@dataclass(frozen=True)
class RayCutoff:
    """For the poles from I: every ray stops at s₊ − iη Σ x·|Y|·x.

    A ray extrapolates I to its threshold anyway, so this costs nothing.
    """

    kinematics: ChainKinematics
    least: float  # the η of the last node

    # So many nodes enter the extrapolation. The bias then falls by about `gain` when η is halved.
    nodes = 8
    gain = 20.0

    @staticmethod
    def of(kinematics: ChainKinematics, rtol: float, halvings: int) -> RayCutoff:
        distances = []
        first, second, outer = _roots(kinematics)
        for (j, i, k), square in np.ndenumerate(kinematics.cuts):
            if square > 0 and (size := abs(first[i]) ** 2 + abs(second[k]) ** 2):
                threshold = (first[i] + second[k]) ** 2
                distances.append(abs((math.sqrt(square) - outer[j]) ** 2 - threshold) / size)
        share = min((rtol / CUTOFF_BIAS) ** (1 / math.log2(RayCutoff.gain)), LARGEST_CUTOFF)
        return RayCutoff(kinematics, share * max(_radius(distances), MILD) / 2**halvings)

    def last_node(self, points: FeynmanPoints) -> Floats:
        return np.asarray(self.least * self.kinematics.forms(points.parameters, np.abs).sum(axis=0))


@dataclass(frozen=True)
class AuxiliaryWidths:
    """For any pole, also from A = 0 or B = 0: Y becomes Y − iη|Y|, and each η takes rays of its own."""

    values: Floats
    weights: Floats  # one row for the extrapolation, and one for its bias

    @staticmethod
    def of(kinematics: ChainKinematics, rtol: float, halvings: int) -> AuxiliaryWidths:
        distances = []
        *inner, outer = _roots(kinematics)
        for lines, m in zip(kinematics.inner, inner, strict=True):
            for i, k in combinations(range(len(m)), 2):
                if (y := lines.cayley[i, k]).real < 0:
                    distances.append(abs(y + m[i] * m[k]) / (abs(y) + abs(m[i] * m[k])))
        for (j, i, k), square in np.ndenumerate(kinematics.cuts):
            if square > 0 and (mass := inner[0][i] + inner[1][k]):
                distances.append(max(2 * abs((math.sqrt(square) - outer[j]) / mass - 1), MILD))
        etas = REACH / RATIO ** np.arange(_count(rtol))
        best, coarser = lagrange(etas)[0], np.append(lagrange(etas[:-1])[0], 0)
        weights = np.array([best, SAFETY * (best - coarser)])
        return AuxiliaryWidths(etas * _radius(distances) / 2**halvings, weights)

    @property
    def least(self) -> float:
        return float(self.values[-1])

    @property
    def gain(self) -> float:
        """The factor by which the bias falls when every η is halved."""
        return 2.0 ** (len(self.values) - 1)


def _roots(kinematics: ChainKinematics) -> list[Complexes]:
    return [np.sqrt(lines.masses) for lines in (*kinematics.inner, kinematics.outer)]


def _radius(distances: list[Any]) -> float:
    """The radius of convergence: the least real shift that meets a threshold, or 1, where a mass vanishes."""
    return float(min(distance for distance in (1, *distances) if distance > LEAST_RADIUS))


def _count(rtol: float) -> int:
    """How many η the tolerance is likely to take."""
    biases = TYPICAL_COEFFICIENT * SAFETY * np.cumprod(REACH / RATIO ** np.arange(ETA_COUNTS[-1]))
    return next((n for n in ETA_COUNTS if biases[n - 2] < rtol / 3), ETA_COUNTS[-1])
