import numpy as np
from numpy.typing import NDArray

def place_nodes(
    panels: NDArray[np.void], chosen: NDArray[np.intp], base: NDArray[np.float64], level: object
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.intp]]: ...
def sensitivities(
    panels: NDArray[np.void],
    chosen: NDArray[np.intp],
    sigma: NDArray[np.float64],
    jacobian: NDArray[np.float64],
    level: object,
) -> NDArray[np.float64]: ...
