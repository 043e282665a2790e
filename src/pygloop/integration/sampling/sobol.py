"""Scrambled Sobol' points in up to six dimensions, and the pieces of a QMC run, which weight them."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pygloop._core import sample_points
from pygloop.common.types import Floats
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.folding import Folding, Weights
from pygloop.integration.sampling.job import NO_NORMS, Norms, chunks, piece_size, random_bits
from pygloop.integration.sampling.maps import MapTables
from pygloop.integration.sampling.tally import Tallies

DIGITS = 63
MOST_AXES_WITH_NEIGHBOURS = 3  # with more, the points of a batch are too far apart to tell smooth from rough
SORTED_DIGITS = 15  # binary digits of a coordinate: enough to tell apart the points of a batch

# From the second dimension on: a primitive polynomial over GF(2), as the bits of a number, and the first
# direction numbers (S. Joe and F. Y. Kuo, SIAM J. Sci. Comput. 30 (2008) 2635). SciPy has the same ones, but
# takes longer to import than most runs take.
POLYNOMIALS = (
    (0b11, (1,)),
    (0b111, (1, 3)),
    (0b1011, (1, 3, 1)),
    (0b1101, (1, 1, 1)),
    (0b10011, (1, 1, 3, 3)),
)


@cache
def directions() -> NDArray[np.uint64]:
    """One row per dimension. The first binary digit of a direction is the lowest bit of its word."""
    rows = [[1] * DIGITS]
    for polynomial, first in POLYNOMIALS:
        m, degree = list(first), len(first)
        while len(m) < DIGITS:
            following = m[-degree]
            for back in range(1, degree + 1):
                following ^= (polynomial >> (degree - back) & 1) * (m[-back] << back)
            m.append(following)
        rows.append(m)
    return np.array([[int(f"{m:0{k + 1}b}"[::-1], 2) for k, m in enumerate(row)] for row in rows], np.uint64)


class Sobol:
    """One sequence. Sequences with different keys are independent."""

    def __init__(self, dimension: int, seed: int, *key: int) -> None:
        bits = random_bits(seed, *key)
        self._keys = bits.random_raw((dimension, sample_points.SOBOL_KEYS))
        self.jitter: float = bits.random_raw() / 2**63 - 1  # a random number of its own, from −1 to 1

    def points(self, start: int, count: int) -> Floats:
        """One row per dimension, strictly between 0 and 1."""
        return sample_points.sobol(directions(), self._keys, start, count)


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
