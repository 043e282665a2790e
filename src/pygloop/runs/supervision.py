"""Seeing an integration or a scan through: signals, the checkpoint and the progress display."""

from __future__ import annotations

import signal
from collections.abc import Callable
from typing import Protocol, TypeVar

from pygloop.core.reasons import Reason
from pygloop.methods.base import State
from pygloop.runs.execution.progress import Progress, Status
from pygloop.runs.execution.stopping import Interrupted
from pygloop.runs.execution.workers import Workers
from pygloop.runs.storage.checkpoint import Checkpoint

Outcome = TypeVar("Outcome", covariant=True)


class Resumable(Protocol[Outcome]):
    """What `Run` and `ScanRun` have in common."""

    intact: bool

    def advance(self, workers: Workers, tick: Callable[[], None]) -> bool: ...
    def status(self) -> Status: ...
    def state(self) -> State: ...
    def result(self, cut_short: str | None = None, reason: Reason = ...) -> Outcome: ...


def supervise(
    run: Resumable[Outcome], workers: Workers, checkpoint: Checkpoint | None, progress: bool | None
) -> Outcome:
    display = Progress(run.status, progress, workers.stop.max_seconds)

    def tick() -> None:
        if checkpoint:
            checkpoint.save_if_due(run.state)
        display.update()

    with workers.stop:
        try:
            with display, workers:
                finished = run.advance(workers, tick)
        except KeyboardInterrupt as interruption:
            if not run.intact:
                raise
            number = interruption.signal if isinstance(interruption, Interrupted) else signal.SIGINT
            raise Interrupted(run.result("Interrupted.", Reason.INTERRUPTED), number) from None
        finally:
            if checkpoint and run.intact:
                checkpoint.save(run.state())
    if finished:
        return run.result()
    return run.result(
        f"Stopped at max_seconds = {workers.stop.max_seconds:g}: allow more time.", Reason.TIME_UP
    )
