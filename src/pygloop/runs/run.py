"""One integration: its job, and the loop that feeds the job."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress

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
    own: State = {"seconds": 0.0, "history": [], "notes": [], "tally": {}, "evidence": None, "earlier": None}
    return own | {"job": None, "route": None, "turn": None, "left": 0, "rivals": {}}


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
            return False
        if self._recorder:
            with suppress(Abandoned):  # the result is worth more than this
                self._recorder.finish(self._best()[1].evaluations, workers.stop)
        return True

    def status(self) -> Status:
        _, estimate = self._best()
        value = display.complex_with_error(estimate.value, estimate.error)
        return Status(f"{self.plan.integrand.name} = {value}", estimate.fraction_done)

    def state(self) -> State:
        return {
            "seconds": self.seconds,
            "history": [list(moment) for moment in self._history],
            "notes": self._notes,
            "tally": dict(self._tally),
            "evidence": self.evidence(),
            "earlier": self._earlier and self._earlier.to_dict(),
            **self._race.state(),
        }

    def saved(self) -> State:
        """With the result beside it, a later pygloop needs no reader of the state to give the estimate."""
        return {"result": self.result().to_dict(), "state": self.state()}

    def evidence(self) -> State | None:
        return self._recorder.evidence() if self._recorder else None

    def result(self, cut_short: str | None = None, reason: Reason = Reason.UNFINISHED) -> Result:
        """The result so far. If the run is not over, `cut_short` says why in words, and `reason` by name."""
        (plan, report), seconds = self._best(), self.seconds
        # Before its first estimate a job reports a partial sum, which must not be taken for a value.
        is_partial = cut_short and not math.isfinite(abs(report.error))

        def shown(one: Estimate) -> Estimate:
            return (UNKNOWN if is_partial and not math.isfinite(abs(one.error)) else one).with_rounding()

        components = tuple(map(shown, report.components))
        value, error = complex(components[0].value), complex(components[0].error)
        return Result(
            **plan.description,
            **(self._recorder.signature if self._recorder else {}),
            value=value,
            error=error,
            series=Series({order: shown(term) for order, term in report.series.items()}),
            components=components,
            converged=report.converged and not cut_short,
            reason=reason if cut_short else report.reason,
            evaluations=int(report.evaluations),
            seconds=seconds,
            seed=plan.solver.seed,
            iterations=tuple(report.iterations),
            exact=self._exact[0],
            exact_components=self._exact,
            points=None if report.points is None else int(report.points),
            chi2=report.chi2,
            reliable=bool(report.reliable),
            notes=(*filter(None, [cut_short]), *report.notes, *self._notes, *as_notes(self._tally)),
            history=(*self._history, (seconds, value, error)),
            shared_errors=report.shared,
            shared_series_errors=report.shared_series,
        )

    def _best(self) -> tuple[Plan, Report]:
        """The best estimate, which may be that of an earlier form."""
        plan, report = self._race.best()
        return plan, combined(self._earlier, report, plan.goal) if self._earlier else report

    def _work(self, workers: Workers, tick: Callable[[], None]) -> None:
        """It stops only if there are pieces left, so a run that ends just in time counts as over."""
        race, stop, shared = self._race, workers.stop, dict[str | None, Shared]()
        if self._recorder:
            shared[None] = self._recorder.begin(workers)
        while pieces := self._pending(stop):
            if (key := race.current.plan.route_key) not in shared:
                shared[key] = workers.share(race.current.plan.solver.subject)
            with stop.with_grace() if race.current.is_setting_up else nullcontext():
                if self.absorbed:
                    tick()
                stop.check()
                for outcomes in workers.in_order(shared[key], pieces):
                    self._absorb(outcomes, stop)
                    if race.left:
                        tick()
                        stop.check()

    def _pending(self, stop: Stop) -> Sequence[Piece]:
        is_answered = self._earlier and self._best()[1].converged
        while not is_answered and self._race.choose(stop):
            with self._changing():
                if pieces := self._race.pending():
                    return pieces
        return ()

    def _absorb(self, outcomes: Sequence[Computed], stop: Stop) -> None:
        if self._recorder:
            self._recorder.take(outcomes, stop)
        with self._changing():
            for computed in outcomes:
                self._race.absorb(computed.outcome)
                self._tally.update(computed.tally)
        self.absorbed += len(outcomes)
        if (now := self.seconds) >= self._record_at:
            _, estimate = self._best()
            if math.isfinite(abs(estimate.error)):
                self._history.append((now, complex(estimate.value), complex(estimate.error)))
            self._record_at = max(now * HISTORY_GROWTH, now + (self.seconds - now) / HISTORY_COST)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """A change to the job is seen through, even if the time is up."""
        self.intact = False
        with deadline.watching(None):
            yield
        self.intact = True
