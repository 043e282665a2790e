"""The form for scales that lie far apart, for thresholds, and for poles beyond the two of real glued lines.

    ∫ dd ∫ dσ₀ N(σ₀, σ₀ + d)/∏ⱼ(σ₀ − xⱼ(d) + iεⱼ),      d = σ₁ − σ₀.

N is the numerator of another form, the body. The poles xⱼ are those of the glued lines, with their widths,
and those of collinear.py. The methods see plain ranges: pieces.py maps σ₀ between its singular points, and
does the poles. Each εⱼ is the run's `eps` times the distance from its pole to the nearest singular point, so
it follows the smallest scale at each energy, and leaves no √ε on a threshold.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common import context
from pygloop.common.types import Floats
from pygloop.integration.axes import Axis, Range
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.routes.gluing.angles.collinear import Denominator
from pygloop.routes.gluing.forms import pieces
from pygloop.routes.gluing.forms.pieces import Kind, Pieces, sum_by
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.frame import Flags, Indices, Numbers

MOST_PIECES = 256  # of the σ₀ axis: far more than the marks of any built-in blobs make
# What ε leaves of the integral of the modulus, in units of `eps`: it comes with two logarithms at most.
EPS_EFFECT = 100.0


class Points(NamedTuple):
    owner: Indices
    sigmas: Floats  # the rows σ₀, σ₁ and d
    weights: Numbers  # with the poles and the Jacobian

    def take(self, index: Indices) -> Points:
        return Points(self.owner[index], self.sigmas[:, index], self.weights[index])


@dataclass(frozen=True, eq=False)
class Graded(Integrand):
    body: Timelike

    needs_survey = False

    @property
    def constant(self) -> complex:
        return self.body.constant

    @cached_property
    def _orders(self) -> dict[Denominator, int]:
        return Counter([*map(Denominator.of, self.body.frame.glued), *self.body.product.poles])

    def _places(self, difference: Floats) -> tuple[Floats, Floats]:
        """The poles and the singular points, as [σ₀ or σ₁, d, number]."""
        poles = np.array([[pole.place(line, difference) for pole in self._orders] for line in (0, 1)])
        marks = self.body.singularities.exact_sigmas(difference)
        if math.isfinite(mass := self.body.scales.regulator):  # ε must stay below it, at both poles
            light = np.full(len(difference), mass)
            beside = np.array([[light, light - difference], [light + difference, light]])
            marks = np.concatenate([marks, beside.transpose(0, 2, 1)], axis=2)
        return poles.transpose(0, 2, 1), marks

    def _pieces(
        self, difference: Floats, poles: Floats, marks: Floats, finest: float = math.inf
    ) -> tuple[Pieces, Flags]:
        """The pieces of σ₀ at each d, and whether each is on a side of q⃗² = 0 that the body uses there."""
        found = pieces.cut(poles, marks, self.body.scale, finest)
        if self.body.product.own:
            found.rooms[:, found.kind != Kind.GAP] = 0.0  # a blob of the user's may be singular at any pole
        edge = marks[:, found.row, 0]
        is_real = pieces.distance(found.ends[0], edge) > pieces.distance(edge, found.ends[1])
        real, beyond = self.body.sides(difference)
        return found, np.where(is_real, real[found.row], beyond[found.row])

    def _points(self, chosen: Pieces, difference: Floats, v: Floats, power: int, eps: float) -> Points:
        """The points at `v` in the chosen pieces: one in a gap, and two in a window."""
        gaps, windows = np.flatnonzero(chosen.kind == Kind.GAP), np.flatnonzero(chosen.kind != Kind.GAP)
        places, jacobian = pieces.across_gaps(chosen.take(gaps), v[gaps], power)
        around, widths = chosen.take(windows), np.array([pole.width for pole in self._orders])
        orders = [1 if pole.width else order for pole, order in self._orders.items()]
        r, above, below = pieces.across_windows(around, v[windows], eps, widths, orders, power)
        owner = np.concatenate([gaps, windows, windows])
        places = np.concatenate([places, around.ends[0] + r, around.ends[0] - r], axis=1)
        weights, difference = np.concatenate([jacobian, above, below]), difference[owner]
        for number, (pole, order) in enumerate(self._orders.items()):
            place = np.array([pole.place(line, difference) for line in (0, 1)])
            denominator = pieces.distance(place, places) + 1j * pole.width
            inside = chosen.pole[owner] == number  # the window has done this pole, or its first power
            weights /= np.where(inside, denominator ** (order - 1) if pole.width else 1.0, denominator**order)
        return Points(owner, np.vstack([places, difference]), weights)

    def _sums(self, points: Points, count: int, angles: Sequence[Floats], bias: float) -> Approximate:
        """The weighted values of the body, added up for each owner."""
        loop = self.body.frame.exact_loop(points.sigmas)
        variables = (*points.sigmas[:2], *(angle[points.owner] for angle in angles))
        values, relative = self.body.values(loop, variables)
        values = points.weights * values
        rounding = np.bincount(points.owner, (math.ulp(1.0) + relative) * np.abs(values), count)
        sums, neglected = sum_by(points.owner, values, count), self.body.neglected / self.body.angular_volume
        return Approximate(sums, (bias + self.body.bias) * np.abs(sums) + rounding + neglected)


class GradedInOrder(Graded):
    """The axes are d, then the pieces of σ₀ laid end to end with a length of 1 each, and then the angles."""

    @property
    def scale(self) -> float:
        return self.body.scale

    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(), Range(0, MOST_PIECES), *self.body.poles[2:])

    def _places(self, difference: Floats) -> tuple[Floats, Floats]:
        poles, marks = super()._places(difference)
        if not self.body.product.own:
            return poles, marks
        edges = np.array(self.body.edges.added_to(list(marks[0].T), difference))[marks.shape[2] :].T
        return poles, np.concatenate([marks, [edges, edges + difference[:, None]]], axis=2)

    def _used_pieces(self, difference: Floats) -> Pieces:
        found, is_used = self._pieces(difference, *self._places(difference))
        return found.take(np.flatnonzero(is_used))

    def count_pieces(self, difference: Floats) -> Indices:
        return np.bincount(self._used_pieces(difference).row, minlength=len(difference))

    def _locate(self, difference: Floats, place: Floats, eps: float) -> Points:
        first = np.diff(difference, prepend=np.nan) != 0  # points come in long runs at one d
        found, row = self._used_pieces(difference[first]), np.cumsum(first) - 1
        starts = np.searchsorted(found.row, np.arange(row[-1] + 2))
        number = np.floor(place).astype(np.intp)
        inside = np.flatnonzero((number < np.diff(starts)[row]) & (place > number))
        chosen = found.take((starts[row] + number)[inside])
        points = self._points(chosen, difference[inside], (place - number)[inside], 1, eps)
        return points._replace(owner=inside[points.owner])

    def numerator(self, difference: Floats, place: Floats, *angles: Floats) -> Approximate:
        # To read ε asks the method to measure its effect. That is how a divergence at a pole comes to light.
        eps = self.eps / self.scale if self.body.may_diverge else context.current().eps
        points = self._locate(difference, place, eps)
        return self._sums(points, len(place), angles, EPS_EFFECT * eps)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        if level == 0:
            declared = [*self.body.singularities.exact_differences, *self.body.distant_differences]
            return self.body.edges.added_to(declared)
        if level == 1:
            return list(range(1, 1 + self.count_pieces(outer[0]).max(initial=1)))
        points = self._locate(outer[0], outer[1], context.current().eps)
        image = np.ones(len(points.owner), np.intp)
        image[np.unique(points.owner, return_index=True)[1]] = 0
        of_lines = self.body.singularities.latitudes(self.body.frame.exact_loop(points.sigmas))
        latitudes = np.array(self.body.edges.added_to(of_lines, points.sigmas[2], points.sigmas[0]))
        found = np.full((2, len(outer[0]), len(latitudes)), np.nan)
        found[image, points.owner] = latitudes.T
        return [math.nan, *found[0].T, *found[1].T]

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        return (0.0, self.count_pieces(outer[0])) if level == 1 else None
