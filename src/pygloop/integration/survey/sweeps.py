"""The pieces of a survey that look for features: bundles of lines along one axis, and rays along several."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pygloop.common.types import Floats
from pygloop.integration.problem import Problem
from pygloop.integration.survey.decades import Decades
from pygloop.integration.survey.findings import Feature, Findings, merged
from pygloop.integration.survey.lines import BULK_DECADES, DECADE, Gap, Profile, evenly, profile
from pygloop.integration.survey.peaks import Stretch, narrow_peaks

REACH = 33  # decades: 30, and room to see a feature there fall off again
MOST_EXCESS = 12.0  # a range that is far longer than the scale gets up to so many more fine decades
MOST_FEATURES = 400  # of one sweep, the heaviest


class Grid(NamedTuple):
    size: int  # points in a decade
    reach: int  # decades on each side
    steps: tuple[int, ...]  # of the coarser grids against which a peak counts as narrow
    has_far_side: bool = True  # or else it lies only at t < 0


FINE_NEAR = Grid(1024, 5, (4, 16, 64))
FINE_FAR = Grid(128, REACH, (4, 16))
COARSE_NEAR = Grid(64, 3, (4, 16))
COARSE_FAR = Grid(32, REACH, ())
AROUND_POINT = Grid(32, REACH, (), has_far_side=False)


class _Line(NamedTuple):
    """The points of a grid on a gap."""

    sigma: Floats
    measure: Floats
    rounding: Floats
    decades: Floats  # from t = 0
    inward: int  # the number of points at t < 0
    bulk: slice
    cost: int


@lru_cache(maxsize=32)  # the points of a scan have the same ones
def _line(axis: int, gap: Gap, grid: Grid) -> _Line:
    size, reach, _, has_far_side = grid
    inward = round(reach + (gap.excess if reach == REACH else min(gap.excess, MOST_EXCESS))) * size
    # The shift keeps the points off round numbers, and off the diagonals between two axes.
    decades = (np.arange(-inward, reach * size * has_far_side) + evenly(1, axis)) / size
    sigma, measure, rounding = gap.at(decades * DECADE)
    bulk = slice(*decades.searchsorted([-BULK_DECADES - gap.excess, BULK_DECADES]))
    return _Line(sigma, measure, rounding, np.abs(decades), inward, bulk, int(np.isfinite(sigma).sum()))


@dataclass(frozen=True)
class Bundle:
    """Parallel lines through `points`, along one gap. `measure` is that of the other axes at each point."""

    axis: int
    gap: Gap
    grid: Grid
    points: Floats
    measure: Floats
    depth: float = 0.0  # the decades by which the points may lie outside the bulk

    @property
    def cost(self) -> int:
        return _line(self.axis, self.gap, self.grid).cost * len(self.measure)

    def __call__(self, problem: Problem) -> Findings:
        line, moving = _line(self.axis, self.gap, self.grid), [[self.axis]] * len(self.measure)
        sigma = np.repeat(self.points[:, :, None], len(line.sigma), axis=2)
        sigma[self.axis] = line.sigma
        values = profile(problem, sigma, line.decades + self.depth)
        with np.errstate(all="ignore"):
            seen = _Seen(sigma, values, self.measure[:, None] * line.measure, self.grid.size, moving)
            seen.weigh(line.bulk)
            if self.grid.reach == REACH:
                seen.follow(slice(line.inward - 1, None, -1), line.rounding[None])
                if self.grid.has_far_side:
                    seen.follow(slice(line.inward, None), line.rounding[None])
            seen.find_peaks(self.grid.steps)
        return seen.findings()


@dataclass(frozen=True)
class Rays:
    """Lines on which several variables leave the bulk together, each towards an anchor or infinity."""

    points: Floats  # where the variables that do not move stay
    measures: Floats  # of each axis there

    @property
    def cost(self) -> int:
        return COARSE_FAR.size * REACH * len(self.points[0])

    def __call__(self, problem: Problem) -> Findings:
        (axes, count), size = self.points.shape, COARSE_FAR.size
        t = np.arange(REACH * size) * (DECADE / size)
        sigma, measures = (np.repeat(one[:, :, None], len(t), axis=2) for one in (self.points, self.measures))
        moving, rounding = [], np.zeros(sigma.shape)
        for line in range(count):
            # Half of the rays move every axis, and the others a pair. Half move all of them the same way.
            first, apart = line // 2 % axes, 1 + line // (2 * axes) % (axes - 1)
            moving.append([first, (first + apart) % axes] if line % 2 else list(range(axes)))
            for j in moving[-1]:
                gaps, draw = Gap.all_of(problem.axes[j], problem.scale), evenly(count, j)[line]
                way = (draw * 4 * len(gaps) % 2 if line % 4 > 1 else evenly(count, -1)[line] * 2) < 1
                head_start = draw * 8 * len(gaps) % 1 * DECADE
                path = (t + head_start) * (1 if way else -1)
                sigma[j, line], measures[j, line], rounding[j, line] = gaps[int(draw * len(gaps))].at(path)
        values = profile(problem, sigma, t / DECADE + 1)
        with np.errstate(all="ignore"):
            seen = _Seen(sigma, values, measures.prod(axis=0), size, moving)
            seen.follow(slice(None), np.tile(rounding.max(axis=0), (problem.components, 1)))
        return seen.findings()


class _Seen:
    """A profile with a row for each line of each component, and what has been found in it.

    `moving` lists for each line the axes along which it runs.
    """

    def __init__(
        self, sigma: Floats, seen: Profile, measure: Floats, size: int, moving: list[list[int]]
    ) -> None:
        components, _, points = seen.values.shape
        self._sigma, self._size, self._moving = sigma, size, moving
        self._values, self._blur = seen.values.reshape(-1, points), seen.blur.reshape(-1, points)
        self._measure = np.tile(measure, (components, 1))
        self._found = Findings.none(components)
        self._found.evaluations, self._found.failure = seen.evaluations, seen.failure

    def weigh(self, bulk: slice) -> None:
        """Note how much the numerator holds in the bulk, and where."""
        found = self._found
        masses = np.fmax(np.abs(self._values[:, bulk]) * self._measure[:, bulk], 0.0)
        masses = masses.reshape(len(found.bulk), len(self._moving), -1)
        largest = masses.max(axis=0)
        if hits := np.count_nonzero(largest):
            # The middle of the mass is a typical point, and its maximum often a singular one.
            sums = largest[line := int(largest.sum(axis=1).argmax())].cumsum()
            point = sums.searchsorted(sums[-1] / 2)
            found.bulk, found.support = masses.max(axis=(1, 2)).tolist(), hits / largest.size
            found.heaviest = self._sigma[:, line, bulk][:, point].tolist()

    def find_peaks(self, steps: tuple[int, ...]) -> None:
        for step in steps:
            for stretch in narrow_peaks(self._values, self._blur, self._measure, step):
                self._found.features += self._features(stretch, slice(None))

    def follow(self, ray: slice, rounding: Floats) -> None:
        """Look for distant scales along the rays that these points of the lines make.

        Any noise that it finds there is no narrow peak either.
        """
        blur, measure = self._blur[:, ray], self._measure[:, ray]
        decades = Decades(self._values[:, ray], blur, measure, rounding[:, ray], self._size)
        for stretch in decades.features(nearest=round(BULK_DECADES)):
            self._found.features += self._features(stretch, ray)
        for stretch in decades.losses():
            self._found.doubted += self._features(stretch, ray)
        if decades.noise.any():
            blur += decades.noise.repeat(self._size, axis=1) / measure

    def findings(self) -> Findings:
        found = self._found
        found.features = merged(found.significant(found.features)[:MOST_FEATURES])
        found.doubted = found.significant(found.doubted)[:1]
        return found

    def _features(self, stretch: Stretch, points: slice) -> list[Feature]:
        """One for each axis along which the stretch runs."""
        component, line = divmod(stretch.row, len(self._moving))
        sigma = self._sigma[:, line, points]
        span, point = sigma[:, max(stretch.first, 0) : stretch.last + 1], sigma[:, stretch.peak].tolist()
        mass, ends = stretch.mass * DECADE / self._size, (np.nanmin(span, axis=1), np.nanmax(span, axis=1))
        return [
            Feature(j, float(ends[0][j]), float(ends[1][j]), stretch.is_narrow, component, mass, point)
            for j in self._moving[line]
        ]
