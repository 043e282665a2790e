from pygloop.common.types import Floats
from pygloop.integration.quadrature.levels import Level
from pygloop.integration.quadrature.panels import Panels

def lay_out(points: Floats, lower: Floats, upper: Floats, base: Floats, level: Level) -> Panels: ...
