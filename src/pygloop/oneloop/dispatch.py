"""Sending a call to its backend."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common import context
from pygloop.common.types import Complexes
from pygloop.oneloop import laurent, native, tally
from pygloop.oneloop.calls import Call, Function, Laurent
from pygloop.oneloop.libraries import checked
from pygloop.oneloop.libraries.discovery import NATIVE, BackendError, check_backend

_observer: ContextVar[Callable[[Call], None] | None] = ContextVar("pygloop_observer", default=None)


def answer(
    function: Function,
    arguments: tuple[ArrayLike, ...],
    mu2: ArrayLike,
    backend: str | None,
    poles: bool,
    check: bool = True,
    *,
    must_converge: bool = False,
) -> Complexes | Laurent:
    """The values from the kernels or a library. With `must_converge` an infrared divergence is an error."""
    observe = None
    if backend is None:
        settings = context.current()
        backend, observe = settings.backend, None if settings.is_survey else _observer.get()
    if backend == NATIVE and not observe:
        if not poles and (quick := native.shortcut(function, arguments, mu2)) is not None:
            if quick.inexact is not None:
                native.report_inexact(Call(function, arguments, mu2), quick.inexact)
            return quick.values
        if not must_converge and (orders := laurent.shortcut(function, arguments, mu2)) is not None:
            return Laurent(*orders) if poles else finite_part(function, orders)
    call = Call(function, arguments, mu2)
    if must_converge and (divergent := laurent.divergent(call)).any():
        raise BackendError(f"{call.describe(int(np.argmax(divergent)))} is infrared divergent")
    if observe:
        observe(call)
    if check_backend(backend) != NATIVE:
        orders = checked.evaluate(call, backend, check)
    elif poles or laurent.may_diverge(call):
        orders = laurent.evaluate(call)
    else:
        return native.evaluate(call)[()]
    return as_laurent(call, orders) if poles else finite_part(function, orders.reshape(3, *call.shape))


def is_native(backend: str | None) -> bool:
    """Whether a call with this `backend` would go to the native kernels and nowhere else."""
    if backend is None:
        return context.current().backend == NATIVE and _observer.get() is None
    return backend == NATIVE


def as_laurent(call: Call, orders: Complexes) -> Laurent:
    """The rows of finite parts, single poles and double poles, each in the shape of the call."""
    return Laurent(*orders.reshape(3, *call.shape))


def finite_part(function: Function, orders: Complexes) -> Complexes:
    """The first of the three orders. A run must not lose infrared poles in silence, so it is told of them."""
    if function.lines > 2 and tally.current() is not None:
        remark = f"{function.name.upper()} was infrared divergent, and only its finite part was used"
        tally.count(f"{remark}, which depends on mu2", orders[1:].any(axis=0))
    finite: Complexes = orders[0].copy()
    return finite


@contextmanager
def observed(observer: Callable[[Call], None] | None) -> Iterator[None]:
    """Within this context, and on this thread, `observer` sees each call that names no backend."""
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)
