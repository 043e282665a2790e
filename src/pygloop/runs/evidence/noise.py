"""How large the rounding errors of a numerator are. Another SIMD path gives it others of that size."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem
from pygloop.runs.evidence import points
from pygloop.runs.evidence.probes import Probes, evaluate

MARGIN = 30.0  # on the noise at a single point, which is drawn only a few times
# Relative to σ, and below the width of any peak. They are many, since three rounding errors often cancel.
FINE_STEPS = np.geomspace(1e-13, 1e-9, 12).tolist()
# In log(M² + σ) − log M² a small step of σ is rounded away, and only long ones meet other rounding errors.
LONG_STEPS = (1.1e-3, 4.3e-3, 1.7e-2)
ROW = np.arange(1.0, 13.0) ** 1.1  # in long steps, uneven so that it cannot keep pace with the rounding
DEGREE = 5  # of the polynomial that stands for a smooth function along the row
# A quick oscillation looks like noise too. So long steps excuse no more than this share of the integral.
MOST_HIDDEN = 1e-3
FLOOR_POINTS = 4  # so many of the fixed points must be as noisy, for that noise to be expected everywhere
# What `share` and `far_out` take together.
EVALUATIONS = 2 * points.WIDE_PROBES * (len(LONG_STEPS) * len(ROW) + len(FINE_STEPS))


def unexplained(probes: Probes, sigma: Floats, values: Complexes, apart: Floats) -> NDArray[np.bool_]:
    """Where other values, which are so far `apart` from these, differ by more than noise."""
    problem, weights = probes.problem, points.measure(probes.problem.axes, sigma)
    beyond = apart > at_fine_steps(problem, sigma, values)
    hidden = MOST_HIDDEN * np.maximum(weights * np.abs(values), probes.typical_size[:, None])
    if beyond.any() and (weights * apart <= hidden)[beyond].all():  # slight enough for a closer look
        beyond &= weights * (apart - at_long_steps(problem, sigma, values)) > floor(probes)[:, None]
    return beyond


def at_fine_steps(problem: Problem, sigma: Floats, values: Complexes) -> Floats:
    """A bound for each component at each point, from the second differences around it."""
    noise = np.zeros(values.shape)
    for step in FINE_STEPS if values.size else ():
        with suppress(Exception):  # a step may lead to where the numerator is not defined
            (above, below), is_free = _moved(problem, sigma, (step, -step))
            noise = np.maximum(noise, is_free * np.abs(above + below - 2 * values))
    return MARGIN * noise


def at_long_steps(problem: Problem, sigma: Floats, values: Complexes) -> Floats:
    """The same from rows of points beside it. Unlike a peak, noise is alike on both sides at all steps."""
    powers = np.vander(ROW / ROW[-1] - 0.5, DEGREE + 1)
    misfit = np.eye(len(ROW)) - powers @ np.linalg.pinv(powers)
    noise = np.full(values.shape, np.inf)
    for step in (side * step for step in LONG_STEPS for side in (1, -1)) if values.size else ():
        with suppress(Exception):
            row, is_free = _moved(problem, sigma, (step * ROW).tolist())
            found = MARGIN * np.abs(np.tensordot(misfit, row, 1)).max(axis=0)
            noise = np.where(is_free, np.minimum(noise, found), noise)
    return np.where(np.isfinite(noise), noise, 0.0)


def floor(probes: Probes) -> Floats:
    """For each component, the noise times `points.measure` to expect even where no step can show it."""
    block, values = probes.wide_values(0)
    if values is None:
        return np.zeros(probes.problem.components)
    weighted = at_long_steps(probes.problem, block.sigma, values) * block.weights
    return np.minimum(np.sort(weighted)[:, -FLOOR_POINTS], MOST_HIDDEN * probes.typical_size)


def share(probes: Probes) -> Floats:
    """The `floor` relative to the integral, as for a numerator in single precision."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(floor(probes) / probes.typical_size)


def far_out(probes: Probes) -> Floats:
    """For each component, the noise of the sum over the widest block, in which terms may cancel wholly."""
    block, values = probes.wide_values(-1)
    if values is None:
        return np.zeros(probes.problem.components)
    return at_fine_steps(probes.problem, block.sigma, values) @ block.weights


def _moved(problem: Problem, sigma: Floats, steps: Sequence[float]) -> tuple[Complexes, Floats]:
    """The numerator after each step, and whether a point could move. A σ that one step would block stays."""
    moved = np.array([points.nudged(problem.axes, sigma, step) for step in steps])
    is_free = (moved != sigma).all(axis=0)
    values, _ = evaluate(problem, np.hstack(list(np.where(is_free, moved, sigma))))
    return np.array(np.hsplit(values, len(steps))), is_free.any(axis=0)
