"""The sums in a sampled result by which `merge` tells the user's own integrands apart."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from pygloop.common.job import State
from pygloop.common.series import Estimate
from pygloop.runs.evidence import features, noise, points
from pygloop.runs.evidence.probes import FAR_DECADES, Probes

# A long run can see narrower features, and can afford to look closer: it adds an even block for so many of
# its own evaluations, which costs under 2%.
EVALUATIONS_PER_BLOCK, MOST_BLOCKS = 2**15, 16
QUICK_BLOCKS = 8  # a quick numerator has these in any run, so that a narrow peak falls on some point
STRETCH_PROBES, MOST_STRETCHES = 256, 16  # in each stretch where the survey has seen something


class Signature:
    """It is begun when a run starts, since there is no time for that when the run is stopped.

    Attributes:
        fingerprint: Fewer sums, for merging with a result that has no signature.
    """

    def __init__(self, probes: Probes) -> None:
        self._probes, count = probes, probes.problem.components
        # `merge` cannot call the numerator to look into a slight difference, so rounding is measured now.
        is_quick = probes.is_quick(noise.EVALUATIONS * points.WIDE_PROBES)
        self._rounding = probes.rounding if is_quick else 0.0
        wide, far = probes.wide_sums(self._rounding), probes.far
        if is_quick:  # far out, terms may cancel wholly
            lost = noise.at_fine_steps(probes.problem, far.block.sigma, far.values) @ far.block.weights
            wide[count:] = [(a, error + more) for (a, error), more in zip(wide[count:], lost, strict=True)]
        constants = [(one, noise.TOLERANCE * abs(one)) for one in probes.problem.constants]
        self._first = [*constants, *wide, *probes.even_sums(0, self._rounding), *probes.step_sums]
        self._narrow_steps = [(0j, math.inf)] * count
        self._later: list[list[tuple[complex, float]]] = []
        self.fingerprint: tuple[float, ...] | None = None
        with suppress(Exception):  # the run reports a faulty numerator
            means, _ = probes.fingerprint()
            self.fingerprint = tuple(means) if all(map(math.isfinite, means)) else None

    @property
    def sums(self) -> tuple[Estimate, ...]:
        blocks = self._first, self._narrow_steps, *self._later
        return tuple(Estimate(value, complex(error, error)) for block in blocks for value, error in block)

    def finish(self, evaluations: int, survey: State | None) -> None:
        """Add the sums that are due to a run of so many evaluations. It may be broken off at any time."""
        probes, problem = self._probes, self._probes.problem
        stretches = survey["stretches"] if survey and survey["stage"] > features.FINE else ()
        if len(problem.axes) == 1 and 0 < len(stretches) <= MOST_STRETCHES:
            # The steps of a window that lies between the fixed points.
            (axis,), shares = problem.axes, points.equally_spaced(STRETCH_PROBES)
            closer = np.ravel([lower + (upper - lower) * shares for _, lower, upper in stretches])
            closer = closer[(axis.lower < closer) & (closer < axis.upper)]
            grid = np.union1d(points.line(axis, problem.scale, FAR_DECADES), closer)
            self._narrow_steps = probes.steps_along(0, grid)
        least = QUICK_BLOCKS if probes.is_quick(2 * QUICK_BLOCKS * points.PROBES) else 1
        due = min(max(1 + evaluations // EVALUATIONS_PER_BLOCK, least), MOST_BLOCKS)
        for number in range(1 + len(self._later), due):
            self._later.append(probes.even_sums(number, self._rounding))
