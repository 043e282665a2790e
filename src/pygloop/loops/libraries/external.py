"""One-loop functions from OneLOop or QCDLoop, with their failures turned into errors.

Each library has input that it answers wrongly without a sign: see `_beyond_reach`. Integrals run into it,
in their tails and where gluing continues a triangle beyond real momenta. There, and only in a run that will
say so in its notes, the native kernels stand in.
"""

import math
import warnings
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop.core.types import Complexes, Floats
from pygloop.loops import native, tally
from pygloop.loops.calls import A0, C0, Call, Function
from pygloop.loops.libraries.discovery import BackendError, library

# The largest ratio between two arguments that a library resolves. QCDLoop takes anything under 1e-10 of
# the largest for zero, and at 1e9 its C0 has four digits left. OneLOop's has seven left at 1e15.
_REACH = {"oneloop": 1e15, "qcdloop": 1e9}
# Below this fraction of μ² or of 1, QCDLoop's A0 and B0 would soon take their arguments for zero.
_SMALL_SCALE = 2.0**-10
# λ counts as negative below this, in units of the largest p⁴: collinear momenta give 0 only up to rounding.
_KALLEN_ROUNDING = -1e-14
# QCDLoop 2's C0 gives NaN within about 1e-10 of a vanishing Cayley determinant.
_LANDAU_GAP = 1e-8
_UNPHYSICAL = "timelike legs with a negative Källén function"

Mask: TypeAlias = NDArray[np.bool_]


def evaluate(call: Call, backend: str) -> Complexes:
    """The finite part and the two poles, one row per element of the flattened call."""
    call.check()
    opened = library(backend)
    if not opened.complex_masses and call.is_complex:
        raise BackendError(f"{opened.interface} takes no complex masses: use QCDLoop 2 or OneLOop")
    rows = rows_of(call)
    answers = np.empty((len(rows), 3), complex)
    asked: slice | Mask = slice(None)
    if (counts := tally.current()) is not None and not call.is_complex:
        asked = np.ones(len(rows), bool)
        for reason, beyond in _beyond_reach(call.function, rows, backend).items():
            chosen, values = _native(call.function, rows, beyond)
            answers[chosen], asked[chosen] = values, False
            if len(chosen):
                name, where = call.function.name.upper(), f"where {opened.interface} is unreliable"
                counts[f"{name} came from the native backend {where}: at {reason}"] += len(chosen)

    answers[asked] = _ask(call.function, rows[asked], backend)
    for reason, failed in _failures(call.function, rows, answers, backend).items():
        if (indices := np.arange(len(rows))[asked][failed[asked]]).size:
            raise BackendError(
                f"{opened.interface} {reason} for {call.describe(int(indices[0]))}: try another backend"
            )
    if call.is_complex and _has_faulty_triangles(call.function, backend):
        _warn_of_complex_triangles(rows)
    return answers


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


def _native(function: Function, rows: Floats, where: Mask) -> tuple[NDArray[np.intp], Complexes]:
    """The indices of those rows of `where` that have real masses and a native value, and their answers."""
    count = len(function.momenta)
    indices = np.flatnonzero(where)
    indices = indices[~rows[indices, count + 1 : -1 : 2].any(axis=1)]
    columns = rows[indices].T
    call = Call(function, [*columns[:count], *columns[count:-1:2]], columns[-1])
    finite = native.attempt(call)[0]
    known = np.isfinite(finite)
    return indices[known], np.column_stack([finite, *native.poles(call)])[known]


def _beyond_reach(function: Function, rows: Floats, backend: str) -> dict[str, Mask]:
    """The rows that the library may answer wrongly, by reason."""
    reasons = {
        f"scales more than {_REACH[backend]:.0e} apart": _blurred(rows, backend),
        _UNPHYSICAL: _unphysical(function, rows),
    }
    if _has_faulty_triangles(function, backend):
        reasons[f"points within {_LANDAU_GAP:.0e} of a vanishing Cayley determinant"] = _on_landau(rows)
    return reasons


def _on_landau(rows: Floats) -> Mask:
    """Triangles whose Cayley determinant is small beside its terms. Quadrature crowds its nodes there."""
    p12, p23, p31, m1, m2, m3 = rows[:, [0, 1, 2, 3, 5, 7]].T
    y12, y23, y31 = m1 + m2 - p12, m2 + m3 - p23, m3 + m1 - p31
    terms = np.array([4 * m1 * m2 * m3, y12 * y23 * y31, -m1 * y23**2, -m2 * y31**2, -m3 * y12**2])
    return np.asarray(np.abs(terms.sum(axis=0)) < _LANDAU_GAP * np.abs(terms).sum(axis=0))


def _blurred(rows: Floats, backend: str) -> Mask:
    """The rows in which the library may take a small argument for zero, or two close ones for equal."""
    ordered = rows.copy()
    ordered[:, -1] = 0  # in the place of μ²
    ordered.sort()
    gaps, span = np.diff(ordered.T, axis=0), ordered[:, -1] - ordered[:, 0]
    return np.asarray(((gaps > 0) & (gaps < span / _REACH[backend])).any(axis=0))


def _has_faulty_triangles(function: Function, backend: str) -> bool:
    return function is C0 and library(backend).interface == "QCDLoop 2"


def _warn_of_complex_triangles(rows: Floats) -> None:
    """Some of these are right, and the input does not tell which. Nor can the native kernels."""
    real, imaginary = rows[:, 3:-1:2], rows[:, 4:-1:2]
    risky = (rows[:, :3] > 0) | ((real == 0) & (imaginary == 0))
    if (risky.any(axis=1) & imaginary.any(axis=1)).any():
        warnings.warn(
            "QCDLoop 2's C0 with complex masses is wrong for about half of the triangles that have a "
            "timelike leg or a massless line: check it against backend='oneloop'",
            RuntimeWarning,
            stacklevel=6,  # the caller of c0
        )


def _unphysical(function: Function, rows: Floats) -> Mask:
    """Triangles with masses whose legs no real momenta produce.

    Every library picks a wrong branch for some of them, and QCDLoop 2 for nearly all.
    """
    if function is not C0:
        return np.zeros(len(rows), bool)
    with np.errstate(invalid="ignore"):
        a, b, c = rows[:, :3].T / np.abs(rows[:, :3]).max(axis=1)
    unphysical: Mask = (a > 0) & ((a - b - c) ** 2 - 4 * b * c < _KALLEN_ROUNDING)
    unphysical[unphysical] = rows[unphysical, 3:-1].any(axis=1)
    return unphysical


def _failures(function: Function, rows: Floats, answers: Complexes, backend: str) -> dict[str, Mask]:
    """The rows whose answers are known to be wrong, by reason."""
    finite_part, single, double = answers.T
    has_poles = (single != 0) | (double != 0)
    zero = (finite_part == 0) & ~has_poles
    if function.lines <= 2:  # with no scale at all these do vanish
        zero &= rows[:, :-1].any(axis=1)
    false_poles = np.zeros(len(rows), bool)
    if function.lines > 2 and has_poles.any():
        false_poles[_native(function, rows, has_poles & _blurred(rows, backend))[0]] = True
    failures = {
        "gives no value (it returned NaN, or stopped)": ~np.isfinite(finite_part + single + double),
        "gives no value (it returned 0)": zero,
        "cannot resolve the scales, and finds an infrared divergence where there is none,": false_poles,
    }
    if _has_faulty_triangles(function, backend):
        failures[f"is wrong at {_UNPHYSICAL}, and so"] = _unphysical(function, rows)
    return failures
