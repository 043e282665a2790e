"""A diagram's normal thresholds."""

import cmath
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from pygloop.graphs.graph import Graph, Split, Vertices
from pygloop.graphs.invariants import Invariants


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


def threshold_rounding(invariants: Invariants, side: Vertices, masses: Iterable[complex]) -> float:
    """The rounding of the invariant that two lines carry, if as floats they are only nearly on threshold.

    No float lies on the threshold of most unequal masses. There an integral goes as √(s − s₀), so the last
    digit of s shows in its eighth. A route in doubles counts that by moving s by this much.
    """
    first, second = masses
    if first.imag or second.imag or not invariants.equals(side, threshold(first, second).real):
        return 0.0
    s, a, b = map(Fraction, (invariants.square(side), first.real, second.real))
    is_on_it = (s - a - b) ** 2 == 4 * a * b and invariants.is_on_threshold(side, first.real, second.real)
    return 0.0 if not a * b or is_on_it else invariants.rounding(side)
