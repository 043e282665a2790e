"""The order of a survey: coarse lines, fine lines through what they have found, and the limits."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from pygloop.core.axes import Pole
from pygloop.core.problem import Problem
from pygloop.core.types import Floats
from pygloop.methods.sampling.centring import CentredAxis
from pygloop.methods.survey.findings import Findings
from pygloop.methods.survey.limits import Approach
from pygloop.methods.survey.lines import BULK_DECADES, Gap, anchors_of, generic_points, poles_of
from pygloop.methods.survey.sweeps import COARSE_FAR, COARSE_NEAR, FINE_FAR, FINE_NEAR, Bundle, Rays

NEAR_LINES, FAR_LINES, LIMIT_LINES = 48, 4, 4  # along each axis, if there are others
RAYS_PER_AXIS = 12
FOLLOWED_FEATURES = 2  # fine lines cross so many of those that the coarse ones have found on other axes

Sweep = Bundle | Rays | Approach
STAGES = 3


def sweeps_of(stage: int, problem: Problem, found: Findings) -> list[Sweep]:
    """`found` is from the stages before. The last stage goes by the problem's ε."""
    return list((_coarse, _fine, _limits)[stage](problem, found))


def _gaps(problem: Problem) -> Iterator[tuple[int, Gap]]:
    return ((j, gap) for j, axis in enumerate(problem.axes) for gap in Gap.all_of(axis, problem.scale))


def _of_others(factors: Floats, *axes: int) -> Floats:
    product: Floats = np.delete(factors, axes, axis=0).prod(axis=0)
    return product


def _coarse(problem: Problem, found: Findings) -> Iterator[Sweep]:
    if len(problem.axes) == 1:
        return
    for grid, lines in ((COARSE_NEAR, NEAR_LINES), (COARSE_FAR, FAR_LINES)):
        points, measures, _ = generic_points(problem, lines)
        yield from (Bundle(j, gap, grid, points, _of_others(measures, j)) for j, gap in _gaps(problem))
    yield Rays(*generic_points(problem, RAYS_PER_AXIS * len(problem.axes))[:2])


def _fine(problem: Problem, found: Findings) -> Iterator[Sweep]:
    centre = found.heaviest or generic_points(problem, 1)[0][:, 0].tolist()
    for j, gap in _gaps(problem):
        crossed = [feature.point for feature in found.distinct() if feature.axis != j][:FOLLOWED_FEATURES]
        for point, depth in ((centre, 0.0), *((one, BULK_DECADES) for one in crossed)):
            measure = math.prod(_measure(problem, k, x) for k, x in enumerate(point) if k != j)
            for grid in (FINE_NEAR, FINE_FAR):
                yield Bundle(j, gap, grid, np.array(point)[:, None], np.array([measure]), depth)


def _measure(problem: Problem, axis: int, sigma: float) -> float:
    """About that of `Gap.at`."""
    nearest = min(abs(sigma - x) for x in anchors_of(problem.axes[axis]))
    return nearest / math.prod(abs(sigma - pole) for pole in poles_of(problem.axes[axis]))


def _limits(problem: Problem, found: Findings) -> Iterator[Sweep]:
    axes = problem.axes
    widths = [problem.absolute_eps * CentredAxis(axis, problem.scale).eps_factor for axis in axes]
    points, _, weights = generic_points(problem, LIMIT_LINES if len(axes) > 1 else 1)
    poles = {j: [at for at in poles_of(axis) if axis.lower < at < axis.upper] for j, axis in enumerate(axes)}
    weights[[j for j, own in poles.items() if own]] = (
        math.pi
    )  # its imaginary part. The real one mostly cancels
    for j, axis in enumerate(axes):
        anchors = poles[j]
        # With another pole in play, the lines may diverge far out and yet cancel, as those of a loop do.
        if not any(isinstance(other, Pole) for k, other in enumerate(axes) if k != j):
            anchors = list(dict.fromkeys(math.inf if math.isinf(x) else x for x in anchors_of(axis)))
        yield from (Approach((j,), (at,), points, _of_others(weights, j), widths[j]) for at in anchors)
    together = {j: own[0] for j, own in poles.items() if own}
    if len(together) > 1:
        weight = math.pi ** (len(together) - 1) * _of_others(weights, *together)
        yield Approach(tuple(together), tuple(together.values()), points, weight, max(widths))
