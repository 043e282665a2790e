"""Narrow peaks and windows along a line.

The arrays have a row for each line, on a grid that is even in the t of `Subrange`. `measure` turns a value
into its contribution to the integral for each unit of t. `errors` are the absolute errors of the values.
NaN stands for a point with no value.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pygloop.common.types import Floats
from pygloop.integration.survey.lines import Numbers

# Differences of this order leave little of a smooth background.
ORDER = 6
CENTRAL_BINOMIAL = 20  # the weight of the middle point in such a difference
# A peak is narrow if the shifted copies of a coarse grid show it this much more on average than at the least.
# A step, a logarithm or an inverse square root shows on all of them, and so needs no breakpoint.
CONTRAST = 30.0
# So many steps away from a peak, on one side at least, the differences are this many times smaller.
SMOOTH_STEPS, SMOOTH_FACTOR = 5, 4.0
MARGIN = 2  # points on each side of a narrow peak


class Detection(NamedTuple):
    """Points `first` to `last` of one row, and roughly what the feature there adds to their sum."""

    row: int
    first: int
    last: int
    peak: int
    contribution: float
    is_narrow: bool = True


def narrow_peaks(values: Numbers, errors: Floats, measure: Floats, step: int) -> Iterator[Detection]:
    """The peaks that a grid of every `step`-th point could miss altogether."""
    rows, count = len(values), values.shape[1] // step

    def coarse_grids(array: Numbers) -> Numbers:
        """With the shape (grid, row, point)."""
        return np.ascontiguousarray(array[:, : count * step].reshape(rows, count, step).transpose(2, 0, 1))

    rough = np.abs(np.diff(coarse_grids(values), ORDER))
    floor = running_maximum(coarse_grids(errors).max(axis=0), ORDER // 2)[:, ORDER // 2 : -(ORDER // 2)]
    limit = CONTRAST * running_maximum(rough, 2).min(axis=0) + 2**ORDER * floor
    mean = rough.mean(axis=0)
    # An oscillation in step with a coarse grid can hide from it too, but is rough all around.
    around = np.full(mean.shape, np.inf)
    around[:, SMOOTH_STEPS:] = mean[:, :-SMOOTH_STEPS]
    around[:, :-SMOOTH_STEPS] = np.fmin(around[:, :-SMOOTH_STEPS], mean[:, SMOOTH_STEPS:])
    is_hidden = (mean > limit) & (mean > SMOOTH_FACTOR * around)
    if not is_hidden.any():
        return
    # A single high point shows in seven differences, most of all in the one that is centred on it.
    excess = np.where(is_hidden & (rough > limit) & (rough == running_maximum(rough, 1)), rough, 0.0)
    excess, offset = excess.transpose(1, 2, 0).reshape(rows, -1) / CENTRAL_BINOMIAL, ORDER // 2 * step
    for row in np.flatnonzero(excess.any(axis=1)):
        points = np.flatnonzero(excess[row])
        for group in np.split(points, np.flatnonzero(np.diff(points) > 2 * MARGIN) + 1):
            contributions = excess[row, group] * measure[row, group + offset]
            first, last, peak = (
                offset + int(i) for i in (group[0], group[-1], group[contributions.argmax()])
            )
            yield Detection(int(row), first - MARGIN, last + MARGIN, peak, float(contributions.sum()))


def running_maximum(array: Floats, reach: int) -> Floats:
    """The largest entry within `reach` places along the last axis."""
    for _ in range(reach):
        wider = array.copy()
        np.maximum(wider[..., 1:], array[..., :-1], out=wider[..., 1:])
        np.maximum(wider[..., :-1], array[..., 1:], out=wider[..., :-1])
        array = wider
    return array
