"""Power counting in four dimensions: ultraviolet, infrared, and exactly on a threshold."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.graphs.graph import Graph, Split
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.thresholds import normal_threshold

_REGIONS_AT_ONCE = 4096  # keeps the table of regions against monomials within a few megabytes


def check_finite(graph: Graph, invariants: Invariants) -> None:
    """Refuse a diagram that diverges in four dimensions. The work grows exponentially with its size."""
    check_ultraviolet(graph)
    check_infrared(graph, invariants)
    check_thresholds(graph, invariants)


def check_ultraviolet(graph: Graph) -> None:
    """Refuse a diagram with a sub-graph of L loops, whose powers add up to N, that has 4L − 2N ≥ 0."""
    for size in range(1, len(graph.names) + 1):
        for vertices in combinations(graph.vertices, size):
            lines = graph.within(vertices)
            if lines and 2 * (len(lines) - size + 1) >= sum(graph.powers[line] for line in lines):
                where = "" if len(lines) == len(graph.lines) else "the sub-graph of "
                raise InputError(
                    f"the diagram is ultraviolet divergent, in {where}the lines {graph.show_lines(lines)}: "
                    "gluing along two lines, the only route beyond two loops, takes no poles in ε"
                )


def check_infrared(graph: Graph, invariants: Invariants) -> None:
    if regions := infrared_regions(graph, invariants):
        raise InputError(f"the diagram is infrared divergent: {regions[0].explain(graph, invariants)}")


class Region(NamedTuple):
    """Lines that go on shell together, and those among them that are soft."""

    lines: tuple[int, ...]
    soft: tuple[int, ...]

    def explain(self, graph: Graph, invariants: Invariants) -> str:
        if all(map(invariants.vanishes, graph.without(self.lines))):
            return (
                f"the massless lines {graph.show_lines(self.lines)} can all have zero momentum at once. "
                "Give one a mass, or let a momentum with p² ≠ 0 flow through it"
            )
        if self.soft:
            others = graph.show_lines(line for line in self.lines if line not in self.soft)
            return (
                f"the massless {graph.show_lines(self.soft)} can be soft while the lines {others} are on "
                "shell. Give it a mass, or take a leg off shell"
            )
        return (
            f"the massless lines {graph.show_lines(self.lines)} can be collinear with a light-like momentum. "
            "Give one a mass, or take a leg off shell"
        )


def infrared_regions(graph: Graph, invariants: Invariants) -> list[Region]:
    """The soft, collinear and zero-momentum divergences, the simplest first.

    In Schwinger's parameters the diagram is ∫ ∏ dx U⁻² exp(−F/U). Let each line's virtuality vanish as λʷ,
    so that its x grows as λ⁻ʷ: w = 0 for a hard line, 1 for a collinear or on-shell one, and 2 for a soft
    one. Then U and F grow with some powers u and f. The region is undamped if f ≤ u, and then it diverges
    if Σ νw ≥ 2u, where ν is the power of a line.
    """
    if all(map(graph.mass, graph.lines)):
        return []
    exponents = symanzik_exponents(graph, invariants)

    def diverges(weights: Floats) -> NDArray[np.bool_]:
        u, f = ((weights @ monomials.T).max(axis=1, initial=0) for monomials in exponents)
        return np.asarray((f <= u) & (weights @ graph.powers >= 2 * u))

    choices = [1 if graph.widths[line] else 2 if graph.masses[line] else 3 for line in graph.lines]
    regions = np.indices(choices, dtype=float).reshape(len(choices), -1).T[1:]
    batches = np.array_split(regions, 1 + len(regions) // _REGIONS_AT_ONCE)
    divergent = np.concatenate([batch[diverges(batch)] for batch in batches])
    ordered = divergent[np.argsort(divergent.sum(axis=1), kind="stable")]
    return [Region(*(tuple(np.flatnonzero(row > least).tolist()) for least in (0, 1))) for row in ordered]


def symanzik_exponents(graph: Graph, invariants: Invariants) -> tuple[Floats, Floats]:
    """The exponents of the monomials of U and of F, one row each.

    U has the lines outside each spanning tree. F = U Σ m²x − Σ P² ∏ x, with the last sum over the lines
    outside each forest of two trees. That forest's term has the coefficient Σ m² − P² in all, summed over
    the lines between the trees, so it is absent on shell.
    """
    u = [outside for outside in combinations(graph.lines, graph.loops) if len(graph.without(outside)) == 1]
    f = [(*outside, line) for outside in u for line in outside if graph.mass(line)]
    present = {
        frozenset((split.side, split.other))
        for split in graph.splits
        if any(graph.widths[line] for line in split.lines)
        or not invariants.equals(split.side, math.fsum(graph.masses[line] for line in split.lines))
    }
    forests = combinations(graph.lines, graph.loops + 1)
    f += [outside for outside in forests if frozenset(graph.without(outside)) in present]
    single = np.eye(len(graph.lines))
    return single[u].sum(axis=1), single[np.array(f, int).reshape(-1, graph.loops + 1)].sum(axis=1)


def check_thresholds(graph: Graph, invariants: Invariants) -> None:
    """Refuse a diagram that is infinite exactly on a normal threshold, as with a Coulomb exchange.

    There the massive lines have a small velocity v. Each loop of the lines at threshold gives v⁵, and
    each of those lines, massive or massless, gives v⁻². The rest are hard, and shrink to points.
    """
    for splits in _at_one_threshold(graph, invariants):
        at_threshold = sorted({line for split in splits for line in split.lines})
        massive = [line for line in at_threshold if graph.masses[line]]
        massless = [line for line in at_threshold if not graph.masses[line]]
        for exchanged in (c for n in range(len(massless) + 1) for c in combinations(massless, n)):
            lines = sorted([*massive, *exchanged])
            loops = len(lines) - len(graph.without(lines)) + 1
            if 5 * loops <= 2 * sum(graph.powers[line] for line in lines):
                raise InputError(
                    f"the diagram is infrared divergent exactly on the threshold "
                    f"P² = {normal_threshold(graph, splits[0]):g}, where the lines {graph.show_lines(lines)} "
                    "are all on shell (a Coulomb singularity): move off the threshold"
                )


def _at_one_threshold(graph: Graph, invariants: Invariants) -> Iterator[list[Split]]:
    """Groups of cuts through two or more massive lines that can all be on threshold at once."""
    splits = [
        oriented
        for split in graph.splits
        if sum(graph.masses[line] > 0 for line in split.lines) >= 2
        and not any(graph.widths[line] for line in split.lines)
        and invariants.equals(split.side, normal_threshold(graph, split))
        for oriented in (split, Split(split.other, split.side, split.lines))
    ]
    for first in splits:
        group: list[Split] = []
        origins: dict[int, bool] = {}  # whether each massive line runs forward in time from its first end
        for split in (first, *splits):
            new = {line: graph.ends[line][0] in split.side for line in split.lines if graph.masses[line]}
            same_momentum = invariants.vanishes(first.side, split.other)
            if same_momentum and all(origins.get(line, origin) == origin for line, origin in new.items()):
                group.append(split)
                origins |= new
        yield group
