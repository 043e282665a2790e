"""An integral folded onto x = |σ|, so that σ and −σ are always sampled together.

Here σ is counted from the pole: `centring` has brought it there.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from pygloop._core import sample_weights
from pygloop.common.types import Complexes, Flags, Floats
from pygloop.integration.axes import Axis
from pygloop.integration.problem import Problem
from pygloop.integration.sampling import centring
from pygloop.integration.sampling.centring import CentredAxis

BATCH_EVALUATIONS = 2**14  # hides the cost of a Python call, and still fits in the second-level cache
AS_INFINITE = 1e100  # scales: an end this far out is never reached, and its square would overflow


class FoldedAxis:
    """σ = side·x for `lower` < x < `upper`, and also σ = −side·x for x < `reach`."""

    def __init__(self, axis: Axis, scale: float) -> None:
        self.centred = centred = CentredAxis(axis, scale)
        self.sign = centred.sign  # of iε; 0 if there is no pole
        self.side = 1 if centred.upper >= -centred.lower else -1
        near, far = sorted((self.side * centred.lower, self.side * centred.upper))
        self.lower, self.reach = max(near, 0.0), max(-near, 0.0)
        self.upper = far if far < AS_INFINITE * scale else math.inf
        self.crosses_pole = self.sign != 0 and self.reach > 0
        self.is_asymmetric = 0 < self.reach < self.upper  # only some of the points have a mirror image
        # The unit is the length of the axis, or if that is infinite, the distance at which its tail begins.
        tail = max(scale, self.lower, self.reach if self.reach < AS_INFINITE * scale else 0.0)
        self.unit = self.upper - self.lower if self.upper < math.inf else tail


class Weights(NamedTuple):
    """The weights of some points. Their mean estimates one component of the integral."""

    values: Complexes
    numerator_error: float  # the sum over the points of the errors of an `Approximate` numerator
    evaluations: int


@cache
def _keep_freed_memory() -> None:
    """Spare every batch its page faults, which can cost a third of the time.

    glibc hands freed memory back to the system once it exceeds twice the largest block freed so far. A block
    that is never written to raises that limit, and takes no memory itself.
    """
    np.empty(2**24, np.uint8)


class Folding:
    """The folded axes of a problem."""

    @staticmethod
    def of(problem: Problem) -> Folding:
        return _folding(problem.axes, problem.scale)

    def __init__(self, axes: tuple[Axis, ...], scale: float) -> None:
        _keep_freed_memory()
        self.axes = tuple(FoldedAxis(axis, scale) for axis in axes)
        self._centred = tuple(axis.centred for axis in self.axes)
        self._images: int = 2 ** sum(axis.reach > 0 for axis in self.axes)
        self.cost = self._images * math.prod(a.most_terms for a in self._centred)  # of a point, at the most
        self.batch = BATCH_EVALUATIONS // max(self._images, 2)  # points
        self._sides = np.array([axis.side for axis in self.axes], float)
        self._reaches = np.array([axis.reach for axis in self.axes])
        self._is_asymmetric = any(axis.is_asymmetric for axis in self.axes)
        self._phase = (1, -1j, -1, 1j)[sum(axis.sign == 0 for axis in self.axes) % 4]  # see sampling.h

    def table(self, eps: float) -> Floats:
        """The axes as the compiled maps read them. `eps` is absolute."""
        rows = [(a.lower, a.upper, a.unit, a.side, a.sign, eps * a.centred.eps_factor) for a in self.axes]
        return np.array(rows)

    def weigh(self, problem: Problem, points: Floats, eps: float) -> list[Weights]:
        """Call the numerator at all images of a batch of points, and sum them for each component.

        `points` holds x and the odd and even weights, for the absolute `eps` that was given to `table`.
        """
        x, odd, even = points
        images = sample_weights.mirror(x, self._sides, self._reaches, self._images)
        inside = None
        if self._is_asymmetric:
            kept, inside = sample_weights.keep_inside(images, self._sides, self._reaches)
            images = images[:, :kept]
        if any(axis.is_moved for axis in self._centred):
            kept_images = slice(None) if inside is None else inside
            odds, evens = np.tile(points[1:], self._images)[:, :, kept_images]
            inverses = self._inverse_kernels(images, odds, evens, eps)
            answer, evaluations = centring.evaluate(problem, self._centred, images, inverses, eps)
        else:
            answer, evaluations = problem.evaluate(images), images.shape[1]
        components = []
        for k, values in enumerate(answer.values):
            weights, numerator_error = self._fold(values, inside, odd, even), 0.0
            if self._phase != 1:
                weights *= self._phase
            if answer.errors is not None:  # they may all point the same way, so nothing is allowed to cancel
                bounds = self._fold(answer.errors[k].astype(complex), inside, 0 * odd, np.hypot(odd, even))
                numerator_error = float(np.abs(bounds).sum())
            components.append(Weights(weights, numerator_error, evaluations))
        return components

    def _inverse_kernels(self, x: Floats, odd: Floats, even: Floats, eps: float) -> Complexes:
        """The factors that turn the weight of each image into that of an axis with no pole.

        On the whole that is x ± iε. But QMC samples the pole's imaginary part on points of their own, which
        have no odd weight and must then count for nothing.
        """
        inverses = np.ones(x.shape, complex)
        for j, axis in enumerate(self._centred):
            if axis.sign and axis.is_moved:
                real, width = np.copysign(odd[j], x[j]), eps * axis.eps_factor
                share = np.divide(
                    real, real + 1j * even[j], out=np.zeros(len(real), complex), where=real != 0
                )
                inverses[j] = share * (x[j] + width * (width / x[j]))
        return inverses

    def _fold(self, values: Complexes, inside: Flags | None, odd: Floats, even: Floats) -> Complexes:
        if inside is not None:
            everywhere = np.zeros(len(inside), complex)
            everywhere[inside] = values
            values = everywhere
        return sample_weights.fold(values.view(float), odd, even, self._reaches)


_folding = lru_cache(maxsize=32)(Folding)  # every piece of a run asks for it
