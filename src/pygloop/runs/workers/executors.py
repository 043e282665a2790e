"""What pygloop has to know of particular executors, beyond the interface that they share."""

from __future__ import annotations

import functools
import importlib
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress
from types import FrameType
from typing import Any

from pygloop.runs.workers.installation import check_worker, installation

WATCH_SECONDS = 0.2  # between two looks at a pool's processes
_MISMATCH = "another pygloop"  # marks the error of a Dask worker, which may have none of our classes


class Executor:
    """The user's executor. This class serves any kind, and its subclasses the kinds that need more."""

    can_cancel = True

    def __init__(self, executor: Any) -> None:
        self._executor = executor

    @staticmethod
    def of(executor: Any) -> Executor:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor()
        if isinstance(executor, type) or not hasattr(executor, "submit"):
            raise TypeError(
                f"executor = {executor!r} is not a concurrent.futures.Executor: "
                "pass one such as ProcessPoolExecutor(), or use threads"
            )
        if hasattr(getattr(executor, "_client", None), "nthreads"):
            return Dask(executor)
        return (
            ProcessPool(executor) if isinstance(executor, futures.ProcessPoolExecutor) else Executor(executor)
        )

    def submit(self, function: Callable[[Any], Any], task: Any) -> futures.Future[Any]:
        future: futures.Future[Any] = self._executor.submit(function, task)
        return future

    def check(self, done: futures.Future[Any]) -> None:
        """Raise an `InputError` if a task has shown that its worker has no pygloop, or another one."""

    @property
    def is_threads(self) -> bool:
        return isinstance(self._executor, futures.ThreadPoolExecutor)

    @property
    def broken(self) -> bool:
        return bool(getattr(self._executor, "_broken", False))

    def count_workers(self) -> int | None:
        """Their number, if it is known. mpi4py and the standard pools each keep it under their own name."""
        size = getattr(self._executor, "num_workers", None) or getattr(self._executor, "_max_workers", None)
        return size if isinstance(size, int) else None


class Dask(Executor):
    """Refuses a worker that has no pygloop or another one, which would die on its first task in silence.

    Each worker is asked when it is first seen. One that joins later may get a task before that, so the task
    is wrapped in a function that asks too. Both functions are local, and so travel by value.
    """

    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self._approved: set[str] = set()
        expected = installation()

        def report() -> str:
            try:
                version = importlib.import_module("pygloop").__version__
            except Exception as error:
                return f"no pygloop ({error})"
            try:
                return str(importlib.import_module("pygloop.runs.workers.installation").installation())
            except ImportError:
                return f"pygloop {version} (other sources)"

        def perform_if_same(pickled: bytes) -> Any:
            if (found := report()) != expected:
                raise ImportError(
                    _MISMATCH, importlib.import_module("distributed").get_worker().address, found
                )
            function, task = pickle.loads(pickled)
            return function(task)

        self._report, self._perform_if_same = report, perform_if_same

    def submit(self, function: Callable[[Any], Any], task: Any) -> futures.Future[Any]:
        return super().submit(self._perform_if_same, pickle.dumps((function, task)))

    def check(self, done: futures.Future[Any]) -> None:
        if not done.cancelled() and (error := done.exception()) and error.args[:1] == (_MISMATCH,):
            check_worker(error.args[1], error.args[2], installation())

    def count_workers(self) -> int:
        client = self._executor._client
        threads: dict[str, int] = client.nthreads()
        if new := sorted(threads.keys() - self._approved):
            # One that does not answer is on its way out, or else is asked again at the next count.
            for worker, found in client.run(self._report, workers=new, on_error="ignore").items():
                check_worker(worker, found, installation())
                self._approved.add(worker)
        return sum(threads.values())


class ProcessPool(Executor):
    """Keeps a `ProcessPoolExecutor` from hanging when its processes are killed, as a batch system does it.

    If one dies in the middle of sending a result, the pool waits for the rest of it for ever, because the
    pool itself holds the pipe open. A thread therefore watches the processes while work of ours is pending.
    Ctrl-C would break a result off in the same way, and is ignored by a worker for that moment.
    """

    can_cancel = False  # before Python 3.12, a cancelled task crashes the clean-up of a pool that breaks

    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self._pending: set[futures.Future[Any]] = set()
        self._watching = False
        self._lock = threading.Lock()

    def submit(self, function: Callable[[Any], Any], task: Any) -> futures.Future[Any]:
        future = super().submit(functools.partial(_in_pool, function), task)
        with self._lock:
            self._pending.add(future)
            if not self._watching:
                self._watching = True
                threading.Thread(target=self._watch, name="pygloop-watch", daemon=True).start()
        future.add_done_callback(self._pending.discard)
        return future

    def _watch(self) -> None:
        has_died = False
        while self._keep_watching():
            with suppress(AttributeError, OSError, TypeError, ValueError):  # the pool has shut down meanwhile
                processes = list(self._executor._processes.values())
                if has_died:  # and the pool has had the time to notice
                    for process in processes:
                        process.kill()
                    writer = self._executor._result_queue._writer
                    descriptor, writer._handle = writer._handle, None  # or the pool might close it again
                    os.close(descriptor)
                has_died = any(process.exitcode for process in processes)
            time.sleep(WATCH_SECONDS)

    def _keep_watching(self) -> bool:
        with self._lock:
            self._watching = bool(self._pending)
            return self._watching


def _in_pool(function: Callable[[Any], Any], task: Any) -> Any:
    _guard_sending()
    return function(task)


@functools.cache
def _guard_sending() -> None:
    """Once in each worker, wrap its handler of Ctrl-C."""
    if callable(previous := signal.getsignal(signal.SIGINT)):

        def handler(number: int, frame: FrameType | None) -> None:
            if not any(
                outer.f_code.co_name == "_sendback_result" for outer, _ in traceback.walk_stack(frame)
            ):
                previous(number, frame)

        signal.signal(signal.SIGINT, handler)
