"""A graph of one loop as a list of propagators."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pygloop.graphs.graph import Graph
from pygloop.graphs.route import Integral
from pygloop.loops.general import Node, Points


@dataclass(frozen=True)
class Loop:
    """The different propagators in their order round the loop. Equal ones are one, with a higher power."""

    lines: tuple[int, ...]  # a line of the graph for each
    powers: tuple[int, ...]
    masses: tuple[complex, ...]
    squares: tuple[tuple[float, ...], ...]  # of the momentum that enters between any two
    mu2: float

    @staticmethod
    def of(integral: Integral) -> Loop:
        graph = integral.graph
        lines, vertices = _walk(graph)
        places = range(len(lines))
        square = integral.invariants.square
        rows = [
            tuple(square(vertices[min(i, j) : max(i, j)]) if i != j else 0.0 for j in places) for i in places
        ]
        equal: dict[tuple[complex, tuple[float, ...]], list[int]] = {}
        for place, line in enumerate(lines):
            equal.setdefault((graph.mass(line), rows[place]), []).append(place)
        kept = [group[0] for group in equal.values()]
        return Loop(
            tuple(lines[place] for place in kept),
            tuple(sum(graph.powers[lines[place]] for place in group) for group in equal.values()),
            tuple(mass for mass, _ in equal),
            tuple(tuple(rows[i][j] for j in kept) for i in kept),
            integral.mu2,
        )

    @property
    def node(self) -> Node:
        """The integral is (−1)^Σν times this J."""
        return Node(self.powers, sum(self.powers) - 2)

    @property
    def point(self) -> Points:
        return Points(np.array(self.masses)[:, None], np.array(self.squares)[..., None], np.array([self.mu2]))


def _walk(graph: Graph) -> tuple[list[int], list[int]]:
    """The lines in their order round the loop, and the vertex that follows each."""
    lines, vertices = [0], [graph.ends[0][1]]
    while len(lines) < len(graph.ends):
        line = next(
            line for line, ends in enumerate(graph.ends) if vertices[-1] in ends and line not in lines
        )
        first, second = graph.ends[line]
        lines.append(line)
        vertices.append(second if first == vertices[-1] else first)
    return lines, vertices
