"""The multiscale form for sampling: a bounded integrand on the unit square, with any angles after it.

The first axis runs through the intervals of d one after another. The second runs through all the intervals of
σ₀ at once, so that most of what cancels between them cancels at every point.

Two poles at a small distance δ leave terms in 1/δ that cancel only in the integral. So the numerator's value
between them is subtracted over the whole line, where

    ∫ dσ₀ 1/∏ⱼ(σ₀ − xⱼ + iε) = 0.

A logarithm at the glued poles still leaves such terms. They are cut off smoothly at very small |d|.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from pygloop.common import context
from pygloop.common.types import Flags, Floats
from pygloop.integration.axes import Axis, Range
from pygloop.integration.integrand import Approximate
from pygloop.routes.gluing.forms import intervals
from pygloop.routes.gluing.forms.intervals import Intervals, distance, sum_by
from pygloop.routes.gluing.forms.multiscale import EPS_EFFECT, Multiscale, SigmaNodes

# Two poles count as close if the other singular points are this many times further away than they are apart.
POLE_ISOLATION = 3.0
# The relative error allowed for the cut-off at small |d|.
DAMPING_BIAS = 1e-5


class MultiscaleCube(Multiscale):
    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(0, 1), Range(0, 1), *self.base.poles[2:])

    @property
    def _cutoff(self) -> float:
        """The |d| below which the integral is less than DAMPING_BIAS. On a threshold it goes as √d."""
        scales = self.base.scales
        return min(scales.finest, self.base.frame.tau) * (DAMPING_BIAS / EPS_EFFECT) ** (
            1 + scales.is_pinched
        )

    @cached_property
    def _energy_intervals(self) -> tuple[Intervals, Floats]:
        """The intervals of d, and where each begins on the axis. The more decades, the longer its share."""
        base = self.base
        spans = intervals.divide_without_poles(
            base.singularities.exact_differences, base.scale, base.scales.finest
        )
        if base.is_singular_at_pole:
            spans.spacings[spans.ends[:, 0] == 0] = self._cutoff
        shares = np.arcsinh(np.sqrt(np.maximum(spans.length / spans.spacings, 1.0))).sum(axis=0)
        return spans, np.append(0.0, np.cumsum(shares)) / shares.sum()

    def numerator(self, u: Floats, v: Floats, *angles: Floats) -> Approximate:
        spans, starts = self._energy_intervals
        number = np.clip(np.searchsorted(starts, u) - 1, 0, len(starts) - 2)
        share, inset = np.diff(starts)[number], math.ulp(1.0)
        within = np.clip((u - starts[number]) / share, inset, 1 - inset)
        (difference, _), jacobian = intervals.map_regular(spans.take(number), within, 2)
        eps = context.current().eps
        points = self._nodes_in_sigma(difference, v, eps)
        damping = difference**2 / (difference**2 + self._cutoff**2)
        points = points._replace(weights=points.weights * (damping * jacobian / share)[points.owner])
        return self._sums(points, len(u), angles, EPS_EFFECT * eps + DAMPING_BIAS)

    def _nodes_in_sigma(self, difference: Floats, v: Floats, eps: float) -> SigmaNodes:
        """The node at `v` in every interval of σ₀, and one between close poles for the value to subtract."""
        poles, breakpoints = self._places(difference)
        found, is_used = self._intervals(difference, poles, breakpoints, self.base.scales.finest)
        middle, is_close = _between_closest(poles, breakpoints)
        real, imaginary = self.base.sides(difference)
        is_close &= np.where(distance(middle, breakpoints[:, :, 0]) > 0, real, imaginary)
        needed = np.flatnonzero(is_used | is_close[found.row])
        found, is_used = found.take(needed), is_used[needed]
        points = self._points(found, difference[found.row], v[found.row], 2, eps)
        used, points = np.flatnonzero(is_used[points.owner]), points._replace(owner=found.row[points.owner])
        close = np.flatnonzero(is_close)
        total = sum_by(points.owner, points.weights, len(v))[close]
        between = SigmaNodes(close, np.vstack([middle, difference])[:, close], -total)
        both = zip(points.take(used), between, strict=True)
        return SigmaNodes._make(np.concatenate(parts, axis=-1) for parts in both)


def _between_closest(poles: Floats, breakpoints: Floats) -> tuple[Floats, Flags]:
    """The σ halfway between the two closest poles at each d, and whether those count as close."""
    first, second = (
        poles[:, :, list(side)] for side in zip(*combinations(range(poles.shape[2]), 2), strict=True)
    )
    apart = np.abs(distance(first, second))
    rows, pair = np.arange(len(apart)), apart.argmin(axis=1)
    middle = (first + second)[:, rows, pair] / 2
    elsewhere = np.abs(breakpoints).min(axis=0) > 0
    nearest = np.where(elsewhere, np.abs(distance(middle[:, :, None], breakpoints)), np.inf).min(axis=1)
    return middle, POLE_ISOLATION * apart[rows, pair] < nearest
