"""All that a QMC run has found so far, and the error that follows from the spread of its replicas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pygloop.integration.sampling.job import Norms
from pygloop.integration.sampling.maps import Maps
from pygloop.integration.sampling.rounds import SobolRound
from pygloop.integration.sampling.splines import BINS
from pygloop.integration.sampling.tally import UNKNOWN, Tallies, hypot_parts

# Two errors span this many standard deviations: 97.5%, for skew and for stopping early.
NORMAL_QUANTILE = 2.25


@dataclass(frozen=True)
class ReplicaMean:
    """The mean and the spread of the replicas after a round. The tuples have an entry for each component."""

    length: int
    replicas: int
    mean: tuple[complex, ...]
    deviation: tuple[complex, ...]  # of one replica's estimate, in each part
    evaluations: int  # of the whole run

    @classmethod
    def of(cls, sums: Sequence[tuple[complex, ...]], length: int, evaluations: int) -> ReplicaMean:
        means, deviations = [], []
        for totals in zip(*sums, strict=True):
            estimates = [total / length for total in totals]
            means.append(sum(estimates) / len(sums))
            spread = hypot_parts(*(estimate - means[-1] for estimate in estimates))
            deviations.append(spread / math.sqrt(max(len(sums) - 1, 1)))
        return cls(length, len(sums), tuple(means), tuple(deviations), evaluations)

    def error(self, component: int) -> complex:
        """That of the mean, widened by Student's quantile (to second order in 1/degrees) over 2."""
        if self.replicas < 2:
            return UNKNOWN
        z, degrees = NORMAL_QUANTILE, self.replicas - 1
        student = z + (z**3 + z) / (4 * degrees) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * degrees**2)
        return self.deviation[component] * (student / 2 / math.sqrt(self.replicas))


@dataclass
class QMCState:
    maps: Maps
    norms: Norms  # of the pilot's stage in progress
    pilot: Tallies
    stage: Tallies  # of the pilot's stage in progress
    probe: Tallies  # of the changes in the weights with a larger ε
    weights: Tallies  # of all replicas
    sums: list[tuple[complex, ...]]  # of the weights of each replica
    steps: list[ReplicaMean]  # an empty one, and one for each round of replicas
    pilot_points: int = 0
    rounds: int = 0  # begun
    round: SobolRound = field(default_factory=SobolRound)  # empty between rounds
    absorbed: int = 0  # pieces of the round

    @classmethod
    def fresh(cls, maps: Maps, components: int) -> QMCState:
        norms = (np.zeros((len(maps.slots), BINS)),) * components
        empty, zeros = Tallies.empty(components), (0j,) * components
        return cls(maps, norms, empty, empty, empty, empty, [zeros], [ReplicaMean(0, 0, zeros, zeros, 0)])

    @property
    def points(self) -> int:
        return self.pilot.points + 2 * self.probe.points + self.weights.points

    @property
    def evaluations(self) -> int:
        return self.pilot.evaluations + self.probe.evaluations + self.weights.evaluations
