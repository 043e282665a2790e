"""Lets long work ask whether it is still wanted, so that `max_seconds` and Ctrl-C take effect soon."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watch: ContextVar[Callable[[], None] | None] = ContextVar("pygloop_deadline", default=None)


def check() -> None:
    """Raise if the time of the run in progress is up, or a signal has come. Outside a run, do nothing."""
    if (watch := _watch.get()) is not None:
        watch()


@contextmanager
def watching(watch: Callable[[], None]) -> Iterator[None]:
    """Within this block, and on this thread, `check` calls `watch`."""
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)
