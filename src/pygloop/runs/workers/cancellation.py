"""Ending tasks that have begun in other processes, which `Future.cancel` cannot do."""

from __future__ import annotations

import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Collection
from concurrent import futures
from contextlib import suppress
from typing import Any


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
        worker = dask_worker()
        task = worker and worker.state.tasks.get(worker.get_current_task())
        return lambda: os.path.exists(self.flag) or (task is not None and task.state == "cancelled")


def dask_worker() -> Any:
    """The Dask worker whose task this thread is doing, or None."""
    with suppress(KeyError, ValueError):
        return sys.modules["distributed"].get_worker()
    return None
