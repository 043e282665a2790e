"""What one run gathers of the user's own integrand: evidence for a checkpoint, and a signature."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from pygloop.common.job import State
from pygloop.common.series import Estimate
from pygloop.runs.evidence import features, signature
from pygloop.runs.evidence.comparison import COMPARING_SECONDS, Audit, evidence_difference
from pygloop.runs.evidence.differences import shape
from pygloop.runs.evidence.probes import Probes, Sum
from pygloop.runs.evidence.sample import Sample, WatchedProblem
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Stop
from pygloop.runs.workers.transport import Computed, Shared

# The most points that are kept: by a run with a checkpoint, by a point of a scan, and by one whose state the
# scan no longer has room for. The first is enough for all nodes of a quadrature in one dimension.
RUN_POINTS, SCAN_POINTS, FEWEST_POINTS = 8192, 1024, 32
SAMPLING_POINTS, NESTED_POINTS = 128, 512  # by each piece of sampling, and of a nested quadrature


class Recorder:
    """It keeps up to `most` of the run's points, or no evidence if that is 0. `job` gives the job's state."""

    def __init__(
        self, probes: Probes, is_sampled: bool, job: Callable[[], State], most: int, saved: State | None
    ) -> None:
        self._probes, self._is_sampled, self._job = probes, is_sampled, job
        self._sample = Sample(self._fitting(most), saved and saved["sample"]) if most else None
        self._fixed = {"shape": shape(probes.problem), "sums": probes.sums} if most else {}
        self._audit = Audit()
        self._signature: list[Sum] = []
        self._fingerprint: tuple[float, ...] | None = None

    @property
    def signature(self) -> dict[str, Any]:
        """The fields of a result by which `merge` knows its integrand."""
        sums = tuple(Estimate(value, complex(error, error)) for value, error in self._signature)
        return {"signature": sums, "fingerprint": self._fingerprint}

    def begin(self, workers: Workers) -> Shared:
        """The problem for the pieces. It notes its points if they are kept, or computed elsewhere."""
        problem = self._probes.problem
        if self._sample or not workers.local:
            most = SAMPLING_POINTS if self._is_sampled else NESTED_POINTS if problem.axes[1:] else RUN_POINTS
            problem = WatchedProblem(problem.integrand, problem.eps, problem.backend, self._fitting(most))
        shared = workers.share(problem)
        if self._is_sampled:
            with workers.stop.preparing():
                self._signature = signature.first_sums(self._probes)
                with suppress(Exception):  # the run reports a faulty numerator
                    means, _ = self._probes.fingerprint()
                    self._fingerprint = tuple(means) if all(map(math.isfinite, means)) else None
        return shared

    def take(self, outcomes: Sequence[Computed], stop: Stop) -> None:
        """Keep the points of a task, or refuse them if they are not of the integrand that the driver has."""
        tables = [computed.sample for computed in outcomes if computed.sample is not None]

        def compare(seconds: float) -> str | None:
            sample = Sample(RUN_POINTS)
            for table in tables:
                sample.add(table)
            with stop.interruptible():
                theirs = {"shape": shape(self._probes.problem), "sums": outcomes[0].sums, "survey": None}
                return evidence_difference(self._probes, theirs | {"sample": sample.state()}, seconds)

        if outcomes and outcomes[0].worker is not None:
            self._audit.check(outcomes[0].worker, compare)
        if self._sample:
            for table in tables:
                self._sample.add(table)

    def finish(self, evaluations: int, stop: Stop) -> None:
        """Refuse the workers if they have missed a feature of the driver's integrand, and sign the result."""
        if not (self._audit.workers or self._signature):
            return
        survey, seconds = features.surveyed(self._job()), max(self._audit.seconds_left, COMPARING_SECONDS)
        with stop.interruptible():
            if self._audit.workers and survey and (found := features.unseen(self._probes, survey, seconds)):
                Audit.refuse(" or ".join(sorted(self._audit.workers)[:3]), f"a different integral: {found}")
            if self._signature:
                self._signature.extend(signature.further_sums(self._probes, evaluations, survey))

    def evidence(self) -> State | None:
        if self._sample is None:
            return None
        return self._fixed | {"sample": self._sample.state(), "survey": features.surveyed(self._job())}

    def _fitting(self, points: int) -> int:
        """With many components, fewer points take the same room."""
        return max(points // self._probes.problem.components, FEWEST_POINTS)


def brief(evidence: State | None) -> State | None:
    """The same evidence with only a few points."""
    return evidence and {**evidence, "sample": Sample(FEWEST_POINTS, evidence["sample"]).state()}
