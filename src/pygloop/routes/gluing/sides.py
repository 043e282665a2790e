"""Which of the built-in blobs one side of a cut is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

from numpy.typing import ArrayLike

from pygloop.common.types import Floats
from pygloop.graphs.graph import Graph, Vertices
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.kinematics.momenta import Momentum
from pygloop.routes.gluing.blobs.built_in import AnyBlob, Box, CrossedBox, Tree, Triangle, Vertex
from pygloop.routes.gluing.blobs.user import Blob

MOST_LINES = 10  # of a diagram that can be glued: two boxes and the two cut lines

# Each blob as (class, lines in the order of its masses, the vertex of cut line 1, the vertices of its legs).
# Cut line 0 ends at vertex 0.
_SHAPES = (
    (Vertex, (), 0, (0,)),
    (Tree, ((0, 1),), 1, (0, 1)),
    (Tree, ((0, 1), (1, 2)), 2, (0, 1, 2)),
    (Triangle, ((0, 2), (1, 2), (0, 1)), 1, (2,)),
    (Box, ((0, 1), (1, 2), (2, 3), (3, 0)), 3, (1, 2)),
    (CrossedBox, ((0, 1), (1, 2), (2, 3), (3, 0)), 2, (1, 3)),
)


@dataclass(frozen=True)
class BlobShape:
    """A blob without its legs' momenta."""

    kind: type
    masses: tuple[complex, ...]
    entries: tuple[int, ...]  # the vertices where its legs enter, from cut line 0 to cut line 1
    on_line_0: int = 0  # for a `Blob`: how many of its lines repeat the momentum of cut line 0

    def blob(self, legs: Sequence[Momentum], squares: Sequence[float]) -> AnyBlob:
        if self.kind is Blob:
            return Blob(_RepeatedLines(self.masses[: self.on_line_0], self.masses[self.on_line_0 :]))
        kinematics = {"legs": tuple(legs), "squares": tuple(squares)} if len(legs) > 1 else {}
        blob: AnyBlob = self.kind(*self.masses, **kinematics)
        return blob


def as_blobs(graph: Graph, invariants: Invariants, vertices: Vertices, cut: Sequence[int]) -> list[BlobShape]:
    """The ways to read `vertices` as a blob whose glued lines 0 and 1 are `cut`. A crossed box has two."""
    masses = {frozenset(graph.ends[line]): graph.mass(line) for line in graph.within(vertices)}
    first, second = (next(v for v in graph.ends[line] if v in vertices) for line in cut)
    found = []
    for kind, lines, second_end, entries in _SHAPES:
        size = 1 + max((max(line) for line in lines), default=0)
        if (size, len(lines)) != (len(vertices), len(graph.within(vertices))):
            continue
        for rest in permutations(vertices - {first}):
            place = (first, *rest)
            pairs = [frozenset((place[a], place[b])) for a, b in lines]
            if (
                place[second_end] == second
                and all(pair in masses for pair in pairs)
                and all(invariants.vanishes({place[v]}) for v in range(size) if v not in entries)
            ):
                legs = tuple(place[v] for v in entries)
                found.append(BlobShape(kind, tuple(masses[pair] for pair in pairs), legs))
    if invariants.square(vertices) <= 0:
        return [_as_two_point(side, invariants) for side in found]
    return found


def _as_two_point(side: BlobShape, invariants: Invariants) -> BlobShape:
    """A tree that takes in momentum at one vertex only depends on no angle, so it needs no timelike cut."""
    carrying = [i for i, vertex in enumerate(side.entries) if not invariants.vanishes({vertex})] or [0]
    if side.kind is not Tree or len(carrying) > 1:
        return side
    return BlobShape(Blob, side.masses, (side.entries[carrying[0]],), on_line_0=carrying[0])


@dataclass(frozen=True)
class _RepeatedLines:
    """Propagators that repeat the momentum of cut line 0 or 1. With P² ≤ 0 they never meet their poles."""

    on_line_0: tuple[complex, ...]
    on_line_1: tuple[complex, ...]

    def __call__(self, q0sq: Floats, q1sq: Floats) -> ArrayLike:
        denominators = [q0sq - m for m in self.on_line_0] + [q1sq - m for m in self.on_line_1]
        return 1 / math.prod(denominators)
