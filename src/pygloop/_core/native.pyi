"""Every argument is a square: a number, or a 1-D array of any stride. Length 1 broadcasts.

A mass may be of complex type, with an imaginary part ≤ 0, and only then may its real part be negative.
Each function returns 1-D values and a status for each. A value is NaN unless its status is OK or INEXACT.
"""

from typing import Final, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pygloop._core import Complexes, Floats

_Column: TypeAlias = Floats | float
_Mass: TypeAlias = Floats | Complexes | complex
_Outcome: TypeAlias = tuple[Complexes, NDArray[np.uint8]]

OK: Final[int]
INFRARED: Final[int]
SINGULAR: Final[int]
OUTSIDE_DOMAIN: Final[int]
INEXACT: Final[int]  # there is a value, but it may have as few as six digits

PATHS: Final[tuple[str, ...]]  # the SIMD paths that this machine runs, widest first
PATH: Final[str]  # the one in use

def bounded(
    lines: int, arguments: tuple[_Mass, ...], *, path: str | None = None
) -> tuple[Complexes, NDArray[np.uint8], Floats]:
    """One of the functions below, and a bound on the modulus of each value's error."""

def a0(m: _Mass, mu2: _Column, *, path: str | None = None) -> _Outcome: ...
def b0(p: _Column, m1: _Mass, m2: _Mass, mu2: _Column, *, path: str | None = None) -> _Outcome: ...
def c0(
    p1: _Column, p2: _Column, p3: _Column, m1: _Mass, m2: _Mass, m3: _Mass, *, path: str | None = None
) -> _Outcome: ...
def d0(
    p1: _Column,
    p2: _Column,
    p3: _Column,
    p4: _Column,
    s12: _Column,
    s23: _Column,
    m1: _Mass,
    m2: _Mass,
    m3: _Mass,
    m4: _Mass,
    *,
    path: str | None = None,
) -> _Outcome: ...
def vector_function(name: str, z: ArrayLike, path: str) -> Complexes: ...
