"""Scrambled Sobol' points in up to six dimensions."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from pygloop._core import sample_points
from pygloop.common.types import Floats
from pygloop.integration.sampling.job import random_bits

DIGITS = 63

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
