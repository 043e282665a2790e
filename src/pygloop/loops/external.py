"""One-loop functions from OneLOop or QCDLoop, with their failures turned into errors."""

import math

import numpy as np

from pygloop._types import Complexes, Floats
from pygloop.loops.discovery import BackendError, library
from pygloop.loops.calls import Call


def evaluate(call: Call, backend: str) -> Complexes:
    """The finite part and the two poles, one row per element of the flattened call."""
    call.check()
    opened = library(backend)
    if not opened.complex_masses and any(mass.dtype.kind == "c" for mass in call.masses):
        raise BackendError(
            f"{opened.interface} at {opened.path} takes no complex masses: use QCDLoop 2 or OneLOop"
        )
    rows = _rows(call)
    answers = opened.evaluate(call.function.lines, rows)
    failed = ~np.isfinite(answers).all(axis=1) | (~answers.any(axis=1) & rows[:, :-1].any(axis=1))
    if failed.any():
        raise BackendError(f"{opened.interface} gives no value for {call.describe(int(np.argmax(failed)))}")
    return answers


def _rows(call: Call) -> Floats:
    columns = [*call.momenta, *(part for mass in call.masses for part in (mass.real, mass.imag)), call.mu2]
    rows = np.empty((*call.shape, len(columns)))
    for index, column in enumerate(columns):
        rows[..., index] = column
    return rows.reshape(math.prod(call.shape), len(columns))
