import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Complexes, Floats
from pygloop.integration.quadrature.levels import Level
from pygloop.integration.quadrature.panels import Panels

def reduce(
    panels: Panels,
    chosen: NDArray[np.intp],
    sigma: Floats,
    jacobian: Floats,
    values: Complexes,
    slopes: Complexes | None,
    errors: Floats | None,
    floors: Floats | None,
    level: Level,
) -> None: ...
