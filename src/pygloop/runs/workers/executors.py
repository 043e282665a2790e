"""The run's own threads, and what pygloop has to know of the user's executor."""

from __future__ import annotations

import functools
import importlib
import operator
import os
import pickle
import queue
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
        self._submit: Callable[..., futures.Future[Any]] = executor.submit
        self.may_pickle = not isinstance(executor, futures.ThreadPoolExecutor)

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
        if isinstance(executor, futures.ProcessPoolExecutor):
            return ProcessPool(executor)
        return Executor(executor)

    def submit(self, task: Callable[[], Any]) -> futures.Future[Any]:
        return self._submit(operator.call, task)

    def close(self) -> None:
        """The run has no further tasks. The user's executor stays open."""

    def check(self, done: futures.Future[Any]) -> None:
        """Raise an `InputError` if a task has shown that its worker has no pygloop, or another one."""

    @property
    def broken(self) -> bool:
        return bool(getattr(self._executor, "_broken", False))

    def count_workers(self) -> int | None:
        """Their number, if it is known. mpi4py and the standard pools each keep it under their own name."""
        size = getattr(self._executor, "num_workers", None) or getattr(self._executor, "_max_workers", None)
        return size if isinstance(size, int) else None


class Threads(Executor):
    """A pool of threads that the program does not wait for when it ends.

    Python joins the threads of its own pool at exit, so one slow call of a numerator would hold up Ctrl-C.
    """

    def __init__(self, most: int) -> None:
        self._executor, self.may_pickle = None, False
        self._most, self._started = most, 0
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(self, task: Callable[[], Any]) -> futures.Future[Any]:
        future: futures.Future[Any] = futures.Future()
        self._tasks.put((future, task))
        if self._started < self._most:
            threading.Thread(target=self._work, name=f"pygloop_{self._started}", daemon=True).start()
            self._started += 1
        return future

    def close(self) -> None:
        """Let each thread end once the tasks are done."""
        for _ in range(self._started):
            self._tasks.put(None)

    def _work(self) -> None:
        for future, task in iter(self._tasks.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(task())
                except BaseException as error:
                    future.set_exception(error)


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
                worker = importlib.import_module("distributed").get_worker()
                raise ImportError(_MISMATCH, worker.address, found)
            return pickle.loads(pickled)()

        self._report, self._perform_if_same = report, perform_if_same

    def submit(self, task: Callable[[], Any]) -> futures.Future[Any]:
        # Dask names a pure task by its content, and would confuse it with a twin that is being cancelled.
        return self._submit(self._perform_if_same, pickle.dumps(task), pure=False)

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
    pool itself holds the pipe open. A thread therefore watches the processes until our last task is over.
    Ctrl-C would break a result off in the same way, and is ignored by a worker for that moment.
    """

    can_cancel = False  # before Python 3.12, a cancelled task crashes the clean-up of a pool that breaks

    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self._pending: set[futures.Future[Any]] = set()
        self._is_open = True
        self._watcher = threading.Thread(target=self._watch, name="pygloop-watch", daemon=True)

    def submit(self, task: Callable[[], Any]) -> futures.Future[Any]:
        future = self._submit(_in_pool, task)
        self._pending.add(future)
        if self._watcher.ident is None:
            self._watcher.start()
        future.add_done_callback(self._pending.discard)
        return future

    def close(self) -> None:
        self._is_open = False

    def _watch(self) -> None:
        has_died = False
        while self._is_open or self._pending:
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


def _in_pool(task: Callable[[], Any]) -> Any:
    _guard_sending()
    return task()


@functools.cache
def _guard_sending() -> None:
    """Once in each worker, wrap its handler of Ctrl-C."""
    if callable(previous := signal.getsignal(signal.SIGINT)):

        def handler(number: int, frame: FrameType | None) -> None:
            callers = (outer.f_code.co_name for outer, _ in traceback.walk_stack(frame))
            if "_sendback_result" not in callers:
                previous(number, frame)

        signal.signal(signal.SIGINT, handler)
