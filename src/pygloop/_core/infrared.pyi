from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

DIVERGENT: int
NOT_DIVERGENT: int
POWER_DIVERGENT: int
UNBOUNDED: int
OUT_OF_RANGE: int

def series(
    momenta: Sequence[ArrayLike], masses: Sequence[ArrayLike], mu2: ArrayLike, *, path: str | None = None
) -> tuple[NDArray[np.complex128], NDArray[np.uint8]]:
    """Rows of finite parts, single poles and double poles, and each point's status: see infrared.h."""

def starts_divergent(lines: int, arguments: tuple[ArrayLike, ...]) -> bool:
    """Whether the first point of a call is a divergent triangle or box. It takes a microsecond."""
