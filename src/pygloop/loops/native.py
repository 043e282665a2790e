"""One-loop functions from pygloop's own kernels, with their refusals turned into errors."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from pygloop._core import native
from pygloop.core.types import Complexes
from pygloop.loops.calls import A0, B0, Call, Function
from pygloop.loops.libraries.discovery import BackendError

_OTHERS = "backend='oneloop' or backend='qcdloop'"
_REFUSALS = {
    native.INFRARED: f"is infrared divergent: {_OTHERS} gives its poles in ε, with poles=True",
    native.SINGULAR: "is infinite, for it lies exactly on a Landau singularity: move away from it",
    native.OUTSIDE_DOMAIN: f"is outside the kinematics that backend 'native' covers: try {_OTHERS}",
}


def shortcut(function: Function, arguments: tuple[Any, ...], mu2: Any) -> Complexes | None:
    """The finite part, if the kernel takes the arguments as they are and refuses none.

    This is the usual call of a numerator, with numbers and 1-D arrays. It saves the cost of a `Call`, which
    is that of a few hundred points.
    """
    length = 1
    for argument in arguments:
        if type(argument) is np.ndarray and argument.ndim == 1 and argument.dtype.char == "d":
            if length not in (1, len(argument)):
                return None
            length = len(argument)
        elif not isinstance(argument, float):
            return None
    if length == 1 or not (isinstance(mu2, float) and 0 < mu2 < np.inf):
        return None
    values, status = getattr(native, function.name)(*arguments, *([mu2] if function.lines <= 2 else []))
    return None if np.count_nonzero(status) else cast(Complexes, values)


def evaluate(call: Call) -> Complexes:
    """The finite part. The kernels screen every element, so the slower `check` only words a refusal."""
    if call.is_complex:
        call.check()
        index = int(np.argmax(np.broadcast_to(sum(mass.imag != 0 for mass in call.masses), call.shape)))
        raise BackendError(f"{call.describe(index)} has complex masses, which need {_OTHERS}")
    values, status = attempt(call)
    if np.count_nonzero(status):
        call.check()
        index = int(np.argmax(status != native.OK))
        raise BackendError(f"{call.describe(index)} {_REFUSALS[status[index]]}")
    return values.reshape(call.shape)


def attempt(call: Call) -> tuple[Complexes, NDArray[np.uint8]]:
    """The flattened values of a call with real arguments, NaN where refused, and the kernel's statuses."""
    columns = call.arrays[:]
    if len(call.shape) > 1:
        columns = [a.ravel() if a.size == 1 else np.broadcast_to(a, call.shape).ravel() for a in columns]
    if call.function.lines > 2:  # free of ultraviolet poles, so μ² gives nothing but a shape
        mu2 = columns.pop()
        if mu2.ndim or not 0 < float(mu2) < np.inf:
            call.check()
            columns[0] = np.broadcast_to(call.arrays[0], call.shape).ravel()
    outcome: tuple[Complexes, NDArray[np.uint8]] = getattr(native, call.function.name)(*columns)
    return outcome


def poles(call: Call) -> tuple[Complexes, Complexes]:
    """The coefficients of 1/ε and 1/ε². They are ultraviolet: `evaluate` refuses infrared divergences."""
    single = np.zeros(call.shape, complex)
    if call.function is A0:
        single += call.masses[0]
    elif call.function is B0:
        single += 1
    return single, np.zeros(call.shape, complex)
