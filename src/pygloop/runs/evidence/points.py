"""Fixed points in the range of an integral, at which two integrands can be compared.

They and their weights are part of the file formats, since stored results and checkpoints depend on them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pygloop.common.types import Floats
from pygloop.integration.axes import Axis

PROBES, WIDE_PROBES = 256, 64  # in an even block, and in a wide one
LINE_PROBES = 2048  # along a line: so many even points, and as many wide ones
STRIDES = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0])  # irrational, so no point is special
CLOSEST = 1e-7  # the least distance from an end or a singular point, relative to its size
# Moving σ by this share leaves a smooth numerator as it is, but gives its rounding errors other values.
NUDGE = 2.0**-40


class Block(NamedTuple):
    """Fixed points, the same moved by `NUDGE`, and weights that vary so that no two changes cancel."""

    sigma: Floats
    nudged: Floats
    weights: Floats


@lru_cache(maxsize=32)  # the points of a scan mostly share them
def even(axes: tuple[Axis, ...], scale: float, number: int) -> Block:
    """Points near the scale. Blocks with higher numbers fill the gaps of those before."""
    uniform = _uniform(number * PROBES, PROBES)
    sigma = np.array([_within(axis, row, scale) for axis, row in zip(axes, uniform, strict=False)])
    return Block(sigma, nudged(axes, sigma, NUDGE), 0.5 + uniform[-1])


@lru_cache(maxsize=32)
def wide(axes: tuple[Axis, ...], scale: float, decades: int, singular: tuple[float, ...]) -> Block:
    """Points that are even in the logarithm of their distance from an end, a pole or a singular point.

    `singular` holds the singular points of the first axis.
    """
    uniform = _uniform(0, WIDE_PROBES)
    rows = [_around(axis, uniform[j], scale, decades, () if j else singular) for j, axis in enumerate(axes)]
    sigma = np.array(rows)
    return Block(sigma, nudged(axes, sigma, NUDGE), measure(axes, sigma) * (0.5 + uniform[-1]))


@lru_cache(maxsize=32)
def line(axis: Axis, scale: float, decades: int) -> Floats:
    """Rising values of one variable: even ones, and ones that are spread like those of a wide block."""
    uniform = equally_spaced(LINE_PROBES)
    return np.union1d(_within(axis, uniform, scale), _around(axis, uniform, scale, decades, ()))


def equally_spaced(count: int) -> Floats:
    """Numbers between 0 and 1, none of them round."""
    numbers: Floats = (np.arange(count) + STRIDES[0] % 1) / count
    return numbers


def measure(axes: Sequence[Axis], sigma: Floats) -> Floats:
    """The weight of N at each point in an integral over the logarithm of the distance to a pole or end."""
    weights = np.ones(sigma.shape[1])
    with np.errstate(all="ignore"):
        for axis, row in zip(axes, sigma, strict=True):
            weights *= np.abs(row - np.array(_anchors(axis))[:, None]).min(axis=0)
            for at in axis.positions:
                weights /= np.abs(row - at)
    return np.nan_to_num(weights)


def nudged(axes: Sequence[Axis], sigma: Floats, step: float) -> Floats:
    """The points times 1 + `step`, except where that would reach or cross a pole or an end."""
    moved = sigma * (1 + step)
    for axis, old, new in zip(axes, sigma, moved, strict=True):
        for anchor in _anchors(axis):
            np.copyto(new, old, where=np.sign(new - anchor) != np.sign(old - anchor))
    return moved


def _uniform(first: int, count: int) -> Floats:
    uniform: Floats = np.modf(np.outer(STRIDES, np.arange(first + 1.0, first + count + 1)))[0]
    return uniform


def _within(axis: Axis, uniform: Floats, scale: float) -> Floats:
    """Even points on a finite range, and a Cauchy distribution of width `scale` on an infinite one."""
    if math.isfinite(axis.lower) and math.isfinite(axis.upper):
        return axis.lower + (axis.upper - axis.lower) * uniform
    if math.isfinite(axis.lower):
        return axis.lower + max(scale, abs(axis.lower)) * np.tan(np.pi / 2 * uniform)
    if math.isfinite(axis.upper):
        return axis.upper - max(scale, abs(axis.upper)) * np.tan(np.pi / 2 * uniform)
    return scale * np.tan(np.pi * (uniform - 0.5))


def _around(axis: Axis, uniform: Floats, scale: float, decades: int, singular: Sequence[float]) -> Floats:
    """Points on both sides of each anchor and singular point, even in the logarithm of the distance."""
    rays = []
    for anchor in sorted({*_anchors(axis), *(at for at in singular if axis.lower < at < axis.upper)}):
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


def _anchors(axis: Axis) -> list[float]:
    """The places around which a numerator may vary on any small scale."""
    return list(filter(math.isfinite, axis.anchors))
