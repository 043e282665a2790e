import numpy as np
from numpy.typing import NDArray

def lay_out(
    points: NDArray[np.float64],
    lower: NDArray[np.float64],
    upper: NDArray[np.float64],
    base: NDArray[np.float64],
    level: object,
) -> NDArray[np.void]: ...
