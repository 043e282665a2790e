"""The numbers in a sampled result by which `merge` tells the user's own integrands apart."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

import numpy as np

from pygloop.common.job import State
from pygloop.common.series import Estimate
from pygloop.runs.evidence import features, noise, points
from pygloop.runs.evidence.probes import DECADES, NO_SUM, TOLERANCE, Probes

# A long run can see narrower features, and can afford to look closer: it adds a block of probes for so many
# of its own evaluations, which costs under 2%.
EVALUATIONS_PER_BLOCK, MOST_BLOCKS = 2**15, 16
QUICK_BLOCKS = 8  # a quick numerator has these in any run, so that a narrow peak falls on some point
STRETCH_PROBES, MOST_STRETCHES = 256, 16  # in each stretch where the survey has seen something


class Signature:
    """Made when a run starts, since there is no time for it when the run is stopped.

    Attributes:
        fingerprint: What older results have in place of the `sums`.
    """

    def __init__(self, probes: Probes) -> None:
        self._probes, self._blocks = probes, 1
        constants = (Estimate(one, TOLERANCE * abs(one) * (1 + 1j)) for one in probes.problem.constants)
        # `merge` cannot take a closer look at a slight difference, so the noise is measured beforehand.
        probes.first_sums()
        count, is_quick = probes.problem.components, probes.is_quick(noise.EVALUATIONS)
        self._rounding = noise.share(probes) if is_quick else 0.0
        first = probes.first_sums(self._rounding)
        for k, more in enumerate(noise.far_out(probes).tolist() if is_quick else (), count):
            first[k] = Estimate(first[k].value, first[k].error + complex(more, more))
        self._first = (*constants, *first, *probes.step_sums)
        self._narrow = [NO_SUM] * probes.problem.components
        self._later: list[Estimate] = []
        self.fingerprint: tuple[float, ...] | None = None
        with suppress(Exception):  # the run reports a faulty numerator
            sums, _ = probes.fingerprint()
            self.fingerprint = tuple(sums) if all(map(math.isfinite, sums)) else None

    @property
    def sums(self) -> tuple[Estimate, ...]:
        """The constants, and then sums over the numerator's values and its steps, with their rounding."""
        return (*self._first, *self._narrow, *self._later)

    def add_narrow_steps(self, surveyed: State | None) -> None:
        """In one dimension, those of a window between the fixed points, which the survey has found."""
        problem = self._probes.problem
        if not surveyed or surveyed["stage"] <= features.FINE or len(problem.axes) > 1:
            return
        if 0 < len(surveyed["stretches"]) <= MOST_STRETCHES:
            (axis,), uniform = (
                problem.axes,
                (np.arange(STRETCH_PROBES) + points.STRIDES[0] % 1) / STRETCH_PROBES,
            )
            closer = np.ravel(
                [lower + (upper - lower) * uniform for _, lower, upper in surveyed["stretches"]]
            )
            closer = closer[(axis.lower < closer) & (closer < axis.upper)]
            grid = np.union1d(points.line(axis, problem.scale, DECADES[-1]), closer)
            self._narrow = self._probes.steps_along(0, grid)

    def extend(self, evaluations: int, interruptible: Callable[[], AbstractContextManager[None]]) -> None:
        """Add the blocks that are due to a run of so many evaluations."""
        with interruptible():
            least = QUICK_BLOCKS if self._probes.is_quick(2 * QUICK_BLOCKS * points.PROBES) else 1
        while self._blocks < min(max(1 + evaluations // EVALUATIONS_PER_BLOCK, least), MOST_BLOCKS):
            with interruptible():
                sums = self._probes.even_sums(self._blocks, self._rounding)
            self._later, self._blocks = [*self._later, *sums], self._blocks + 1
