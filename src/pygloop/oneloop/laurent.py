"""The native functions with their poles in ε: each point goes to the finite or to the infrared kernels."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pygloop._core import infrared
from pygloop._core.native import INEXACT, SINGULAR
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import native
from pygloop.oneloop.calls import A0, B0, Argument, Call, Function
from pygloop.oneloop.libraries.discovery import BackendError

# The error of the infrared kernels, relative to the largest coefficient: over twice the most that was found.
INFRARED_ERROR = 1e-13

_REFUSALS = {
    infrared.POWER_DIVERGENT: "is infrared divergent, and as a power",
    infrared.UNBOUNDED: (
        "is infinite even in 4 − 2ε dimensions, for besides its infrared divergence it lies exactly on a "
        "threshold or a Landau singularity: move away from it"
    ),
    infrared.OUT_OF_RANGE: (
        "is infrared divergent with scales more than 1e50 apart, or beyond the range of doubles: "
        "set the smallest to 0, or change the units"
    ),
}


class PowerDivergence(BackendError):
    """A box diverges as a power. It has a value in 4 − 2ε dimensions, but not from the kernels."""


class Attempt(NamedTuple):
    """The flattened answers to a call."""

    orders: Complexes  # three rows: the finite parts, NaN where refused, and the single and double poles
    infinite: NDArray[np.bool_]  # the points that are refused as singular, and not for a limit of the kernels
    inexact: NDArray[np.bool_]  # those that may have as few as six digits
    errors: Floats  # a bound for each point, which holds for all three rows


def shortcut(function: Function, arguments: tuple[Any, ...], mu2: Any) -> Complexes | None:
    """The three orders, if the arguments are numbers or 1-D arrays of one length, and all points diverge.

    This saves the cost of a `Call`, which is far more than that of one such point.
    """
    if function.lines < 3:
        return None
    first_mass, lengths = len(function.momenta), set()
    for position, argument in enumerate((*arguments, mu2)):
        is_mass = first_mass <= position < len(arguments)
        types = "dD" if is_mass else "d"
        if type(argument) is np.ndarray and argument.ndim == 1 and argument.dtype.char in types:
            lengths.add(len(argument))
        elif isinstance(argument, float) or (is_mass and isinstance(argument, complex)):
            continue
        elif type(argument) is not int or abs(argument) > 2**53:
            return None
    if len(lengths) > 1 or not infrared.starts_divergent(function.lines, arguments):
        return None
    orders, status = infrared.series(arguments[:first_mass], arguments[first_mass:], mu2)
    if np.count_nonzero(status):
        return None
    return orders if lengths else orders[:, 0]


def evaluate(call: Call) -> Complexes:
    """The three rows of `Attempt.orders`. A point that has no value is an error."""
    screened = _screen(call)
    if screened is None:
        return np.array([native.evaluate(call), *native.poles(call)]).reshape(3, -1)
    orders, status = screened
    if status.any():
        index = int(np.argmax(status))  # A power divergence ranks below the other refusals.
        if status[index] in _REFUSALS:
            kind = PowerDivergence if status[index] == infrared.POWER_DIVERGENT else BackendError
            raise kind(f"{call.describe(index)} {_REFUSALS[status[index]]}")
        rest = status == infrared.NOT_DIVERGENT
        others = part(call, rest)
        orders[:, rest] = native.evaluate(others), *native.poles(others)
    return orders


def attempt(call: Call) -> Attempt:
    """As `evaluate`, for arguments that have passed `Call.check`, but with no error."""
    screened = _screen(call)
    if screened is None:
        return _attempt_finite(call)
    orders, status = screened
    infinite = (status == infrared.UNBOUNDED) | (status == infrared.POWER_DIVERGENT)
    rest = status == infrared.NOT_DIVERGENT
    inexact, errors = np.zeros_like(rest), infrared_errors(orders)
    if rest.any():
        orders[:, rest], infinite[rest], inexact[rest], errors[rest] = _attempt_finite(part(call, rest))
    return Attempt(orders, infinite, inexact, errors)


def infrared_errors(orders: Complexes) -> Floats:
    return np.asarray(INFRARED_ERROR * np.abs(orders).max(axis=0))


def divergent(call: Call) -> NDArray[np.bool_]:
    """Which elements of the flattened call are infrared divergent, or have no scale."""
    screened = _screen(call)
    if screened is None:
        return np.zeros(math.prod(call.shape), bool)
    return np.asarray(screened[1] != infrared.NOT_DIVERGENT)


def may_diverge(call: Call) -> bool:
    """A quick test: every infrared divergence needs a massless line."""
    return call.function is not A0 and any(np.count_nonzero(mass) < mass.size for mass in call.masses)


def part(call: Call, chosen: NDArray[np.bool_]) -> Call:
    """The call for some elements of the flattened call."""
    *arguments, mu2 = (np.broadcast_to(column, chosen.shape)[chosen] for column in _columns(call))
    return Call(call.function, arguments, mu2)


def _columns(call: Call) -> list[Argument]:
    if len(call.shape) <= 1:
        return call.arrays
    return [a.ravel() if a.size == 1 else np.broadcast_to(a, call.shape).ravel() for a in call.arrays]


def _screen(call: Call) -> tuple[Complexes, NDArray[np.uint8]] | None:
    """What the infrared kernels make of each point, or None if they take none."""
    if not may_diverge(call):
        return None
    if call.function is B0:  # Its only divergent point has no scale, and there the two poles cancel.
        psq, m1sq, m2sq, _ = np.broadcast_arrays(*map(np.atleast_1d, _columns(call)))
        status = np.where((psq == 0) & (m1sq == 0) & (m2sq == 0), infrared.DIVERGENT, infrared.NOT_DIVERGENT)
        orders = np.zeros((3, len(status)), complex)
        if (status == infrared.DIVERGENT).any():
            call.check()
    else:
        *columns, mu2 = _columns(call)
        count = len(call.function.momenta)
        if call.is_complex and "c" in [array.dtype.kind for array in (*call.momenta, mu2)]:
            call.check()
        orders, status = infrared.series(columns[:count], columns[count:], mu2)
    return None if (status == infrared.NOT_DIVERGENT).all() else (orders, status)


def _attempt_finite(call: Call) -> Attempt:
    values, status, errors = native.attempt(call)
    orders = np.array([values, *map(np.ravel, native.poles(call))])
    return Attempt(orders, status == SINGULAR, status == INEXACT, errors)
