"""A graph of one loop as a list of propagators."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from pygloop.common.errors import InfiniteError, InputError
from pygloop.graphs.frames import FromVectors
from pygloop.graphs.graph import Graph, Vertices
from pygloop.graphs.integral import Integral
from pygloop.graphs.rounded_thresholds import threshold_rounding
from pygloop.oneloop.general import Node, Points
from pygloop.oneloop.general.landau import pinched_lines, why_infinite
from pygloop.oneloop.general.simplex import Simplex

# Each set of lines has a master integral, so the time doubles with each line.
_MOST_LINES = 16
# The reduction keeps about ∏(ν + 1) steps of a kilobyte each, over the lines with independent momenta.
_MOST_STEPS = 600_000
# A number that rounding has touched has more digits than this.
_ROUND_DIGITS = 12


@dataclass(frozen=True)
class Loop:
    """The different propagators in their order round the loop. Equal ones are one, with a higher power."""

    groups: tuple[tuple[int, ...], ...] = field(compare=False)  # the lines of the graph for each
    powers: tuple[int, ...]
    masses: tuple[complex, ...]
    squares: tuple[tuple[float, ...], ...]  # of the momentum that enters between any two
    roundings: tuple[tuple[float, ...], ...]  # the errors of `squares`, from four-momenta or on a threshold
    mu2: float

    @staticmethod
    def of(integral: Integral, lines: Sequence[int]) -> Loop:
        """One of the `rings` of the graph. All that hangs on one of its vertices is a leg to it."""
        graph = integral.graph
        between = {(line, line): (0.0, 0.0) for line in lines}
        for i, j in combinations(lines, 2):
            side = graph.without((i, j))[0]
            square, rounding = _square(integral, side)
            rounding = rounding or threshold_rounding(integral.invariants, side, map(graph.mass, (i, j)))
            between[i, j] = between[j, i] = square, rounding
        rows = [tuple(between[i, j][0] for j in lines) for i in lines]
        equal: dict[tuple[complex, tuple[float, ...]], list[int]] = {}
        for place, line in enumerate(lines):
            equal.setdefault((graph.mass(line), rows[place]), []).append(place)
        kept = [group[0] for group in equal.values()]
        return Loop(
            tuple(tuple(lines[place] for place in group) for group in equal.values()),
            tuple(sum(graph.powers[lines[place]] for place in group) for group in equal.values()),
            tuple(mass for mass, _ in equal),
            tuple(tuple(rows[i][j] for j in kept) for i in kept),
            tuple(tuple(between[lines[i], lines[j]][1] for j in kept) for i in kept),
            integral.mu2,
        )

    @property
    def lines(self) -> tuple[int, ...]:
        return tuple(group[0] for group in self.groups)

    @property
    def node(self) -> Node:
        """The integral is (−1)^Σν times this J."""
        return Node(self.powers, sum(self.powers) - 2)

    @property
    def point(self) -> Points:
        return Points(np.array(self.masses)[:, None], np.array(self.squares)[..., None], np.array([self.mu2]))

    @property
    def rounded_points(self) -> Points:
        """The point, and if its invariants are rounded, a second one that is as far off as they may be."""
        if not any(map(any, self.roundings)):
            return self.point
        points = self.point[np.zeros(2, int)]
        # The direction depends on the last digits, so it is erratic but the same in every run.
        direction = np.sign(np.cos(np.ldexp(np.frexp(self.squares)[0], 53)))
        points.squares[..., 1] += direction * self.roundings
        return points

    def check(self, graph: Graph, nodes: Callable[[], Iterable[Node]]) -> None:
        """Refuse the loop if it is too large, or if one of the `nodes` is infinite beyond poles in ε."""
        simplex = Simplex(self.masses, self.squares)
        self._check_size(simplex)
        # A numerator only softens a singularity, and its nodes may take long to find.
        for node in nodes() if pinched_lines(simplex, self.node) else ():
            if pinched := pinched_lines(simplex, node):
                names = graph.show_lines(self.lines[place] for place in pinched)
                raise InfiniteError(f"the diagram {why_infinite(len(pinched), names)}")

    def _check_size(self, simplex: Simplex) -> None:
        count, choices = len(self.powers), sorted((power + 1 for power in self.powers), reverse=True)
        if count <= _MOST_LINES and math.prod(choices) <= _MOST_STEPS:
            return
        independent = simplex.independent(self.node.lines)
        if sum(math.comb(count, size) for size in range(independent + 1)) > 2**_MOST_LINES:
            raise InputError(
                f"a loop has {count} different propagators, which would take hours. Up to {_MOST_LINES} "
                "are served, and more if their momenta repeat"
            )
        if (steps := math.prod(choices[:independent])) > _MOST_STEPS:
            raise InputError(
                f"the powers {list(self.powers)} of a loop are too high: its reduction would take about "
                f"{steps:,} steps and gigabytes of memory, and the limit is {_MOST_STEPS:,} steps"
            )


def _square(integral: Integral, side: Vertices) -> tuple[float, float]:
    """An invariant and its error. It has none if it was given, or is a mass or a round number."""
    invariants = integral.invariants
    square = invariants.square(side)
    is_round = float(f"{square:.{_ROUND_DIGITS}g}") == square
    is_exact = not isinstance(invariants, FromVectors) or is_round or square in integral.graph.masses
    return square, 0.0 if is_exact else invariants.rounding(side)


def rings(graph: Graph) -> list[list[int]]:
    """The lines of each loop in their order round it, or nothing if two loops share a line."""
    found: list[list[int]] = []
    left = list(graph.lines)
    while left:
        ring = [left.pop(0)]
        start, vertex = graph.ends[ring[0]]
        while vertex != start:
            onward = (line for line in left if vertex in graph.ends[line])
            line = next((line for line in onward if len(graph.without((ring[0], line))) > 1), None)
            if line is None:
                return []
            ring.append(line)
            left.remove(line)
            vertex = sum(graph.ends[line]) - vertex
        found.append(ring)
    return found
