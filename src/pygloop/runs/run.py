"""One integration: its job, and the loop that feeds the job."""

from __future__ import annotations

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from pygloop.common import deadline, display
from pygloop.common.job import Piece, Report, State
from pygloop.common.reasons import Reason
from pygloop.common.result import Result
from pygloop.common.series import Estimate, Series
from pygloop.oneloop.tally import as_notes, tallied
from pygloop.runs.checkpoints.earlier import combined
from pygloop.runs.evidence import features, record
from pygloop.runs.evidence.sample import Sample
from pygloop.runs.evidence.signature import Signature
from pygloop.runs.plan import Plan
from pygloop.runs.race import Race
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.progress import Status
from pygloop.runs.workers.stopping import Abandoned, Stop
from pygloop.runs.workers.transport import Computed, Shared, WatchedProblem

HISTORY_GROWTH = 1.15  # between the times in the history: 16 entries a decade
HISTORY_COST = 0.01  # the share of the time that the history may take

UNKNOWN = Estimate(complex(math.nan, math.nan), complex(math.inf, math.inf))


def new_state() -> State:
    """That of a run which has not begun."""
    state: State = {
        "seconds": 0.0,
        "history": [],
        "notes": [],
        "tally": {},
        "evidence": None,
        "earlier": None,
    }
    return state | {"job": None, "route": None, "turn": None, "left": 0, "rivals": {}}


class Run:
    """A plan in progress, from the start or from what `state` gave earlier.

    It keeps a sample of up to `kept` of its points as evidence, unless it is of a diagram.
    """

    def __init__(self, plan: Plan, state: State | None = None, kept: int = 0) -> None:
        self.plan = plan
        self.intact = True  # false if an exception has caught the job in the middle of a change
        self.absorbed = 0  # pieces, since it was started or resumed
        state = state or new_state()
        self._earlier = state["earlier"] and Result.from_dict(state["earlier"])
        self._history = [(seconds, value, error) for seconds, value, error in state["history"]]
        self._record_at = 0.0
        with tallied() as self._tally:
            self._exact = plan.exact()
            self._started: float = time.perf_counter() - state["seconds"]
            self._race = Race(plan, state)
        self._tally |= Counter(state["tally"])  # a saved tally has counted those calls already
        self._notes = state["notes"]
        self._is_own = plan.route is None  # the user's own integrand, which is a single problem
        saved_sample = (state["evidence"] or {}).get("sample")
        self._sample = Sample(self._fitting(kept), saved_sample) if kept and self._is_own else None
        self._outline = None if self._sample is None else record.outline_of(plan.probes[0])
        self._audit = record.Audit()
        self._signature: Signature | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def advance(self, workers: Workers, tick: Callable[[], None]) -> bool:
        """Work until the goal is reached or the time is up, and say whether the run is over.

        `tick` is called many times a second, between pieces.
        """
        try:
            self._work(workers, tick)
        except Abandoned:
            if not self.intact:
                raise
            if not self._is_over(workers.stop):
                return False
        with suppress(Abandoned):  # the result is worth more than these
            self._check_survey(workers.stop)
            if self._signature is not None:
                with workers.stop.interruptible():
                    self._signature.add_narrow_steps(self._surveyed())
                self._signature.extend(self._best()[2], workers.stop.interruptible)
        return True

    def status(self) -> Status:
        _, estimate, _ = self._best()
        value = display.complex_with_error(estimate.value, estimate.error)
        return Status(f"{self.plan.integrand.name} = {value}", estimate.fraction_done)

    def state(self) -> State:
        history = [list(moment) for moment in self._history]
        return {
            "seconds": self.seconds,
            "history": history,
            "notes": self._notes,
            "tally": dict(self._tally),
            "evidence": self.evidence(),
            "earlier": self._earlier and self._earlier.to_dict(),
            **self._race.state(),
        }

    def evidence(self) -> State | None:
        if self._sample is None:
            return None
        return {"outline": self._outline, "sample": self._sample.state(), "survey": self._surveyed()}

    def _surveyed(self) -> State | None:
        return features.surveyed(self._race.state()["job"])

    def result(self, cut_short: str | None = None, reason: Reason = Reason.UNFINISHED) -> Result:
        """The result so far. If the run is not over, `cut_short` says why in words, and `reason` by name."""
        (plan, estimate, evaluations), seconds = self._best(), self.seconds
        if cut_short and not math.isfinite(abs(estimate.error)):
            estimate = _without_values(estimate)
        components = tuple(one.with_rounding() for one in estimate.components)
        value, error = complex(components[0].value), complex(components[0].error)
        return Result(
            value=value,
            error=error,
            series=Series({order: term.with_rounding() for order, term in estimate.series.items()}),
            components=components,
            converged=estimate.converged and not cut_short,
            reason=reason if cut_short else estimate.reason,
            evaluations=int(evaluations),
            seconds=seconds,
            method=plan.solver.method_name,
            route=plan.route_key,
            backend=self.plan.backend,
            eps=plan.solver.eps,
            seed=self.plan.solver.seed,
            iterations=tuple(estimate.iterations),
            integral=str(self.plan.integrand.name),
            parameters=plan.parameters,
            exact=self._exact[0],
            exact_components=self._exact,
            points=None if estimate.points is None else int(estimate.points),
            chi2=estimate.chi2,
            reliable=bool(estimate.reliable),
            notes=(
                *([cut_short] if cut_short else []),
                *estimate.notes,
                *self._notes,
                *as_notes(self._tally),
            ),
            history=(*self._history, (seconds, value, error)),
            fingerprint=self._signature.fingerprint if self._signature else None,
            signature=self._signature.sums if self._signature else (),
            shared_errors=estimate.shared,
            shared_series_errors=estimate.shared_series,
        )

    def _best(self) -> tuple[Plan, Report, int]:
        """The best estimate, which may be that of an earlier form, and the evaluations of all."""
        plan, report, evaluations = self._race.best()
        if not self._earlier:
            return plan, report, evaluations
        return plan, combined(self._earlier, report, plan.goal), evaluations + self._earlier.evaluations

    def _work(self, workers: Workers, tick: Callable[[], None]) -> None:
        shared = {self.plan.route: self._share(self.plan, workers)}
        if self._is_own and self.plan.solver.seed is not None:
            with workers.stop.preparing():
                self._signature = Signature(self.plan.probes[0])
        while pieces := self._pending(workers.stop):
            if (plan := self._race.current.plan).route not in shared:
                shared[plan.route] = self._share(plan, workers)
            with workers.stop.with_grace() if self._race.current.is_setting_up else nullcontext():
                self._compute(pieces, shared[plan.route], workers, tick)

    def _compute(
        self, pieces: Sequence[Piece], shared: Shared, workers: Workers, tick: Callable[[], None]
    ) -> None:
        workers.stop.check()
        for outcomes in workers.in_order(shared, pieces):
            self._check_worker(outcomes, workers.stop)
            for computed in outcomes:
                self._change(self._absorb, computed)
            self.absorbed += len(outcomes)
            self._record()
            tick()
            workers.stop.check()

    def _is_over(self, stop: Stop) -> bool:
        """Whether the work that was stopped had just come to its end."""
        try:
            return not self._pending(stop)
        except Abandoned:  # a rival was about to join
            if not self.intact:
                raise
            return False

    def _share(self, plan: Plan, workers: Workers) -> Shared:
        if not (kept := self._fitting(self._points_per_piece(workers))):
            return workers.share(plan.solver.subject)
        (problem,) = plan.problems
        return workers.share(WatchedProblem(problem.integrand, problem.eps, problem.backend, kept))

    def _fitting(self, points: int) -> int:
        """With many components, fewer points take the same room."""
        return points and max(points // self.plan.problems[0].components, record.FEWEST_POINTS)

    def _points_per_piece(self, workers: Workers) -> int:
        if not self._is_own or (self._sample is None and workers.local):
            return 0
        if self.plan.solver.seed is not None:
            return record.SAMPLING_POINTS
        return record.RUN_POINTS if len(self.plan.problems[0].axes) == 1 else record.NESTED_POINTS

    def _check_worker(self, outcomes: list[Computed], stop: Stop) -> None:
        """Refuse the outcomes of a task if they are not of the integrand that the driver has."""
        worker = outcomes[0].worker if outcomes and self._is_own else None
        if worker is None or not self._audit.is_due(worker):
            return
        sample = Sample(record.RUN_POINTS)
        for computed in outcomes:
            sample.absorb(computed.sample)
        theirs = {"outline": outcomes[0].overview, "sample": sample.state()}
        with self._audit.of(worker), stop.interruptible():
            if found := record.contrast(self.plan.probes[0], theirs, self._audit.seconds_left):
                raise self._audit.refusal(worker, found)

    def _check_survey(self, stop: Stop) -> None:
        """Refuse the workers if they have missed a feature that the driver's integrand has."""
        if self._audit.workers and (surveyed := self._surveyed()):
            with stop.interruptible():
                seconds = max(self._audit.seconds_left, record.COMPARING_SECONDS)
                if found := features.unseen(self.plan.probes[0], surveyed, seconds):
                    raise self._audit.refusal(
                        " or ".join(self._audit.workers[:3]), f"a different integral: {found}"
                    )

    def _absorb(self, computed: Computed) -> None:
        self._race.absorb(computed.outcome)
        self._tally.update(computed.tally)
        if self._sample is not None:
            self._sample.absorb(computed.sample)

    def _pending(self, stop: Stop) -> Sequence[Piece]:
        @contextmanager
        def aside() -> Iterator[None]:
            self.intact = True
            with stop.interruptible():
                yield
            self.intact = False

        if self._earlier and self._best()[1].converged:
            return ()
        pieces: Sequence[Piece] = self._change(self._race.pending, aside)
        return pieces

    def _change(self, step: Callable[..., Any], *arguments: Any) -> Any:
        self.intact = False
        with deadline.watching(None):  # a change is seen through
            answer = step(*arguments)
        self.intact = True
        return answer

    def _record(self) -> None:
        if (now := self.seconds) < self._record_at:
            return
        _, estimate, _ = self._best()
        if math.isfinite(abs(estimate.error)):
            self._history.append((now, complex(estimate.value), complex(estimate.error)))
        self._record_at = max(now * HISTORY_GROWTH, now + (self.seconds - now) / HISTORY_COST)


def _without_values(report: Report) -> Report:
    """Before its first estimate a job reports a partial sum, which must not be taken for a value."""

    def known(estimate: Estimate) -> Estimate:
        return estimate if math.isfinite(abs(estimate.error)) else UNKNOWN

    series = Series({order: known(estimate) for order, estimate in report.series.items()})
    return dataclasses.replace(report, components=tuple(map(known, report.components)), series=series)
