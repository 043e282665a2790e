"""The libraries' values, checked against native.

Each library has input that it answers wrongly without a sign, and no list of such input is ever whole. So
every value is compared with the native one, which costs far less. A direct call warns of a difference.
Within a run native takes the point, and the run's notes say how many it took.
"""

import warnings

import numpy as np
from numpy.typing import NDArray

from pygloop.common.errors import PygloopWarning
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import laurent, tally
from pygloop.oneloop.calls import Call
from pygloop.oneloop.libraries import external
from pygloop.oneloop.libraries.discovery import BackendError, library
from pygloop.oneloop.native import level_of_caller, report_inexact

# Far above the error of the native kernels and the libraries' usual rounding, and far below a wrong branch.
TOLERANCE = 1e-6


class BackendWarning(PygloopWarning, RuntimeWarning):
    """OneLOop or QCDLoop gave a value that the native backend contradicts."""


def evaluate(call: Call, backend: str, check: bool) -> Complexes:
    """Three rows for the flattened call: the finite parts, and the single and double poles."""
    call.check()
    orders = external.evaluate(call, backend)
    if check and tally.current() is not None:
        _stand_in(call, backend, orders)
    if (failed := np.isnan(orders[0])).any():
        raise BackendError(_failure(call, backend, int(np.argmax(failed))))
    if check and tally.current() is None:
        _warn(call, backend, orders)
    return orders


def relative_difference(first: Complexes, second: Complexes) -> Floats:
    """For each point, as a fraction of the largest coefficient. It is NaN where either has no value."""
    size = np.maximum(np.abs(first), np.abs(second)).max(axis=0)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.abs(first - second).max(axis=0) / np.where(size == 0, 1, size))


def disputed(orders: Complexes, native: Complexes) -> NDArray[np.bool_]:
    """The points at which native has a value, and the library another or none."""
    return np.asarray(~np.isnan(native[0]) & ~(relative_difference(orders, native) <= TOLERANCE))


def _stand_in(call: Call, backend: str, orders: Complexes) -> None:
    name, interface = call.function.name.upper(), library(backend).interface
    native = laurent.attempt(call)
    if native.infinite.any():
        laurent.evaluate(laurent.part(call, native.infinite))  # raises the error of a native run
    taken = disputed(orders, native.orders)
    orders[:, taken] = native.orders[:, taken]
    report_inexact(call, taken & native.inexact)
    reason = f"{interface} gave no value or one that differed by more than {TOLERANCE:g}"
    tally.count(f"{name} came from the native backend, because {reason}", taken)
    unchecked = np.isnan(native.orders[0]) & ~np.isnan(orders[0])
    tally.count(f"{name} came from {interface} unchecked, because native has no value there", unchecked)


def _warn(call: Call, backend: str, orders: Complexes) -> None:
    native = laurent.attempt(call)
    wrong = disputed(orders, native.orders) | native.infinite
    if not wrong.any():
        return
    differences = np.where(native.infinite, np.inf, relative_difference(orders, native.orders))
    worst = int(np.argmax(np.where(wrong, differences, 0)))
    message = f"{library(backend).interface} gives {_text(orders[:, worst])} for {call.describe(worst)}, but "
    if native.infinite[worst]:
        message += "native finds it singular."
    else:
        message += f"native gives {_text(native.orders[:, worst])}, a relative {differences[worst]:.1e} away."
    if wrong.size > 1:
        message += f" They differ at {np.count_nonzero(wrong):,} of {wrong.size:,} points, and most at this."
    message += " The library's value is returned; check=False turns this check off"
    warnings.warn(message, BackendWarning, stacklevel=level_of_caller())


def _text(orders: Complexes) -> str:
    terms = zip(orders, ("", "/ε", "/ε²"), strict=True)
    return " + ".join(f"({value:.12g}){power}" for value, power in terms if value or not power)


def _failure(call: Call, backend: str, index: int) -> str:
    opened = library(backend)
    if not opened.complex_masses and call.is_complex:
        return f"{opened.interface} takes no complex masses: use the native backend, QCDLoop 2 or OneLOop"
    symptom = "it returned 0 or NaN, or it stopped"
    return f"{opened.interface} gives no value ({symptom}) for {call.describe(index)}: try another backend"
