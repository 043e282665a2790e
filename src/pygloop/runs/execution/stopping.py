"""Ending a run early and in good order: on Ctrl-C, on SIGTERM, or when its time is up."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from pygloop.core import checks

INSIST_SECONDS = 1.0  # a signal repeated this long after the first is obeyed at once, wherever it falls


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a run. Its checkpoint, if it has one, is saved.

    Attributes:
        result: The `Result` so far, or the `Scan` so far.
        signal: The number of the signal.
    """

    def __init__(self, result: Any = None, signal: int = signal.SIGINT) -> None:
        super().__init__(result, signal)
        self.result = result
        self.signal = int(signal)

    def __str__(self) -> str:
        return f"stopped by {signal.Signals(self.signal).name} at {self.result!r}"


class Abandoned(Exception):
    """Unwinds work that is no longer wanted."""


class Stop:
    """Tells the driver and its threads when to give up.

    Within `with stop:` signals are held back until `check` or `interruptible`, so that none can fall in the
    middle of a change to the job and leave a state unfit to save.
    """

    def __init__(self, max_seconds: float | None = None, *, parent: Stop | None = None) -> None:
        self.max_seconds = None if max_seconds is None else checks.positive("max_seconds", max_seconds)
        self._deadline = time.monotonic() + (self.max_seconds or math.inf)
        self._parent = parent
        self._process = os.getpid()
        self._previous: dict[int, Any] = {}
        self._held: tuple[int, float] | None = None
        self._at_once = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Stop, ()  # another process finishes the task that it was given

    def __enter__(self) -> Stop:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._previous[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)
        if self._held and not (kind and issubclass(kind, KeyboardInterrupt)):
            signal.raise_signal(self._held[0])

    def abandon(self) -> None:
        """Make all work end at its next call of the numerator."""
        self._deadline = -math.inf

    def check_time(self) -> None:
        """For any thread."""
        if time.monotonic() >= self._deadline:
            raise Abandoned
        if self._parent:
            self._parent.check_time()

    def check(self) -> None:
        """For the driver, at a place where it can stop."""
        if self._held:
            (number, _), self._held = self._held, None
            self._deliver(number, None)
        self.check_time()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """For work on the driver's own thread that may be broken off anywhere."""
        self._at_once = True
        try:
            self.check()
            yield
        finally:
            self._at_once = False

    def _receive(self, number: int, frame: FrameType | None) -> None:
        now = time.monotonic()
        if os.getpid() != self._process:  # a pool forked this process during the run
            signal.signal(number, self._previous[number])
            signal.raise_signal(number)
        elif self._at_once or (self._held and now > self._held[1] + INSIST_SECONDS):
            self._deliver(number, frame)
        elif not self._held:
            self._held = number, now

    def _deliver(self, number: int, frame: FrameType | None) -> None:
        handler = self._previous[number]
        if callable(handler):
            handler(number, frame)
        else:
            self._at_once = False
            raise Interrupted(signal=number)
