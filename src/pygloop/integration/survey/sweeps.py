"""The pieces of a survey that look for features: parallel lines along one axis, and rays along several."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pygloop.common.types import Floats
from pygloop.integration.axes import Axis
from pygloop.integration.problem import Problem
from pygloop.integration.survey.decades import RayAnalysis
from pygloop.integration.survey.findings import Feature, Findings, merged
from pygloop.integration.survey.lines import (
    BULK_DECADES,
    DECADE,
    Subrange,
    generic_points,
    profile,
    quasi_random,
)
from pygloop.integration.survey.peaks import Detection, narrow_peaks

REACH = 33  # decades: 30, and room to see a feature there fall off again
MOST_EXCESS = 12.0  # a range that is far longer than the scale gets up to so many more fine decades
MOST_KEPT = 400  # features of one sweep, the largest
RAY_SIZE = 32  # points in a decade of `Rays`
_RAY_T = np.arange(REACH * RAY_SIZE) * (DECADE / RAY_SIZE)


class Grid(NamedTuple):
    """Points that are even in the t of a `Subrange`."""

    size: int  # points in a decade
    reach: int  # decades on each side
    steps: tuple[int, ...]  # of the coarser grids against which a peak counts as narrow
    has_far_side: bool = True  # or else it lies only at t < 0


class _Line(NamedTuple):
    """The points of a grid on a subrange."""

    sigma: Floats
    measure: Floats
    rounding: Floats
    decades: Floats  # from t = 0
    inward: int  # the number of points at t < 0
    bulk: slice
    cost: int


@lru_cache(maxsize=32)  # the points of a scan have the same ones
def _line(axis: int, subrange: Subrange, grid: Grid) -> _Line:
    size, reach, _, has_far_side = grid
    inward = round(reach + (subrange.excess if reach == REACH else min(subrange.excess, MOST_EXCESS))) * size
    # The shift keeps the points off round numbers, and off the diagonals between two axes.
    decades = (np.arange(-inward, reach * size * has_far_side) + quasi_random(1, axis)) / size
    sigma, measure, rounding = subrange.at(decades * DECADE)
    bulk = slice(*decades.searchsorted([-BULK_DECADES - subrange.excess, BULK_DECADES]))
    return _Line(sigma, measure, rounding, np.abs(decades), inward, bulk, int(np.isfinite(sigma).sum()))


@dataclass(frozen=True)
class ParallelLines:
    """Lines through `points`, along one subrange. `measure` is that of the other axes at each point."""

    axis: int
    subrange: Subrange
    grid: Grid
    points: Floats
    measure: Floats
    depth: float = 0.0  # the decades by which the points may lie outside the bulk

    @property
    def cost(self) -> int:
        return _line(self.axis, self.subrange, self.grid).cost * len(self.measure)

    def __call__(self, problem: Problem) -> Findings:
        line, moving = _line(self.axis, self.subrange, self.grid), [[self.axis]] * len(self.measure)
        sigma = np.repeat(self.points[:, :, None], len(line.sigma), axis=2)
        sigma[self.axis] = line.sigma
        with np.errstate(all="ignore"):
            decades, measure = line.decades + self.depth, self.measure[:, None] * line.measure
            analysis = _Analysis(problem, sigma, decades, measure, self.grid.size, moving)
            analysis.measure_bulk(line.bulk)
            if self.grid.reach == REACH:
                analysis.find_scales(slice(line.inward - 1, None, -1), line.rounding[None])
                if self.grid.has_far_side:
                    analysis.find_scales(slice(line.inward, None), line.rounding[None])
            analysis.find_peaks(self.grid.steps)
        return analysis.findings()


@dataclass(frozen=True)
class Rays:
    """Lines on which several variables leave the bulk together, each towards an anchor or infinity."""

    count: int

    @property
    def cost(self) -> int:
        return len(_RAY_T) * self.count

    def __call__(self, problem: Problem) -> Findings:
        sigma, measure, rounding, moving = _rays(problem.axes, problem.scale, self.count)
        with np.errstate(all="ignore"):
            analysis = _Analysis(problem, sigma, _RAY_T / DECADE + 1, measure, RAY_SIZE, moving)
            analysis.find_scales(slice(None), np.tile(rounding, (problem.components, 1)))
        return analysis.findings()


@lru_cache(maxsize=4)  # the points of a scan have the same ones
def _rays(axes: tuple[Axis, ...], scale: float, count: int) -> tuple[Floats, Floats, Floats, list[list[int]]]:
    """Along each ray: σ, the measure, the rounding of the distances, and the axes that move."""
    sigma, measures, _ = np.repeat(generic_points(axes, scale, count)[..., None], len(_RAY_T), axis=-1)
    moving, rounding = [], np.zeros(sigma.shape)
    for line in range(count):
        # Half of the rays move every axis, and the others a pair. Half move all of them the same way.
        first, apart = line // 2 % len(axes), 1 + line // (2 * len(axes)) % (len(axes) - 1)
        moving.append([first, (first + apart) % len(axes)] if line % 2 else list(range(len(axes))))
        for j in moving[-1]:
            subranges, draw = Subrange.all_of(axes[j], scale), quasi_random(count, j)[line]
            way = (draw * 4 * len(subranges) % 2 if line % 4 > 1 else quasi_random(count, -1)[line] * 2) < 1
            t = (_RAY_T + draw * 8 * len(subranges) % 1 * DECADE) * (1 if way else -1)
            sigma[j, line], measures[j, line], rounding[j, line] = subranges[int(draw * len(subranges))].at(t)
    return sigma, measures.prod(axis=0), rounding.max(axis=0), moving


class _Analysis:
    """The `profile` along some lines, with a row for each line of each component, and what it shows.

    A decade has `size` points, and `moving` lists for each line the axes along which it runs.
    """

    def __init__(
        self,
        problem: Problem,
        sigma: Floats,
        decades: Floats,
        measure: Floats,
        size: int,
        moving: list[list[int]],
    ) -> None:
        values, errors, self._found = profile(problem, sigma, decades)
        self._sigma, self._size, self._moving = sigma, size, moving
        self._values = values.reshape(-1, len(decades))
        self._errors = errors.reshape(-1, len(decades))
        self._measure = np.tile(measure, (problem.components, 1))

    def measure_bulk(self, bulk: slice) -> None:
        """Find the largest contribution in the bulk, and a typical point of it."""
        found = self._found
        contributions = np.fmax(np.abs(self._values[:, bulk]) * self._measure[:, bulk], 0.0)
        contributions = contributions.reshape(len(found.bulk), len(self._moving), -1)
        largest = contributions.max(axis=0)
        if hits := np.count_nonzero(largest):
            # The median of the contributions is a typical point. Their maximum is often a singular one.
            sums = largest[line := int(largest.sum(axis=1).argmax())].cumsum()
            point = sums.searchsorted(sums[-1] / 2)
            found.bulk, found.support = contributions.max(axis=(1, 2)).tolist(), hits / largest.size
            found.typical_point = self._sigma[:, line, bulk][:, point].tolist()

    def find_peaks(self, steps: tuple[int, ...]) -> None:
        for step in steps:
            for detection in narrow_peaks(self._values, self._errors, self._measure, step):
                self._found.features += self._features(detection, slice(None))

    def find_scales(self, ray: slice, rounding: Floats) -> None:
        """Look for distant scales along the rays that these points of the lines make.

        Noise that it finds there is added to the errors, so that it is not taken for narrow peaks.
        """
        errors, measure = self._errors[:, ray], self._measure[:, ray]
        decades = RayAnalysis(self._values[:, ray], errors, measure, rounding[:, ray], self._size)
        for detection in decades.features(nearest=round(BULK_DECADES)):
            self._found.features += self._features(detection, ray)
        for detection in decades.losses():
            self._found.noisy += self._features(detection, ray)
        if decades.noise.any():
            errors += decades.noise.repeat(self._size, axis=1) / measure

    def findings(self) -> Findings:
        found = self._found
        found.features = merged(found.significant(found.features)[:MOST_KEPT])
        found.noisy = found.significant(found.noisy)[:1]
        return found

    def _features(self, detection: Detection, points: slice) -> list[Feature]:
        """One for each axis along which the detection runs."""
        component, line = divmod(detection.row, len(self._moving))
        sigma = self._sigma[:, line, points]
        span = sigma[:, max(detection.first, 0) : detection.last + 1]
        lower, upper = np.nanmin(span, axis=1).tolist(), np.nanmax(span, axis=1).tolist()
        contribution, point = detection.contribution * DECADE / self._size, sigma[:, detection.peak].tolist()
        return [
            Feature(j, lower[j], upper[j], detection.is_narrow, component, contribution, point)
            for j in self._moving[line]
        ]
