"""Breaking off work that never asks whether it is still wanted, such as a user's slow numerator."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

WATCH_SECONDS = 0.1  # between two checks by the watching thread
# This signal wakes the main thread from a sleep or a wait. Programs ignore it by default, so a late one is
# harmless, and it leaves SIGALRM to the user.
WAKE = signal.SIGURG


class Abandoned(BaseException):
    """Unwinds work that is no longer wanted. Like Ctrl-C, it passes through `except Exception`."""


class Watchdog:
    """Knows the threads whose work may be broken off, and raises `Abandoned` in them, once in each.

    Python raises it between two of its own instructions, so a compiled call ends first.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._threads: dict[int, int] = {}  # each with the number of imports that it was in when it began
        self._main: int | None = None  # the main thread, while it has our handler of the signal
        self._is_due = False

    def register(self) -> None:
        """The calling thread begins work that may be broken off."""
        self._threads[threading.get_ident()] = _count_imports(sys._getframe())

    def unregister(self) -> None:
        """It has ended that work, and must not be disturbed any more."""
        with self._lock:
            self._threads.pop(threading.get_ident(), None)

    @property
    def has_work(self) -> bool:
        return bool(self._threads)

    def break_off(self) -> None:
        with self._lock:
            self._is_due = True
            for thread in list(self._threads):
                if thread == self._main:
                    signal.pthread_kill(thread, WAKE)
                elif self._claim(thread, sys._current_frames().get(thread)):
                    raising = ctypes.c_ulong(thread), ctypes.py_object(Abandoned)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(*raising)

    @contextmanager
    def watching(self, is_overdue: Callable[[], bool]) -> Iterator[None]:
        """Within this block a thread asks `is_overdue` now and then, and if so breaks the work off."""
        over = threading.Event()

        def watch() -> None:
            while not over.wait(WATCH_SECONDS):
                if is_overdue():
                    self.break_off()

        previous = None
        if threading.current_thread() is threading.main_thread():
            previous, self._main = signal.signal(WAKE, self._wake), threading.get_ident()
        threading.Thread(target=watch, name="pygloop-deadline", daemon=True).start()
        try:
            yield
        finally:
            over.set()
            if self._main is not None:
                signal.signal(WAKE, previous or signal.SIG_DFL)

    def _wake(self, number: int, frame: FrameType | None) -> None:
        if self._is_due and self._claim(threading.get_ident(), frame):
            raise Abandoned

    def _claim(self, thread: int, frame: FrameType | None) -> bool:
        """Unregister a thread to stop it, unless it is importing: that could leave a module unusable."""
        if self._threads.get(thread) != _count_imports(frame):
            return False
        del self._threads[thread]
        return True


def _count_imports(frame: FrameType | None) -> int:
    count = 0
    while frame:
        count += frame.f_code.co_name == "_find_and_load"
        frame = frame.f_back
    return count
