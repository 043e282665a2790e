"""Sending a call to its backend."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pygloop import _context
from pygloop._types import Complexes
from pygloop.loops import external, native
from pygloop.loops.calls import Call, Laurent
from pygloop.loops.discovery import NATIVE, check_backend

_observer: ContextVar[Callable[[Call], None] | None] = ContextVar("pygloop_observer", default=None)


def answer(call: Call, backend: str | None, poles: bool) -> Complexes | Laurent:
    if backend is None:
        backend = _context.current().backend
        if observe := _observer.get():
            observe(call)
    if not poles:
        return finite_part(call, backend)
    if check_backend(backend) == NATIVE:
        columns = [native.evaluate(call), *native.poles(call)]
    else:
        columns = list(external.evaluate(call, backend).T.copy())
    return Laurent(*(column.reshape(call.shape)[()] for column in columns))


def finite_part(call: Call, backend: str) -> Complexes:
    if check_backend(backend) == NATIVE:
        return native.evaluate(call)[()]
    return external.evaluate(call, backend)[:, 0].copy().reshape(call.shape)[()]


@contextmanager
def observed(observer: Callable[[Call], None]) -> Iterator[None]:
    """Within this context, and on this thread, `observer` sees each call that names no backend."""
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)
