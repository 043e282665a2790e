"""The driver's part in a scan: handing out the points, and keeping what comes back."""

from __future__ import annotations

import dataclasses
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent import futures
from typing import Any

import numpy as np

from pygloop.core import display
from pygloop.core.errors import InputError
from pygloop.core.plain import plain
from pygloop.core.reasons import Reason
from pygloop.core.result import Result
from pygloop.methods.base import State
from pygloop.runs.execution.progress import Status
from pygloop.runs.execution.stopping import Abandoned
from pygloop.runs.execution.transport import Reply, Shared
from pygloop.runs.execution.workers import Workers
from pygloop.scans.point import Recipe, Standing, Turn, explain
from pygloop.scans.result import NOT_REACHED, Scan, ScanPoint
from pygloop.scans.rows import Row

POINTS_PER_WORKER = 2  # in flight: one to compute, and one on its way
PARTING_SECONDS = 0.2  # how long a scan that is stopped waits for the points in flight
# Finished points keep their states, for a tighter tolerance later, until they add up to this. The others
# would start again. With more, saving would take too long for Ctrl-C.
MAX_KEPT_BYTES = 32 << 20


class ScanRun:
    """A scan in progress, from the start or from what `state` gave earlier."""

    intact = True  # each point's standing is replaced in one step

    def __init__(self, recipe: Recipe, rows: Sequence[Row], state: State | None = None) -> None:
        self._recipe, self._rows = recipe, rows
        self._settings = plain({**recipe.keywords, "method": recipe.method})
        self._started = time.perf_counter() - (0.0 if state is None else state["seconds"])
        self._latest: Result | None = None
        self._lost: dict[int, Exception] = {}  # points that the executor dropped, which keep their states
        self.standings = [Standing(done=row.fault is not None, failure=row.fault) for row in rows]
        if state is not None:
            same_goal = state["settings"] == self._settings
            for index, saved in zip(range(len(rows)), state["points"], strict=True):
                if saved["result"] is not None:  # a point that failed is tried again
                    result, done = Result.from_dict(saved["result"]), saved["done"] and same_goal
                    self.standings[index] = Standing(
                        done, result, None, saved["state"], (*saved["thresholds"],)
                    )
        self._kept_bytes = sum(_size(point.state) for point in self.standings if point.done)

    def advance(self, workers: Workers, tick: Callable[[], None]) -> bool:
        shared = Shared(self._recipe)
        waiting = deque(index for index, point in enumerate(self.standings) if not point.done)
        in_flight: dict[futures.Future[Reply], int] = {}
        threads = max(1, workers.count // max(1, len(waiting))) if workers.local else 1

        def turn(index: int) -> Turn:
            return Turn(index, self._rows[index].values, self.standings[index].state, threads)

        def take(index: int, standing: Standing) -> None:
            self._keep(index, standing)
            if not standing.done:
                waiting.appendleft(index)

        def hand_out() -> None:
            try:
                while waiting and len(in_flight) < POINTS_PER_WORKER * workers.count:
                    in_flight[workers.submit(shared, [turn(waiting[0])])] = waiting[0]
                    waiting.popleft()
            except Exception as error:
                self._lose(waiting, error)
                waiting.clear()

        def collect() -> None:
            for future in workers.first_done(list(in_flight)):
                index = in_flight.pop(future)
                try:
                    reply = future.result()
                except Exception as error:
                    self._lose([index], error)
                    continue
                if reply.error is not None:
                    raise reply.error
                take(index, reply.outcomes[0].outcome)

        try:
            while waiting or in_flight:
                workers.stop.check()
                if workers.serial:
                    with workers.stop.interruptible():
                        standing = turn(waiting[0])(self._recipe)
                    take(waiting.popleft(), standing)
                else:
                    hand_out()
                    collect()
                tick()
        except (Abandoned, KeyboardInterrupt) as reason:
            workers.stop.abandon()
            in_flight = {future: index for future, index in in_flight.items() if not future.cancel()}
            if workers.local:  # threads hand back their points at the next call of the numerator
                futures.wait(in_flight, PARTING_SECONDS)
                collect()
            if isinstance(reason, KeyboardInterrupt):
                raise
        if self._lost and not any(point.result for point in self.standings):  # there is nothing to rescue
            raise next(iter(self._lost.values()))
        return all(point.done or index in self._lost for index, point in enumerate(self.standings))

    def status(self) -> Status:
        done = sum(point.done for point in self.standings)
        text = f"{done}/{len(self._rows)} points"
        if self._latest:
            text += f", latest {display.complex_with_error(self._latest.value, self._latest.error)}"
        return Status(text, done / len(self._rows))

    def state(self) -> State:
        points = [
            {
                "done": point.done,
                "result": point.result and point.result.to_dict(),
                "state": point.state,
                "thresholds": list(point.thresholds),
            }
            for point in self.standings
        ]
        return {"seconds": time.perf_counter() - self._started, "settings": self._settings, "points": points}

    def result(self, cut_short: str | None = None, reason: Reason = Reason.UNFINISHED) -> Scan:
        points = []
        for index, (row, point) in enumerate(zip(self._rows, self.standings, strict=True)):
            result, failure = point.result, point.failure
            if not point.done:
                lost = self._lost.get(index)
                why = f"The executor failed: {explain(lost)}" if lost else cut_short
                if result is None or not result.evaluations:
                    result, failure = None, f"{NOT_REACHED} {why}"
                else:
                    result = dataclasses.replace(result, converged=False, reason=reason, notes=(str(why),))
            points.append(ScanPoint(row.values, result, failure, row.labels, point.thresholds))
        sampled = any(point.result and point.result.seed is not None for point in points)
        family, seed = self._recipe.family, self._recipe.seed if sampled else None
        name = next((point.result.integral for point in points if point.result), family.name)
        return Scan(name, tuple(points), dict(family.fixed), seed, time.perf_counter() - self._started)

    def _lose(self, indices: Iterable[int], error: Exception) -> None:
        """A worker that crashes, or a cluster that goes away, must not cost the other points."""
        if isinstance(error, InputError):  # the work could not be pickled
            raise error
        self._lost.update(dict.fromkeys(indices, error))

    def _keep(self, index: int, standing: Standing) -> None:
        if standing.done:
            size = _size(standing.state)
            if self._kept_bytes + size > MAX_KEPT_BYTES:
                standing, size = dataclasses.replace(standing, state=None), 0
            self._kept_bytes += size
        self.standings[index] = standing
        self._latest = standing.result or self._latest


def _size(data: Any) -> int:
    """Roughly the bytes of a state."""
    if isinstance(data, dict | list | tuple):
        return sum(map(_size, data.values() if isinstance(data, dict) else data))
    return data.nbytes if isinstance(data, np.ndarray) else 16
