"""Sending a call to its backend."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

from pygloop._core.native import INEXACT
from pygloop.common import context
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import native
from pygloop.oneloop.calls import Call, Function
from pygloop.oneloop.libraries import checked
from pygloop.oneloop.libraries.discovery import NATIVE, BackendError, check_backend

_observer: ContextVar[Callable[[Call], None] | None] = ContextVar("pygloop_observer", default=None)


def evaluate(
    function: Function,
    arguments: tuple[ArrayLike, ...],
    mu2: ArrayLike,
    backend: str | None,
    poles: bool,
    check: bool = True,
    must_converge: bool = False,
    with_errors: bool = False,
) -> tuple[Complexes, Floats | None]:
    """Rows in the shape of the call: the finite parts, and the single and the double poles.

    Without `poles` the first row may come alone. With `must_converge` an infrared divergence is an error.
    `with_errors` gives a bound for each point of the flattened call, in the place of a warning of few digits.
    """
    observe = None
    if backend is None:
        settings = context.current()
        backend, observe = settings.backend, None if settings.is_survey else _observer.get()
    is_direct = backend == NATIVE and not observe
    if is_direct and (quick := native.shortcut(function, arguments, mu2, poles, must_converge, with_errors)):
        return quick
    call = Call(function, arguments, mu2)
    if must_converge and (divergent := native.divergent(call)).any():
        raise BackendError(f"{call.describe(int(np.argmax(divergent)))} is infrared divergent")
    if observe:
        observe(call)
    errors: Floats | None
    if check_backend(backend) == NATIVE:
        orders, errors, status = native.attempt(call, poles)
        if np.count_nonzero(status):
            native.check_refusals(call, status)
            native.report_inexact(call, (status == INEXACT) & (not with_errors))
    else:
        orders, errors = checked.evaluate(call, backend, check)
    return orders.reshape(len(orders), *call.shape), errors


def is_native(backend: str | None) -> bool:
    """Whether a call with this `backend` would go to the native kernels and nowhere else."""
    if backend is None:
        return context.current().backend == NATIVE and _observer.get() is None
    return backend == NATIVE


def observed(observer: Callable[[Call], None] | None) -> AbstractContextManager[object]:
    """Within this context, and on this thread, `observer` sees each call that names no backend."""
    return context.setting(_observer, observer)
