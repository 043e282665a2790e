"""An integrand at fixed points, in a few numbers that another run can be compared with.

The points and the weights are part of the file formats, since stored results and checkpoints depend on them.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pygloop.core import deadline
from pygloop.core.axes import Axis, Pole
from pygloop.core.problem import Problem, Values
from pygloop.core.series import Estimate
from pygloop.core.types import Floats
from pygloop.loops.tally import tallied

PROBES = 256
STRIDES = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0])  # irrational, so no point is special
TOLERANCE = 1e-9  # above the differences between SIMD paths and between versions of NumPy

# Further blocks of probes are even in the logarithm, over so many decades on each side of the scale. Each
# block is compared by itself, so rounding noise far out cannot hide a difference further in.
DECADES, WIDE_PROBES = (5, 15), 64
CLOSEST = 1e-7  # to an end or a singular point, relative to its size
# Moving σ by this share leaves a smooth numerator as it is, but gives its rounding errors other values.
NUDGE = 2.0**-40
NOISE_MARGIN = 4.0  # on the change that a nudge brings, which is only one draw of the noise
LANDMARK_PROBES = 8  # values of the outer variables at which singular points and limits are asked for

NO_SUM = Estimate(0j, complex(math.inf, math.inf))  # agrees with any other


class Block(NamedTuple):
    """Fixed points, the same moved by a nudge, and weights that vary, so that no two changes cancel."""

    sigma: Floats
    nudged: Floats
    weights: Floats


def evaluate(problem: Problem, sigma: Floats) -> Values:
    """The numerator at points that are no part of the run, and leave no remarks on its result."""
    with tallied():
        answer = problem.evaluate(sigma)
    deadline.check()  # a numerator that has caught the stop may have made up some values
    return Values(answer.values.copy(), answer.errors, answer.depends_on_eps)  # it may reuse its array


def fingerprint(problem: Problem, count: int = PROBES) -> tuple[list[float], list[float]]:
    """Means of w·Re N, w·Im N and |N| for each component, with weights w that vary, and of its errors."""
    block = _even(problem.axes, problem.scale, 0)
    answer = evaluate(problem, block.sigma[:, :count])
    sums: list[float] = []
    for values in answer.values / count:
        weighted = np.sum(values * _phase(problem) * block.weights[:count])
        sums += float(weighted.real), float(weighted.imag), float(np.sum(np.abs(values)))
    errors = np.zeros(answer.values.shape) if answer.errors is None else answer.errors
    return sums, errors.mean(axis=1).tolist()


def wide_sums(problem: Problem) -> list[Estimate]:
    """Weighted sums of the numerator over many decades, each with its rounding error."""
    marks = tuple(_declared(problem, 0, ())[0][:, 0].tolist()) if problem.integrand.order is None else ()
    rows, least = [], np.zeros(problem.components)
    for decades in DECADES:
        sums, least = _sums(problem, _wide(problem.axes, problem.scale, decades, marks), least)
        rows += sums
    return rows


def even_sums(problem: Problem, block: int) -> list[Estimate]:
    """The sums over one block of the points of the fingerprint. Later blocks fill the gaps of the first."""
    return _sums(problem, _even(problem.axes, problem.scale, block), np.zeros(problem.components))[0]


def overview(problem: Problem) -> dict[str, Any]:
    """What a sample of a run's own points may miss, as plain data: the hooks, and the far decades."""
    sums = [[one.value, one.worst_error] for one in wide_sums(problem)]
    return {"landmarks": _landmarks(problem), "wide sums": sums}


def _landmarks(problem: Problem) -> list[float]:
    """For each level, one number that changes with its singular points, and one with its limits."""
    sigma, sums = _wide(problem.axes, problem.scale, DECADES[0], ()).sigma[:, :LANDMARK_PROBES], []
    order: Any = problem.integrand.order or range(len(sigma))
    variables = [sigma[j[0]] - sigma[j[1]] if isinstance(j, Sequence) else sigma[j] for j in order]
    for level in range(len(variables)):
        for points in _declared(problem, level, variables[:level]):
            logarithms = np.arcsinh(np.clip(points / (CLOSEST * problem.scale), -1e300, 1e300))
            # The square tells ±x from no points at all, and the 1 counts a point at 0.
            sums.append(float(np.nansum(1 + logarithms + logarithms**2 / 100)))
    return sums


def typical_size(problem: Problem) -> Floats:
    """Roughly what one decade adds to the integral of |N|, for each component."""
    sigma = _wide(problem.axes, problem.scale, DECADES[0], ()).sigma
    with suppress(Exception):
        size: Floats = np.mean(np.abs(evaluate(problem, sigma).values) * measure(problem.axes, sigma), axis=1)
        return size
    return np.zeros(problem.components)


def measure(axes: Sequence[Axis], sigma: Floats) -> Floats:
    """The weight of N at each point in an integral over the logarithm of the distance to a pole or end."""
    weights = np.ones(sigma.shape[1])
    with np.errstate(all="ignore"):
        for axis, row in zip(axes, sigma, strict=True):
            weights *= np.abs(row - np.array(_anchors(axis))[:, None]).min(axis=0)
            for at in _poles(axis):
                weights /= np.abs(row - at)
    return np.nan_to_num(weights)


def nudged(axes: Sequence[Axis], sigma: Floats, step: float) -> Floats:
    """The points times 1 + `step`, except where that would reach or cross a pole or an end."""
    moved = sigma * (1 + step)
    for axis, old, new in zip(axes, sigma, moved, strict=True):
        for anchor in _anchors(axis):
            np.copyto(new, old, where=np.sign(new - anchor) != np.sign(old - anchor))
    return moved


def _sums(problem: Problem, block: Block, least: Floats) -> tuple[list[Estimate], Floats]:
    """The sum for each component, and its size, which is taken as no less than `least`."""
    try:
        answer = evaluate(problem, np.concatenate([block.sigma, block.nudged], axis=1))
    except Exception:  # the run itself may never come to these points, and reports a fault if it does
        return [NO_SUM] * problem.components, least
    weights = block.weights
    values, others = answer.values[:, : len(weights)], answer.values[:, len(weights) :]
    with np.errstate(all="ignore"):
        noise = NOISE_MARGIN * np.abs(values - others)
        noise += 0 if answer.errors is None else answer.errors[:, : len(weights)]
        size = np.maximum(np.abs(values) @ weights, least)
        sums, errors = values @ weights * _phase(problem), TOLERANCE * size + noise @ weights
    rows = [
        Estimate(complex(total), error * (1 + 1j)) for total, error in zip(sums, errors.tolist(), strict=True)
    ]
    return [row if cmath.isfinite(row.value + row.error) else NO_SUM for row in rows], size


def _declared(problem: Problem, level: int, outer: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The singular points and the limits of a level, with a column for each value of the outer variables."""
    found = []
    for hook in (problem.integrand.singular_points, problem.integrand.limits):
        table = np.empty((0, LANDMARK_PROBES))
        with suppress(Exception), problem.settings(), tallied(), np.errstate(all="ignore"):  # as in `_sums`
            entries = hook(level, *(row.copy() for row in outer))
            rows = [np.broadcast_to(entry, LANDMARK_PROBES) for entry in (() if entries is None else entries)]
            table = np.array(rows, float).reshape(-1, LANDMARK_PROBES)
        found.append(table)
    return found[0], found[1]


def _uniform(first: int, count: int) -> Floats:
    return np.modf(np.outer(STRIDES, np.arange(first + 1.0, first + count + 1)))[0]


def _phase(problem: Problem) -> complex:
    """Holds the signs of iε and the places of the poles, which the numerator does not see."""
    angle = sum(
        3**j * axis.sign * sum(1 + math.asinh(at / problem.scale) for at in axis.positions)
        for j, axis in enumerate(problem.axes)
        if isinstance(axis, Pole)
    )
    return cmath.exp(1j * angle)


@lru_cache(maxsize=32)  # the points of a scan mostly share them
def _even(axes: tuple[Axis, ...], scale: float, number: int) -> Block:
    uniform = _uniform(number * PROBES, PROBES)
    sigma = np.array([_within(axis, row, scale) for axis, row in zip(axes, uniform, strict=False)])
    return Block(sigma, nudged(axes, sigma, NUDGE), 0.5 + uniform[-1])


def _within(axis: Axis, uniform: Floats, scale: float) -> Floats:
    """Even points on a finite range, and a Cauchy distribution of width `scale` on an infinite one."""
    if math.isfinite(axis.lower) and math.isfinite(axis.upper):
        return axis.lower + (axis.upper - axis.lower) * uniform
    if math.isfinite(axis.lower):
        return axis.lower + max(scale, abs(axis.lower)) * np.tan(np.pi / 2 * uniform)
    if math.isfinite(axis.upper):
        return axis.upper - max(scale, abs(axis.upper)) * np.tan(np.pi / 2 * uniform)
    return scale * np.tan(np.pi * (uniform - 0.5))


@lru_cache(maxsize=32)
def _wide(axes: tuple[Axis, ...], scale: float, decades: int, marks: tuple[float, ...]) -> Block:
    """Points that are even in the logarithm of their distance from an end, a pole or a singular point.

    `marks` are the singular points of the first axis.
    """
    uniform = _uniform(0, WIDE_PROBES)
    rows = [_around(axis, uniform[j], scale, decades, () if j else marks) for j, axis in enumerate(axes)]
    sigma = np.array(rows)
    return Block(sigma, nudged(axes, sigma, NUDGE), measure(axes, sigma) * (0.5 + uniform[-1]))


def _around(axis: Axis, uniform: Floats, scale: float, decades: int, marks: Sequence[float]) -> Floats:
    rays = []
    for anchor in sorted({*_anchors(axis), *(mark for mark in marks if axis.lower < mark < axis.upper)}):
        for side, room in ((-1, anchor - axis.lower), (1, axis.upper - anchor)):
            unit = min(max(scale, abs(anchor)), room)
            near, far = max(unit / 10**decades, CLOSEST * abs(anchor)), min(unit * 10**decades, room)
            if 0 < near < far < math.inf:
                rays.append((anchor, side * near, far / near))
    if not rays:
        return _within(axis, uniform, scale)
    place, ray = np.modf(uniform * len(rays))
    anchors, nearest, ratios = np.array(rays)[ray.astype(int)].T
    points: Floats = anchors + nearest * ratios**place
    return points


def _poles(axis: Axis) -> tuple[float, ...]:
    return axis.positions if isinstance(axis, Pole) else ()


def _anchors(axis: Axis) -> list[float]:
    """The places around which a numerator may vary on any small scale."""
    places = (axis.lower, axis.upper, 0.0, *_poles(axis))
    return [at for at in places if math.isfinite(at) and axis.lower <= at <= axis.upper]
