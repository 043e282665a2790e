"""Every argument is a square: a number, or a 1-D array of any stride. Length 1 broadcasts.

A mass may be of complex type, with an imaginary part ≤ 0, and only then may its real part be negative.
A value is NaN unless its status is OK or INEXACT.
"""

from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pygloop._core import Complexes, Floats

OK: Final[int]
INFRARED: Final[int]
SINGULAR: Final[int]
OUTSIDE_DOMAIN: Final[int]
INEXACT: Final[int]  # there is a value, but it may have as few as six digits

PATHS: Final[tuple[str, ...]]  # the SIMD paths that this machine runs, widest first
PATH: Final[str]  # the one in use

def bounded(
    lines: int, arguments: tuple[Floats | Complexes | complex, ...], *, path: str | None = None
) -> tuple[Complexes, NDArray[np.uint8], Floats]:
    """A0, B0, C0 or D0, with the arguments that csrc/oneloop/oneloop.h lists.

    It returns the values, their statuses, and bounds on the moduli of their errors.
    """

def vector_function(name: str, z: ArrayLike, path: str) -> Complexes:
    """One of the logarithms or dilogarithms of csrc/simd, so that each can be tested alone."""
