"""What OneLOop or QCDLoop answers to a call, right or wrong."""

import math

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.calls import A0, Call, Function
from pygloop.oneloop.libraries.discovery import library

# Below this fraction of μ² or of 1, QCDLoop's A0 and B0 would soon take their arguments for zero.
_SMALL_SCALE = 2.0**-10


def evaluate(call: Call, backend: str) -> Complexes:
    """Three rows for the flattened call: the finite parts, and the single and double poles.

    A point to which the library gives no value has NaN for its finite part.
    """
    rows = rows_of(call)
    if library(backend).complex_masses or not call.is_complex:
        orders = _ask(call.function, rows, backend).T.copy()
    else:
        masses = rows[:, len(call.momenta) : -1]
        real = ~(masses[:, 1::2].any(axis=1) | (masses < 0).any(axis=1))
        orders = np.full((3, len(rows)), np.nan, complex)
        orders[:, real] = _ask(call.function, rows[real], backend).T
    failed = ~np.isfinite(orders).all(axis=0)
    if (zero := ~orders.any(axis=0)).any():  # That is how they fail, though an integral with no scale is 0.
        failed |= zero & rows[:, :-1].any(axis=1)
    orders[0, failed] = np.nan
    return orders


def rows_of(call: Call) -> Floats:
    """The layout of extern/adapter.h: momenta, each mass as (re, im), and μ²."""
    parts = [part for mass in call.masses for part in (mass.real, mass.imag if call.is_complex else 0)]
    columns = [*call.momenta, *parts, call.mu2]
    rows = np.empty((*call.shape, len(columns)))
    for index, column in enumerate(columns):
        rows[..., index] = column
    return rows.reshape(math.prod(call.shape), len(columns))


def _ask(function: Function, rows: Floats, backend: str) -> Complexes:
    if backend != "qcdloop" or function.lines > 2:
        return library(backend).evaluate(function.lines, rows)
    # Small arguments go in their own units, with μ² = 1 there. Then μ^(2ε) turns the pole into a logarithm.
    largest, mu2 = np.abs(rows[:, :-1]).max(axis=1), rows[:, -1]
    small = (largest > 0) & (largest < _SMALL_SCALE * np.maximum(mu2, 1))
    unit = np.where(small, np.ldexp(1.0, np.frexp(largest)[1]), 1.0)
    scaled = np.column_stack([rows[:, :-1] / unit[:, None], np.where(small, 1.0, mu2)])
    answers = library(backend).evaluate(function.lines, scaled)
    answers[small, 0] += answers[small, 1] * (np.log(mu2[small]) - np.log(unit[small]))
    return answers * unit[:, None] if function is A0 else answers
