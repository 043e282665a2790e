"""The maps from the unit cube to σ that QMC adapts to the integrand.

Each axis is cut into segments at its known steps and singular points, and the pole has a segment of its own.
A segment owns whole slots of the unit interval, so that its ends fall between the cells of a Sobol' net and
cost no accuracy. Inside it a monotone spline shapes the density (csrc/sampling/spline.simd.c). A density
with steps, as in VEGAS, would spoil the convergence on smooth numerators.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pygloop._core import sample_points
from pygloop._core.sample_points import SLOTS
from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.folding import FoldedAxis, Folding
from pygloop.integration.sampling.splines import BIN_WIDTH, BINS, LOG_SHARE_OF_FLANKS, WIDTHS, Segment, cubics

MOST_CUTS = 6  # on one axis, so that every segment can have a few slots
CLOSEST_CUTS = 1e-9  # cuts at a smaller relative distance are one point that was computed in two ways
FAR_APART = 1e4  # a segment with ends in this ratio may hold the flanks of two features, and is cut
JITTER = 0.2  # splines slide by this many bins: many cells of a net, yet the density changes by only 5%
SMOOTH_SHARE = 0.03  # this share of |w|² always counts as variance, so that smooth regions keep some points
POLE_DISCOUNT = 0.6  # on the pole's segment the weight hardly varies, so it needs less than its share


@dataclass(frozen=True)
class Maps:
    """For every segment of every axis, in order: how many slots it owns, and the knots of its spline."""

    slots: NDArray[np.int64]
    knots: Floats


@dataclass(frozen=True)
class MapTables:
    """Maps as the compiled code reads them."""

    slots: Floats
    cubics: Floats

    def apply(self, uniform: Floats, axes: Floats, jitter: float) -> tuple[Floats, Floats]:
        """The points, and the bins that they fall in. `jitter`, from −1 to 1, slides the splines a little.

        Without it a step would sit at the same place in its cell in every replica. Near the cell's edge it
        could then escape them all, and leave an error that their spread does not show.
        """
        return sample_points.map_splines(uniform, axes, self.slots, self.cubics, BIN_WIDTH, JITTER * jitter)

    def norms(self, weights: Complexes, bins: Floats, pairs: NDArray[np.intp] | None = None) -> Floats:
        """The root of the variance that each bin causes. `pairs` are the neighbours in a net."""
        shape = self.cubics.shape[:2]
        if not 1e-300 < (unit := np.abs(weights).max()) < math.inf:
            return np.zeros(shape)
        squares = np.tile(_variances(weights / unit, pairs), len(bins))
        norms: Floats = unit * np.sqrt(np.bincount(bins.astype(np.intp).ravel(), squares, math.prod(shape)))
        return norms.reshape(shape)


class Segmentation:
    """The segments of all axes of a problem, and the maps on them."""

    def __init__(self, problem: Problem, folding: Folding) -> None:
        self._segments: list[Segment] = []
        self._rows: list[slice] = []  # of each axis
        self._first_weights: list[float] = []
        for level, axis in enumerate(folding.axes):
            found = axis.centred.shifted(problem.breakpoints[level]) if problem.breakpoints else []
            declared = axis.centred.shifted(problem.fixed_points(level)) + axis.centred.borders()
            segments = _segments(axis, declared, found, problem)
            self._rows.append(slice(len(self._segments), len(self._segments) + len(segments)))
            self._segments += segments
            # Breakpoints make many segments. Half of the points then start near the scale, as without them.
            bulk = len(segments) * _bulk_shares(segments, axis) * bool(found)
            self._first_weights += (1 + bulk).tolist()

    def first_maps(self) -> Maps:
        knots = np.array([segment.first_knots() for segment in self._segments])
        return Maps(self._share_slots(np.array(self._first_weights), 1.0), knots)

    def adapted(self, maps: Maps, norms: Floats, defensive: float) -> Maps:
        """Better maps, from the root of the variance that each bin of the present ones causes.

        The share `defensive` of the points stays on the initial maps.
        """
        if not norms.any():
            return maps
        # The variance is least if each bin gets a share √(its present share × its part of the variance).
        wanted = norms / norms.max() * np.sqrt(maps.slots[:, None] * WIDTHS)
        rows = zip(self._segments, maps.knots, wanted, strict=True)
        knots = np.array([segment.adapted(old, own, defensive) for segment, old, own in rows])
        discounts = [POLE_DISCOUNT if segment.is_pole else 1 for segment in self._segments]
        return Maps(self._share_slots(wanted.sum(axis=1) * discounts, defensive), knots)

    def tables(self, maps: Maps) -> MapTables:
        columns = [(s.lower, s.upper, s.unit, number * BINS) for number, s in enumerate(self._segments)]
        starts = (np.cumsum(maps.slots) - maps.slots) % SLOTS / SLOTS
        rows = np.column_stack([starts, SLOTS / maps.slots, columns])
        slots = np.repeat(rows, maps.slots, axis=0).reshape(len(self._rows), SLOTS, -1)
        return MapTables(slots, cubics(maps.knots, [segment.steepest for segment in self._segments]))

    def fits(self, maps: Maps) -> bool:
        filled = all(maps.slots[rows].sum() == SLOTS for rows in self._rows)
        return bool(filled and (maps.slots > 0).all() and (np.diff(maps.knots) > 0).all())

    def _share_slots(self, weights: Floats, defensive: float) -> NDArray[np.int64]:
        axes = (weights[rows] for rows in self._rows)
        return np.concatenate([_apportion(weight + defensive / 2 * weight.mean()) for weight in axes])


def _variances(weights: Complexes, pairs: NDArray[np.intp] | None) -> Floats:
    """What each point adds to the variance.

    In Monte Carlo that is |w|². A net integrates the smooth part of w almost exactly, and leaves the
    differences between neighbours.
    """
    variances = np.abs(weights) ** 2
    if pairs is not None:
        variances *= SMOOTH_SHARE
        variances[pairs] += np.abs(weights[pairs[0]] - weights[pairs[1]]) ** 2 / 4
    return variances


def _apportion(weights: Floats) -> NDArray[np.int64]:
    """Slots for each segment: one, and then each further one to where it lowers Σ mass²/slots the most."""
    held = np.arange(1, SLOTS)
    gains = weights[:, None] ** 2 / (held * (held + 1))
    winners = np.argsort(-gains, axis=None, kind="stable")[: SLOTS - len(weights)] // len(held)
    return 1 + np.bincount(winners, minlength=len(weights)).astype(np.int64)


def _segments(axis: FoldedAxis, declared: list[float], found: list[float], problem: Problem) -> list[Segment]:
    """`found` are the breakpoints of the survey. They are all used, since it has limited their number."""
    eps, scale = problem.absolute_eps * axis.centred.eps_factor, problem.scale
    ends = [axis.lower, axis.upper]
    for x in [axis.reach, *(abs(point) for point in declared if axis.side * point > -axis.reach)]:
        distinct = not any(math.isclose(x, end, rel_tol=CLOSEST_CUTS) for end in ends)
        if max(axis.lower, eps) < x < axis.upper and distinct and len(ends) < MOST_CUTS + 2:
            ends.append(x)
    ends += {abs(x) for x in found if axis.lower < abs(x) < axis.upper} - set(ends)
    if found:
        ends += _middle_cuts(sorted(ends), scale)[: SLOTS - len(ends)]
    nearest = eps if axis.sign or found else None
    segments = [Segment.between(*pair, scale, nearest, len(problem.axes)) for pair in pairwise(sorted(ends))]
    if found:
        segments = [replace(segment, log_share=LOG_SHARE_OF_FLANKS) for segment in segments]
    return [Segment.pole(axis.upper), *segments] if axis.crosses_pole else segments


def _bulk_shares(segments: list[Segment], axis: FoldedAxis) -> Floats:
    """Of points that are even on a finite axis, or fall off as 1/x² beyond the scale on an infinite one."""
    ends = np.array([(segment.lower, segment.upper) for segment in segments]) - axis.lower
    below = ends / axis.unit if axis.upper < math.inf else 1 - 1 / (1 + ends / axis.unit)
    shares: Floats = (below[:, 1] - below[:, 0]) * [0.5 if one.is_pole else 1 for one in segments]
    return shares


def _middle_cuts(ends: list[float], scale: float) -> list[float]:
    """Further cuts, half way in ln x between breakpoints that are far apart, or far from the scale."""
    places = sorted({scale, *(x for x in ends if 0 < x < math.inf)})
    middles = [math.sqrt(low) * math.sqrt(high) for low, high in pairwise(places) if high > FAR_APART * low]
    return [x for x in middles if ends[0] < x < ends[-1]]
