"""A two-loop graph as three chains of lines, which run from one branch vertex to the other."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

from pygloop.graphs.graph import Graph, Vertices
from pygloop.graphs.invariants import Invariants


@dataclass(frozen=True)
class ChainLine:
    """One propagator. Lines with the same momentum and mass count as one, with their total power."""

    lines: tuple[int, ...]
    mass: complex
    power: int
    before: Vertices  # the vertices of the chain before it, from the first branch vertex on
    direction: int  # +1 if its first line runs along the chain, and else −1


Chain = tuple[ChainLine, ...]


def three_chains(graph: Graph, invariants: Invariants) -> tuple[Chain, ...]:
    """The chains of an irreducible graph. There are none unless it has two loops that share a line."""
    degrees = Counter(vertex for ends in graph.ends for vertex in ends)
    branches = sorted(vertex for vertex, degree in degrees.items() if degree == 3)
    if graph.loops != 2 or len(branches) != 2:
        return ()
    start, end = branches
    return tuple(
        _walk(graph, invariants, start, end, line) for line in graph.lines if start in graph.ends[line]
    )


def lines_of(chain: Chain) -> tuple[int, ...]:
    return tuple(sorted(line for link in chain for line in link.lines))


def _walk(graph: Graph, invariants: Invariants, vertex: int, end: int, line: int) -> Chain:
    links: list[ChainLine] = []
    before = frozenset([vertex])
    while True:
        forward = graph.ends[line][0] == vertex
        link = ChainLine((line,), graph.mass(line), graph.powers[line], before, 1 if forward else -1)
        for place, old in enumerate(links):
            if old.mass == link.mass and invariants.vanishes(before - old.before):
                links[place] = replace(old, lines=(*old.lines, line), power=old.power + link.power)
                break
        else:
            links.append(link)
        vertex = graph.ends[line][forward]
        if vertex == end:
            return tuple(links)
        before |= {vertex}
        line = next(other for other in graph.lines if other != line and vertex in graph.ends[other])
