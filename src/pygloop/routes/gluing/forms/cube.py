"""The graded form on a unit square, with an integrand that is bounded and can be taken in any order.

The first axis runs through the gaps in d one after another. The second runs through all the pieces of σ₀ at
once, so that most of what cancels between them cancels at every point. Any angles follow.

Two poles at a small distance δ leave terms in 1/δ that cancel only in the integral. So the numerator's value
between them is subtracted over the whole line, where

    ∫ dσ₀ 1/∏ⱼ(σ₀ − xⱼ + iε) = 0.

A logarithm at the glued poles still leaves such terms. They are faded out at very small |d|.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from pygloop.common import context
from pygloop.common.types import Floats
from pygloop.integration.axes import Axis, Range
from pygloop.integration.integrand import Approximate
from pygloop.routes.gluing.forms import pieces
from pygloop.routes.gluing.forms.graded import EPS_EFFECT, Graded, Points
from pygloop.routes.gluing.forms.pieces import Pieces, distance, sum_by
from pygloop.routes.gluing.frame import Flags

# Two poles are close if no singular point, but one on a pole, lies within this many times their distance.
CLOSE_POLES = 3.0
# The relative error allowed for leaving out the energies at which the glued poles all but meet.
FADING_BIAS = 1e-5


class GradedCube(Graded):
    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(0, 1), Range(0, 1), *self.body.poles[2:])

    @property
    def _fading(self) -> float:
        """The |d| below which the integral is less than FADING_BIAS. On a threshold it goes as √d."""
        scales = self.body.scales
        return min(scales.finest, self.body.frame.tau) * (FADING_BIAS / EPS_EFFECT) ** (1 + scales.is_pinched)

    @cached_property
    def _energy_gaps(self) -> tuple[Pieces, Floats]:
        """The gaps, and where each begins on the axis. A gap's share grows with its number of decades."""
        body = self.body
        gaps = pieces.gaps_between(body.singularities.exact_differences, body.scale, body.scales.finest)
        if body.is_singular_at_pole:
            gaps.rooms[gaps.ends[:, 0] == 0] = self._fading
        shares = np.arcsinh(np.sqrt(np.maximum(gaps.length / gaps.rooms, 1.0))).sum(axis=0)
        return gaps, np.append(0.0, np.cumsum(shares)) / shares.sum()

    def numerator(self, u: Floats, v: Floats, *angles: Floats) -> Approximate:
        gaps, starts = self._energy_gaps
        number = np.clip(np.searchsorted(starts, u) - 1, 0, len(starts) - 2)
        share, inset = np.diff(starts)[number], math.ulp(1.0)
        within = np.clip((u - starts[number]) / share, inset, 1 - inset)
        (difference, _), jacobian = pieces.across_gaps(gaps.take(number), within, 2)
        eps = context.current().eps
        points = self._across_line(difference, v, eps)
        faded = difference**2 / (difference**2 + self._fading**2)
        points = points._replace(weights=points.weights * (faded * jacobian / share)[points.owner])
        return self._sums(points, len(u), angles, EPS_EFFECT * eps + FADING_BIAS)

    def _across_line(self, difference: Floats, v: Floats, eps: float) -> Points:
        """The points at `v` in every piece, and one between close poles for the value to subtract."""
        poles, marks = self._places(difference)
        found, is_used = self._pieces(difference, poles, marks, self.body.scales.finest)
        middle, is_close = _between_closest(poles, marks)
        real, beyond = self.body.sides(difference)
        is_close &= np.where(distance(middle, marks[:, :, 0]) > 0, real, beyond)
        needed = np.flatnonzero(is_used | is_close[found.row])
        found, is_used = found.take(needed), is_used[needed]
        points = self._points(found, difference[found.row], v[found.row], 2, eps)
        used, points = np.flatnonzero(is_used[points.owner]), points._replace(owner=found.row[points.owner])
        close = np.flatnonzero(is_close)
        total = sum_by(points.owner, points.weights, len(v))[close]
        between = Points(close, np.vstack([middle, difference])[:, close], -total)
        both = zip(points.take(used), between, strict=True)
        return Points._make(np.concatenate(parts, axis=-1) for parts in both)


def _between_closest(poles: Floats, marks: Floats) -> tuple[Floats, Flags]:
    """The place halfway between the two poles that are closest at each d, and whether they are close."""
    first, second = (
        poles[:, :, list(side)] for side in zip(*combinations(range(poles.shape[2]), 2), strict=True)
    )
    apart = np.abs(distance(first, second))
    rows, pair = np.arange(len(apart)), apart.argmin(axis=1)
    middle = (first + second)[:, rows, pair] / 2
    elsewhere = np.abs(marks).min(axis=0) > 0
    nearest = np.where(elsewhere, np.abs(distance(middle[:, :, None], marks)), np.inf).min(axis=1)
    return middle, CLOSE_POLES * apart[rows, pair] < nearest
