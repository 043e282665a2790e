"""Seeing an integration or a scan through: signals, the checkpoint and the progress display."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Protocol, TypeVar

from pygloop.common import deadline
from pygloop.common.job import State
from pygloop.common.reasons import Reason
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.workers.interrupted import Interrupted, signal_of
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.progress import ProgressDisplay, Status
from pygloop.runs.workers.stopping import Stop

# A batch system signals the processes of a job one by one, so a pool may break before the driver hears.
SIGNAL_LAG_SECONDS = 0.3

Outcome = TypeVar("Outcome", covariant=True)


class Resumable(Protocol[Outcome]):
    """What `Run` and `ScanRun` have in common."""

    intact: bool

    def advance(self, workers: Workers, tick: Callable[[], None]) -> bool: ...
    def status(self) -> Status: ...
    def saved(self) -> State: ...
    def result(self, cut_short: str | None = None, reason: Reason = ...) -> Outcome: ...


def supervise(
    run: Resumable[Outcome], workers: Workers, checkpoint: Checkpoint | None, progress: bool | None
) -> Outcome:
    """Advance a run to its end. However that comes, the checkpoint is saved.

    Raises:
        Interrupted: With the outcome so far, if a signal comes at any time before the last save is over.
    """
    stop, display = workers.stop, ProgressDisplay(run.status, progress, workers.stop.max_seconds)

    def tick() -> None:
        if checkpoint:
            checkpoint.save_if_due(run.saved)
        display.update()

    with stop, checkpoint.held(run.saved) if checkpoint else nullcontext():
        try:
            with _winding_up(workers), display, workers:
                finished = run.advance(workers, tick)
            outcome = run.result() if finished else run.result(time_is_up(stop), Reason.TIME_UP)
        except KeyboardInterrupt as interruption:
            if not run.intact:
                raise
            raise Interrupted(
                run.result("Interrupted.", Reason.INTERRUPTED), signal_of(interruption)
            ) from None
        finally:
            if checkpoint and run.intact:
                checkpoint.save(run.saved())
        try:
            stop.check_signals()
        except KeyboardInterrupt as interruption:
            raise Interrupted(outcome, signal_of(interruption)) from None
    return outcome


def time_is_up(stop: Stop) -> str:
    """The note for a run that was abandoned. One within another run's numerator passes the stop on."""
    deadline.check()
    return f"Stopped at max_seconds = {stop.max_seconds:g}: allow more time."


@contextmanager
def _winding_up(workers: Workers) -> Iterator[None]:
    """After this block signals wait. One that has come with a failure is taken to be its cause."""
    try:
        try:
            yield
        finally:
            workers.stop.saving = True
            if workers.broken:
                time.sleep(SIGNAL_LAG_SECONDS)
    except Exception:
        workers.stop.check_signals()
        raise
