"""What the values along a ray show, decade by decade: distant scales, and the loss of digits.

Far from all of its scales a numerator is a power of the distance. So its departure from a power law dies away
along the ray, unless it meets another scale. Or it meets its own rounding, if it is a difference of large
terms: that noise must not be taken for a feature, or the method would be sent into it.
"""

from collections.abc import Iterator

import numpy as np

from pygloop.common.types import Floats
from pygloop.integration.survey.lines import Numbers
from pygloop.integration.survey.peaks import MARGIN, Detection, running_maximum

# A distant feature departs from a power law this many times more than some decade on each side of it.
PROMINENCE = 10.0
# It is a step or a peak if its worst point departs this many times more than the median of its decade.
ABRUPT = 30.0

# Cancellation shows as jitter that grows from decade to decade: by this factor or more, from above the first
# of these relative sizes to above the second. An oscillation that is finer than the grid sets in far faster.
NOISE_GROWTH, FAINT_NOISE, LOUD_NOISE = 3.0, 1e-12, 1e-7
# From there on a feature must exceed the jitter by this factor. So must jitter exceed the rounding of σ.
NOISE_MARGIN = 30.0
# A point with more jitter than this has lost its digits. A decade is smooth if this share of it has not.
LOST_JITTER, SMOOTH_SHARE = 0.03, 0.6
# Where its digits are lost, a numerator may return anything. A feature counts there only if it is smooth for
# a decade, and stands this many times above the noise before it.
ABOVE_NOISE = 30.0
# It must also fall off again, at this rate per decade, over this share of a decade. A value that is stuck at
# its last bit is smooth too, but its contribution grows.
FALLING_RATE, FALLING_SHARE = 0.2, 0.3


class RayAnalysis:
    """Rays that leave the bulk, with a row for each and `size` points in a decade.

    `measure` turns a value into its contribution to the integral for each unit of ln r. `errors` are the
    absolute errors of the values, and `rounding` the relative ones of the distances r.

    Attributes:
        depth: For each ray, the number of decades before its digits are lost.
        noise: For each ray and decade, the contribution that may come from cancellation alone.
    """

    def __init__(self, values: Numbers, errors: Floats, measure: Floats, rounding: Floats, size: int) -> None:
        self._size = size
        sizes, bend, total = np.abs(values), np.zeros_like(values), np.zeros(values.shape)
        total[:, 1:-1] = sizes[:, :-2] + sizes[:, 1:-1] + sizes[:, 2:]
        inverse = 1 / np.maximum(total[:, 1:-1], 1e-300)
        before, at, after = (values[:, k : len(inverse[0]) + k] * inverse for k in range(3))
        bend[:, 1:-1] = before * after - at * at  # three values of a power law make a geometric sequence
        self._contribution = by_decade(total * measure, size)
        self._departure = by_decade(np.abs(bend), size) * self._contribution
        # Noise makes high differences alternate in sign, and a smooth function does not.
        differences, rough, jitter = np.diff(bend, 4), np.zeros(values.shape), np.zeros(values.shape)
        rough[:, 2:-2] = np.maximum(np.abs(differences) - NOISE_MARGIN * rounding[..., 2:-2], 0)
        alternates = (differences[:, 1:] * differences[:, :-1].conj()).real < 0
        jitter[:, 2:-3] = np.minimum(rough[:, 2:-3], rough[:, 3:-2]) * alternates
        typical = _median(by_decade(jitter, size))
        has_begun = np.zeros(typical.shape, bool)
        earlier, later = typical[:, :-1], typical[:, 1:]
        has_begun[:, 1:] = (earlier > FAINT_NOISE) & (later > np.maximum(LOUD_NOISE, NOISE_GROWTH * earlier))
        has_begun = np.logical_or.accumulate(has_begun, axis=1)
        self._is_smooth = by_decade((rough < LOST_JITTER) & (sizes > 0), size).mean(axis=2) > SMOOTH_SHARE
        is_lost = np.logical_or.accumulate(has_begun & ~self._is_smooth, axis=1)
        self.depth: list[int] = (~is_lost).sum(axis=1).tolist()
        noise = NOISE_MARGIN * running_maximum(np.fmax(typical, 0.0), 1) * self._contribution.max(axis=2)
        self.noise = np.where(is_lost, np.inf, np.where(has_begun, noise, 0.0))
        self._errors = 4 * by_decade(errors * measure, size).max(axis=2)

    def features(self, nearest: int) -> Iterator[Detection]:
        """The distant scales, from decade `nearest` on."""
        worst, size = self._departure.max(axis=2), self._size
        level = PROMINENCE * (worst + self._errors)
        is_peak = (worst == running_maximum(worst, 1)) & (worst > self._errors + self.noise)
        is_peak &= worst > np.fmin.accumulate(level, axis=1)
        is_peak &= worst > np.fmin.accumulate(level[:, ::-1], axis=1)[:, ::-1]
        is_peak[:, :nearest] = False
        for row, decade in np.argwhere(is_peak).tolist():
            departure, contribution = self._departure[row, decade], float(worst[row, decade])
            peak = decade * size + int(departure.argmax())
            # The departure is a second difference, far below the contribution of a smooth feature.
            yield self._around(
                row, peak, min(contribution * size**2, float(self._contribution[row, decade].max()))
            )
            if contribution > ABRUPT * np.median(departure):
                yield Detection(row, peak - MARGIN, peak + MARGIN, peak, contribution)
        for row, depth in enumerate(self.depth):
            yield from self._beyond_noise(row, depth)

    def losses(self) -> Iterator[Detection]:
        """Where each ray loses its digits, with the largest contribution beyond."""
        for row, depth in enumerate(self.depth):
            if beyond := np.nan_to_num(self._contribution[row, depth:]).max(initial=0.0):
                yield self._around(row, depth * self._size, float(beyond))

    def _beyond_noise(self, row: int, depth: int) -> Iterator[Detection]:
        """The features that stand out of the noise, beyond the loss of digits."""
        contributions, noise, has_risen = self._contribution[row, depth:], np.inf, False
        falling = (np.diff(contributions) < -FALLING_RATE * contributions[:, 1:] / self._size).mean(axis=1)
        for k, contribution in enumerate(_median(contributions).tolist()):
            if not self._is_smooth[row, depth + k]:
                noise, has_risen = contribution, False
                continue
            has_risen = has_risen or contribution > ABOVE_NOISE * noise
            if has_risen and falling[k] > FALLING_SHARE:
                yield self._around(row, (depth + k) * self._size, contribution)
                noise, has_risen = contribution, False

    def _around(self, row: int, peak: int, contribution: float) -> Detection:
        return Detection(
            row, peak - self._size, peak + self._size, peak, self._size * contribution, is_narrow=False
        )


def by_decade(array: Numbers, size: int) -> Numbers:
    """The array with its last axis split into decades of `size` points."""
    count = array.shape[1] // size
    return array[:, : count * size].reshape(len(array), count, size)


def _median(decades: Floats) -> Floats:
    middle = decades.shape[-1] // 2
    return np.partition(decades, middle)[..., middle]
