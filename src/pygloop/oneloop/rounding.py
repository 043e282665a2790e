"""A0 to D0 with a bound on each value's error, for the integrands that count it in their own."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.context import setting
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import dispatch, native, tally
from pygloop.oneloop.calls import Call, Function, Laurent
from pygloop.oneloop.general import RTOL, Node, laurent_of

# A relative bound below this adds up many independent roundings as if they all had the same sign.
_ONLY_ROUNDING = 1e-13
# Over the points of an integral the true errors add up to about a twentieth of such bounds.
_SHARE_OF_BOUND = 1 / 8
_TINY = np.finfo(float).tiny  # keeps 0/0 out of a relative error

_gathered: ContextVar[list[Floats] | None] = ContextVar("pygloop_rounding", default=None)


def gathered() -> AbstractContextManager[list[Floats]]:
    """Within this context, and on this thread, each call of `answer` adds its relative errors to the list."""
    return setting(_gathered, [])


def of_product(found: Sequence[Floats], count: int) -> Floats | float:
    """The relative error of a product of the gathered values, at each of `count` points.

    A call that was made for other points than those counts with its mean.
    """
    counted = (np.where(errors < _ONLY_ROUNDING, _SHARE_OF_BOUND * errors, errors) for errors in found)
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
    found = _gathered.get() if check else None
    orders, errors = _evaluate(
        function, arguments, mu2, backend, poles, check, must_converge, found is not None
    )
    if found is not None and errors is not None:
        sizes = np.abs(orders[0]) if len(orders) == 1 else np.abs(orders).max(axis=0)
        found.append(errors / np.maximum(sizes.ravel(), errors + _TINY))
    return Laurent(*orders) if poles else _finite_part(function, orders)


def bounded(function: Function, arguments: tuple[ArrayLike, ...], poles: bool) -> tuple[Complexes, Floats]:
    """The values from the run's backend at μ² = 1, and for each point a bound on the error of every row.

    The rows are the finite parts and, with `poles`, the single and the double poles.
    """
    orders, errors = _evaluate(function, arguments, 1.0, None, poles, True, False, True)
    assert errors is not None
    return (orders.reshape(3, -1) if poles else _finite_part(function, orders).reshape(1, -1)), errors


def _evaluate(
    function: Function, arguments: tuple[ArrayLike, ...], mu2: ArrayLike, backend: str | None, *options: bool
) -> tuple[Complexes, Floats | None]:
    """As `dispatch.evaluate`, but the rare calls that are beyond the kernels go to the general method."""
    try:
        return dispatch.evaluate(function, arguments, mu2, backend, *options)
    except native.BeyondKernelsError as error:
        remark = f"{function.name.upper()} came from a slow native method, because its call had {error}"
    call, lines = Call(function, arguments, mu2), function.lines
    orders = np.array(laurent_of(call, Node((1,) * lines, lines - 2), (-1) ** lines))
    tally.count(remark, np.ones(call.shape, bool))
    return orders, RTOL * np.abs(orders).max(axis=0).ravel()


def _finite_part(function: Function, orders: Complexes) -> Complexes:
    """The first row. A run must not lose infrared poles in silence, so it is told of them."""
    finite: Complexes = orders[0]
    if len(orders) == 1:
        return finite
    if function.lines > 2 and tally.current() is not None:
        remark = f"{function.name.upper()} was infrared divergent, and only its finite part was used"
        tally.count(f"{remark}, which depends on mu2", orders[1:].any(axis=0))
    return finite.copy()  # which frees the poles
