from typing import Any

import numpy as np
from numpy.typing import NDArray

class Nodes:
    level: Any
    panels: NDArray[np.void]
    chosen: NDArray[np.intp]
    sigma: NDArray[np.float64]
    counts: NDArray[np.intp]
    def __init__(
        self, level: object, panels: NDArray[np.void], chosen: NDArray[np.intp], base: NDArray[np.float64]
    ) -> None: ...
    def sensitivities(self) -> NDArray[np.float64]: ...
    def fill_panels(self, values: NDArray[np.complex128], *others: NDArray[Any] | None) -> None: ...
