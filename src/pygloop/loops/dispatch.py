"""Sending a call to its backend."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numpy.typing import ArrayLike

from pygloop.core import context
from pygloop.core.types import Complexes
from pygloop.loops import native
from pygloop.loops.calls import Call, Function, Laurent
from pygloop.loops.libraries import external
from pygloop.loops.libraries.discovery import NATIVE, check_backend

_observer: ContextVar[Callable[[Call], None] | None] = ContextVar("pygloop_observer", default=None)


def answer(
    function: Function, arguments: tuple[ArrayLike, ...], mu2: ArrayLike, backend: str | None, poles: bool
) -> Complexes | Laurent:
    observe = None
    if backend is None:
        backend, observe = context.current().backend, _observer.get()
    if backend == NATIVE and not (poles or observe):
        values = native.shortcut(function, arguments, mu2)
        if values is not None:
            return values
    call = Call(function, arguments, mu2)
    if observe:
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
