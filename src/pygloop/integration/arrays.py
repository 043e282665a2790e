"""Calling a user's function on arrays, and reading its answer as one row for each component."""

from collections.abc import Callable, Sequence
from numbers import Complex
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.types import Complexes

Answer = TypeVar("Answer")


def call_on_arrays(function: Callable[..., Answer], arguments: Sequence[NDArray[Any]], source: str) -> Answer:
    """The function of copies of the arguments, whose last axis runs over the points. `source` names it."""
    try:
        return function(*(argument.copy() for argument in arguments))
    except (InputError, NumeratorError):
        raise
    except (TypeError, ValueError) as error:
        if not (arguments[0].size and _takes_only_numbers(function, arguments)):
            raise
        raise NumeratorError(
            f"{source} takes single numbers, but is called with arrays of many points ({error}): write "
            "np.log for math.log and np.where for `if`, or wrap it in np.vectorize, which is slow"
        ) from error


def _takes_only_numbers(function: Callable[..., object], arguments: Sequence[NDArray[Any]]) -> bool:
    """Whether it fails on the first point twice in an array, and not in that way on the point alone."""
    try:
        function(*(argument.take([0, 0], axis=-1) for argument in arguments))
    except (TypeError, ValueError) as error:
        kind = type(error)
    else:
        return False
    try:
        function(*(argument.take(0, axis=-1) for argument in arguments))
    except (TypeError, ValueError, ArithmeticError) as error:  # math.log of a negative number fails anyway
        return not isinstance(error, kind | TypeError)
    return True


def as_rows(
    answer: object, components: int, count: int, source: str, *, may_share: bool = False
) -> Complexes:
    """What `source` returned for `count` points, as a row for each component.

    A number stands for a whole row. With `may_share`, as for errors, one row may stand for all components.
    """
    if components > 1 and isinstance(answer, list | tuple) and len(answer) == components:
        return np.concatenate([as_rows(row, 1, count, source) for row in answer])
    array = _numbers(answer, source)
    shapes: list[tuple[int, ...]] = [(components, count)]
    if components == 1 or may_share:
        shapes += [(count,), ()]
    elif array.shape == (components,):
        array = array[:, None]
    if components > 1:
        shapes.append((components, 1))
    if array.shape not in shapes:
        mend = f"return one value per point, shape ({count},)"
        if components > 1:
            mend = f"return a row for each of its {components} components, shape {shapes[0]}"
        elif array.ndim == 2 and array.shape[1] == count:
            mend += f", or declare components = {len(array)}"
        raise NumeratorError(f"{source} returned shape {array.shape} for {count} points: {mend}")
    if array.size != components * count:
        array = np.broadcast_to(array, (components, count))
    rows = np.asarray(array, complex)
    return (rows if rows.flags.carray else rows.copy()).reshape(components, count)


def _numbers(answer: object, source: str) -> NDArray[Any]:
    try:
        array = np.asarray(answer)
    except ValueError:
        raise NumeratorError(
            f"{source} returned a sequence of unlike shapes: return an array, or one for each component"
        ) from None
    if array.dtype == object and all(isinstance(item, Complex) for item in array.flat):
        array = array.astype(complex)  # as from np.frompyfunc, or a list of mpmath's numbers
    if array.dtype.kind not in "biufc":
        kind = f"an array of {array.dtype}" if array.ndim else type(answer).__name__
        raise NumeratorError(f"{source} returned {kind}: return a real or complex array")
    if type(answer) is not np.ndarray and np.ma.is_masked(answer):
        array = np.where(np.ma.getmaskarray(np.ma.asarray(answer)), np.nan, array)
    return array
