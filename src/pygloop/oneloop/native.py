"""A0 to D0 from pygloop's own kernels. Each point goes to the finite or to the infrared ones."""

import inspect
import math
import traceback
import warnings
from itertools import takewhile
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop._core import infrared, native
from pygloop.common.errors import AccuracyWarning
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import tally
from pygloop.oneloop.calls import A0, B0, Call, Function
from pygloop.oneloop.libraries.discovery import BackendError

Statuses: TypeAlias = NDArray[np.uint8]

# The error of the infrared kernels, relative to the largest coefficient: over twice the most that was found.
INFRARED_ERROR = 1e-13
# In a call with fewer points than this, asking first whether it is infrared divergent would show in the time.
_MANY_POINTS = 1000
_EXACT_INTEGERS = 2**53  # a float holds all up to this

# The refusals of the infrared kernels are numbered after those of the finite ones.
_INFRARED = 16
_POWER_DIVERGENT, _UNBOUNDED = _INFRARED + infrared.POWER_DIVERGENT, _INFRARED + infrared.UNBOUNDED
_REFUSALS = {
    native.INFRARED: "is infrared divergent",
    native.SINGULAR: "is infinite, for it lies on a Landau singularity or too near one: move away from it",
    native.OUTSIDE_DOMAIN: (
        "is outside the kinematics that backend 'native' covers: try backend='oneloop' or backend='qcdloop'"
    ),
    _UNBOUNDED: (
        "is infinite even in 4 − 2ε dimensions, for besides its infrared divergence it lies exactly on a "
        "threshold or a Landau singularity: move away from it"
    ),
    _INFRARED + infrared.OUT_OF_RANGE: (
        "is infrared divergent with scales more than 1e50 apart, or beyond the range of doubles: "
        "set the smallest to 0, or change the units"
    ),
}


class BeyondKernelsError(BackendError):
    """The kernels cannot give a value that `general` can. The message names the kind of point."""


class KernelOutput(NamedTuple):
    """What the kernels make of the points of a flattened call."""

    orders: Complexes  # the finite parts, NaN where refused. Rows of single and double poles may follow
    errors: Floats  # a bound for each point, which holds for all rows
    status: Statuses

    @property
    def infinite(self) -> NDArray[np.bool_]:
        """The points that are refused as singular, and not for a limit of the kernels."""
        return np.isin(self.status, (native.SINGULAR, _POWER_DIVERGENT, _UNBOUNDED))


def shortcut(
    function: Function,
    arguments: tuple[Any, ...],
    mu2: Any,
    poles: bool,
    must_converge: bool,
    with_errors: bool,
) -> tuple[Complexes, Floats | None] | None:
    """What `dispatch.evaluate` gives, if one kernel takes the arguments as they are and refuses none.

    This is the usual call of a numerator, with numbers and 1-D arrays. It saves the cost of a `Call`, which
    is that of a few hundred points.
    """
    length, first_mass = None, len(function.momenta)
    for position, argument in enumerate(arguments):
        if type(argument) is np.ndarray and argument.ndim == 1:
            if argument.dtype.char not in ("d" if position < first_mass else "dD"):
                return None
            if length not in (None, len(argument)):
                return None
            length = len(argument)
        elif isinstance(argument, float) or (position >= first_mass and isinstance(argument, complex)):
            continue
        elif type(argument) is not int or abs(argument) > _EXACT_INTEGERS:
            return None
    if not (isinstance(mu2, float) and 0 < mu2 < math.inf):
        return None
    is_short = length is not None and length < _MANY_POINTS and not poles
    if is_short or not infrared.starts_divergent(function.lines, arguments):
        orders, errors, status = _finite(function, arguments, mu2, poles)
        if not np.count_nonzero(status) or (with_errors and not status[status != native.INEXACT].any()):
            return orders[:, 0] if length is None else orders, errors
    if must_converge or not infrared.starts_divergent(function.lines, arguments):
        return None
    orders, status = infrared.series(arguments[:first_mass], arguments[first_mass:], mu2)
    if np.count_nonzero(status):
        return None
    return orders[:, 0] if length is None else orders, _infrared_errors(orders) if with_errors else None


def attempt(call: Call, poles: bool = True) -> KernelOutput:
    """The output for any call. It raises only for arguments that the kernels do not look at."""
    *columns, mu2 = call.columns
    has_complex_momenta = call.is_complex and any(x.dtype.kind == "c" for x in (*call.momenta, mu2))
    if has_complex_momenta or mu2.ndim or not 0 < float(mu2) < math.inf:
        call.check()
        columns[0] = np.broadcast_to(columns[0], math.prod(call.shape))  # μ² may give C0 and D0 their shape
    if (screened := _infrared(call)) is None:
        return KernelOutput(*_finite(call.function, tuple(columns), mu2, poles))
    orders, kinds = screened
    status = np.where(kinds == infrared.DIVERGENT, native.OK, _INFRARED + kinds).astype(np.uint8)
    errors = _infrared_errors(orders)
    if (finite := kinds == infrared.NOT_DIVERGENT).any():
        *rest, mu2 = (np.broadcast_to(column, finite.shape)[finite] for column in (*columns, mu2))
        orders[:, finite], errors[finite], status[finite] = _finite(call.function, tuple(rest), mu2, True)
    return KernelOutput(orders, errors, status)


def divergent(call: Call) -> NDArray[np.bool_]:
    """Which points of the flattened call are infrared divergent, or have no scale."""
    if (screened := _infrared(call)) is None:
        return np.zeros(math.prod(call.shape), bool)
    return np.asarray(screened[1] != infrared.NOT_DIVERGENT)


def check_refusals(call: Call, status: Statuses) -> None:
    """Raise if a point has no value. The kernels refuse bad arguments too, which `Call.check` then names."""
    if not np.count_nonzero(status):
        return
    call.check()
    if (others := ~np.isin(status, (native.OK, native.INEXACT, _POWER_DIVERGENT))).any():
        index = int(np.argmax(others))
        raise BackendError(f"{call.describe(index)} {_REFUSALS[status[index]]}")
    if _POWER_DIVERGENT in status:
        raise BeyondKernelsError("a box that diverges as a power")


def report_inexact(call: Call, inexact: NDArray[np.bool_]) -> None:
    """Warn of these points of the flattened call. A run must not use them, so within one this raises."""
    if not (count := int(np.count_nonzero(inexact))):
        return
    if tally.current() is not None:
        raise BeyondKernelsError("a point at which the kernels have too few digits")
    warnings.warn(
        f"{call.describe(int(np.argmax(inexact)))} may have as few as six right digits, for its terms cancel "
        f"beyond double-double arithmetic{f' (and so may {count - 1:,} more)' if count > 1 else ''}",
        AccuracyWarning,
        stacklevel=level_of_caller(),
    )


def level_of_caller() -> int:
    """The `stacklevel` that takes a warning past the frames of this folder, to the line that called d0."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    inside = takewhile(
        lambda frame: frame.f_globals.get("__name__", "").startswith("pygloop.oneloop."), frames
    )
    return len(list(inside))


def _finite(
    function: Function, columns: tuple[Any, ...], mu2: Any, poles: bool
) -> tuple[Complexes, Floats, Statuses]:
    """Only A0 and B0 have poles here, m²/ε and 1/ε, and so only they depend on μ²."""
    has_pole = (lines := function.lines) < 3
    values, status, errors = native.bounded(lines, (*columns, mu2) if has_pole else columns)
    if not poles:
        return values[None], errors, status
    orders = np.zeros((3, len(values)), complex)
    orders[0], orders[1] = values, columns[0] if function is A0 else has_pole
    return orders, errors, status


def _infrared_errors(orders: Complexes) -> Floats:
    return np.asarray(INFRARED_ERROR * np.abs(orders).max(axis=0))


def _infrared(call: Call) -> tuple[Complexes, Statuses] | None:
    """What the infrared kernels make of each point, or None if they take none. They need a massless line."""
    if call.function is A0 or all(np.count_nonzero(mass) == mass.size for mass in call.masses):
        return None
    *columns, mu2 = call.columns
    if call.function is B0:  # Its only divergent point has no scale, and there the two poles cancel.
        psq, m1sq, m2sq, _ = np.broadcast_arrays(*map(np.atleast_1d, (*columns, mu2)))
        status = np.where((psq == 0) & (m1sq == 0) & (m2sq == 0), infrared.DIVERGENT, infrared.NOT_DIVERGENT)
        orders = np.zeros((3, len(status)), complex)
    else:
        count = len(call.function.momenta)
        orders, status = infrared.series(columns[:count], columns[count:], mu2)
    return None if (status == infrared.NOT_DIVERGENT).all() else (orders, status)
