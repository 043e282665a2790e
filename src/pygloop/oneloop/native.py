"""One-loop functions from pygloop's own kernels, with their refusals turned into errors."""

import inspect
import traceback
import warnings
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pygloop._core import infrared, native
from pygloop.common.errors import AccuracyWarning
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import tally
from pygloop.oneloop.calls import A0, B0, Call, Function
from pygloop.oneloop.libraries.discovery import BackendError

_OTHERS = "backend='oneloop' or backend='qcdloop'"
_REFUSALS = {
    native.INFRARED: "is infrared divergent",
    native.SINGULAR: "is infinite, for it lies on a Landau singularity or too near one: move away from it",
    native.OUTSIDE_DOMAIN: f"is outside the kinematics that backend 'native' covers: try {_OTHERS}",
}
_INEXACT = "may have as few as six right digits, for its terms cancel beyond double-double arithmetic"
# From this length on it costs next to nothing to ask whether a call is for the infrared kernels instead.
_LONG = 1000


class Inexact(BackendError):
    """A run has asked for a value that the kernels cannot give to 1e-10. The slow method can."""


class Quick(NamedTuple):
    values: Complexes
    errors: Floats
    inexact: NDArray[np.bool_] | None  # None if no point is


def shortcut(function: Function, arguments: tuple[Any, ...], mu2: Any) -> Quick | None:
    """The finite part, if the kernel takes the arguments as they are and refuses none.

    This is the usual call of a numerator, with numbers and 1-D arrays. It saves the cost of a `Call`, which
    is that of a few hundred points.
    """
    length, first_mass = 1, len(function.momenta)
    for position, argument in enumerate(arguments):
        if type(argument) is np.ndarray and argument.ndim == 1:
            if argument.dtype.char not in ("d" if position < first_mass else "dD"):
                return None
            if length not in (1, len(argument)):
                return None
            length = len(argument)
        elif not (isinstance(argument, float) or (position >= first_mass and isinstance(argument, complex))):
            return None
    if length == 1 or not (isinstance(mu2, float) and 0 < mu2 < np.inf):
        return None
    if length >= _LONG and infrared.starts_divergent(function.lines, arguments):
        return None
    values, status, errors = native.bounded(
        function.lines, (*arguments, mu2) if first_mass < 2 else arguments
    )
    if not np.count_nonzero(status):
        return Quick(values, errors, None)
    inexact = status == native.INEXACT
    return None if status[~inexact].any() else Quick(values, errors, inexact)


def evaluate(call: Call) -> Complexes:
    """The finite part. The kernels screen every element, so the slower `check` only words a refusal."""
    values, status, _ = attempt(call)
    if np.count_nonzero(status):
        call.check()
        inexact = status == native.INEXACT
        if (refused := (status != native.OK) & ~inexact).any():
            index = int(np.argmax(refused))
            raise BackendError(f"{call.describe(index)} {_REFUSALS[status[index]]}")
        report_inexact(call, inexact)
    return values.reshape(call.shape)


def report_inexact(call: Call, inexact: NDArray[np.bool_]) -> None:
    """Warn of the flattened elements whose status is INEXACT, or within a run raise `Inexact`."""
    if count := int(np.count_nonzero(inexact)):
        others = f" (and so may {count - 1:,} more)" if count > 1 else ""
        message = f"{call.describe(int(np.argmax(inexact)))} {_INEXACT}{others}"
        if tally.current() is not None:
            raise Inexact(message)
        warnings.warn(message, AccuracyWarning, stacklevel=level_of_caller())


def level_of_caller() -> int:
    """The `stacklevel` that takes a warning past the frames of this folder, to the line that called d0."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    inside = takewhile(
        lambda frame: frame.f_globals.get("__name__", "").startswith("pygloop.oneloop."), frames
    )
    return len(list(inside))


def attempt(call: Call) -> tuple[Complexes, NDArray[np.uint8], Floats]:
    """The flattened values of a call, NaN where refused, with the kernel's statuses and errors."""
    if call.is_complex and any(array.dtype.kind == "c" for array in (*call.momenta, call.mu2)):
        call.check()
    columns = call.arrays[:]
    if len(call.shape) > 1:
        columns = [a.ravel() if a.size == 1 else np.broadcast_to(a, call.shape).ravel() for a in columns]
    if call.function.lines > 2:  # free of ultraviolet poles, so μ² gives nothing but a shape
        mu2 = columns.pop()
        if mu2.ndim or not 0 < float(mu2) < np.inf:
            call.check()
            columns[0] = np.broadcast_to(call.arrays[0], call.shape).ravel()
    return native.bounded(call.function.lines, tuple(columns))


def poles(call: Call) -> tuple[Complexes, Complexes]:
    """The coefficients of 1/ε and 1/ε². They are ultraviolet: laurent.py adds the infrared ones."""
    single = np.zeros(call.shape, complex)
    if call.function is A0:
        single += call.masses[0]
    elif call.function is B0:
        single += 1
    return single, np.zeros(call.shape, complex)
