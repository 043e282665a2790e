"""The numbers in a sampled result by which `merge` tells the user's own integrands apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress

from pygloop.core.problem import Problem
from pygloop.core.series import Estimate
from pygloop.runs.evidence import probes

# A long run can see narrower features, and can afford to look closer: it adds a block of probes for so many
# of its own evaluations, which costs under 2%.
EVALUATIONS_PER_BLOCK, MOST_BLOCKS = 2**15, 16


class Signature:
    """Made when a run starts, since there is no time for it when the run is stopped.

    Attributes:
        sums: The constants, and then weighted sums of the numerator at fixed points, with their rounding.
        fingerprint: What older results have in place of these.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._blocks = problem, 1
        constants = (Estimate(one, probes.TOLERANCE * abs(one) * (1 + 1j)) for one in problem.constants)
        self.sums = (*constants, *probes.wide_sums(problem), *probes.even_sums(problem, 0))
        self.fingerprint: tuple[float, ...] | None = None
        with suppress(Exception):  # the run reports a faulty numerator
            sums, _ = probes.fingerprint(problem)
            self.fingerprint = tuple(sums) if all(map(math.isfinite, sums)) else None

    def extend(self, evaluations: int, interruptible: Callable[[], AbstractContextManager[None]]) -> None:
        """Add the blocks that are due to a run of so many evaluations."""
        while self._blocks < min(1 + evaluations // EVALUATIONS_PER_BLOCK, MOST_BLOCKS):
            with interruptible():
                sums = probes.even_sums(self._problem, self._blocks)
            self.sums, self._blocks = (*self.sums, *sums), self._blocks + 1


def agree(one: Sequence[Estimate], other: Sequence[Estimate]) -> bool:
    """Whether the sums that two signatures have in common are the same."""
    pairs = zip(one, other, strict=False)
    return all(abs(a.value - b.value) <= a.worst_error + b.worst_error for a, b in pairs)
