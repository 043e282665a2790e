"""Calling a numerator outside a run, and measuring its rounding errors.

Another machine or SIMD path gives other rounding errors of the same size, which must not count as an edit.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pygloop.common import deadline
from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem
from pygloop.oneloop import dispatch
from pygloop.oneloop.tally import tallied
from pygloop.runs.evidence import points

TOLERANCE = 1e-9  # above the usual differences between SIMD paths, and between versions of NumPy
# One point in so many is evaluated twice. A numerator that does not repeat its values, as with an inner
# Monte Carlo, is then called `DRAWS` times, and its error is `SCATTER_MARGIN` standard deviations.
REPEATED_STRIDE, DRAWS, SCATTER_MARGIN = 8, 8, 5.0
MARGIN = 30.0  # on the rounding error at a single point, of which only a few are drawn
# These steps are relative to σ, and below the width of any peak. They are many, since rounding errors often
# cancel in a second difference.
FINE_STEPS = np.geomspace(1e-13, 1e-9, 12).tolist()
# In log(M² + σ) − log M² a small step of σ is rounded away, and only long ones meet other rounding errors.
LONG_STEPS = (1.1e-3, 4.3e-3, 1.7e-2)
ROW = np.arange(1.0, 13.0) ** 1.1  # in long steps, uneven so that it cannot keep pace with the rounding
DEGREE = 5  # of the polynomial that stands for a smooth function along the row
# A quick oscillation looks like rounding too. So long steps excuse no more than this share of the integral.
MOST_EXCUSED = 1e-3
EVALUATIONS = 2 * (len(LONG_STEPS) * len(ROW) + len(FINE_STEPS))  # for both kinds of steps, at one point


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


def at_fine_steps(problem: Problem, sigma: Floats, values: Complexes) -> Floats:
    """A bound on the rounding error of each value, from the second differences around its point."""
    noise = np.zeros(values.shape)
    for step in FINE_STEPS:
        with suppress(Exception):  # a step may lead to where the numerator is not defined
            (above, below), is_free = _moved(problem, sigma, (step, -step))
            noise = np.maximum(noise, is_free * np.abs(above + below - 2 * values))
    return MARGIN * noise


def at_long_steps(problem: Problem, sigma: Floats, values: Complexes) -> Floats:
    """The same from the misfit of a polynomial. Unlike a peak, rounding shows on both sides at all steps."""
    powers = np.vander(ROW / ROW[-1] - 0.5, DEGREE + 1)
    misfit = np.eye(len(ROW)) - powers @ np.linalg.pinv(powers)
    noise = np.full(values.shape, np.inf)
    for step in (side * step for step in LONG_STEPS for side in (1, -1)):
        with suppress(Exception):
            row, is_free = _moved(problem, sigma, (step * ROW).tolist())
            found = MARGIN * np.abs(np.tensordot(misfit, row, 1)).max(axis=0)
            noise = np.where(is_free, np.minimum(noise, found), noise)
    return np.where(np.isfinite(noise), noise, 0.0)


def _moved(problem: Problem, sigma: Floats, steps: Sequence[float]) -> tuple[Complexes, Floats]:
    """The numerator after each step, and whether each point has moved. None moves across a pole or end."""
    moved = np.array([points.nudged(problem.axes, sigma, step) for step in steps])
    is_free = (moved != sigma).all(axis=0)
    values, _ = evaluate(problem, np.hstack(list(np.where(is_free, moved, sigma))))
    return np.array(np.hsplit(values, len(steps))), is_free.any(axis=0)
