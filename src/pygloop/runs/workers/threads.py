"""A pool of threads that the program does not wait for when it ends.

Python joins the threads of its own pool at exit, so one slow call of a numerator would hold up Ctrl-C.
"""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable
from concurrent import futures
from typing import Any


class Threads:
    def __init__(self, most: int) -> None:
        self._most, self._started = most, 0
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(self, function: Callable[[Any], Any], task: Any) -> futures.Future[Any]:
        future: futures.Future[Any] = futures.Future()
        self._tasks.put((future, function, task))
        if self._started < self._most:
            threading.Thread(target=self._work, name=f"pygloop_{self._started}", daemon=True).start()
            self._started += 1
        return future

    def close(self) -> None:
        """Let each thread end once the tasks are done."""
        for _ in range(self._started):
            self._tasks.put(None)

    def _work(self) -> None:
        for future, function, task in iter(self._tasks.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function(task))
                except BaseException as error:
                    future.set_exception(error)
