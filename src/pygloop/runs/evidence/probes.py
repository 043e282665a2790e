"""An integrand as a few sums over fixed points, which those of another run can be compared with."""

from __future__ import annotations

import cmath
import dataclasses
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.integration.axes import Pole
from pygloop.integration.problem import Problem
from pygloop.oneloop.tally import tallied
from pygloop.runs.evidence import noise, points
from pygloop.runs.evidence.noise import TOLERANCE
from pygloop.runs.evidence.steps import Line

# The two wide blocks span so many decades on each side of the scale. Each has its own sums, so that rounding
# errors far out cannot hide a difference further in.
NEAR_DECADES, FAR_DECADES = 5, 15
NUDGE_MARGIN = 4.0  # on the change that a nudge brings, which is only one draw of the rounding error
NOISY_POINTS = 4  # so many fixed points must have a rounding error, for it to be expected everywhere
OUTER_PROBES = 8  # values of the outer variables at which singular points and limits are asked for
DECLARED_ERROR = 5e-5  # of a sum over the logarithms of singular points, some of which are ill-conditioned
QUICK_SECONDS = 0.25  # what is not essential is computed only if it takes less than this
TIMINGS = 3  # the first call may load a library or compile, and a busy machine may slow another down

# A sum and its error. One that could not be computed has an infinite error, and so agrees with any other.
Sum: TypeAlias = tuple[complex, float]


def sums_agree(one: Sequence[Sum], other: Sequence[Sum]) -> bool:
    """Whether the sums that two lists have in common are the same, within their errors."""
    return not any(abs(a - b) > da + db for (a, da), (b, db) in zip(one, other, strict=False))


class _Probed(NamedTuple):
    """The numerator on a block, with a row for each component. It is NaN if the numerator failed there."""

    block: points.Block
    values: Complexes
    errors: Floats  # those that it reports, and its scatter
    change: Floats  # at the nudged points
    size: Floats  # the weighted sum of the moduli


class Probes:
    """The sums of one problem. A list of sums has one for each component, block after block."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._timings: list[float] = []  # the seconds for a point, in each call

    def fingerprint(self, count: int = points.PROBES) -> tuple[list[float], list[float]]:
        """Means of w·Re N, w·Im N and |N| for each component, with weights w that vary, and of its errors."""
        block = points.even(self.problem.axes, self.problem.scale, 0)
        if count == points.PROBES and np.isfinite(self._even.values).all():
            values, errors = self._even.values, self._even.errors
        else:  # a faulty numerator raises its error here
            values, errors = noise.evaluate(self.problem, block.sigma[:, :count])
        means: list[float] = []
        for row in values / count:
            weighted = np.sum(row * self._phase * block.weights[:count])
            means += float(weighted.real), float(weighted.imag), float(np.sum(np.abs(row)))
        return means, errors.mean(axis=1).tolist()

    @cached_property
    def sums(self) -> dict[str, list[Sum]]:
        """Those that show what a sample of a run's own points may miss."""
        return {"declared": self._declared_sums(), "wide": self.wide_sums(), "steps": self.step_sums}

    def wide_sums(self, rounding: Floats | float = 0.0) -> list[Sum]:
        """`rounding` is a further relative error of the numerator's components."""
        return [
            one for probed in (self.near, self.far) for one in self._sums(probed, rounding, self.near.size)
        ]

    def even_sums(self, number: int) -> list[Sum]:
        block = points.even(self.problem.axes, self.problem.scale, number)
        return self._sums(self._probed(block) if number else self._even, self.known_rounding, 0.0)

    @cached_property
    def step_sums(self) -> list[Sum]:
        """The sums over the steps along a fixed line, for each axis."""
        grids = (points.line(axis, self.problem.scale, FAR_DECADES) for axis in self.problem.axes)
        return [one for number, grid in enumerate(grids) for one in self.steps_along(number, grid)]

    def steps_along(self, axis: int, grid: Floats) -> list[Sum]:
        problem = dataclasses.replace(self.problem, is_survey=True)
        with suppress(Exception), np.errstate(all="ignore"):  # the run reports a faulty numerator
            if self.is_quick(len(grid) * len(problem.axes)):
                return _listed(*Line(problem, self._base, axis).step_sums(grid))
        return [(0j, math.inf)] * problem.components

    @cached_property
    def near(self) -> _Probed:
        return self._wide(NEAR_DECADES)

    @cached_property
    def far(self) -> _Probed:
        return self._wide(FAR_DECADES)

    @cached_property
    def typical_size(self) -> Floats:
        """Roughly what a factor e in each σ adds to the integral of |N|, for each component."""
        return self.near.size / points.WIDE_PROBES

    @cached_property
    def rounding(self) -> Floats:
        """The rounding error to expect at any point, as a share of `typical_size`.

        It is large for a numerator in single precision, even where no step of σ can show it.
        """
        block = self.near.block
        weighted = noise.at_long_steps(self.problem, block.sigma, self.near.values) * block.weights
        with np.errstate(all="ignore"):
            shares = np.nan_to_num(np.sort(weighted)[:, -NOISY_POINTS] / self.typical_size, posinf=0.0)
        return np.minimum(shares, noise.MOST_EXCUSED)

    @cached_property
    def known_rounding(self) -> Floats | float:
        """`rounding`, if that is quick to measure. `merge` cannot call the numerator to measure it later."""
        return self.rounding if self.is_quick(noise.EVALUATIONS * points.WIDE_PROBES) else 0.0

    def is_quick(self, evaluations: int, seconds: float = QUICK_SECONDS) -> bool:
        """Whether so many evaluations take no more than these seconds."""
        block = self.near.block
        while len(self._timings) < TIMINGS and min(self._timings) * evaluations > seconds:
            if min(self._timings[1:], default=0.0) * len(block.weights) > seconds / TIMINGS**2:
                break  # the timing itself takes too long
            self._probed(block)
        return min(self._timings) * evaluations <= seconds

    @cached_property
    def _even(self) -> _Probed:
        return self._probed(points.even(self.problem.axes, self.problem.scale, 0))

    def _wide(self, decades: int) -> _Probed:
        problem = self.problem
        singular = self._declared(0, ())[0][:, 0].tolist() if problem.integrand.order is None else []
        return self._probed(points.wide(problem.axes, problem.scale, decades, tuple(singular)))

    def _probed(self, block: points.Block) -> _Probed:
        sigma, started = np.hstack([block.sigma, block.nudged]), time.monotonic()
        try:
            values, errors = noise.with_scatter(self.problem, sigma)
        except Exception:  # the run itself may never come to these points, and reports a fault if it does
            errors = np.full((self.problem.components, sigma.shape[1]), np.nan)
            values = errors.astype(np.complex128)
        self._timings.append((time.monotonic() - started) / sigma.shape[1])
        values, nudged = np.hsplit(values, 2)
        with np.errstate(all="ignore"):
            size = np.nan_to_num(np.abs(values) @ block.weights, posinf=np.inf)
            return _Probed(block, values, errors[:, : len(block.weights)], np.abs(nudged - values), size)

    def _sums(self, probed: _Probed, rounding: Floats | float, least_size: Floats | float) -> list[Sum]:
        with np.errstate(all="ignore"):
            errors = (NUDGE_MARGIN * probed.change + probed.errors) @ probed.block.weights
            errors += (TOLERANCE + rounding) * np.maximum(probed.size, least_size)
            return _listed(probed.values @ probed.block.weights * self._phase, errors)

    @cached_property
    def _base(self) -> Floats:
        """The first fixed point at which the numerator is not 0. The lines go through it."""
        for probed in (self._even, self.near, self.far) if len(self.problem.axes) > 1 else ():
            if (is_nonzero := (np.abs(probed.values) > 0).any(axis=0)).any():
                return probed.block.sigma[:, is_nonzero.argmax()]
        return points.even(self.problem.axes, self.problem.scale, 0).sigma[:, 0]

    @cached_property
    def _phase(self) -> complex:
        """It holds the signs of iε and the places of the poles, which the numerator does not see."""
        angle = sum(
            3**j * axis.sign * sum(1 + math.asinh(at / self.problem.scale) for at in axis.positions)
            for j, axis in enumerate(self.problem.axes)
            if isinstance(axis, Pole)
        )
        return cmath.exp(1j * angle)

    def _declared_sums(self) -> list[Sum]:
        """For each level, one sum that changes with its singular points, and one with its limits."""
        problem, sums = self.problem, list[Sum]()
        sigma = points.wide(problem.axes, problem.scale, NEAR_DECADES, ()).sigma[:, :OUTER_PROBES]
        variables = problem.variables(sigma)
        for level in range(len(variables)):
            for table in self._declared(level, variables[:level]):
                logarithms = np.arcsinh(np.clip(table, -1e200, 1e200) / (points.CLOSEST * problem.scale))
                # The square tells ±x from no points at all, and the 1 counts a point at 0.
                sums.append((float(np.nansum(1 + logarithms + logarithms**2 / 100)), DECLARED_ERROR))
        return sums

    def _declared(self, level: int, outer: Sequence[Floats]) -> list[Floats]:
        """The singular points and the limits of a level, with a column for each point of `outer`."""
        found, problem = [], self.problem
        for hook in (problem.integrand.singular_points, problem.integrand.limits):
            table = np.empty((0, OUTER_PROBES))
            # The run reports a faulty hook.
            with suppress(Exception), problem.settings(), tallied(), np.errstate(all="ignore"):
                entries = hook(level, *(row.copy() for row in outer))
                rows = [np.broadcast_to(one, OUTER_PROBES) for one in (() if entries is None else entries)]
                table = np.array(rows, float).reshape(-1, OUTER_PROBES)
            found.append(table)
        return found


def _listed(sums: Complexes, errors: Floats) -> list[Sum]:
    pairs = zip(sums.tolist(), errors.tolist(), strict=True)
    return [(value, error) if cmath.isfinite(value + error) else (0j, math.inf) for value, error in pairs]
