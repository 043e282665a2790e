"""A diagram's normal thresholds."""

import math
from typing import NamedTuple

from pygloop.graphs.graph import Graph, Split
from pygloop.graphs.invariants import Invariants


class Threshold(NamedTuple):
    """A cut through any number of lines. They can all go on shell where `invariant` ≥ `threshold`."""

    invariant: float  # the square of the momentum through the cut
    threshold: float  # (Σ m)² of the cut lines
    lines: tuple[int, ...]  # their places in the diagram's `lines`


def normal_threshold(graph: Graph, split: Split) -> float:
    """(Σ m)², multiplied out so that it is exact for equal masses and for a single massive line."""
    masses = [max(graph.masses[line], 0.0) for line in split.lines]
    return math.fsum(a if a == b else math.sqrt(a * b) for a in masses for b in masses)


def normal_thresholds(graph: Graph, invariants: Invariants) -> tuple[Threshold, ...]:
    """One for each cut that has legs on both sides, in an order that the lines alone decide."""
    return tuple(
        Threshold(invariants.square(split.side), normal_threshold(graph, split), split.lines)
        for split in graph.splits
        if invariants.entries & split.side and invariants.entries & split.other
    )
