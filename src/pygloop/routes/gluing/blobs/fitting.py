"""The polynomial of a function that cannot be run on symbols: fitted to its values, then checked densely."""

import math
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from pygloop.common import deadline
from pygloop.common.types import Floats
from pygloop.routes.gluing.blobs.tensor import MAX_RANK, PolynomialTensor
from pygloop.routes.gluing.frame import Numbers

# The rank is the lowest that holds to RANK_TOLERANCE of its terms, on TRIALS lines at each size of q.
RANK_TOLERANCE = 1e-11
TRIAL_SIZES = (1e-3, 0.1, 0.3, 1.0, 3.0, 30.0, 1e3, 1e6)
TRIALS = 100
NEGLIGIBLE_TERM = 1e-14  # a coefficient this far below the largest is the fit's rounding
OVERSAMPLING = 3  # points per coefficient: keeps the fit well conditioned

# The dense check has many more points, and so meets larger rounding errors.
DENSE_TOLERANCE = 1e-10
# It follows rays in fine steps of ln |q| over the first range of |q|/(typical |q|), and in coarse steps as
# far as powers are counted. A window that is wider than a step is certain to be seen.
FINE_RAY_STEP, FINE_RANGE = 5e-4, (1e-4, 1e2)
COARSE_RAY_STEP, COARSE_RANGE = 1e-2, (1e-15, 1e15)
# One ray is timelike and one spacelike. Neither lies in a plane of the axes.
_RAYS = np.array([[1.0, 0.23, -0.31, 0.47], [0.53, -0.61, 0.43, 0.79]])
# To see windows in an angle, it also takes this many directions, with |q| within BULK of the typical one.
DIRECTIONS, BULK = 2**16, 10.0
CACHED_POINTS = 2**13  # points that stay in the processor's cache


def fitted(function: Callable[[Floats], Numbers], length: float) -> PolynomialTensor | None:
    """The polynomial equal to `function` of the columns (t, x, y, z), or None. `length` is a typical |q|."""
    if (rank := _rank(function, length)) is None:
        return None
    powers = np.array([p for p in product(range(rank + 1), repeat=4) if sum(p) <= rank])
    points = np.random.default_rng(0).uniform(-1, 1, (4, OVERSAMPLING * len(powers)))
    coefficients = np.linalg.lstsq(_monomials(points, powers), function(length * points) + 0j, rcond=None)[0]
    largest = np.abs(coefficients).max()
    polynomial = PolynomialTensor(
        tuple(
            (complex(c / length ** sum(p)), p[0], p[1], p[2], p[3])
            for c, p in zip(coefficients, powers.tolist(), strict=True)
            if abs(c) > NEGLIGIBLE_TERM * largest
        )
    )
    for points in _dense_points():
        deadline.check()
        q, growth = length * points, np.maximum(1, np.abs(points).max(axis=0)) ** rank
        if not (np.abs(function(q) - polynomial(*q)) <= DENSE_TOLERANCE * largest * growth).all():
            return None
    return polynomial


def _rank(function: Callable[[Floats], Numbers], length: float) -> int | None:
    """The degree, if it has one. Along any line, the differences of a higher order vanish."""
    sizes = np.repeat(TRIAL_SIZES, TRIALS)
    starts, ends = sizes * np.random.default_rng(0).uniform(-1, 1, (2, 4, len(sizes)))
    lines = np.linspace(starts, ends, MAX_RANK + 2, axis=-1)
    values = function(length * lines.reshape(4, -1)).reshape(len(sizes), -1)
    tolerance = RANK_TOLERANCE * np.abs(values[sizes <= 1]).max()
    for rank in range(MAX_RANK + 1):
        if (tolerance * (2 * np.maximum(1, sizes)) ** rank >= np.abs(np.diff(values, rank + 1)).T).all():
            return rank
    return None


def _monomials(points: Floats, powers: Numbers) -> Numbers:
    t, x, y, z = points
    variables = np.array([t, z, x + 1j * y, x - 1j * y])
    table = variables[:, :, None] ** np.arange(powers.max() + 1)
    return np.asarray(np.prod([table[i][:, powers[:, i]] for i in range(4)], axis=0))


@cache
def _dense_points() -> list[Floats]:
    """Batches of columns (t, x, y, z), in units of the typical |q|."""
    # A spiral with the golden angle covers the sphere evenly.
    turns, random = np.arange(DIRECTIONS) + 0.5, np.random.default_rng(0)
    cosine, azimuth = 2 * turns / DIRECTIONS - 1, math.pi * (3 - math.sqrt(5)) * turns
    across = np.sqrt(1 - cosine**2) * np.exp(1j * azimuth)
    slope = random.uniform(0, math.pi, DIRECTIONS)
    bulk = np.array([np.cos(slope), *(np.sin(slope) * x for x in (across.real, across.imag, cosine))])
    parts = [bulk * BULK ** random.uniform(-1, 1, DIRECTIONS)]
    for step, ends in ((FINE_RAY_STEP, FINE_RANGE), (COARSE_RAY_STEP, COARSE_RANGE)):
        sizes = np.exp(np.arange(math.log(ends[0]), math.log(ends[1]), step))
        # q² takes steps twice as long as q does, so the opposite ray fills in between.
        parts += [np.outer(ray, side * sizes) for ray in _RAYS for side in (1, -math.exp(step / 2))]
    points = np.concatenate(parts, axis=1)
    return [
        points[:, start : start + CACHED_POINTS].copy() for start in range(0, points.shape[1], CACHED_POINTS)
    ]
