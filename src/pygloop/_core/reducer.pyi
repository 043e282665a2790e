from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop._core import Complexes, Floats

MAX_POWER: int

def reduce(
    nodes: Sequence[Any],
    masses: Sequence[complex],
    fixed: Floats,
    moving: Floats,
    counts: NDArray[np.intp],
    last_masses: Complexes,
    master_of: Callable[[tuple[int, ...]], tuple[Complexes, Floats]],
    check: Callable[[], None],
    orders: int,
    careful: bool,
) -> tuple[Complexes, Floats]: ...
