import numpy as np
from numpy.typing import NDArray

from pygloop._core import Floats

SLOTS: int
SOBOL_KEYS: int

def draw_channels(
    bit_generator: np.random.BitGenerator, axes: Floats, shares: Floats, count: int, learn: bool
) -> tuple[Floats, Floats]: ...
def sobol(directions: NDArray[np.uint64], keys: NDArray[np.uint64], start: int, count: int) -> Floats: ...
def map_splines(
    uniform: Floats, axes: Floats, slots: Floats, cubics: Floats, bin_width: float, shift: float
) -> tuple[Floats, Floats]: ...
