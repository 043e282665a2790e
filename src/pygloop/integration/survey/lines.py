"""Lines through the range of an integrand, and the numerator along them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Flags, Floats
from pygloop.integration.axes import Axis
from pygloop.integration.problem import Problem
from pygloop.integration.survey.findings import Findings

DECADE = math.log(10)
# A point keeps this relative distance from a pole or an end away from 0. Closer ones are mostly rounding.
CLOSEST = 1e-13
# Within this many decades of the scale every method calls the numerator, so there it must not fail.
BULK_DECADES = 3.0
# If the numerator raises one of these, it is asked again within each of these numbers of decades.
FAILURES = (ArithmeticError, AssertionError, LookupError, RuntimeError, ValueError)
RETRY_DECADES = (math.inf, 20.0, 12.0, 6.0, BULK_DECADES)
# The ε that the numerator sees, relative to the scale. It lies below the last decade that is looked at.
SURVEY_EPS = 1e-45
POINTS_PER_CALL = 2**14
# Differences below this share of the values are rounding.
RELATIVE_NOISE = 1e-13

Numbers: TypeAlias = NDArray[Any]  # real or complex

# The steps of a sequence that fills a cube evenly, one for each axis and one to spare.
_STRIDES = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0]) % 1


def quasi_random(count: int, column: int) -> Floats:
    """Numbers between 0 and 1, none of them round. Different columns are independent."""
    numbers: Floats = (0.0317 + _STRIDES[column] * np.arange(1, count + 1)) % 1
    return numbers


@dataclass(frozen=True)
class Subrange:
    """The range between two anchors, in a variable t that is ± the logarithm of the distance from each.

    σ is at `start` for t → −∞, and at `end`, which may be infinite, for t → +∞.
    """

    start: float
    end: float
    scale: float
    poles: tuple[float, ...]

    @staticmethod
    def all_of(axis: Axis, scale: float) -> list[Subrange]:
        pairs = (sorted(pair, key=abs) for pair in pairwise(axis.anchors))
        return [Subrange(start, end, scale, axis.positions) for start, end in pairs]

    @property
    def excess(self) -> float:
        """The decades by which the distance at t = 0 exceeds the scale."""
        return max(math.log10(abs(self._unit) / self.scale), 0.0)

    @property
    def _unit(self) -> float:
        if math.isfinite(self.end):
            return self.end - self.start
        return math.copysign(max(self.scale, abs(self.start)), self.end)

    def at(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """σ, the measure |dσ/dt|/∏|σ − pole|, and the relative rounding of the distance from the anchor.

        σ is NaN too close to an anchor.
        """
        if math.isfinite(self.end):
            share = 1 / (1 + np.exp(np.abs(t)))
            anchor, step = np.where(t < 0, self.start, self.end), np.copysign(share, -t) * self._unit
            measure = np.abs(step) * (1 - share)
        else:
            anchor, step = np.asarray(self.start), self._unit * np.exp(t)
            measure = np.abs(step)
        sigma = np.where(np.abs(step) > CLOSEST * np.abs(anchor), anchor + step, np.nan)
        for pole in self.poles:
            measure = measure / np.abs(sigma - pole)
        return sigma, measure, np.spacing(np.abs(anchor)) / np.abs(step)


def profile(problem: Problem, sigma: Floats, decades: Floats) -> tuple[Numbers, Floats, Findings]:
    """The numerator along some lines, its absolute errors, and findings that count the evaluations.

    `sigma` has the shape (axis, line, point), and `decades` says how far out each point of a line lies. The
    results have the shape (component, line, point), and NaN where the numerator was not called, or failed.
    """
    problem = dataclasses.replace(problem, eps=SURVEY_EPS, is_survey=True)
    points = sigma.reshape(len(sigma), -1)
    is_wanted = np.isfinite(points).all(axis=0)
    depths, found = np.tile(decades, sigma.shape[1]), Findings.none(problem.components)
    values = np.full((problem.components, len(depths)), np.nan, complex)
    errors, is_outside = np.zeros(values.shape), is_wanted & _beyond_limits(problem, points)
    values[:, is_outside], is_wanted = 0, is_wanted & ~is_outside
    for first in range(0, len(depths), POINTS_PER_CALL):
        batch = slice(first, first + POINTS_PER_CALL)
        for reach in RETRY_DECADES:
            is_chosen = is_wanted[batch] & (depths[batch] <= reach)
            chosen = batch if is_chosen.all() else first + np.flatnonzero(is_chosen)
            found.evaluations += int(np.count_nonzero(is_chosen))
            try:
                answer = problem.evaluate(points[:, chosen])
            except FAILURES:
                if reach == RETRY_DECADES[-1]:
                    raise
            else:
                values[:, chosen] = answer.values
                errors[:, chosen] = 0 if answer.errors is None else answer.errors
                break
    is_bad = ~(np.isfinite(values) & np.isfinite(errors))
    values[is_bad] = np.nan
    failed = np.flatnonzero(is_bad.any(axis=0) & is_wanted)
    if len(in_bulk := failed[depths[failed] <= BULK_DECADES]):
        dataclasses.replace(problem, is_survey=False).evaluate(points[:, in_bulk])  # raises, naming the point
    if len(failed):
        found.failure = place(points[:, failed[depths[failed].argmin()]])
    shape = len(values), *sigma.shape[1:]
    plain = values if values.imag.any() else values.real.copy()  # real numbers take half the time
    return plain.reshape(shape), (RELATIVE_NOISE * np.abs(plain) + errors).reshape(shape), found


def _beyond_limits(problem: Problem, points: Floats) -> Flags:
    """Where the integrand declares its numerator to be zero."""
    variables = np.array(problem.variables(points))
    is_beyond = np.zeros(points.shape[1], bool)
    for level, x in enumerate(variables):
        if (limits := problem.declared("limits", variables[:level])).size:
            is_beyond |= (x <= limits[:, 0]) | (x >= limits[:, 1])
    return is_beyond


def place(point: Sequence[float] | Floats) -> str:
    return f"σ = ({', '.join(f'{x:.4g}' for x in point)})"


@lru_cache(maxsize=32)  # every stage of a survey asks for them
def generic_points(axes: tuple[Axis, ...], scale: float, count: int) -> Floats:
    """Points spread over the bulk of the range, as three shared arrays of the shape (axis, point).

    These are σ, the measure of `Subrange.at`, and the weights that make a mean over the points an integral.
    """
    sigma, measure, weight = arrays = np.empty((3, len(axes), count))
    for j, axis in enumerate(axes):
        subranges = Subrange.all_of(axis, scale)
        numbers, shares = np.divmod(len(subranges) * quasi_random(count, j), 1)
        for number, subrange in enumerate(subranges):
            u = shares[numbers == number]
            sigma[j, numbers == number], own, _ = subrange.at(np.log(u / (1 - u)))
            measure[j, numbers == number] = own
            weight[j, numbers == number] = own * len(subranges) / (u * (1 - u))
    return arrays
