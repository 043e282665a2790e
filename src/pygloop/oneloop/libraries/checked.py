"""The libraries' values, checked against native.

Each library has input that it answers wrongly without a sign, and no list of such input is ever whole. So
every value is compared with the native one, which costs far less. A direct call warns of a difference.
Within a run native takes the point, and the run's notes say how many it took.
"""

import warnings

import numpy as np
from numpy.typing import NDArray

from pygloop._core.native import INEXACT
from pygloop.common.errors import PygloopWarning
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop import native, tally
from pygloop.oneloop.calls import Call
from pygloop.oneloop.libraries import external
from pygloop.oneloop.libraries.discovery import BackendError, library

# Far above the error of the native kernels and the libraries' usual rounding, and far below a wrong branch.
TOLERANCE = 1e-6


class BackendWarning(PygloopWarning, RuntimeWarning):
    """OneLOop or QCDLoop gave a value that the native backend contradicts."""


def evaluate(call: Call, backend: str, check: bool) -> tuple[Complexes, Floats | None]:
    """Three rows for the flattened call: the finite parts, and the single and the double poles.

    With `check` each point also gets a bound on its error, which includes the difference from native.
    """
    call.check()
    orders = external.evaluate(call, backend)
    ours = native.attempt(call) if check else None
    if ours and tally.current() is not None:
        _replace_disputed(call, backend, orders, ours)
    if (failed := np.isnan(orders[0])).any():
        raise BackendError(_failure(call, backend, int(np.argmax(failed))))
    if ours is None:
        return orders, None
    if tally.current() is None:
        _warn(call, backend, orders, ours)
    errors = ours.errors + np.abs(orders - ours.orders).max(axis=0)
    return orders, np.where(np.isnan(errors), TOLERANCE * np.abs(orders).max(axis=0), errors)


def relative_difference(first: Complexes, second: Complexes) -> Floats:
    """For each point, as a fraction of the largest coefficient. It is NaN where either has no value."""
    size = np.maximum(np.abs(first), np.abs(second)).max(axis=0)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.abs(first - second).max(axis=0) / np.where(size == 0, 1, size))


def disputed(orders: Complexes, ours: Complexes) -> NDArray[np.bool_]:
    """The points at which native has a value, and the library another or none."""
    return np.asarray(~np.isnan(ours[0]) & ~(relative_difference(orders, ours) <= TOLERANCE))


def _replace_disputed(call: Call, backend: str, orders: Complexes, ours: native.KernelOutput) -> None:
    name, interface = call.function.name.upper(), library(backend).interface
    native.check_refusals(call, ours.status * ours.infinite)
    taken = disputed(orders, ours.orders)
    orders[:, taken] = ours.orders[:, taken]
    native.report_inexact(call, taken & (ours.status == INEXACT))
    reason = f"{interface} gave no value or one that differed by more than {TOLERANCE:g}"
    tally.count(f"{name} came from the native backend, because {reason}", taken)
    unchecked = np.isnan(ours.orders[0]) & ~np.isnan(orders[0])
    tally.count(f"{name} came from {interface} unchecked, because native has no value there", unchecked)


def _warn(call: Call, backend: str, orders: Complexes, ours: native.KernelOutput) -> None:
    wrong = disputed(orders, ours.orders) | ours.infinite
    if not wrong.any():
        return
    differences = np.where(ours.infinite, np.inf, relative_difference(orders, ours.orders))
    worst = int(np.argmax(np.where(wrong, differences, 0)))
    message = f"{library(backend).interface} gives {_text(orders[:, worst])} for {call.describe(worst)}, but "
    if ours.infinite[worst]:
        message += "native finds it singular."
    else:
        message += f"native gives {_text(ours.orders[:, worst])}, a relative {differences[worst]:.1e} away."
    if wrong.size > 1:
        message += f" They differ at {np.count_nonzero(wrong):,} of {wrong.size:,} points, and most at this."
    message += " The library's value is returned; check=False turns this check off"
    warnings.warn(message, BackendWarning, stacklevel=native.level_of_caller())


def _text(orders: Complexes) -> str:
    terms = zip(orders, ("", "/ε", "/ε²"), strict=True)
    return " + ".join(f"({value:.12g}){power}" for value, power in terms if value or not power)


def _failure(call: Call, backend: str, index: int) -> str:
    opened = library(backend)
    if not opened.complex_masses and call.is_complex:
        return f"{opened.interface} takes no complex masses: use the native backend, QCDLoop 2 or OneLOop"
    symptom = "it returned 0 or NaN, or it stopped"
    return f"{opened.interface} gives no value ({symptom}) for {call.describe(index)}: try another backend"
