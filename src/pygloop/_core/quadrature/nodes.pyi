import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Floats
from pygloop.integration.quadrature.levels import Level
from pygloop.integration.quadrature.panels import Panels

def place(
    panels: Panels, chosen: NDArray[np.intp], base: Floats, level: Level
) -> tuple[Floats, Floats, NDArray[np.intp]]: ...
def sensitivities(
    panels: Panels, chosen: NDArray[np.intp], sigma: Floats, jacobian: Floats, level: Level
) -> Floats: ...
