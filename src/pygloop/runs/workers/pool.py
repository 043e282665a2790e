"""Computing pieces on the calling thread, on a pool of threads, or on the user's executor."""

from __future__ import annotations

import functools
import os
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent import futures
from contextlib import suppress
from typing import Any

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.job import Piece
from pygloop.runs.workers.executors import Executor, Threads
from pygloop.runs.workers.stopping import NOTICE_SECONDS, Abandoned, Stop
from pygloop.runs.workers.transport import Cancellation, Computed, Reply, Shared, Task, compute

POLL_SECONDS = 0.05  # how long the driver waits for a worker before it looks at the clock and the signals
# With this many tasks in flight for each worker, one slow task or a slow network leaves none of them idle.
TASKS_PER_WORKER = 3
# Pieces are bundled into tasks of about this length, which is far above the cost of waking a thread, or the
# milliseconds that a scheduler spends on a task.
THREAD_TASK_SECONDS, EXECUTOR_TASK_SECONDS = 0.02, 0.2
MAX_BUNDLE = 64  # the most pieces in a task, which bounds the harm when they suddenly become slower
POOL_SECONDS = 5e-4  # a round quicker than this is over before other threads could help
MAX_THREADS = 100_000  # each has several tasks in flight, which the driver must hold
RECOUNT_SECONDS = 2.0  # between two counts of the workers, since those of a cluster come and go


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """The workers of one run. Leaving the `with` block ends whatever work is left."""

    def __init__(self, stop: Stop, threads: int | None = None, executor: Any = None) -> None:
        self.stop = stop
        self._threads = None if threads is None else checks.whole("threads", threads)
        if self._threads and self._threads > MAX_THREADS:
            raise InputError(
                f"threads = {self._threads:g} is beyond any machine: give at most {MAX_THREADS:,}"
            )
        self.local = executor is None  # whether the workers are the run's own threads
        self._executor = Threads(self._threads or usable_cores()) if self.local else Executor.of(executor)
        self._in_flight: set[futures.Future[Reply]] = set()
        self._piece_seconds: float | None = None
        self._count, self._recount_at = 1, 0.0

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop.abandon()
        self.cancel()
        self._executor.close()
        running = [future for future in self._in_flight if not future.done()]
        if running and not self.local:
            self._cancellation.issue(running)
        if running and self.stop.watchdog.has_work:  # on threads of this process
            futures.wait(running, NOTICE_SECONDS)
            self.stop.watchdog.break_off()
            futures.wait(running, NOTICE_SECONDS)

    @functools.cached_property
    def _cancellation(self) -> Cancellation:
        return Cancellation()

    def cancel(self) -> None:
        """Withdraw the tasks that have not begun."""
        for future in self._in_flight:
            if self._executor.can_cancel:
                future.cancel()

    @property
    def count(self) -> int:
        """How many workers there are to keep busy."""
        if time.monotonic() >= self._recount_at:
            found = self._executor.count_workers()
            self._count = self._threads or found or usable_cores()
            self._recount_at = time.monotonic() + RECOUNT_SECONDS
        return self._count

    @property
    def broken(self) -> bool:
        """Whether the executor has lost a worker and takes no more tasks."""
        return self._executor.broken

    @property
    def serial(self) -> bool:
        return self.local and self.count == 1

    def share(self, content: Any) -> Shared:
        """For an executor it is pickled now: the driver's own calls may fill it with what cannot travel."""
        shared = Shared(content)
        if self._executor.may_pickle:
            with suppress(InputError):  # which is raised again if the executor does pickle
                _ = shared.pickled
        return shared

    def submit(self, shared: Shared, pieces: Sequence[Piece]) -> futures.Future[Reply]:
        future = self._executor.submit(Task(shared, pieces, self.stop, self._cancellation))
        self._in_flight.add(future)
        return future

    def first_done(self, awaited: Sequence[futures.Future[Reply]]) -> list[futures.Future[Reply]]:
        """Those that are done, after a short wait for one."""
        futures.wait(awaited, POLL_SECONDS, futures.FIRST_COMPLETED)
        done = [future for future in awaited if future.done()]
        for future in done:
            self._executor.check(future)
        self._in_flight.difference_update(done)
        return done

    def in_order(self, shared: Shared, pieces: Sequence[Piece]) -> Iterator[list[Computed]]:
        """The outcomes of the pieces, a few at a time. While none is ready an empty list comes at times.

        They end early if a worker has dropped its task, and the rest must then be asked for again.
        """
        total, sent = len(pieces), 0
        while sent < total and self._better_here(total - sent):
            started = time.perf_counter()
            with self.stop.interruptible():
                outcome = compute(pieces[sent], shared.content)
            self._piece_seconds = time.perf_counter() - started
            sent += 1
            yield [outcome]
        queue: deque[futures.Future[Reply]] = deque()
        while sent < total or queue:
            while sent < total and len(queue) < TASKS_PER_WORKER * self.count:
                size = self._bundle_size(total - sent)
                queue.append(self.submit(shared, [pieces[index] for index in range(sent, sent + size)]))
                sent += size
            if not self.first_done([queue[0]]):
                yield []
                continue
            reply = queue.popleft().result()
            yield reply.outcomes
            if isinstance(reply.error, Abandoned):
                self.cancel()
                return
            if reply.error is not None:
                raise reply.error
            self._piece_seconds = reply.seconds / len(reply.outcomes)

    def _better_here(self, left: int) -> bool:
        """Whether the driver should compute the next of `left` pieces on its own thread."""
        if not self.local:
            return False
        quick = self._piece_seconds is not None and left * self._piece_seconds < POOL_SECONDS
        return self.serial or left == 1 or quick

    def _bundle_size(self, left: int) -> int:
        """Bundles shrink toward the end of a round, so that the workers finish it together."""
        if not self._piece_seconds:
            return 1
        target = THREAD_TASK_SECONDS if self.local else EXECUTOR_TASK_SECONDS
        return max(1, min(int(target / self._piece_seconds), left // (2 * self.count), MAX_BUNDLE))
