"""Blobs that are singular at or near the pole of a massive glued line.

A blob is a function of q² = μ + σ, which keeps σ only to 1e-16·μ, while the integral needs it down to σ = ε.
So the blob is interpolated between the two doubles on either side of μ + σ. Very close to a
threshold it is α + β ln|σ| + γ√|σ| + O(σ) on each side, and three values further out fix α, β and γ.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pygloop.common.types import Complexes, Floats, Indices
from pygloop.routes.gluing.forms.intervals import sum_by
from pygloop.routes.gluing.frame import LoopMomenta, Shell

# Within this share of μ, the rounding of μ + σ is more than 1e-12 of σ.
NEAR_POLE = 1e-4
# The three values lie at 1, 4 and 16 times this many units in the last place from μ.
NEAREST_ULPS = 2


class ThresholdAtPole(NamedTuple):
    """A massive glued line with a threshold of a blob at or near its pole."""

    line: int
    mu: float
    on_threshold: bool


def singular_lines(glued: Sequence[Shell], thresholds: Sequence[Shell]) -> list[ThresholdAtPole]:
    found = []
    for line, pole in enumerate(glued):
        gaps = [abs(shell.complex_mass - pole.mass) for shell in thresholds if shell.corner == pole.corner]
        if pole.mass > 0 and min(gaps, default=np.inf) < NEAR_POLE * pole.mass:
            found.append(ThresholdAtPole(line, pole.mass, min(gaps) == 0))
    return found


def evaluate(
    function: Callable[..., Complexes],
    loop: LoopMomenta,
    variables: Sequence[Floats],
    lines: Sequence[ThresholdAtPole],
) -> Complexes:
    """function(loop, *variables), interpolated near the poles of `lines`. The variables begin with σ₀, σ₁."""
    if not lines:
        return function(loop, *variables)
    count = len(loop.t)
    owner, weight = np.arange(count), np.ones(count)
    for line, mu, on_threshold in lines:
        index, virtualities, shares = _stencil(mu, variables[line][owner], on_threshold)
        owner, weight, loop = owner[index], weight[index] * shares, loop.take(index)
        loop = loop._replace(q1sq=virtualities) if line else loop._replace(q0sq=virtualities)
    values = weight * function(loop, *(variable[owner] for variable in variables))
    return sum_by(owner, values, count)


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
