"""How large the rounding errors of a numerator are. Another SIMD path gives it others of that size."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pygloop.core.problem import Problem
from pygloop.core.types import Complexes, Floats
from pygloop.runs.evidence import points
from pygloop.runs.evidence.probes import evaluate

MARGIN = 30.0  # on the noise at a single point, which is drawn only a few times
FINE_STEPS = (2.0**-44, 2.0**-36, 2.0**-30)  # relative to σ, and below the width of any peak
# In log(M² + σ) − log M² a small step of σ is rounded away, and only long ones meet other rounding errors.
LONG_STEPS = (1.1e-3, 4.3e-3, 1.7e-2)
WINDOW, DIFFERENCE = 12, 6  # so many long steps in a row, and the order that removes a smooth function
MOST_HIDDEN = 1e-3  # the largest relative error that such steps can show


def at_fine_steps(problem: Problem, sigma: Floats, values: Complexes) -> Floats:
    """A bound for each component at each point, from the second differences around it."""
    noise = np.zeros(values.shape)
    for step in FINE_STEPS if values.size else ():
        with suppress(Exception):  # a step may lead to where the numerator is not defined
            (above, below), is_free = _moved(problem, sigma, (step, -step))
            noise = np.maximum(noise, is_free * np.abs(above + below - 2 * values))
    return MARGIN * noise


def at_long_steps(problem: Problem, sigma: Floats, values: Complexes) -> Floats:
    """The same from rows of points beside it. Noise is alike on both sides at all steps, and a peak is not."""
    noise = np.full(values.shape, np.inf)
    for step in (side * step for step in LONG_STEPS for side in (1, -1)) if values.size else ():
        with suppress(Exception):
            row, is_free = _moved(problem, sigma, (step * np.arange(1, WINDOW + 1)).tolist())
            # This difference of independent errors is about 30 times one of them, which is the margin.
            found = np.abs(np.diff(row, DIFFERENCE, axis=0)).mean(axis=0)
            noise = np.where(is_free, np.minimum(noise, found), noise)
    return np.where(np.isfinite(noise), np.minimum(noise, MOST_HIDDEN * np.abs(values)), 0.0)


def _moved(problem: Problem, sigma: Floats, steps: Sequence[float]) -> tuple[Complexes, Floats]:
    """The numerator after each step, and whether a point could move. A σ that one step would block stays."""
    moved = np.array([points.nudged(problem.axes, sigma, step) for step in steps])
    is_free = (moved != sigma).all(axis=0)
    values, _ = evaluate(problem, np.hstack(list(np.where(is_free, moved, sigma))))
    return np.array(np.hsplit(values, len(steps))), is_free.any(axis=0)
