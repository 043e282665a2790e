"""TSIL, by S. P. Martin and D. G. Robertson, as a peer.

PYGLOOP_TSIL_LIBRARY names a shared library of it, with TSIL's default type, long double.
"""

import ctypes
import os
import time
from functools import cache

import numpy as np
from _comparison import Answer
from _self_energies import Row

WORKSPACE = 1 << 16  # bytes, several times the size of TSIL_DATA
# TSIL's integrals are Euclidean, so each propagator changes the sign.
SIGNS = {"S": -1, "T": 1, "U": 1, "V": -1}
# The places of S(u, x, v), T(x, u, v), U(x, z, u, v) and V(x, z, u, v) among the functions of their kind.
PLACES = {"S": 1, "T": 3, "U": 2, "V": 2}


def is_set_up() -> bool:
    return bool(os.environ.get("PYGLOOP_TSIL_LIBRARY"))


@cache
def _library() -> ctypes.CDLL:
    library = ctypes.CDLL(os.environ["PYGLOOP_TSIL_LIBRARY"])
    library.TSIL_WarnsOff()
    return library


def _evaluate(setter: str, masses: tuple[float, ...], row: Row) -> tuple[np.ndarray, float]:
    """TSIL's data after one evaluation, and the time of that."""
    data = np.zeros(WORKSPACE // np.dtype(np.longdouble).itemsize, dtype=np.longdouble)
    set_parameters, evaluate = getattr(_library(), setter), _library().TSIL_Evaluate
    arguments = [ctypes.c_longdouble(number) for number in (*masses, row.mu2)]
    started = time.process_time()
    set_parameters(data.ctypes, *arguments)
    evaluate(data.ctypes, ctypes.c_longdouble(row.s))
    return data, time.process_time() - started


def run(row: Row) -> Answer:
    """The row's function, from an evaluation of all the functions of a kite that contains it."""
    if row.function in "ST":
        x, u, v = row.masses
        z = u
    else:
        x, z, u, v = row.masses
    data, seconds = _evaluate("TSIL_SetParameters", (x, x, z, u, v), row)
    series = np.zeros((6, 3), dtype=np.clongdouble)
    _library().TSIL_GetBoldData(data.ctypes, row.function.encode(), series.ctypes)
    values = {-n: SIGNS[row.function] * complex(c) for n, c in enumerate(series[PLACES[row.function]])}
    return Answer(values, {}, seconds)  # TSIL estimates no error


def subset_seconds(row: Row) -> float:
    """The time of TSIL's smallest set of functions that has the row's."""
    return _evaluate("TSIL_SetParametersST" + ("" if row.function in "ST" else "U"), row.masses, row)[1]
