"""Ending a run early and in good order: on a signal, or when its time is up."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from types import FrameType
from typing import Any

from pygloop.common import checks, deadline
from pygloop.runs.workers.interrupted import Interrupted
from pygloop.runs.workers.watchdog import Abandoned, Watchdog

__all__ = ["Abandoned", "Stop"]

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)  # Ctrl-C, a batch system, a terminal that closes
INSIST_SECONDS = 1.0  # a signal repeated this long after the first is obeyed at once, wherever it falls
# Work that is no longer wanted has this long to notice, before it is broken off wherever it stands.
NOTICE_SECONDS = 0.3
# However short the limit, a run has this long to plan, to open its checkpoint and for its closed forms.
PREPARING_SECONDS = 1.0


class Stop:
    """Tells the driver and its threads when to give up.

    Within `with stop:` signals are held back until `check` or `interruptible`, so that none can fall in the
    middle of a change to the job and leave a state unfit to save. One such block may stand inside another.

    Attributes:
        saving: Set this while finished work is being put in safety. Then even a repeated signal waits.
    """

    def __init__(self, max_seconds: float | None = None) -> None:
        self.max_seconds = None if max_seconds is None else checks.positive("max_seconds", max_seconds)
        self.saving = False
        self.watchdog = Watchdog()
        self._enclosing = deadline.current()  # of the scan, the task or the run that this one is part of
        self._depth = 0  # of the `with` blocks of this very object
        self._watch = ExitStack()
        self._process = os.getpid()
        self._previous: dict[int, Any] = {}
        self._held: tuple[int, float] | None = None  # a signal, and when it came
        self._at_once = False
        self._raised: BaseException | None = None  # by the handler of a signal
        self.start_clock()

    def __enter__(self) -> Stop:
        self._depth += 1
        if self._depth > 1:
            return self
        if self.max_seconds is not None:
            self._watch.enter_context(self.enforced())
        if threading.current_thread() is threading.main_thread():
            for number in SIGNALS:
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._previous[number] = signal.signal(number, self._receive)
                    if (outer := self._outer(number)) and outer._held:
                        self._held, outer._held = outer._held, None
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._depth -= 1
        if self._depth:
            return
        self._watch.close()
        for number, handler in self._previous.items():
            if outer := self._outer(number):
                outer._at_once = False  # there is finished work now, which a signal must not cost
            signal.signal(number, handler)
        if self._held and not (kind and issubclass(kind, KeyboardInterrupt)):
            signal.raise_signal(self._held[0])

    def start_clock(self) -> None:
        """Let `max_seconds` count from now."""
        self._started = time.monotonic()
        self._deadline = self._started + (self.max_seconds or math.inf)

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def abandon(self) -> None:
        """Make all work end at its next `deadline.check`."""
        self._deadline = min(self._deadline, time.monotonic())

    def enforced(self, is_cancelled: Callable[[], bool] = bool) -> AbstractContextManager[None]:
        """Within this block `stoppable` work is broken off if it overruns, or if `is_cancelled` says so."""

        def is_overdue() -> bool:
            if is_cancelled():
                self.abandon()
            return self.seconds_left < -NOTICE_SECONDS

        return self.watchdog.watching(is_overdue)

    def check_time(self) -> None:
        """Raise `Abandoned` if the work is no longer wanted. Any thread may call this."""
        if time.monotonic() >= self._deadline:
            raise Abandoned
        if self._enclosing:
            self._enclosing()

    def check_signals(self) -> None:
        """Obey a signal that was held back. The driver calls this where it can stop."""
        if self._held:
            (number, _), self._held = self._held, None
            self._deliver(number, None)

    def check(self) -> None:
        self.check_signals()
        self.check_time()

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """For work on any thread that ends with `Abandoned` once it is no longer wanted."""
        self.check_time()
        with deadline.watching(self.check_time):
            try:
                self.watchdog.register()
                yield
            finally:
                self.watchdog.unregister()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """For work on the driver's own thread, which a signal may break off anywhere too."""
        self._at_once, self._raised = True, None
        try:
            self.check_signals()
            with self.stoppable():
                yield
        finally:
            self._at_once = False
            self.watchdog.unregister()  # in case a signal fell just where the block above does so
        if self._raised is not None:  # the work caught what a signal's handler raised
            raise self._raised

    @contextmanager
    def with_grace(self) -> Iterator[None]:
        """Within this block the run has at least `PREPARING_SECONDS`, counted from its start."""
        limit = self._deadline
        self._deadline = max(limit, self._started + PREPARING_SECONDS)
        try:
            yield
        finally:
            self._deadline = limit

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """`interruptible`, for what comes before the first piece of work."""
        with self.with_grace(), self.interruptible():
            yield

    def _outer(self, number: int) -> Stop | None:
        owner = getattr(self._previous[number], "__self__", None)
        return owner if isinstance(owner, Stop) else None

    def _receive(self, number: int, frame: FrameType | None) -> None:
        now = time.monotonic()
        insists = self._held and now > self._held[1] + INSIST_SECONDS and not self.saving
        if os.getpid() != self._process:  # a pool forked this process during the run
            signal.signal(number, self._previous[number])
            signal.raise_signal(number)
        elif self._at_once or insists:
            self._deliver(number, frame)
        elif not self._held:
            self._held = number, now

    def _deliver(self, number: int, frame: FrameType | None) -> None:
        handler = self._previous[number]
        try:
            if outer := self._outer(number):
                outer._deliver(number, frame)
            elif callable(handler):
                handler(number, frame)
            else:
                raise Interrupted(signal=number)
        except BaseException as error:
            self._at_once, self._raised = False, error
            raise
