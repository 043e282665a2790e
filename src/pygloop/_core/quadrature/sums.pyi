import numpy as np
from numpy.typing import NDArray

def fill_panels(
    panels: NDArray[np.void],
    chosen: NDArray[np.intp],
    sigma: NDArray[np.float64],
    jacobian: NDArray[np.float64],
    values: NDArray[np.complex128],
    slopes: NDArray[np.complex128] | None,
    errors: NDArray[np.float64] | None,
    floors: NDArray[np.float64] | None,
    level: object,
) -> None: ...
