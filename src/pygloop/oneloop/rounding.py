"""A0 to D0 with a bound on each value's error, for the integrands that count it in their own."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import dispatch, laurent, native, tally
from pygloop.oneloop.calls import Call, Function, Laurent
from pygloop.oneloop.general import Node, laurent_of
from pygloop.oneloop.libraries.checked import TOLERANCE

# A relative bound below NOISE is that of many independent roundings, whose sum is seldom near it. Over the
# points of an integral the errors add up to about a twentieth of such bounds, and this share is counted.
NOISE, NOISE_SHARE = 1e-13, 1 / 8

_gathered: ContextVar[list[Floats] | None] = ContextVar("pygloop_rounding", default=None)


@contextmanager
def gathered() -> Iterator[list[Floats]]:
    """Within this context, and on this thread, each call of `answer` adds its relative errors to the list."""
    found: list[Floats] = []
    token = _gathered.set(found)
    try:
        yield found
    finally:
        _gathered.reset(token)


def of_product(found: Sequence[Floats], count: int) -> Floats | float:
    """The relative error of a product of the gathered values, at each of `count` points.

    A call that was made for other points than those counts with its mean.
    """
    counted = (np.where(errors < NOISE, NOISE_SHARE * errors, errors) for errors in found)
    return sum((each if len(each) == count else each.sum() / max(len(each), 1) for each in counted), 0.0)


def answer(
    function: Function,
    arguments: tuple[ArrayLike, ...],
    mu2: ArrayLike,
    backend: str | None,
    poles: bool,
    check: bool = True,
    must_converge: bool = False,
) -> Complexes | Laurent:
    """What `a0`, `b0`, `c0` and `d0` return. With `must_converge` an infrared divergence is an error."""
    if (found := _gathered.get()) is None or not check:
        return _from_any_method(function, arguments, mu2, backend, poles, check, must_converge)
    orders, errors = _bounded(function, arguments, mu2, backend, poles, must_converge)
    sizes = np.abs(orders[0]) if len(orders) == 1 else np.abs(orders).max(axis=0)
    found.append(np.ravel(errors / np.maximum(sizes, errors + np.finfo(float).tiny)))
    if poles:
        return Laurent(*orders)
    return orders[0] if len(orders) == 1 else dispatch.finite_part(function, orders)


def bounded(function: Function, arguments: tuple[ArrayLike, ...], poles: bool) -> tuple[Complexes, Floats]:
    """The values from the run's backend at μ² = 1, and for each point a bound on the error of every row.

    The rows are the finite parts and, with `poles`, the single and the double poles.
    """
    orders, errors = _bounded(function, arguments, 1.0, None, poles, False)
    if len(orders) > 1 and not poles:
        orders = dispatch.finite_part(function, orders)[None]
    return orders.reshape(len(orders), -1), np.ravel(errors)


def _bounded(
    function: Function,
    arguments: tuple[ArrayLike, ...],
    mu2: ArrayLike,
    backend: str | None,
    poles: bool,
    must_converge: bool,
) -> tuple[Complexes, Floats]:
    """The orders in the shape of the call, and their errors. Unless asked for, the poles may be left out."""
    is_native = dispatch.is_native(backend)
    if is_native and not poles and (quick := native.shortcut(function, arguments, mu2)) is not None:
        return quick.values[None], quick.errors
    if is_native and not must_converge and (rows := laurent.shortcut(function, arguments, mu2)) is not None:
        return rows, laurent.infrared_errors(rows)
    call = Call(function, arguments, mu2)
    own = laurent.attempt(call)
    orders, errors = own.orders, own.errors
    if not is_native or np.isnan(orders[0]).any() or (must_converge and laurent.divergent(call).any()):
        theirs = _from_any_method(function, arguments, mu2, backend, True, True, must_converge)
        orders = np.reshape(theirs, (3, -1))
        errors = errors + np.abs(orders - own.orders).max(axis=0)
        errors = np.where(np.isnan(errors), TOLERANCE * np.abs(orders).max(axis=0), errors)
    return orders.reshape(3, *call.shape), errors.reshape(call.shape)


def _from_any_method(
    function: Function,
    arguments: tuple[ArrayLike, ...],
    mu2: ArrayLike,
    backend: str | None,
    poles: bool,
    check: bool,
    must_converge: bool,
) -> Complexes | Laurent:
    """The rare calls that are beyond the kernels go to the slow method for any one-loop integral."""
    try:
        return dispatch.answer(function, arguments, mu2, backend, poles, check, must_converge=must_converge)
    except laurent.PowerDivergence:
        reason = "a box that diverges as a power"
    except native.Inexact:
        reason = "a point at which the kernels have too few digits"
    call, lines = Call(function, arguments, mu2), function.lines
    series = laurent_of(call, Node((1,) * lines, lines - 2), (-1) ** lines)
    remark = f"{function.name.upper()} came from a slow native method, because its call had {reason}"
    tally.count(remark, np.ones(call.shape, bool))
    return series if poles else dispatch.finite_part(function, np.array(series))
