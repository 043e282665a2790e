"""What the values along a line show: narrow peaks, distant structure, and the loss of digits.

Each function takes arrays with a row for each line, on a grid that is even in the t of `Gap`. `measure` turns
a value into its share of the integral for each unit of t. `blur` is the uncertainty of each value, and NaN
stands for a point without one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pygloop.core.types import Floats
from pygloop.methods.survey.lines import Numbers

# Differences of this order leave little of a smooth background.
ORDER = 6
CENTRAL_BINOMIAL = 20
# A peak is narrow if grids of some step see it this much more on average than the blindest of them does.
# A step, a logarithm or an inverse square root shows on all of them, and so needs no landmark.
CONTRAST = 30.0
# So many steps away from a peak, on one side at least, the differences are this many times smaller.
CALM_STEPS, CALM_FACTOR = 5, 4.0
MARGIN = 2  # points on each side of a narrow peak

# A distant feature departs from a power law this many times more than some decade on each side of it.
PROMINENCE = 10.0
# It is a step or a peak if its worst point departs this many times more than most of its decade.
ABRUPT = 30.0

# Cancellation shows as jitter that grows from decade to decade: by this factor or more, from above the first
# of these relative sizes to above the second. Oscillations that outrun the grid set in far more suddenly.
NOISE_GROWTH, FAINT_NOISE, LOUD_NOISE = 3.0, 1e-12, 1e-7
# Further out, only what exceeds the noise by this factor is believed. Its growth is doubled to be safe.
NOISE_MARGIN = 300.0


class Stretch(NamedTuple):
    """Points `first` to `last` of one row, and roughly the sum over them of what may hide there."""

    row: int
    first: int
    last: int
    peak: int
    mass: float
    is_narrow: bool = True


def narrow_peaks(values: Numbers, blur: Floats, measure: Floats, step: int) -> Iterator[Stretch]:
    """What a grid of every `step`-th point could miss altogether."""
    rows, count = len(values), values.shape[1] // step

    def coarse_grids(array: Numbers) -> Numbers:
        """With the shape (grid, row, point)."""
        return np.ascontiguousarray(array[:, : count * step].reshape(rows, count, step).transpose(2, 0, 1))

    rough = np.abs(np.diff(coarse_grids(values), ORDER))
    floor = _widened(coarse_grids(blur).max(axis=0), ORDER // 2)[:, ORDER // 2 : -(ORDER // 2)]
    limit = CONTRAST * _widened(rough, 2).min(axis=0) + 2**ORDER * floor
    mean = rough.mean(axis=0)
    # An oscillation in step with a coarse grid can hide from it too, but is rough all around.
    around = np.full(mean.shape, np.inf)
    around[:, CALM_STEPS:] = mean[:, :-CALM_STEPS]
    around[:, :-CALM_STEPS] = np.fmin(around[:, :-CALM_STEPS], mean[:, CALM_STEPS:])
    is_hidden = (mean > limit) & (mean > CALM_FACTOR * around)
    if not is_hidden.any():
        return
    # A single high point shows in seven differences, most of all in the one that is centred on it.
    excess = np.where(is_hidden & (rough > limit) & (rough == _widened(rough, 1)), rough, 0.0)
    excess, offset = excess.transpose(1, 2, 0).reshape(rows, -1) / CENTRAL_BINOMIAL, ORDER // 2 * step
    for row in np.flatnonzero(excess.any(axis=1)):
        points = np.flatnonzero(excess[row])
        for group in np.split(points, np.flatnonzero(np.diff(points) > 2 * MARGIN) + 1):
            masses = excess[row, group] * measure[row, group + offset]
            first, last, peak = (offset + int(i) for i in (group[0], group[-1], group[masses.argmax()]))
            yield Stretch(int(row), first - MARGIN, last + MARGIN, peak, float(masses.sum()))


class Decades:
    """A ray, which leaves the bulk and runs through many decades of `size` points each.

    Far from all of its scales a numerator is a power of the distance. So its departure from a power law dies
    away along the ray, unless it meets another scale.
    """

    def __init__(self, values: Numbers, blur: Floats, measure: Floats, size: int) -> None:
        self._size = size
        sizes, bend, total = np.abs(values), np.zeros_like(values), np.zeros(values.shape)
        total[:, 1:-1] = sizes[:, :-2] + sizes[:, 1:-1] + sizes[:, 2:]
        inverse = 1 / np.maximum(total[:, 1:-1], 1e-300)
        # Three successive values of a power law make a geometric sequence.
        bend[:, 1:-1] = (values[:, :-2] * inverse) * (values[:, 2:] * inverse) - (
            values[:, 1:-1] * inverse
        ) ** 2
        self._mass = by_decade(total * measure, size)
        self._departure = by_decade(np.abs(bend), size) * self._mass
        self._blur = 4 * by_decade(blur * measure, size).max(axis=2)
        # Noise makes high differences alternate in sign, and a smooth function does not.
        rough, jitter = np.diff(bend, 4), np.zeros(values.shape)
        alternates, sizes = (rough[:, 1:] * rough[:, :-1].conj()).real < 0, np.abs(rough)
        jitter[:, 2:-3] = np.minimum(sizes[:, 1:], sizes[:, :-1]) * alternates
        self.noise = self._noise(median(by_decade(jitter, size)))

    def _noise(self, jitter: Floats) -> Floats:
        """For each decade, the mass that cancellation in the numerator may fake there."""
        absolute = jitter * median(self._mass)
        noise, numbers = np.zeros(jitter.shape), 1 + np.arange(jitter.shape[1])
        earlier, later = jitter[:, :-1], jitter[:, 1:]
        sets_in = (earlier > FAINT_NOISE) & (later > np.maximum(LOUD_NOISE, NOISE_GROWTH * earlier))
        for row, onset in np.argwhere(sets_in).tolist():  # each term that cancels has its own
            growth, beyond = 2 * absolute[row, onset + 1] / absolute[row, onset], noise[row, onset + 1 :]
            np.fmax(
                beyond, NOISE_MARGIN * absolute[row, onset + 1] * growth ** numbers[: len(beyond)], out=beyond
            )
        return noise

    def features(self, nearest: int) -> Iterator[tuple[Stretch, bool]]:
        """The scales from decade `nearest` on, each with whether it is believed or may be noise."""
        worst, noise, size = self._departure.max(axis=2), self.noise, self._size
        is_peak = (worst == _widened(worst, 1)) & (worst > self._blur)
        level = PROMINENCE * (worst + self._blur)
        is_peak &= worst > np.fmin.accumulate(level, axis=1)
        is_peak &= worst > np.fmin.accumulate(level[:, ::-1], axis=1)[:, ::-1]
        is_peak[:, :nearest] = False
        for row, decade in np.argwhere(is_peak).tolist():
            departure, mass = self._departure[row, decade], float(worst[row, decade])
            peak, is_believed = decade * size + int(departure.argmax()), mass > noise[row, decade]
            # The departure is a second difference, far below the mass of a smooth feature.
            whole = min(mass * size**2, float(self._mass[row, decade].max()))
            yield Stretch(row, peak - size, peak + size, peak, size * whole, is_narrow=False), is_believed
            if is_believed and mass > ABRUPT * np.median(departure):
                yield Stretch(row, peak - MARGIN, peak + MARGIN, peak, mass), True


def by_decade(array: Floats, size: int) -> Floats:
    """With an axis for the decades."""
    count = array.shape[1] // size
    return array[:, : count * size].reshape(len(array), count, size)


def median(decades: Floats) -> Floats:
    middle = decades.shape[-1] // 2
    return np.partition(decades, middle)[..., middle]


def _widened(array: Floats, reach: int) -> Floats:
    """The largest entry within `reach` places along the last axis."""
    for _ in range(reach):
        wider = array.copy()
        np.maximum(wider[..., 1:], array[..., :-1], out=wider[..., 1:])
        np.maximum(wider[..., :-1], array[..., 1:], out=wider[..., :-1])
        array = wider
    return array
