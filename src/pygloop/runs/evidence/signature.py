"""The sums in a sampled result by which `merge` tells the user's own integrands apart."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pygloop.common.job import State
from pygloop.runs.evidence import features, noise, points
from pygloop.runs.evidence.probes import FAR_DECADES, Probes, Sum

# A long run can see narrower features, and can afford to look closer: it adds an even block for so many of
# its own evaluations, which costs under 2%.
EVALUATIONS_PER_BLOCK, MOST_BLOCKS = 2**15, 16
QUICK_BLOCKS = 8  # a quick numerator has these in any run, so that a narrow peak falls on some point
STRETCH_PROBES, MOST_STRETCHES = 256, 16  # in each stretch where the survey has seen something


def first_sums(probes: Probes) -> list[Sum]:
    """These are taken when a run starts, since there is no time for them when it is stopped."""
    problem, count, far = probes.problem, probes.problem.components, probes.far
    wide = probes.wide_sums(probes.known_rounding)
    if probes.is_quick(noise.EVALUATIONS * points.WIDE_PROBES):  # far out, terms may cancel wholly
        lost = noise.at_fine_steps(problem, far.block.sigma, far.values) @ far.block.weights
        wide[count:] = [(a, error + more) for (a, error), more in zip(wide[count:], lost, strict=True)]
    constants = [(one, noise.TOLERANCE * abs(one)) for one in problem.constants]
    return [*constants, *wide, *probes.even_sums(0), *probes.step_sums]


def further_sums(probes: Probes, evaluations: int, survey: State | None) -> Iterator[Sum]:
    """Those that are due to a run of so many evaluations. They may be broken off at any time."""
    problem = probes.problem
    stretches = survey["stretches"] if survey and survey["stage"] > features.FINE else ()
    if len(problem.axes) == 1 and 0 < len(stretches) <= MOST_STRETCHES:
        # The steps of a window that lies between the fixed points.
        (axis,), shares = problem.axes, points.equally_spaced(STRETCH_PROBES)
        closer = np.ravel([lower + (upper - lower) * shares for _, lower, upper in stretches])
        closer = closer[(axis.lower < closer) & (closer < axis.upper)]
        yield from probes.steps_along(0, np.union1d(points.line(axis, problem.scale, FAR_DECADES), closer))
    else:
        yield from [(0j, np.inf)] * problem.components
    least = QUICK_BLOCKS if probes.is_quick(2 * QUICK_BLOCKS * points.PROBES) else 1
    due = min(max(1 + evaluations // EVALUATIONS_PER_BLOCK, least), MOST_BLOCKS)
    for number in range(1, due):
        yield from probes.even_sums(number)
