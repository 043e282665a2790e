"""What one run gathers of the user's own integrand: evidence for a checkpoint, and a signature."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from pygloop.common.job import State
from pygloop.integration.problem import Problem
from pygloop.runs.evidence import features
from pygloop.runs.evidence.comparison import COMPARING_SECONDS, Audit, evidence_difference
from pygloop.runs.evidence.differences import shape
from pygloop.runs.evidence.probes import Probes
from pygloop.runs.evidence.sample import Sample
from pygloop.runs.evidence.signature import Signature
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Stop
from pygloop.runs.workers.transport import Computed, WatchedProblem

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
        self.signature: Signature | None = None

    def problem_for(self, workers: Workers) -> Problem:
        """It notes its points if they are kept, or must be compared with the driver's."""
        problem = self._probes.problem
        if self._sample is None and workers.local:
            return problem
        most = SAMPLING_POINTS if self._is_sampled else NESTED_POINTS if problem.axes[1:] else RUN_POINTS
        return WatchedProblem(problem.integrand, problem.eps, problem.backend, self._fitting(most))

    def begin(self, stop: Stop) -> None:
        if self._is_sampled:
            with stop.preparing():
                self.signature = Signature(self._probes)

    def check(self, outcomes: Sequence[Computed], stop: Stop) -> None:
        """Refuse the outcomes of a task if they are not of the integrand that the driver has."""
        if outcomes and outcomes[0].worker is not None:
            self._audit.check(outcomes[0].worker, partial(self._compare, stop, outcomes, None))

    def absorb(self, computed: Computed) -> None:
        if self._sample is not None:
            self._sample.absorb(computed.sample)

    def finish(self, evaluations: int, stop: Stop) -> None:
        """Refuse the workers if they have missed a feature of the driver's integrand, and sign the result."""
        if not (self._audit.workers or self.signature):
            return
        survey = features.surveyed(self._job())
        if self._audit.workers and survey:
            names = " or ".join(sorted(self._audit.workers)[:3])
            seconds = max(self._audit.seconds_left, COMPARING_SECONDS)
            Audit().check(names, lambda _: self._compare(stop, (), survey, seconds))
        if self.signature:
            with stop.interruptible():
                self.signature.finish(evaluations, survey)

    def evidence(self) -> State | None:
        if self._sample is None:
            return None
        return self._fixed | {"sample": self._sample.state(), "survey": features.surveyed(self._job())}

    def _compare(
        self, stop: Stop, outcomes: Sequence[Computed], survey: State | None, seconds: float
    ) -> str | None:
        sample = Sample(RUN_POINTS)
        for computed in outcomes:
            sample.absorb(computed.sample)
        with stop.interruptible():
            sums = outcomes[0].sums if outcomes else self._probes.sums
            theirs = {"shape": shape(self._probes.problem), "sums": sums, "sample": sample.state()}
            return evidence_difference(self._probes, theirs | {"survey": survey}, seconds)

    def _fitting(self, points: int) -> int:
        """With many components, fewer points take the same room."""
        return max(points // self._probes.problem.components, FEWEST_POINTS)


def brief(evidence: State | None) -> State | None:
    """The same evidence with only a few points."""
    return evidence and {**evidence, "sample": Sample(FEWEST_POINTS, evidence["sample"]).state()}
