"""The numbers in a sampled result by which `merge` tells the user's own integrands apart."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

from pygloop.core.series import Estimate
from pygloop.runs.evidence.probes import TOLERANCE, Probes

# A long run can see narrower features, and can afford to look closer: it adds a block of probes for so many
# of its own evaluations, which costs under 2%.
EVALUATIONS_PER_BLOCK, MOST_BLOCKS = 2**15, 16


class Signature:
    """Made when a run starts, since there is no time for it when the run is stopped.

    Attributes:
        sums: The constants, and then weighted sums of the numerator at fixed points, with their rounding.
        fingerprint: What older results have in place of these.
    """

    def __init__(self, probes: Probes) -> None:
        self._probes, self._blocks = probes, 1
        constants = (Estimate(one, TOLERANCE * abs(one) * (1 + 1j)) for one in probes.problem.constants)
        self.sums = (*constants, *probes.first_sums())
        self.fingerprint: tuple[float, ...] | None = None
        with suppress(Exception):  # the run reports a faulty numerator
            sums, _ = probes.fingerprint()
            self.fingerprint = tuple(sums) if all(map(math.isfinite, sums)) else None

    def extend(self, evaluations: int, interruptible: Callable[[], AbstractContextManager[None]]) -> None:
        """Add the blocks that are due to a run of so many evaluations."""
        while self._blocks < min(1 + evaluations // EVALUATIONS_PER_BLOCK, MOST_BLOCKS):
            with interruptible():
                sums = self._probes.even_sums(self._blocks)
            self.sums, self._blocks = (*self.sums, *sums), self._blocks + 1
