"""A scan in progress: how far each point has come, as a state to save and as a `Scan`."""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from pygloop.common import display
from pygloop.common.job import State
from pygloop.common.reasons import Failure, Reason
from pygloop.common.result import Result
from pygloop.common.series import Series
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.sampling import QMC
from pygloop.runs.evidence.recorder import brief
from pygloop.runs.scans.dispatch import Dispatch
from pygloop.runs.scans.point import ScanPoint
from pygloop.runs.scans.result import Scan
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.task import PointState, PointTask, ScanSetup, explain
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.progress import Status

# Finished points keep their states, so that a tighter tolerance can go on from them, up to this size in all.
# A larger checkpoint would take too long to save on Ctrl-C.
MAX_KEPT_BYTES = 32 << 20
MAX_LISTED = 100  # if more points than this were not reached, they are summed up in one line
NUMBER_BYTES = 16  # what one number of a state takes in a checkpoint, roughly
# An integrand that nobody has named has one of these names. The scan is then named for its function.
DEFAULT_NAMES = ("glue", "diagram", "integral", "<lambda>", "numerator")

_NOT_STARTED = PointState()
_SAVED = ("done", "result", "state", "thresholds", "choices", "evidence")  # of a `PointState`
_TOLERANCES = {"rtol", "atol", "digits", "max_evaluations"}


class ScanRun:
    """A scan in progress, from the start or from the `state` of a checkpoint."""

    intact = True  # an exception cannot leave it half changed, since a point's state is replaced whole

    def __init__(self, setup: ScanSetup, rows: Rows, state: State | None = None) -> None:
        self._setup, self._rows = setup, rows
        self._started = time.perf_counter() - (0.0 if state is None else state["seconds"])
        self._latest: Result | None = None
        self._before_failing: dict[int, PointState] = {}  # saved in place of the failure, for a new try
        self._points = {} if state is None else self._restore(state)  # only those that have begun
        for index, fault in rows.faults.items():
            self._points[index] = PointState(done=True, failure=fault, cause=Failure.UNREADABLE)
        done = {index for index, point in self._points.items() if point.done}
        self._done = len(done)
        self._kept_bytes = sum(_size(self._points[index].state) for index in done)
        waiting = (index for index in range(rows.count) if index not in done)
        self._dispatch = Dispatch(setup, waiting, self._task, self._keep)

    def point_state(self, index: int) -> PointState:
        return self._points.get(index, _NOT_STARTED)

    @property
    def has_new_work(self) -> bool:
        """Whether any point has a result that did not come from a checkpoint."""
        return self._latest is not None

    def advance(self, workers: Workers, tick: Callable[[], None]) -> bool:
        """Work until every point is done or the time is up, and say whether the scan is over.

        A worker that crashes, or a cluster that goes away, costs only the points that it had.
        """
        over = self._dispatch.advance(workers, tick)
        if self._dispatch.lost and not self.has_new_work:  # there is nothing to rescue
            raise next(iter(self._dispatch.lost.values()))
        return over

    def status(self) -> Status:
        text = f"{self._done}/{self._rows.count} points"
        if self._latest:
            text += f", latest {display.complex_with_error(self._latest.value, self._latest.error)}"
        return Status(text, self._done / self._rows.count)

    def saved(self) -> State:
        """What a checkpoint saves. Its list of points ends with the last that has a result."""
        kept = self._points | self._before_failing
        last = max((index for index, point in kept.items() if point.result), default=-1)
        points = [
            {key: getattr(point, key) for key in _SAVED}
            | {"result": point.result and point.result.to_dict(), "thresholds": list(point.thresholds)}
            for point in (kept.get(index, _NOT_STARTED) for index in range(last + 1))
        ]
        seconds, settings = time.perf_counter() - self._started, self._setup.settings
        return {"result": None, "state": {"seconds": seconds, "settings": settings, "points": points}}

    def result(self, cut_short: str | None = None, reason: Reason = Reason.UNFINISHED) -> Scan:
        """The scan so far. If it is not over, `cut_short` says why in words, and `reason` by name."""
        begun = max([0, *self._points, *self._dispatch.lost]) + 1
        # One point that was not reached is always listed, since its message says why.
        count = begun + 1 if self._rows.count - begun > MAX_LISTED else self._rows.count
        points = tuple(self._scan_point(index, cut_short, reason) for index in range(count))
        results = [point.result for point in points if point.result]
        seed = self._setup.seed if any(result.seed is not None for result in results) else None
        target, seconds = self._setup.target, time.perf_counter() - self._started
        name = next((run.integral for run in results[:1] if run.integral not in DEFAULT_NAMES), target.name)
        return Scan(self._rows, points, name, target.constants(self._rows.columns), seed, seconds)

    def _scan_point(self, index: int, note: str | None, reason: Reason) -> ScanPoint:
        point = self.point_state(index)
        result, failure, cause = point.result, point.failure, point.cause
        if not point.done:
            cause = Failure.NOT_REACHED
            if lost := self._dispatch.lost.get(index):
                note = f"The executor failed: {explain(lost)}"
                reason, cause = Reason.UNFINISHED, Failure.WORKER_LOST
            if result is not None and result.evaluations:
                result = dataclasses.replace(result, converged=False, reason=reason, notes=(str(note),))
            else:
                result, failure = None, f"Not reached. {note}"
        given = self._rows.values(index), self._rows.labels_of(index)
        return ScanPoint(*given, result, failure, result.reason if result else cause, point.thresholds)

    def _restore(self, state: State) -> dict[int, PointState]:
        """The saved points. One that failed was saved as absent or unfinished, and so is tried again."""
        if len(state["points"]) > self._rows.count:
            raise ValueError("it has too many points")
        changed = {key for key, value in self._setup.settings.items() if state["settings"][key] != value}
        point_states = {}
        for index, saved in enumerate(state["points"]):
            if saved["result"] is not None:
                result = Result.from_dict(saved["result"])
                # A point with no state would start afresh, which is needless if it meets the new tolerance.
                suffices = not saved["state"] and changed <= _TOLERANCES and self._is_within_tolerance(result)
                done = saved["done"] and (not changed or suffices)
                read: State = {"done": done, "result": result, "thresholds": tuple(saved["thresholds"])}
                point_states[index] = PointState(**{key: saved[key] for key in _SAVED} | read)
        return point_states

    def _is_within_tolerance(self, result: Result) -> bool:
        goal = self._setup.request.goal.with_default(
            (Quadrature if result.seed is None else QMC).default_rtol
        )
        alone = (Series({0: component}) for component in result.components[1:])
        return result.converged and not any(map(goal.missed_orders, (result.series, *alone)))

    def _task(self, index: int, threads: int) -> PointTask:
        point = self.point_state(index)
        return PointTask(
            index, self._rows.values(index), point.state, point.choices if point.state else None, threads
        )

    def _keep(self, index: int, point_state: PointState) -> None:
        # A point that fails keeps its earlier work, unless it was refused: that work may be the cause.
        if point_state.cause not in (None, Failure.REFUSED) and self.point_state(index).result:
            self._before_failing[index] = self.point_state(index)
        state = point_state.state
        if point_state.done:
            self._done += 1
            if (total := self._kept_bytes + _size(state)) <= MAX_KEPT_BYTES:
                self._kept_bytes = total
            else:
                state = None
        # A state has the evidence in it.
        evidence = brief(point_state.evidence) if self._setup.keep_states and state is None else None
        self._points[index] = dataclasses.replace(point_state, state=state, evidence=evidence)
        self._latest = point_state.result or self._latest


def _size(data: Any) -> int:
    """Roughly the bytes of a state."""
    if isinstance(data, dict | list | tuple):
        return sum(map(_size, data.values() if isinstance(data, dict) else data))
    return data.nbytes if isinstance(data, np.ndarray) else NUMBER_BYTES
