"""The form for scales that lie far apart, for thresholds, and for poles beyond the two of real glued lines.

    ∫ dd ∫ dσ₀ N(σ₀, σ₀ + d)/∏ⱼ(σ₀ − xⱼ(d) + iεⱼ),      d = σ₁ − σ₀.

N is the numerator of another form, the base. The poles xⱼ are those of the glued lines, with their widths,
and those of collinear.py. The methods see plain ranges: intervals.py maps σ₀ between its singular points, and
integrates the poles. Each εⱼ is the run's `eps` times the distance from its pole to the nearest singular
point. So it follows the smallest scale at each energy, and leaves no √ε on a threshold.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common import context
from pygloop.common.types import Flags, Floats, Indices
from pygloop.integration.axes import Axis, Range
from pygloop.integration.delegation import forwarding
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.routes.gluing.angles import sphere
from pygloop.routes.gluing.angles.collinear import IsotropicDenominator
from pygloop.routes.gluing.forms import intervals
from pygloop.routes.gluing.forms.intervals import IntervalKind, Intervals, distance, sum_by
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.frame import Numbers

# The σ₀ axis has room for this many intervals, which is far more than any built-in blobs need.
MOST_INTERVALS = 256
# The iε changes the integral by at most this many times `eps`, since it comes with two logarithms at most.
EPS_EFFECT = 100.0
# Two poles count as close if the other singular points are this many times further away than they are apart.
POLE_ISOLATION = 3.0
# The relative error allowed for sampling's cut-off at small |d|.
DAMPING_BIAS = 1e-5


class SigmaNodes(NamedTuple):
    """The values of σ₀ at which the base is evaluated. Each adds to one point of the method."""

    owner: Indices  # the number of that point
    sigmas: Floats  # the rows σ₀, σ₁ and d
    weights: Numbers  # with the poles and the Jacobian

    def take(self, index: Indices) -> SigmaNodes:
        return SigmaNodes(self.owner[index], self.sigmas[:, index], self.weights[index])


@forwarding("base", "constant")
@dataclass(frozen=True, eq=False)
class Multiscale(Integrand):
    base: Timelike

    needs_survey = False

    @cached_property
    def _orders(self) -> dict[IsotropicDenominator, int]:
        return Counter([*map(IsotropicDenominator.of, self.base.frame.glued), *self.base.product.poles])

    def _places(self, difference: Floats) -> tuple[Floats, Floats]:
        """The poles and the singular points, each with the axes (σ₀ or σ₁, d, number)."""
        poles = np.array([[pole.place(line, difference) for pole in self._orders] for line in (0, 1)])
        breakpoints = self.base.singularities.exact_sigmas(difference)
        if math.isfinite(mass := self.base.scales.regulator):  # ε must stay below it, at both poles
            light = np.full(len(difference), mass)
            beside = np.array([[light, light - difference], [light + difference, light]])
            breakpoints = np.concatenate([breakpoints, beside.transpose(0, 2, 1)], axis=2)
        return poles.transpose(0, 2, 1), breakpoints

    def _intervals(
        self, difference: Floats, poles: Floats, breakpoints: Floats, finest: float = math.inf
    ) -> tuple[Intervals, Flags]:
        """The intervals of σ₀ at each d, and whether each is on a side of λ = 0 that the base uses there."""
        found = intervals.divide(poles, breakpoints, self.base.scale, finest)
        if self.base.product.user_factors:  # they may be singular at any pole
            found.spacings[:, found.kind != IntervalKind.REGULAR] = 0.0
        boundary = breakpoints[:, found.row, 0]
        is_real = distance(found.ends[0], boundary) > distance(boundary, found.ends[1])
        real, imaginary = self.base.sides(difference)
        return found, np.where(is_real, real[found.row], imaginary[found.row])

    def _points(self, chosen: Intervals, difference: Floats, v: Floats, power: int, eps: float) -> SigmaNodes:
        """The nodes at `v` in the chosen intervals: one in a regular interval, and two around a pole."""
        regular = np.flatnonzero(chosen.kind == IntervalKind.REGULAR)
        polar = np.flatnonzero(chosen.kind != IntervalKind.REGULAR)
        places, jacobian = intervals.map_regular(chosen.take(regular), v[regular], power)
        around, widths = chosen.take(polar), np.array([pole.width for pole in self._orders])
        orders = [1 if pole.width else order for pole, order in self._orders.items()]
        r, above, below = intervals.map_around_poles(around, v[polar], eps, widths, orders, power)
        owner = np.concatenate([regular, polar, polar])
        places = np.concatenate([places, around.ends[0] + r, around.ends[0] - r], axis=1)
        weights, difference = np.concatenate([jacobian, above, below]), difference[owner]
        for number, (pole, order) in enumerate(self._orders.items()):
            place = np.array([pole.place(line, difference) for line in (0, 1)])
            denominator = distance(place, places) + 1j * pole.width
            inside = chosen.pole[owner] == number  # the weights hold this pole, or its first power
            weights /= np.where(inside, denominator ** (order - 1) if pole.width else 1.0, denominator**order)
        return SigmaNodes(owner, np.vstack([places, difference]), weights)

    def _sums(self, points: SigmaNodes, count: int, angles: Sequence[Floats], bias: float) -> Approximate:
        """The weighted values of the base, added up for each point."""
        loop = self.base.frame.exact_loop(points.sigmas)
        variables = (*points.sigmas[:2], *(angle[points.owner] for angle in angles))
        values, relative = self.base.values(loop, variables)
        values = points.weights * values
        rounding = np.bincount(points.owner, (math.ulp(1.0) + relative) * np.abs(values), count)
        sums, neglected = sum_by(points.owner, values, count), self.base.neglected / self.base.angular_volume
        return Approximate(sums, (bias + self.base.bias) * np.abs(sums) + rounding + neglected)


@forwarding("base", "scale")
class MultiscaleNested(Multiscale):
    """The form for quadrature. Its axes are d, the intervals of σ₀ laid end to end, and the angles."""

    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(), Range(0, MOST_INTERVALS), *self.base.poles[2:])

    def _places(self, difference: Floats) -> tuple[Floats, Floats]:
        poles, breakpoints = super()._places(difference)
        if not self.base.product.user_factors:
            return poles, breakpoints
        declared = list(breakpoints[0].T)
        edges = np.array(self.base.edges.added_to(declared, difference))[len(declared) :].T
        return poles, np.concatenate([breakpoints, [edges, edges + difference[:, None]]], axis=2)

    def _used_intervals(self, difference: Floats) -> Intervals:
        found, is_used = self._intervals(difference, *self._places(difference))
        return found.take(np.flatnonzero(is_used))

    def count_intervals(self, difference: Floats) -> Indices:
        return np.bincount(self._used_intervals(difference).row, minlength=len(difference))

    def _locate(self, difference: Floats, place: Floats, eps: float) -> SigmaNodes:
        first = np.diff(difference, prepend=np.nan) != 0  # points come in long runs at one d
        found, row = self._used_intervals(difference[first]), np.cumsum(first) - 1
        starts = np.searchsorted(found.row, np.arange(row[-1] + 2))
        number = np.floor(place).astype(np.intp)
        inside = np.flatnonzero((number < np.diff(starts)[row]) & (place > number))
        chosen = found.take((starts[row] + number)[inside])
        points = self._points(chosen, difference[inside], (place - number)[inside], 1, eps)
        return points._replace(owner=inside[points.owner])

    def numerator(self, difference: Floats, place: Floats, *angles: Floats) -> Approximate:
        # Reading `self.eps` makes the method vary ε, which reveals a divergence at a pole.
        eps = self.eps / self.scale if self.base.may_diverge else context.current().eps
        points = self._locate(difference, place, eps)
        return self._sums(points, len(place), angles, EPS_EFFECT * eps)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        if level == 0:
            declared = [*self.base.singularities.exact_differences, *self.base.heavy_differences]
            return self.base.edges.added_to(declared)
        if level == 1:
            return list(range(1, 1 + self.count_intervals(outer[0]).max(initial=1)))
        points = self._locate(outer[0], outer[1], context.current().eps)
        image = np.ones(len(points.owner), np.intp)  # around a pole, 0 for the node at r and 1 for that at −r
        image[np.unique(points.owner, return_index=True)[1]] = 0
        of_lines = sphere.singular_cosines(self.base.product, self.base.frame.exact_loop(points.sigmas))
        cosines = np.array(self.base.edges.added_to(of_lines, points.sigmas[2], points.sigmas[0]))
        found = np.full((2, len(outer[0]), len(cosines)), np.nan)
        found[image, points.owner] = cosines.T
        return [math.nan, *found[0].T, *found[1].T]

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        return (0.0, self.count_intervals(outer[0])) if level == 1 else None


class MultiscaleCube(Multiscale):
    """The form for sampling: a bounded integrand on the unit square, with any angles after it.

    The first axis runs through the intervals of d one after another. The second runs through all the
    intervals of σ₀ at once, so that most of what cancels between them cancels at every point.

    Two poles at a small distance δ leave terms in 1/δ that cancel only in the integral. So the numerator's
    value between them is subtracted over the whole line, where ∫ dσ₀ 1/∏ⱼ(σ₀ − xⱼ + iε) = 0. A logarithm at
    the glued poles still leaves such terms. They are cut off smoothly at very small |d|.
    """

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
