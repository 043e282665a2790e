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
from pygloop.runs.evidence.recorder import Recorder
from pygloop.runs.plan import Plan
from pygloop.runs.race import Race
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.progress import Status
from pygloop.runs.workers.stopping import Abandoned, Stop
from pygloop.runs.workers.transport import Computed, Shared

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
        self._recorder = None
        if plan.route is None:
            job, is_sampled = self._race.current.job.state, plan.solver.is_sampled
            self._recorder = Recorder(plan.probes[0], is_sampled, job, kept, state["evidence"])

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
        if self._recorder:
            with suppress(Abandoned):  # the result is worth more than this
                self._recorder.finish(self._best()[2], workers.stop)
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
        return self._recorder.evidence() if self._recorder else None

    def result(self, cut_short: str | None = None, reason: Reason = Reason.UNFINISHED) -> Result:
        """The result so far. If the run is not over, `cut_short` says why in words, and `reason` by name."""
        (plan, estimate, evaluations), seconds = self._best(), self.seconds
        if cut_short and not math.isfinite(abs(estimate.error)):
            estimate = _without_values(estimate)
        components = tuple(one.with_rounding() for one in estimate.components)
        value, error = complex(components[0].value), complex(components[0].error)
        signature = self._recorder and self._recorder.signature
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
            fingerprint=signature.fingerprint if signature else None,
            signature=signature.sums if signature else (),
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
        shared = {}
        if self._recorder:
            shared[self.plan.route] = workers.share(self._recorder.problem_for(workers))
            self._recorder.begin(workers.stop)
        while pieces := self._pending(workers.stop):
            if (plan := self._race.current.plan).route not in shared:
                shared[plan.route] = workers.share(plan.solver.subject)
            with workers.stop.with_grace() if self._race.current.is_setting_up else nullcontext():
                self._compute(pieces, shared[plan.route], workers, tick)

    def _compute(
        self, pieces: Sequence[Piece], shared: Shared, workers: Workers, tick: Callable[[], None]
    ) -> None:
        workers.stop.check()
        for outcomes in workers.in_order(shared, pieces):
            if self._recorder:
                self._recorder.check(outcomes, workers.stop)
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

    def _absorb(self, computed: Computed) -> None:
        self._race.absorb(computed.outcome)
        self._tally.update(computed.tally)
        if self._recorder:
            self._recorder.absorb(computed)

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
