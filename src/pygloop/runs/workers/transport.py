"""Work as it travels to a worker and back.

Nothing is pickled unless the executor pickles it, so threads can run integrands that could not travel.
"""

from __future__ import annotations

import contextvars
import functools
import math
import os
import pickle
import platform
import secrets
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Sequence
from concurrent import futures
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from pygloop.common import deadline
from pygloop.common.job import Piece
from pygloop.common.types import Floats
from pygloop.oneloop.tally import tallied
from pygloop.runs.evidence.sample import Sample, WatchedProblem
from pygloop.runs.workers.installation import check_worker, installation
from pygloop.runs.workers.packing import pack, pack_error
from pygloop.runs.workers.stopping import Abandoned, Stop

LEAST_SECONDS = 1e-9  # stands for a time that is already up


class Shared:
    """The argument of all the pieces of a run. It is pickled once, and unpickled once by each worker."""

    def __init__(self, content: Any) -> None:
        self.content = content

    @functools.cached_property
    def name(self) -> str:
        return secrets.token_hex(16)

    @functools.cached_property
    def pickled(self) -> bytes:
        return pack(self.content, self.name)


class Cancellation:
    """Ends the tasks of one run that have begun in other processes, which `Future.cancel` cannot do.

    Workers on the driver's machine look for a file, which exists only while cancelled tasks are running.
    A Dask worker is told by its scheduler.
    """

    def __init__(self) -> None:
        self.flag = os.path.join(tempfile.gettempdir(), f"pygloop-cancel-{secrets.token_hex(16)}")

    def issue(self, running: Collection[futures.Future[Any]]) -> None:
        """On the driver: make these tasks end."""

        def clear(_: object) -> None:
            if all(future.done() for future in running):
                with suppress(OSError):
                    os.unlink(self.flag)

        with suppress(OSError):  # the tasks then run to their end
            open(self.flag, "x").close()
        for future in running:
            future.add_done_callback(clear)

    def listener(self) -> Callable[[], bool]:
        """On the thread of a task: a function that says, on any thread, whether the task is cancelled."""
        worker = _dask_worker()
        task = worker and worker.state.tasks.get(worker.get_current_task())
        return lambda: os.path.exists(self.flag) or (task is not None and task.state == "cancelled")


def _dask_worker() -> Any:
    """The Dask worker whose task this thread is doing, or None."""
    with suppress(KeyError, ValueError):
        return sys.modules["distributed"].get_worker()
    return None


class Task:
    """Some pieces, for one worker to compute in turn."""

    def __init__(
        self, shared: Shared, pieces: Sequence[Piece], stop: Stop, cancellation: Cancellation
    ) -> None:
        self._shared, self._pieces, self._stop, self._cancellation = shared, pieces, stop, cancellation
        self._context = contextvars.copy_context()  # a numerator may read the user's own context variables

    def open(self) -> tuple[Any, Sequence[Piece]]:
        return self._shared.content, self._pieces

    def __call__(self) -> Reply:
        return self._context.run(_reply, self.open, self._stop)

    def __reduce__(self) -> tuple[Any, ...]:
        shared, left = self._shared, max(self._stop.seconds_left, LEAST_SECONDS)
        contents = installation(), shared.name, shared.pickled, pack(self._pieces, shared.name)
        max_seconds = None if left == math.inf else left
        return functools.partial, (_perform_on_arrival, contents, max_seconds, self._cancellation)


def _perform_on_arrival(
    contents: tuple[str, str, bytes, bytes], max_seconds: float | None, cancellation: Cancellation
) -> Reply:
    """Do a task that was pickled. It is unpacked last, since a failure any earlier would kill the worker."""
    with deadline.watching(None):  # a forked process still has that of the run that forked it
        stop, is_cancelled = Stop(max_seconds), cancellation.listener()
    if is_cancelled():
        stop.abandon()
    with stop.enforced(is_cancelled):
        return _reply(functools.partial(_unpack, *contents), stop, _worker_name())


def _unpack(drivers_installation: str, run: str, shared: bytes, pieces: bytes) -> tuple[Any, Sequence[Piece]]:
    check_worker(_worker_name(), installation(), drivers_installation)
    return _loads_once(run, shared), pickle.loads(pieces)


def _worker_name() -> str:
    if (worker := _dask_worker()) is not None:
        return str(worker.address)
    return f"with process id {os.getpid()} on {platform.node()}"


class Computed(NamedTuple):
    outcome: Any
    tally: dict[str, int]  # remarks on its one-loop values, each with its number of points
    sample: Floats | None = None  # the table of some of its points
    sums: dict[str, Any] | None = None  # of the integrand as the worker has it
    worker: str | None = None  # its name, if it had a copy of the integrand and not the driver's own


def compute(piece: Piece, shared: Any, worker: str | None = None) -> Computed:
    with tallied() as tally:
        if not isinstance(shared, WatchedProblem):
            return Computed(piece(shared), tally, worker=worker)
        sample = Sample(shared.kept)
        outcome = piece(shared.noting(sample))
    return Computed(outcome, tally, sample.table, shared.sums if worker else None, worker)


@dataclass
class Reply:
    """The outcomes of a task's pieces, as far as the first that raised an exception."""

    outcomes: list[Computed]
    seconds: float
    error: BaseException | None

    def __reduce__(self) -> tuple[Any, ...]:
        if self.error is None:
            return Reply, (self.outcomes, self.seconds, None)
        self.error.add_note(f"This was raised on the worker {_worker_name()}.")
        return _failed_reply, (self.outcomes, self.seconds, pack_error(self.error))


def _failed_reply(outcomes: list[Computed], seconds: float, error: bytes) -> Reply:
    return Reply(outcomes, seconds, pickle.loads(error))


def _reply(
    open_task: Callable[[], tuple[Any, Sequence[Piece]]], stop: Stop, worker: str | None = None
) -> Reply:
    outcomes, started = [], time.perf_counter()
    try:
        with stop.stoppable():
            shared, pieces = open_task()
            started = time.perf_counter()
            for piece in pieces:
                outcomes.append(compute(piece, shared, worker))
    except (Exception, SystemExit, Abandoned) as error:  # sys.exit in a numerator must not end the worker
        return Reply(outcomes, time.perf_counter() - started, error)
    return Reply(outcomes, time.perf_counter() - started, None)


@functools.lru_cache(maxsize=4)
def _loads_once(run: str, pickled: bytes) -> Any:
    """Each run gets a copy of its own, since a numerator may keep what it has once computed."""
    return pickle.loads(pickled)
