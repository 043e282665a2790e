"""Calling a user's function on arrays, and saying so if it takes only single numbers."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from numpy.typing import NDArray

from pygloop.common.errors import InputError, NumeratorError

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
