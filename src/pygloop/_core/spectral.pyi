from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop._core import Complexes, Floats

MAX_OUTER: int
MAX_VARIABLES: int
MAX_FIT: int

class Geometry:
    def __init__(
        self, cayley: Sequence[Floats], squares: Sequence[Floats], outer: Floats, cuts: Floats, stretch: int
    ) -> None: ...
    def locate(self, variables: Floats) -> tuple[Floats, Floats, Floats, Floats]: ...
    def singular_points(
        self, outer: Floats, codes: NDArray[np.intc], grid: Floats, near_miss: float
    ) -> Floats: ...
    def crossings(
        self, starts: Floats, axis: int, codes: NDArray[np.intc], grid: Floats
    ) -> NDArray[np.intc]: ...

def sum_rays(
    rule: Any,
    kernel: Any,
    polynomials: Complexes,
    moments: Complexes,
    thresholds: Complexes,
    gaps: Complexes,
    tops: Floats,
    counts: NDArray[np.intp],
    values: Complexes,
    errors: Floats,
) -> tuple[Complexes, Floats]: ...
