"""From a list of lines, or a file, to the integrand that `glue` makes of it."""

from pygloop.gluing.diagrams.cuts import Cut
from pygloop.gluing.diagrams.diagram import Diagram
from pygloop.gluing.diagrams.files import DiagramFile, read_diagram
from pygloop.gluing.diagrams.momenta import four_point_momenta, three_point_momenta, two_point_momenta
from pygloop.gluing.diagrams.thresholds import Threshold

__all__ = [
    "Cut",
    "Diagram",
    "DiagramFile",
    "Threshold",
    "four_point_momenta",
    "read_diagram",
    "three_point_momenta",
    "two_point_momenta",
]
