"""Blobs that are singular at or near the pole of a massive glued line.

A blob is a function of q² = μ + σ, which keeps σ only to 1e-16·μ, while the integral needs it down to σ = ε.
So the blob is interpolated between the two doubles on either side of μ + σ. Very close to a
threshold it is α + β ln|σ| + γ√|σ| + O(σ) on each side, and three values further out fix α, β and γ.
"""

from collections.abc import Callable

import numpy as np

from pygloop.common.types import Complexes, Floats, Indices
from pygloop.routes.gluing.forms.intervals import sum_by
from pygloop.routes.gluing.frame import LoopMomenta

# Within this share of μ, the rounding of μ + σ is more than 1e-12 of σ.
NEAR_POLE = 1e-4
# The three values lie at 1, 4 and 16 times this many units in the last place from μ.
NEAREST_ULPS = 2


def interpolated(
    function: Callable[..., Complexes], line: int, mu: float, gap: float, loop: LoopMomenta, *sigmas: Floats
) -> Complexes:
    """function(loop, σ₀, σ₁, any angles) for blobs with a threshold at the distance `gap` from this pole."""
    owner, virtualities, weights = _stencil(mu, sigmas[line], on_threshold=gap == 0)
    nearby = loop.take(owner)
    nearby = nearby._replace(q1sq=virtualities) if line else nearby._replace(q0sq=virtualities)
    return sum_by(owner, weights * function(nearby, *(x[owner] for x in sigmas)), len(loop.t))


def _stencil(mu: float, sigma: Floats, on_threshold: bool) -> tuple[Indices, Floats, Floats]:
    """For each value that is needed: the point that it serves, its q², and its weight."""
    step, size = np.copysign(np.spacing(mu), sigma), np.abs(sigma)
    rounded = mu + np.where(size < NEAR_POLE * mu, np.floor(sigma / step) * step, sigma)
    is_deep = on_threshold & (size < NEAREST_ULPS * np.abs(step))
    plain, near = np.flatnonzero(~is_deep), np.flatnonzero(~is_deep & (size < NEAR_POLE * mu))
    share = np.zeros(len(sigma))
    below = rounded[near] - mu
    share[near] = (sigma[near] - below) / step[near]
    if on_threshold:  # linear in ln|σ|, which is exact for a logarithm
        share[near] = np.log1p((sigma[near] - below) / below) / np.log1p(step[near] / below)
    deep = np.flatnonzero(is_deep)
    unit = NEAREST_ULPS * step[deep]
    logarithm, root = np.log(sigma[deep] / unit) / np.log(4), np.sqrt(sigma[deep] / unit) - 1
    w1, w4, w16 = 1 - 2 * logarithm + root, 3 * logarithm - 2 * root, root - logarithm
    virtualities = [rounded[plain], rounded[near] + step[near], mu + unit, mu + 4 * unit, mu + 16 * unit]
    weights = [1 - share[plain], share[near], w1, w4, w16]
    return (
        np.concatenate([plain, near, deep, deep, deep]),
        np.concatenate(virtualities),
        np.concatenate(weights),
    )
