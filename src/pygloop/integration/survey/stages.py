"""The order of a survey: coarse lines, fine lines through what they have found, and the limits."""

import bisect
import itertools
import math
from collections.abc import Iterator

import numpy as np

from pygloop.common.types import Floats
from pygloop.integration.axes import Axis
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.centring import CentredAxis
from pygloop.integration.survey.findings import Findings
from pygloop.integration.survey.limits import LimitTest
from pygloop.integration.survey.lines import BULK_DECADES, Subrange, generic_points
from pygloop.integration.survey.sweeps import REACH, Grid, ParallelLines, Rays

FINE_NEAR = Grid(1024, 5, (4, 16, 64))
FINE_FAR = Grid(128, REACH, (4, 16))
COARSE_NEAR = Grid(64, 3, (4, 16))
COARSE_FAR = Grid(32, REACH, ())
AROUND_POINT = Grid(32, REACH, (), has_far_side=False)

NEAR_LINES, FAR_LINES, LIMIT_LINES = 48, 4, 4  # along each axis, if there are others
RAYS_PER_AXIS = 12
MOST_DECLARED = 100  # points of one axis, around which the decades are looked at
FOLLOWED_FEATURES = 2  # fine lines cross so many of those that the coarse ones have found on other axes
# The ratios of variables that near their poles, or infinity, together. They keep off the diagonals.
SLOPE, CORNER_SLOPES = 0.7177, (0.3113, 1.8719)

Sweep = ParallelLines | Rays | LimitTest
STAGES = 3


def sweeps_of(stage: int, problem: Problem, found: Findings, *, samples: bool) -> list[Sweep]:
    """The sweeps of a stage, given what those before have `found`. Only the last depends on ε."""
    if stage == 0:
        return list(_coarse(problem))
    if stage == 1:
        return list(_fine(problem, found))
    return [*_limits(problem), *(_corners(problem) if samples else ())]


def _subranges(problem: Problem) -> list[tuple[int, Subrange]]:
    return [(j, one) for j, axis in enumerate(problem.axes) for one in Subrange.all_of(axis, problem.scale)]


def _of_others(factors: Floats, *axes: int) -> Floats:
    """The product over the rows of all other axes."""
    product: Floats = np.delete(factors, axes, axis=0).prod(axis=0)
    return product


def _coarse(problem: Problem) -> Iterator[Sweep]:
    if len(problem.axes) == 1:
        return
    for grid, lines in ((COARSE_NEAR, NEAR_LINES), (COARSE_FAR, FAR_LINES)):
        points, measures, _ = generic_points(problem.axes, problem.scale, lines)
        for j, subrange in _subranges(problem):
            yield ParallelLines(j, subrange, grid, points, _of_others(measures, j))
    yield Rays(RAYS_PER_AXIS * len(problem.axes))


def _fine(problem: Problem, found: Findings) -> Iterator[Sweep]:
    centre = found.typical_point or generic_points(problem.axes, problem.scale, 1)[0][:, 0].tolist()
    for j, subrange in _subranges(problem):
        crossed = [feature.point for feature in found.distinct() if feature.axis != j][:FOLLOWED_FEATURES]
        for point, depth in ((centre, 0.0), *((one, BULK_DECADES) for one in crossed)):
            for grid in (FINE_NEAR, FINE_FAR):
                yield ParallelLines(j, subrange, grid, *_line_through(problem, j, point), depth)
    for j, axis in enumerate(problem.axes):  # a declared point may have a feature of any width
        anchors = axis.anchors
        inside = sorted({x for x in problem.fixed_points(j) if axis.lower < x < axis.upper} - {*anchors})
        for x in inside[:MOST_DECLARED]:
            for end in anchors[bisect.bisect(anchors, x) - 1 :][:2]:
                subrange = Subrange(x, end, problem.scale, axis.positions)
                yield ParallelLines(j, subrange, AROUND_POINT, *_line_through(problem, j, centre))


def _line_through(problem: Problem, along: int, point: list[float]) -> tuple[Floats, Floats]:
    """The point as a column, and roughly the measure of `Subrange.at` for the axes that do not move."""
    measure = math.prod(
        min(abs(x - anchor) for anchor in axis.anchors) / math.prod(abs(x - at) for at in axis.positions)
        for j, (axis, x) in enumerate(zip(problem.axes, point, strict=True))
        if j != along
    )
    return np.array(point)[:, None], np.array([measure])


def _limits(problem: Problem) -> Iterator[Sweep]:
    axes = problem.axes
    widths = [problem.absolute_eps * CentredAxis(axis, problem.scale).eps_factor for axis in axes]
    points, weights = _limit_lines(problem)
    for j, axis in enumerate(axes):
        anchors = axis.inner_poles
        # If another axis has a pole, the lines may diverge far out and yet cancel, as those of a loop do.
        if not any(other.positions for k, other in enumerate(axes) if k != j):
            anchors = list(dict.fromkeys(math.inf if math.isinf(x) else x for x in axis.anchors))
        for at in anchors:
            sides = np.array(_sides(axis, at))[:, None]
            yield LimitTest((j,), (at,), sides, points, _of_others(weights, j), widths[j])
    poles = {j: axis for j, axis in enumerate(axes) if axis.inner_poles}
    if len(poles) > 1:
        # Poles with opposite iε are neared from opposite sides, so that a cut stays on its side of both.
        signs = np.array([pole.sign for pole in poles.values()])
        sides = np.outer([1, -1], signs[0] * signs * SLOPE ** np.arange(len(poles)))
        weight = math.pi ** (len(poles) - 1) * _of_others(weights, *poles)
        anchors = [pole.inner_poles[0] for pole in poles.values()]
        yield LimitTest(tuple(poles), tuple(anchors), sides, points, weight, max(widths))


def _corners(problem: Problem) -> Iterator[Sweep]:
    """Where two variables grow together, sampling needs the sum over their mirror images to fall off.

    If they make a difference in the integrand's `order`, each pair of opposite images must do so by itself.
    Otherwise the value depends on that order, which sampling ignores.
    """
    points, weights = _limit_lines(problem)
    differences = [{i, j} for i, j in problem.order if j is not None]
    ways = [_sides(axis, math.inf) for axis in problem.axes]
    for pair in itertools.combinations((j for j, own in enumerate(ways) if own), 2):
        images = np.array(list(itertools.product(*(ways[j] for j in pair))), float)
        groups = [images[::3], images[1:3]] if set(pair) in differences and len(images) == 4 else [images]
        for sides, slope in itertools.product(groups, CORNER_SLOPES):
            lines = points[:, :1], _of_others(weights, *pair)[:1]
            yield LimitTest(pair, (math.inf, math.inf), sides * [1, slope], *lines)


def _limit_lines(problem: Problem) -> tuple[Floats, Floats]:
    """Generic points, and their weights on each axis. An axis with a pole has π, from its imaginary part."""
    count = LIMIT_LINES if len(problem.axes) > 1 else 1
    points, _, weights = generic_points(problem.axes, problem.scale, count)
    return points, np.where([[bool(axis.inner_poles)] for axis in problem.axes], math.pi, weights)


def _sides(axis: Axis, anchor: float) -> list[int]:
    """The directions in which an axis leaves an anchor, or goes to infinity."""
    ends = ((1, axis.upper), (-1, axis.lower))
    return [side for side, end in ends if (math.isinf(end) if math.isinf(anchor) else end != anchor)]
