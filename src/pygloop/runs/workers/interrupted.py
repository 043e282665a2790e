"""The exception by which a signal ends a run, and the exit status that it gives if nobody catches it."""

import signal
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

SIGNALLED = 128  # a shell reports a process that a signal ended as this plus the signal's number


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, SIGTERM or SIGHUP ended a run. Its checkpoint, if it has one, is saved.

    If it is not caught, the program ends with the status 130, 143 or 129.

    Attributes:
        result: The `Result` so far, or the `Scan` so far.
        signal: The number of the signal.
    """

    def __init__(self, result: Any = None, signal: int = signal.SIGINT) -> None:
        super().__init__(result, signal)
        self.result = result
        self.signal = int(signal)
        if getattr(sys.excepthook, "func", None) is not _exit_with_status:
            sys.excepthook = partial(_exit_with_status, sys.excepthook)

    def __str__(self) -> str:
        return f"stopped by {signal.Signals(self.signal).name} at {self.result!r}"


def signal_of(interruption: KeyboardInterrupt) -> int:
    return interruption.signal if isinstance(interruption, Interrupted) else signal.SIGINT


def _exit_with_status(hook: Callable[..., Any], kind: type, error: BaseException, trace: Any) -> None:
    """Python would give an uncaught `Interrupted` the status 1, which a batch system takes for a crash."""
    hook(kind, error, trace)
    interactive = hasattr(sys, "ps1") or sys.flags.inspect
    # Only the interpreter calls the hook with no code running. An event loop that calls it goes on.
    if isinstance(error, Interrupted) and not interactive and sys._getframe().f_back is None:
        sys.exit(SIGNALLED + error.signal)
