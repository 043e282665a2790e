"""A diagram's lines as a graph. Vertices and lines are numbered from 0."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from pygloop.common.errors import InputError
from pygloop.common.exact import Exact
from pygloop.common.parser.values import exact_value
from pygloop.graphs.arguments import Name

Vertices = frozenset[int]
Ends = tuple[tuple[int, int], ...]  # the two vertices of each line


class Split(NamedTuple):
    """A division of the vertices into two connected sides, and the lines between them."""

    side: Vertices
    other: Vertices
    lines: tuple[int, ...]


@dataclass(frozen=True)
class Graph:
    names: tuple[Name, ...]
    ends: Ends
    exact_masses: tuple[Exact, ...]  # squared: m², or m² − imΓ
    powers: tuple[int, ...]
    labels: tuple[str, ...] = ()  # what messages call the lines, if not by their ends

    @staticmethod
    @lru_cache(maxsize=64)  # a scan over an invariant leaves the lines as they are
    def of(lines: tuple[tuple[Any, ...], ...]) -> Graph:
        names = tuple(dict.fromkeys(name for line in lines for name in line[:2]))
        ends = tuple((names.index(line[0]), names.index(line[1])) for line in lines)
        powers = tuple(line[3] if len(line) > 3 else 1 for line in lines)
        return Graph(names, ends, tuple(exact_value(line[2]) for line in lines), powers)

    @cached_property
    def masses(self) -> tuple[float, ...]:
        """The real parts of the squared masses."""
        return tuple(float(mass.real) for mass in self.exact_masses)

    @cached_property
    def widths(self) -> tuple[float, ...]:
        """mΓ ≥ 0 of each line."""
        return tuple(abs(float(mass.imag)) for mass in self.exact_masses)

    def mass(self, line: int) -> complex:
        """The squared mass with its width. It is a float if it has none."""
        return complex(self.masses[line], -self.widths[line]) if self.widths[line] else self.masses[line]

    @property
    def vertices(self) -> Vertices:
        return frozenset(range(len(self.names)))

    @property
    def lines(self) -> range:
        return range(len(self.ends))

    @property
    def loops(self) -> int:
        return len(self.ends) - len(self.names) + 1

    def within(self, vertices: Collection[int]) -> list[int]:
        """The lines with both ends among `vertices`."""
        return [line for line, (a, b) in enumerate(self.ends) if a in vertices and b in vertices]

    def without(self, lines: Collection[int]) -> list[Vertices]:
        """The pieces into which the graph falls when `lines` are cut."""
        return list(_pieces(self.ends, frozenset(lines)))

    @property
    def splits(self) -> tuple[Split, ...]:
        """Every cut, through any number of lines. The work grows as 2 to the number of vertices."""
        return _splits(self.ends)

    def walk(self) -> list[int]:
        """The vertices, depth first. For one loop that is their order around it."""
        found: list[int] = []
        waiting = list(reversed(range(len(self.names))))
        while waiting:
            if (vertex := waiting.pop()) not in found:
                found.append(vertex)
                waiting += [a + b - vertex for a, b in reversed(self.ends) if vertex in (a, b)]
        return found

    def show_lines(self, lines: Iterable[int]) -> str:
        """Lines as a message names them."""
        if self.labels:
            return ", ".join(repr(self.labels[line]) for line in lines)
        return ", ".join("({!r}, {!r})".format(*(self.names[v] for v in self.ends[line])) for line in lines)


# The next two are kept, since a scan meets the same graph at every point.
@lru_cache(maxsize=4096)
def _pieces(ends: Ends, cut: frozenset[int]) -> tuple[Vertices, ...]:
    group = [frozenset([vertex]) for vertex in range(1 + max(map(max, ends)))]
    for line, (a, b) in enumerate(ends):
        if line not in cut and b not in group[a]:
            joined = group[a] | group[b]
            for vertex in joined:
                group[vertex] = joined
    return tuple(dict.fromkeys(group))


@lru_cache(maxsize=256)
def _splits(ends: Ends) -> tuple[Split, ...]:
    found, count = [], 1 + max(map(max, ends))
    for size in range(1, count):
        for side in map(frozenset, combinations(range(1, count), size)):
            lines = tuple(line for line, (a, b) in enumerate(ends) if (a in side) != (b in side))
            if len(_pieces(ends, frozenset(lines))) == 2:
                found.append(Split(side, frozenset(range(count)) - side, lines))
    return tuple(found)


def check_irreducible(graph: Graph) -> None:
    """Refuse a graph that is in pieces, or falls into pieces when one line is cut."""
    pieces = graph.without(())
    if len(pieces) > 1:
        names = ", ".join(repr(graph.names[vertex]) for vertex in sorted(pieces[-1]))
        raise InputError(
            f"the diagram is disconnected: no line joins the vertices {names} to the rest. "
            "Check the names of the vertices"
        )
    if graph.loops == 0:
        raise InputError("the diagram has no loop, so there is nothing to integrate: check its lines")
    for line in graph.lines:
        if len(graph.without([line])) > 1:
            raise InputError(
                f"the diagram is one-particle reducible: the line {graph.show_lines([line])} is in no loop. "
                "It is only a factor 1/(p² − m²): leave it out, and give its momentum as a leg"
            )
