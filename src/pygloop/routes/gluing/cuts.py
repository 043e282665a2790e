"""The cuts through two lines along which a diagram can be glued, cheapest first."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import permutations, product

from numpy.typing import ArrayLike

from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.graphs.divergences import check_finite
from pygloop.graphs.graph import Graph, Split, Vertices
from pygloop.graphs.integral import Integral
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.kinematics.momenta import Momentum, embed
from pygloop.graphs.kinematics.polygon import Polygon
from pygloop.routes.gluing.blobs.built_in import AnyBlob, Box, CrossedBox, Tree, Triangle, Vertex
from pygloop.routes.gluing.blobs.user import Blob
from pygloop.routes.gluing.glued import Glued
from pygloop.routes.gluing.vectors import at_rest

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
_SHAPES_IN_WORDS = (
    "a vertex, a chain of one or two lines, a triangle or a box, the last two with legs only where no cut "
    "line ends"
)

# Cuts are ranked by numbers rounded to this many digits, so that the user's frame cannot change the order.
_RANKED_DIGITS = 7


@dataclass(frozen=True)
class Cut:
    """Two lines along which a diagram can be glued, and the integrand that results."""

    lines: tuple[int, int]  # the places of the glued lines 0 and 1 in the diagram's `lines`
    tau: float  # the square of the momentum through them
    integrand: Glued = field(repr=False)


@dataclass(frozen=True)
class _BlobShape:
    """One side of a cut, as a blob without its legs' momenta."""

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


@dataclass(frozen=True)
class _OrientedCut:
    """A cut, with a choice of which line is line 0 and which blob is on the left."""

    lines: tuple[int, int]
    mu: tuple[complex, complex]
    left: _BlobShape
    right: _BlobShape
    # Going round the diagram, through the left legs and back through the right ones, the momenta form a
    # polygon. These are the squared intervals between its corners: all the independent invariants.
    intervals: tuple[tuple[float, ...], ...]

    @property
    def tau(self) -> float:
        return self.intervals[0][len(self.left.entries)]

    def rank(self) -> tuple[object, ...]:
        """A sort key that does not depend on the user's labels: the larger τ first, the larger blob left."""
        sides = [(-len(side.masses), side.kind.__name__, side.on_line_0) for side in (self.left, self.right)]
        masses = [(mass.real, -mass.imag) for mass in (*self.mu, *self.left.masses, *self.right.masses)]
        return _rounded([-self.tau]), sides, masses, [_rounded(row) for row in self.intervals]

    def glued(self, bias: float) -> Cut:
        count, corners = len(self.left.entries), len(self.intervals)
        legs = self._legs_at_rest() if corners > 2 else [(0.0, 0.0, 0.0, 0.0)] * 2
        squares = [self.intervals[i][(i + 1) % corners] for i in range(corners)]
        left = self.left.blob(legs[:count], squares[:count])
        right = self.right.blob(legs[count:][::-1], squares[count:][::-1])
        tau, polygon = self.tau, Polygon(self.intervals)
        glued = Glued(left, right, tau, self.mu, at_rest(tau), polygon=polygon, bias=bias)
        return Cut(self.lines, self.tau, glued)

    def _legs_at_rest(self) -> list[Momentum]:
        """The legs in the rest frame of P. Gluing takes only the angles between them from these vectors."""
        count, tau = len(self.left.entries), Fraction(self.tau)
        intervals = [list(map(Fraction, row)) for row in self.intervals]
        times = [(row[0] - row[count]) / (2 * tau) for row in intervals]  # of the corners, in units of √τ
        # On the edge of the physical region, rounding may leave a distance that is slightly imaginary.
        distances = [
            [min(value - tau * (a - b) ** 2, Fraction()) for value, b in zip(row, times, strict=True)]
            for row, a in zip(intervals, times, strict=True)
        ]
        in_space, _ = embed(distances, along=[(0, 1)])
        energies = (float(b - a) * math.sqrt(tau) for a, b in zip(times, [*times[1:], times[0]], strict=True))
        return [(energy, x, y, z) for energy, (_, x, y, z) in zip(energies, in_space, strict=True)]


def usable_cuts(integral: Integral) -> tuple[Cut, ...]:
    """At least one cut, cheapest first, or else an `InputError` that says why there is none."""
    graph, invariants = integral.graph, integral.invariants
    integral.check_four_dimensions()
    if len(graph.lines) > MOST_LINES:  # before the searches below, which grow exponentially
        raise _no_usable_cut(f"it has {len(graph.lines)} lines, and two blobs make at most {MOST_LINES}")
    if integral.numerator is not None:
        raise _no_usable_cut("gluing along two lines takes no numerator")
    check_finite(graph, invariants)
    if not invariants.is_physical:
        raise InputError("the diagram has no usable cut: gluing needs invariants that real momenta have")
    if raised := [line for line in graph.lines if graph.powers[line] != 1]:
        raise InputError(
            f"the diagram has no usable cut: gluing along two lines takes every line to the power 1, and "
            f"{graph.show_lines(raised[:1])} has the power {graph.powers[raised[0]]}"
        )
    splits = [split for split in graph.splits if len(split.lines) == 2]
    oriented = [
        min(found, key=_OrientedCut.rank) for s in splits if (found := _orientations(graph, invariants, s))
    ]
    if not oriented:
        reason = f"no two lines divide it into blobs that pygloop has ({_SHAPES_IN_WORDS})"
        raise _no_usable_cut(reason if splits else "cutting two lines never divides it")
    timelike = [cut for cut in oriented if cut.tau > 0 or len(cut.intervals) == 2]
    if not timelike:
        listed = "; ".join(f"P² = {x.tau:g} through {graph.show_lines(sorted(x.lines))}" for x in oriented)
        raise InputError(
            f"the diagram has no timelike cut: its usable cuts have {listed}. "
            "Except for two-point functions, gluing needs one with P² > 0"
        )
    cuts, refusals = [], []
    bias = sum(_threshold_bias(graph, invariants, split) for split in splits)
    for cut in sorted(timelike, key=_OrientedCut.rank):
        try:
            cuts.append(cut.glued(bias))
        except InputError as error:
            refusals.append(f"through {graph.show_lines(cut.lines)}, {error}")
    if not cuts:
        raise InputError(f"the diagram has no usable cut: {refusals[0]}")
    return tuple(sorted(cuts, key=_expense))


def _threshold_bias(graph: Graph, invariants: Invariants, split: Split) -> float:
    """The relative change of the integral from the rounding of s, if two lines are near their threshold.

    It is about π times the change in their relative momentum √(λ/4s), over the least of their energy, their
    masses and the mass of a line that they exchange.
    """
    if not (error := invariants.threshold_error(split.side, *map(graph.mass, split.lines))):
        return 0.0
    s, a, b = map(Fraction, (invariants.square(split.side), *(graph.masses[line] for line in split.lines)))
    first, second = (set(graph.ends[line]) for line in split.lines)
    between = (n for n in graph.lines if n not in split.lines and first & set(graph.ends[n]))
    exchanged = (n for n in between if second & set(graph.ends[n]))
    masses = [abs(graph.mass(n)) for n in (*split.lines, *exchanged) if graph.mass(n)]
    kallen, change = float(abs((s - a - b) ** 2 - 4 * a * b)), error * (2 * abs(float(s - a - b)) + error)
    size = max(abs(float(s)), error)
    return math.pi * change / math.sqrt(max(kallen, change) * 4 * size * min([size / 4, *masses]))


def _expense(cut: Cut) -> tuple[list[float], bool]:
    """A sort key: the cost, and then whether τ = (m₀ ± m₁)², where the poles pinch and digits are lost."""
    first, second = (math.sqrt(abs(mass)) for mass in cut.integrand.mu)
    pinched = _rounded([cut.tau])[0] in _rounded([(first + second) ** 2, (first - second) ** 2])
    return _rounded([cut.integrand.cost]), pinched


def _no_usable_cut(reason: str) -> InputError:
    return InputError(f"the diagram has no usable cut: {reason}. Other blobs can be given to pygloop.glue")


def _orientations(graph: Graph, invariants: Invariants, split: Split) -> list[_OrientedCut]:
    found = []
    for first, second in (split.lines, split.lines[::-1]):
        both = (_as_blobs(graph, invariants, side, (first, second)) for side in (split.side, split.other))
        for pair in product(*both):
            for left, right in (pair, pair[::-1]):
                entries = (*left.entries, *right.entries[::-1])
                corners = range(len(entries))
                intervals = tuple(
                    tuple(invariants.square(entries[min(i, j) : max(i, j)]) for j in corners) for i in corners
                )
                mu = graph.mass(first), graph.mass(second)
                found.append(_OrientedCut((first, second), mu, left, right, intervals))
    return found


def _as_blobs(
    graph: Graph, invariants: Invariants, vertices: Vertices, cut: Sequence[int]
) -> list[_BlobShape]:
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
                found.append(_BlobShape(kind, tuple(masses[pair] for pair in pairs), legs))
    if invariants.square(vertices) <= 0:
        return [_as_two_point(side, invariants) for side in found]
    return found


def _as_two_point(side: _BlobShape, invariants: Invariants) -> _BlobShape:
    """A tree that takes in momentum at one vertex only depends on no angle, so it needs no timelike cut."""
    carrying = [i for i, vertex in enumerate(side.entries) if not invariants.vanishes({vertex})] or [0]
    if side.kind is not Tree or len(carrying) > 1:
        return side
    return _BlobShape(Blob, side.masses, (side.entries[carrying[0]],), on_line_0=carrying[0])


@dataclass(frozen=True)
class _RepeatedLines:
    """Propagators that repeat the momentum of cut line 0 or 1. With P² ≤ 0 they never meet their poles."""

    on_line_0: tuple[complex, ...]
    on_line_1: tuple[complex, ...]

    def __call__(self, q0sq: Floats, q1sq: Floats) -> ArrayLike:
        denominators = [q0sq - m for m in self.on_line_0] + [q1sq - m for m in self.on_line_1]
        return 1 / math.prod(denominators)


def _rounded(numbers: Iterable[float]) -> list[float]:
    return [float(f"{number:.{_RANKED_DIGITS}g}") for number in numbers]
