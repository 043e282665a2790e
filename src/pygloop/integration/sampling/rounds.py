"""The pieces of a QMC run: stretches of scrambled Sobol' sequences, put through the maps and weighted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Floats
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.folding import Folding, Weights
from pygloop.integration.sampling.job import NO_NORMS, Norms, chunks, piece_size
from pygloop.integration.sampling.maps import MapTables
from pygloop.integration.sampling.sobol import Sobol
from pygloop.integration.sampling.tally import Tallies

MOST_AXES_WITH_NEIGHBOURS = 3  # with more, the points of a batch are too far apart to tell smooth from rough
SORTED_DIGITS = 15  # binary digits of a coordinate: enough to tell apart the points of a batch


class Purpose(IntEnum):
    PILOT = 0  # learn the maps
    PROBE = 1  # measure how the value changes with a larger ε
    REPLICAS = 2  # estimate the integral


@dataclass(frozen=True)
class SobolRound:
    """Points `start` to `stop` of each of `streams` sequences, from number `first` on."""

    purpose: int = Purpose.PILOT
    first: int = 0
    streams: int = 0
    start: int = 0
    stop: int = 0

    @property
    def points(self) -> int:
        return self.streams * (self.stop - self.start)

    def size(self, folding: Folding) -> int:
        """The points in a whole piece."""
        return min(piece_size(folding, self.points), self.stop - self.start)

    def pieces_per_stream(self, folding: Folding) -> int:
        return -(-(self.stop - self.start) // self.size(folding))


@dataclass(frozen=True)
class Sampler:
    """A round with all that its pieces need."""

    round: SobolRound
    seed: int
    tables: MapTables
    wide_eps: float  # absolute, for the probe

    def sample(self, index: int, problem: Problem) -> tuple[Tallies, Norms]:
        """The weights and, from a pilot, the root of the variance that each bin causes."""
        folding = Folding.of(problem)
        batches, norms = [], NO_NORMS
        for weights, uniform, bins in self._batches(index, problem, folding, problem.absolute_eps):
            batches.append(weights)
            if self.round.purpose == Purpose.PILOT:
                pairs = _neighbours(uniform)
                norms = np.hypot(norms, [self.tables.norms(one.values, bins, pairs) for one in weights])
        if self.round.purpose == Purpose.PROBE:
            wide = self._batches(index, problem, folding, self.wide_eps)
            batches = [list(map(_change, own, other)) for own, (other, *_) in zip(batches, wide, strict=True)]
        return Tallies.of(batches), norms

    def _batches(
        self, index: int, problem: Problem, folding: Folding, eps: float
    ) -> Iterator[tuple[list[Weights], Floats, Floats]]:
        """The weights of each batch, its points in the unit cube, and their bins."""
        current, axes = self.round, folding.table(eps)
        stream, place = divmod(index, current.pieces_per_stream(folding))
        sequence = Sobol(len(axes), self.seed, current.purpose, current.first + stream)
        start = current.start + place * current.size(folding)
        for first, count in chunks(start, min(start + current.size(folding), current.stop), folding.batch):
            uniform = sequence.points(first, count)
            points, bins = self.tables.apply(uniform, axes, sequence.jitter)
            yield folding.weigh(problem, points, eps), uniform, bins


def _change(own: Weights, other: Weights) -> Weights:
    return Weights(other.values - own.values, 0.0, other.evaluations + own.evaluations)


def _neighbours(uniform: Floats) -> NDArray[np.intp] | None:
    """The points in pairs of neighbours, as two rows, found by sorting on interleaved binary digits."""
    dimension, count = uniform.shape
    if dimension > MOST_AXES_WITH_NEIGHBOURS:
        return None
    digits, cells = (uniform * 2**SORTED_DIGITS).astype(np.uint16), np.zeros(count, np.uint16)
    for place in range(count.bit_length()):
        depth, axis = divmod(place, dimension)
        cells = cells << 1 | digits[axis] >> (SORTED_DIGITS - 1 - depth) & 1
    return np.argsort(cells, kind="stable")[: count - count % 2].reshape(-1, 2).T
