"""A diagram's normal thresholds."""

import cmath
import math
from typing import NamedTuple

from pygloop.graphs.graph import Graph, Split


class Threshold(NamedTuple):
    """A cut through any number of lines. They can all go on shell where `invariant` ≥ `threshold`."""

    invariant: float  # the square of the momentum through the cut
    threshold: float  # (Σ m)² of the cut lines
    lines: tuple[int, ...]  # their places in the diagram's `lines`


def threshold(*masses: complex) -> complex:
    """(Σ m)² from squared masses, multiplied out so that it is exact for equal ones and for a single one."""
    if any(mass.imag for mass in masses):
        return sum(a if a == b else cmath.sqrt(a) * cmath.sqrt(b) for a in masses for b in masses)
    real = [max(mass.real, 0.0) for mass in masses]
    return math.fsum(a if a == b else math.sqrt(a * b) for a in real for b in real)


def normal_threshold(graph: Graph, split: Split) -> float:
    return threshold(*(graph.masses[line] for line in split.lines)).real
