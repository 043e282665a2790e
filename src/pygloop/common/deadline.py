"""Lets long work ask whether it is still wanted, so that `max_seconds` and Ctrl-C take effect soon."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar

from pygloop.common.context import setting

_watch: ContextVar[Callable[[], None] | None] = ContextVar("pygloop_deadline", default=None)


def check() -> None:
    """Raise if the time of the run in progress is up, or a signal has come. Outside a run, do nothing."""
    if (watch := _watch.get()) is not None:
        watch()


def current() -> Callable[[], None] | None:
    """What `check` calls on this thread, for work that goes on in other threads."""
    return _watch.get()


def watching(watch: Callable[[], None] | None) -> AbstractContextManager[object]:
    """Within this block, and on this thread, `check` calls `watch`, or does nothing if that is None."""
    return setting(_watch, watch)
