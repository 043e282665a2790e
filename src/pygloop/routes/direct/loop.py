"""A graph of one loop as a list of propagators."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from pygloop.common.errors import InfiniteError, InputError
from pygloop.common.exact import Exact
from pygloop.common.series import Estimate, Series
from pygloop.graphs.graph import Graph, Vertices
from pygloop.graphs.integral import Integral
from pygloop.oneloop.dispatch import is_native
from pygloop.oneloop.general import Bounded, Node, Points, Simplex
from pygloop.oneloop.general.integral import fast_path, from_backend, has_fast_path
from pygloop.oneloop.general.landau import pinched_lines, why_infinite

# Each set of lines has a master integral, so the time doubles with each line.
_MOST_LINES = 16
# The reduction keeps about ∏(ν + 1) steps of a kilobyte each, over the lines with independent momenta.
_MOST_STEPS = 600_000
# The step from the nearest doubles to the exact point, times this, is long enough for doubles to resolve.
# It is still below 3e-14 of each number, and so adds little to the error of the fast path.
_OVERSHOOT = 256


@dataclass(frozen=True)
class Loop:
    """The different propagators in their order round the loop. Equal ones are one, with a higher power."""

    groups: tuple[tuple[int, ...], ...]  # the lines of the graph for each
    node: Node  # the integral is (−1)^Σν times this J
    masses: tuple[Exact, ...]
    squares: tuple[tuple[Fraction, ...], ...]  # of the momentum that enters between any two
    offsets: tuple[tuple[float, ...], ...]  # how far `squares` may be off if they come from four-momenta
    mu2: Fraction

    @staticmethod
    def of(integral: Integral, lines: Sequence[int]) -> Loop:
        """One of the `rings` of the graph. All that hangs on one of its vertices is a leg to it."""
        graph = integral.graph
        between = {(line, line): (Fraction(0), 0.0) for line in lines}
        for i, j in combinations(lines, 2):
            between[i, j] = between[j, i] = _square(integral, graph.without((i, j))[0])
        rows = [(graph.exact_masses[i], *(between[i, j][0] for j in lines)) for i in lines]
        equal: dict[int, list[int]] = {}
        for line, row in zip(lines, rows, strict=True):
            equal.setdefault(lines[rows.index(row)], []).append(line)
        kept = list(equal)
        powers = tuple(sum(graph.powers[line] for line in group) for group in equal.values())
        return Loop(
            tuple(map(tuple, equal.values())),
            Node(powers, sum(powers) - integral.dimension // 2),
            tuple(graph.exact_masses[i] for i in kept),
            tuple(tuple(between[i, j][0] for j in kept) for i in kept),
            tuple(tuple(between[i, j][1] for j in kept) for i in kept),
            integral.exact_mu2,
        )

    @property
    def lines(self) -> tuple[int, ...]:
        return tuple(group[0] for group in self.groups)

    @cached_property
    def simplex(self) -> Simplex:
        return Simplex(self.masses, self.squares, self.mu2)

    @property
    def masters(self) -> int:
        """At most so many: one for each set of lines, unless its Gram determinant vanishes."""
        count = len(self.masses)
        largest = count if count <= _MOST_LINES else self.simplex.independent(self.node.lines)
        return sum(math.comb(count, size) for size in range(1, largest + 1))

    @property
    def is_uncertain(self) -> bool:
        return any(map(any, self.offsets))

    def displaced(self) -> Loop:
        """The loop with its invariants as far off as they may be."""
        rows = (zip(*pair, strict=True) for pair in zip(self.squares, self.offsets, strict=True))
        return replace(self, squares=tuple(tuple(s + Fraction(offset) for s, offset in row) for row in rows))

    def in_doubles(self, nodes: Sequence[Node], rtol: float, backend: str | None) -> list[Series] | None:
        """Each J(node) up to ε⁰ by the fast path, or None unless all meet `rtol` at the exact point."""
        if not has_fast_path(nodes) or (points := self._points) is None:
            return None
        found = []
        for node, (both, are_good) in zip(nodes, fast_path(points, nodes, rtol), strict=True):
            change = abs(both.value[:, -1:] - both.value[:, :1])
            if not are_good.all() or change[-1] > rtol * abs(both.value[-1, 0]):
                return None
            first = Bounded(both.value[:, :1], both.error[:, :1] + change)
            if not is_native(backend):
                first = from_backend(points[:1], node, first, backend, check=True)
            values, errors = first.value[:, 0].tolist(), first.error[:, 0].tolist()
            # A diagram's series is that of the one-loop functions times 1 − π²ε²/12 + ….
            values[2] -= math.pi**2 / 12 * values[0]
            errors[2] += errors[0]
            orders = range(-self.simplex.deepest_pole(node), 1)
            found.append(
                Series({n: Estimate(values[n + 2], errors[n + 2] * (1 + 1j)) for n in orders}).up_to(0)
            )
        return found

    @cached_property
    def _points(self) -> Points | None:
        """The nearest doubles. A second point lies in the direction of the exact one, and well beyond it.

        The change between the two bounds the effect of the rounding, even on a threshold, where it goes as a
        square root. There are no points if two numbers round to one double, which could put a leg on shell.
        """
        count = len(self.masses)
        parts = (part for mass in self.masses for part in (mass.real, mass.imag))
        ratios = [x.as_integer_ratio() for x in (self.mu2, *parts, *chain(*self.squares))]
        pairs = {ratio: _nearest_and_beyond(*ratio) for ratio in set(ratios)}
        if len({near for near, _ in pairs.values()}) < len(pairs):
            return None
        doubles = np.array([pairs[ratio] for ratio in ratios])
        masses = doubles[1 : 2 * count : 2] + 1j * doubles[2 : 2 * count + 1 : 2]
        squares = doubles[2 * count + 1 :].reshape(count, count, 2)
        if self.is_uncertain:
            squares[..., 1] = np.where(self.offsets, squares[..., 0] + self.offsets, squares[..., 1])
        return Points(masses if masses.imag.any() else masses.real, squares, doubles[0])

    def check(self, graph: Graph, nodes: Callable[[], Iterable[Node]]) -> None:
        """Refuse the loop if it is too large, or if one of the `nodes` is infinite beyond poles in ε."""
        self._check_size()
        # A numerator only softens a singularity, and its nodes may take long to find.
        for node in nodes() if pinched_lines(self.simplex, self.node) else ():
            if pinched := pinched_lines(self.simplex, node):
                names = graph.show_lines(self.lines[place] for place in pinched)
                raise InfiniteError(f"the diagram {why_infinite(len(pinched), names)}")

    def _check_size(self) -> None:
        powers = self.node.powers
        if self.masters > 2**_MOST_LINES:
            raise InputError(
                f"a loop has {len(powers)} different propagators, which would take hours. "
                f"Up to {_MOST_LINES} are served, and more if their momenta repeat"
            )
        choices = sorted((power + 1 for power in powers), reverse=True)
        if math.prod(choices) <= _MOST_STEPS:
            return
        if (steps := math.prod(choices[: self.simplex.independent(self.node.lines)])) > _MOST_STEPS:
            raise InputError(
                f"the powers {list(powers)} of a loop are too high: its reduction would take about "
                f"{steps:,} steps and gigabytes of memory, and the limit is {_MOST_STEPS:,} steps"
            )


def _square(integral: Integral, side: Vertices) -> tuple[Fraction, float]:
    """An invariant, and how far it may be off. One that was given, a mass and a round number are exact."""
    square, offset = integral.invariants.exact_square(side), integral.invariants.uncertainty(side)
    # The sign depends on the last digits, so it is erratic but the same in every run.
    return square, math.copysign(offset, math.cos(math.ldexp(math.frexp(square)[0], 53)))


def _nearest_and_beyond(top: int, bottom: int) -> tuple[float, float]:
    """The double nearest to top/bottom, and the one that is `_OVERSHOOT` times as far from that."""
    near_top, near_bottom = (near := top / bottom).as_integer_ratio()
    return near, near + _OVERSHOOT * (top * near_bottom - near_top * bottom) / (bottom * near_bottom)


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
