"""Whether a symmetry of the graph and its kinematics turns one route into another."""

from collections.abc import Hashable, Iterable
from itertools import pairwise

from pygloop.graphs.integral import Integral
from pygloop.routes.base import Route

# Masses or invariants this close count as equal. A route and its near mirror image make nearly the same
# mistakes, so they would agree in a wrong value.
ALIKE = 1e-2


def are_mirror_images(integral: Integral, one: Route, other: Route) -> bool:
    """Whether two routes make the same calculation with the lines renamed. In doubt, they do.

    A scalar integral is fixed by the mass and power of each line, and the P² that crosses each cut. Each line
    is labelled by its own data and its part in the route, and then again and again by the labels of the cuts
    through it. A symmetry keeps all such labels. The numerator is not looked at.
    """
    if type(one) is not type(other):
        return False
    graph = integral.graph
    squares = [integral.invariants.square(split.side) for split in graph.splits]
    rank = _ranks([*squares, *graph.masses, *graph.widths])
    names: dict[Hashable, int] = {}  # a short name for each label, which both routes share

    def labels(route: Route) -> list[int]:
        marked = {line for lines in route.marked_lines.values() for line in lines}
        data = [
            (rank[graph.masses[n]], rank[graph.widths[n]], graph.powers[n], n in marked) for n in graph.lines
        ]
        found = [names.setdefault(label, len(names)) for label in data]
        for _ in graph.lines:
            through: list[list[tuple[int, ...]]] = [[] for _ in graph.lines]
            for split, square in zip(graph.splits, squares, strict=True):
                for line in split.lines:
                    through[line].append((rank[square], *sorted(found[n] for n in split.lines)))
            found = [names.setdefault((found[n], *sorted(through[n])), len(names)) for n in graph.lines]
        return sorted(found)

    return labels(one) == labels(other)


def _ranks(numbers: Iterable[float]) -> dict[float, int]:
    """The place of each number in rising order, where those that are alike share a place."""
    rising = sorted(set(numbers))
    ranks = {rising[0]: 0}
    for low, high in pairwise(rising):
        ranks[high] = ranks[low] + (high - low > ALIKE * max(abs(low), abs(high)))
    return ranks
