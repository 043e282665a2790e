from pygloop.core.types import Floats
from pygloop.methods.quadrature.levels import Level
from pygloop.methods.quadrature.panels import Panels

def lay_out(points: Floats, lower: Floats, upper: Floats, base: Floats, level: Level) -> Panels: ...
