"""Invariants that are meant to lie on a threshold of two unequal masses, which no float can.

There an integral goes as √(s − s₀), so the last digit of s shows in its eighth. A route counts that by
computing the integral once more, with s moved by its rounding.
"""

from collections.abc import Iterable
from fractions import Fraction

from pygloop.graphs.graph import Vertices
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.thresholds import threshold


def threshold_rounding(invariants: Invariants, side: Vertices, masses: Iterable[complex]) -> float:
    """The rounding of the invariant that two lines carry, if it is on their threshold only within that."""
    first, second = masses
    if first.imag or second.imag or not invariants.equals(side, threshold(first, second).real):
        return 0.0
    s, a, b = map(Fraction, (invariants.square(side), first.real, second.real))
    return 0.0 if not a * b or (s - a - b) ** 2 == 4 * a * b else invariants.rounding(side)
