"""An integrand at fixed points, in a few numbers that another run can be compared with."""

from __future__ import annotations

import cmath
import dataclasses
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from pygloop.common import deadline
from pygloop.common.series import Estimate
from pygloop.common.types import Complexes, Floats
from pygloop.integration.axes import Pole
from pygloop.integration.problem import Problem
from pygloop.oneloop import dispatch
from pygloop.oneloop.tally import tallied
from pygloop.runs.evidence import points
from pygloop.runs.evidence.points import PROBES, Block
from pygloop.runs.evidence.steps import Line

TOLERANCE = 1e-9  # above the differences between SIMD paths and between versions of NumPy
# The wide blocks span so many decades on each side of the scale. Each is compared by itself, so that rounding
# noise far out cannot hide a difference further in.
DECADES = (5, 15)
NOISE_MARGIN = 4.0  # on the change that a nudge brings, which is only one draw of the noise
LANDMARK_PROBES = 8  # values of the outer variables at which singular points and limits are asked for
# Every so-manieth point is evaluated twice. A numerator that does not repeat itself there, as with an inner
# Monte Carlo, is called so many times in all, and its error is this multiple of the standard deviation.
REPEATED_STRIDE, DRAWS, SCATTER_MARGIN = 8, 8, 5.0
LINES_SECONDS = 0.25  # steps are looked for only if the points of the lines would take less

NO_SUM = Estimate(0j, complex(math.inf, math.inf))  # agrees with any other


def evaluate(problem: Problem, sigma: Floats) -> tuple[Complexes, Floats]:
    """The numerator and its errors, at points that are no part of the run and leave no remarks on it."""
    with tallied(), dispatch.observed(None):
        answer = problem.evaluate(sigma)
    deadline.check()  # a numerator that has caught the stop may have made up some values
    values = answer.values.copy()  # the numerator may reuse its array
    return values, np.zeros(values.shape) if answer.errors is None else answer.errors


def with_scatter(problem: Problem, sigma: Floats) -> tuple[Complexes, Floats]:
    """The same, with errors that cover how much the values change from call to call."""
    values, errors = evaluate(problem, sigma)
    again, _ = evaluate(problem, sigma[:, ::REPEATED_STRIDE].copy())
    if (np.abs(again - values[:, ::REPEATED_STRIDE]) > TOLERANCE * np.abs(again)).any():
        draws = [values, *(evaluate(problem, sigma)[0] for _ in range(DRAWS - 1))]
        with np.errstate(all="ignore"):
            errors = errors + SCATTER_MARGIN * np.std(draws, axis=0, ddof=1)
    return values, errors


def sums_agree(one: Sequence[Estimate], other: Sequence[Estimate]) -> bool:
    """Whether the sums that two lists have in common are the same, within their errors."""
    pairs = zip(one, other, strict=False)
    return all(abs(a.value - b.value) <= a.worst_error + b.worst_error for a, b in pairs)


class Probes:
    """The sums of one problem. Each point is evaluated once, in as few calls of the numerator as may be."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._found: dict[int, tuple[Block, tuple[Complexes, Floats] | None]] = {}  # by the id of the block
        self._pace, self._was_timed_again = math.inf, False  # the seconds for a point

    def fingerprint(self, count: int = PROBES) -> tuple[list[float], list[float]]:
        """Means of w·Re N, w·Im N and |N| for each component, with weights w that vary, and of its errors."""
        block = self._even(0)
        _, found = self._found.get(id(block), (block, None))
        values, errors = found or evaluate(self.problem, block.sigma[:, :count])
        sums: list[float] = []
        for row in values[:, :count] / count:
            weighted = np.sum(row * self._phase * block.weights[:count])
            sums += float(weighted.real), float(weighted.imag), float(np.sum(np.abs(row)))
        return sums, errors[:, :count].mean(axis=1).tolist()

    def first_sums(self, rounding: Floats | float = 0.0) -> list[Estimate]:
        """Those over the wide blocks and over the first even one, each with its rounding error.

        `rounding` is a further relative error of the numerator's components.
        """
        self._load([*self._wide, self._even(0)])
        return self._wide_sums(rounding) + self.even_sums(0, rounding)

    def even_sums(self, number: int, rounding: Floats | float = 0.0) -> list[Estimate]:
        return self._sums(self._even(number), np.zeros(self.problem.components), rounding)

    @cached_property
    def step_sums(self) -> list[Estimate]:
        """For each axis and component, the sum over the steps along a fixed line. See `steps`."""
        problem, sums = self.problem, []
        for number, axis in enumerate(problem.axes):
            sums += self.steps_along(number, points.line(axis, problem.scale, DECADES[-1]))
        return sums

    def steps_along(self, axis: int, grid: Floats) -> list[Estimate]:
        problem = dataclasses.replace(self.problem, is_survey=True)
        with suppress(Exception), np.errstate(all="ignore"):  # the run reports a faulty numerator
            if self.is_quick(len(grid) * len(problem.axes)):
                line = Line(problem.axes, self._base, axis)
                sums = line.step_sums(grid, partial(evaluate, problem), partial(with_scatter, problem))
                return [one if cmath.isfinite(one.value + one.error) else NO_SUM for one in sums]
        return [NO_SUM] * problem.components

    @cached_property
    def overview(self) -> dict[str, Any]:
        """What a sample of a run's own points may miss, as plain data: the hooks, far decades and steps."""
        sums, steps = ([[one.value, one.error] for one in row] for row in (self._wide_sums(), self.step_sums))
        return {"landmarks": self._landmarks(), "wide sums": sums, "steps": steps}

    @cached_property
    def typical_size(self) -> Floats:
        """Roughly what a factor e in each σ adds to the integral of |N|, for each component."""
        return self._size(self._wide[0]) / points.WIDE_PROBES

    def wide_values(self, number: int) -> tuple[Block, Complexes | None]:
        """A wide block with the numerator on it, or None if that fails."""
        self._load([block := self._wide[number]])
        found = self._found[id(block)][1]
        return block, None if found is None else found[0][:, : len(block.weights)]

    @cached_property
    def _base(self) -> Floats:
        """The first fixed point at which the numerator is not 0. The lines go through it."""
        for block in (self._even(0), *self._wide) if len(self.problem.axes) > 1 else ():
            self._load([block])
            if (found := self._found[id(block)][1]) and found[0][:, : len(block.weights)].any():
                return block.sigma[:, found[0].any(axis=0).argmax()]
        return self._even(0).sigma[:, 0]

    def is_quick(self, evaluations: int) -> bool:
        """A call that seems slow is timed once more, since it may have loaded a library or compiled."""
        self._load(self._wide)
        if self._pace * evaluations > LINES_SECONDS and not self._was_timed_again:
            self._was_timed_again, sigma = True, self._even(0).sigma[:, : points.WIDE_PROBES]
            started = time.monotonic()
            with suppress(Exception):  # the run reports a faulty numerator
                evaluate(self.problem, sigma)
                self._pace = min(self._pace, (time.monotonic() - started) / sigma.shape[1])
        return self._pace * evaluations <= LINES_SECONDS

    def _even(self, number: int) -> Block:
        return points.even(self.problem.axes, self.problem.scale, number)

    @cached_property
    def _wide(self) -> list[Block]:
        problem = self.problem
        marks = self._declared(0, ())[0][:, 0].tolist() if problem.integrand.order is None else []
        return [points.wide(problem.axes, problem.scale, decades, tuple(marks)) for decades in DECADES]

    def _wide_sums(self, rounding: Floats | float = 0.0) -> list[Estimate]:
        self._load(self._wide)
        return [one for block in self._wide for one in self._sums(block, self._size(self._wide[0]), rounding)]

    def _load(self, blocks: Sequence[Block]) -> None:
        if not (blocks := [block for block in blocks if id(block) not in self._found]):
            return
        sigma = np.concatenate([part for block in blocks for part in (block.sigma, block.nudged)], axis=1)
        started = time.monotonic()
        try:
            values, errors = with_scatter(self.problem, sigma)
        except Exception:  # the run itself may never come to these points, and reports a fault if it does
            for block in blocks:
                if len(blocks) > 1:
                    self._load([block])
                self._found.setdefault(id(block), (block, None))
            return
        self._pace = min(self._pace, (time.monotonic() - started) / sigma.shape[1])
        for block in blocks:
            count = 2 * len(block.weights)
            self._found[id(block)] = block, (values[:, :count], errors[:, :count])
            values, errors = values[:, count:], errors[:, count:]

    def _size(self, block: Block) -> Floats:
        self._load([block])
        if (found := self._found[id(block)][1]) is None:
            return np.zeros(self.problem.components)
        with np.errstate(all="ignore"):
            size: Floats = np.abs(found[0][:, : len(block.weights)]) @ block.weights
        return size

    def _sums(self, block: Block, least: Floats, rounding: Floats | float) -> list[Estimate]:
        """One for each component. Its rounding is that of a sum no smaller than `least`."""
        size, count = np.maximum(self._size(block), least), len(block.weights)
        if (found := self._found[id(block)][1]) is None:
            return [NO_SUM] * self.problem.components
        values, nudged = found[0][:, :count], found[0][:, count:]
        with np.errstate(all="ignore"):
            noise = NOISE_MARGIN * np.abs(values - nudged) + found[1][:, :count]
            sums, errors = (
                values @ block.weights * self._phase,
                (TOLERANCE + rounding) * size + noise @ block.weights,
            )
        rows = [Estimate(a, complex(b, b)) for a, b in zip(sums.tolist(), errors.tolist(), strict=True)]
        return [row if cmath.isfinite(row.value + row.error) else NO_SUM for row in rows]

    @cached_property
    def _phase(self) -> complex:
        """Holds the signs of iε and the places of the poles, which the numerator does not see."""
        angle = sum(
            3**j * axis.sign * sum(1 + math.asinh(at / self.problem.scale) for at in axis.positions)
            for j, axis in enumerate(self.problem.axes)
            if isinstance(axis, Pole)
        )
        return cmath.exp(1j * angle)

    def _landmarks(self) -> list[float]:
        """For each level, one number that changes with its singular points, and one with its limits."""
        problem, sums = self.problem, []
        sigma = points.wide(problem.axes, problem.scale, DECADES[0], ()).sigma[:, :LANDMARK_PROBES]
        order: Any = problem.integrand.order or range(len(sigma))
        variables = list(sigma)
        with suppress(TypeError, LookupError):  # a bad order is for quadrature to refuse
            variables = [sigma[j[0]] - sigma[j[1]] if isinstance(j, Sequence) else sigma[j] for j in order]
        for level in range(len(variables)):
            for table in self._declared(level, variables[:level]):
                logarithms = np.arcsinh(np.clip(table, -1e200, 1e200) / (points.CLOSEST * problem.scale))
                # The square tells ±x from no points at all, and the 1 counts a point at 0.
                sums.append(float(np.nansum(1 + logarithms + logarithms**2 / 100)))
        return sums

    def _declared(self, level: int, outer: Sequence[Floats]) -> list[Floats]:
        """The singular points and the limits of a level, with a column for each point of `outer`."""
        found, problem = [], self.problem
        for hook in (problem.integrand.singular_points, problem.integrand.limits):
            table = np.empty((0, LANDMARK_PROBES))
            with suppress(Exception), problem.settings(), tallied(), np.errstate(all="ignore"):  # as above
                entries = hook(level, *(row.copy() for row in outer))
                rows = [np.broadcast_to(one, LANDMARK_PROBES) for one in (() if entries is None else entries)]
                table = np.array(rows, float).reshape(-1, LANDMARK_PROBES)
            found.append(table)
        return found
