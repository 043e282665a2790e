"""The places at which a numerator jumps, found by bisection along fixed lines.

A cut or a threshold that has moved a little changes the numerator at no fixed point, but it does change a sum
over the steps. A step that other rounding errors could hide adds to the error of that sum, not to its value.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem
from pygloop.runs.evidence import noise, points

PLACE_TOLERANCE = 1e-9  # by which rounding may move a step, relative to its σ
BISECTED_CELLS = 64  # the cells of a line that are searched, the least smooth first
PARTS, ROUNDS = 32, 7  # each round keeps one part of a cell, and the last leaves 3e-11 of it
PREFERENCE = np.linspace(1, 1.1, PARTS)  # so that rounding does not choose between the edges of a window
# Rounding errors make steps too, but many. So a line with more than these, of like weight, tells nothing.
MOST_STEPS, LIKE_WEIGHT = 12, 1e-3
RESOLVING_ROUNDS = 3  # after these, the cells around a peak no longer look like steps
# An inner integration may leave steps below this share of the numerator's greatest weight.
LIGHTEST = 1e-4
# Beside a step the numerator varies by less than the first share of the jump, and beside a singularity by
# more than the second.
FLAT, ROUGH = 1e-3, 0.1
BESIDE = np.array([-32.0, -16, -8, -4, -2, 2, 4, 8, 16, 32])  # where that is tried, in widths of the cell


@dataclass(frozen=True)
class Line:
    """The points that differ from `base` only in the variable of one axis."""

    problem: Problem
    base: Floats
    axis: int

    def step_sums(self, grid: Floats) -> tuple[Complexes, Floats]:
        """For each component, the sum of each jump times a smooth function of its place, and its error."""
        values, _ = noise.evaluate(self.problem, self._at(grid))
        weights = points.measure(self.problem.axes, self._at(grid))
        greatest = np.nan_to_num(np.abs(values) * weights, posinf=0.0).max(axis=1)
        sums = np.zeros(len(values), complex)
        errors = PLACE_TOLERANCE * greatest

        jumps = _beyond_slope(grid, values)
        at_poles = np.searchsorted(grid, self.problem.axes[self.axis].anchors) - 1
        jumps[:, at_poles[(at_poles >= 0) & (at_poles < len(grid) - 1)]] = 0.0
        worth = np.minimum(weights[:-1], weights[1:]) / np.where(greatest > 0, greatest, np.inf)[:, None]
        shares = jumps * worth
        *chosen, left_out = np.argsort(-shares, axis=None)[: BISECTED_CELLS + 1]
        rows, cells = np.unravel_index(chosen, shares.shape)
        lower, upper, share = grid[cells], grid[cells + 1], shares[rows, cells]
        is_heavy = share > 2 * shares.flat[left_out]

        live = np.flatnonzero(share > LIGHTEST / 2)
        for done in range(ROUNDS):
            if not len(live):
                break
            is_heavy &= share > LIGHTEST
            alike = np.count_nonzero(share[live] > LIKE_WEIGHT * share[live].max())
            if done >= RESOLVING_ROUNDS and alike > MOST_STEPS:
                return sums, errors + np.inf
            parts = np.linspace(lower[live], upper[live], PARTS + 1, axis=1)
            values, _ = noise.evaluate(self.problem, self._at(parts.ravel()))
            rises = _beyond_slope(np.arange(PARTS + 1.0), _by_row(values, rows[live]))
            each, part = np.arange(len(live)), (rises * PREFERENCE).argmax(axis=1)
            lower[live], upper[live] = parts[each, part], parts[each, part + 1]
            share[live] = rises[each, part] * worth[rows[live], cells[live]]
            live = live[share[live] > LIGHTEST / 2]  # the others were only steep slopes

        if len(live):
            terms, margins = self._terms(lower[live], upper[live], rows[live], is_heavy[live])
            np.add.at(sums, rows[live], terms)
            np.add.at(errors, rows[live], margins)
        return sums, errors

    def _terms(
        self, lower: Floats, upper: Floats, rows: NDArray[np.intp], is_heavy: NDArray[np.bool_]
    ) -> tuple[Complexes, Floats]:
        """What the jump in each of these narrow cells adds to the sum, and to its error."""
        width = np.maximum(upper - lower, points.NUDGE * np.abs(lower))
        beside = self._at((lower[:, None] + width[:, None] * BESIDE).ravel())
        values, errors = (_by_row(one, rows) for one in noise.with_scatter(self.problem, beside))
        left, right = np.hsplit(values, 2)
        jump = right[:, 0] - left[:, -1]
        varies = np.abs(left - left[:, -1:]).max(axis=1) + np.abs(right - right[:, :1]).max(axis=1)
        here, moved = self._weight(lower), self._weight(lower + width + PLACE_TOLERANCE * np.abs(lower))
        margins = np.abs(jump * (moved - here)) + (4 * varies + 2 * errors.max(axis=1)) * np.abs(here)
        is_clear, is_possible = is_heavy & (varies < FLAT * np.abs(jump)), varies < ROUGH * np.abs(jump)
        margins += np.where(is_clear, 0.0, np.abs(jump * here))
        return np.where(is_clear, jump * here, 0.0), np.where(is_possible, margins, 0.0)

    def _weight(self, places: Floats) -> Complexes:
        """The weight in the integral, with a phase that changes even where that weight does not."""
        phases: Complexes = np.exp(1j * np.log(np.abs(places)))
        return phases * points.measure(self.problem.axes, self._at(places))

    def _at(self, places: Floats) -> Floats:
        sigma = np.repeat(self.base[:, None], len(places), axis=1)
        sigma[self.axis] = places
        return sigma


def _by_row(values: NDArray[Any], components: NDArray[np.intp]) -> NDArray[Any]:
    """Split the points into equal rows, and take from each row the component that is named for it."""
    return values.reshape(len(values), len(components), -1)[components, np.arange(len(components))]


def _beyond_slope(grid: Floats, values: Complexes) -> Floats:
    """The part of the rise over each cell that the slope of neither neighbour explains."""
    widths = np.diff(grid)
    bends = np.abs(np.diff(np.diff(values) / widths))
    jumps = np.empty((len(values), len(widths)))
    jumps[:, 1:-1] = np.minimum(bends[:, :-1], bends[:, 1:]) * widths[1:-1]
    # A step beside the first or the last cell must not be blamed on that cell.
    jumps[:, 0] = np.maximum(bends[:, 0] - bends[:, 1], 0) * widths[0]
    jumps[:, -1] = np.maximum(bends[:, -1] - bends[:, -2], 0) * widths[-1]
    return np.nan_to_num(jumps, posinf=0.0)
