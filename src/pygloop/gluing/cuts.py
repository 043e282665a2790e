"""The cuts through two lines along which a diagram can be glued, cheapest first."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

from pygloop.core.errors import InputError
from pygloop.gluing import Glued, glue
from pygloop.gluing.sides import Side, readings
from pygloop.graphs.graph import Graph, Split
from pygloop.graphs.invariants import Invariants
from pygloop.kinematics.momenta import embed

BLOBS = (
    "a vertex, a chain of one or two lines, a triangle or a box, the last two with legs only where no cut "
    "line ends"
)
# Numbers that agree to this many digits count as equal when cuts are ranked, so the frame does not decide.
_RANKED_DIGITS = 7


@dataclass(frozen=True)
class Cut:
    """A way to glue a diagram."""

    lines: tuple[int, int]  # the places of the glued lines 0 and 1 in the diagram's `lines`
    tau: float  # the square of the momentum through them
    integrand: Glued = field(repr=False)


@dataclass(frozen=True)
class _Layout:
    """A cut with its two lines, and its two sides, in one order."""

    lines: tuple[int, int]
    mu: tuple[float, float]
    left: Side
    right: Side
    # Going round the diagram, through the left legs and back through the right ones, the momenta form a
    # polygon. These are the squared intervals between its corners: all the independent invariants.
    intervals: tuple[tuple[float, ...], ...]

    @property
    def tau(self) -> float:
        return self.intervals[0][len(self.left.entries)]

    def rank(self) -> tuple[object, ...]:
        """An order that depends on no label. The larger τ comes first, and the larger blob goes left."""
        sides = [(-len(side.masses), side.kind.__name__, side.on_line_0) for side in (self.left, self.right)]
        masses = (*self.mu, *self.left.masses, *self.right.masses)
        return _rounded([-self.tau]), sides, masses, [_rounded(row) for row in self.intervals]

    def glued(self, rounding: float) -> Cut:
        count, corners = len(self.left.entries), len(self.intervals)
        legs, _ = embed(self.intervals, along=[(0, count), (0, 1)], negligible=rounding)
        squares = [self.intervals[i][(i + 1) % corners] for i in range(corners)]
        left = self.left.blob(legs[:count], squares[:count])
        right = self.right.blob(legs[count:][::-1], squares[count:][::-1])
        return Cut(self.lines, self.tau, glue(left, right, tau=self.tau, mu=self.mu))


def usable_cuts(graph: Graph, invariants: Invariants) -> tuple[Cut, ...]:
    """At least one cut, cheapest first, or else an `InputError` that says why there is none."""
    splits = [split for split in graph.splits if len(split.lines) == 2]
    layouts = [min(found, key=_Layout.rank) for s in splits if (found := _layouts(graph, invariants, s))]
    if not layouts:
        reason = f"no two lines divide it into blobs that pygloop has ({BLOBS})"
        raise no_usable_cut(reason if splits else "cutting two lines never divides it")
    timelike = [layout for layout in layouts if layout.tau > 0 or len(layout.intervals) == 2]
    if not timelike:
        listed = "; ".join(f"P² = {x.tau:g} through {graph.show_lines(sorted(x.lines))}" for x in layouts)
        raise InputError(
            f"the diagram has no timelike cut: its usable cuts have {listed}. "
            "Except for two-point functions, gluing needs one with P² > 0"
        )
    cuts, refusals = [], []
    for layout in sorted(timelike, key=_Layout.rank):
        try:
            cuts.append(layout.glued(invariants.rounding(layout.left.entries)))
        except InputError as error:
            refusals.append(f"through {graph.show_lines(layout.lines)}, {error}")
    if not cuts:
        raise InputError(f"the diagram has no usable cut: {refusals[0]}")
    return tuple(sorted(cuts, key=_expense))


def _expense(cut: Cut) -> tuple[list[float], bool]:
    """The cost, and then whether τ = (m₀ ± m₁)², where the two poles pinch and digits are lost."""
    first, second = map(math.sqrt, cut.integrand.mu)
    pinched = _rounded([cut.tau])[0] in _rounded([(first + second) ** 2, (first - second) ** 2])
    return _rounded([cut.integrand.cost]), pinched


def no_usable_cut(reason: str) -> InputError:
    return InputError(f"the diagram has no usable cut: {reason}. Other blobs can be given to pygloop.glue")


def _layouts(graph: Graph, invariants: Invariants, split: Split) -> list[_Layout]:
    found = []
    for first, second in (split.lines, split.lines[::-1]):
        both = (readings(graph, invariants, side, (first, second)) for side in (split.side, split.other))
        for pair in product(*both):
            for left, right in (pair, pair[::-1]):
                ring = (*left.entries, *right.entries[::-1])
                corners = range(len(ring))
                intervals = tuple(
                    tuple(invariants.square(ring[min(i, j) : max(i, j)]) for j in corners) for i in corners
                )
                mu = graph.masses[first], graph.masses[second]
                found.append(_Layout((first, second), mu, left, right, intervals))
    return found


def _rounded(numbers: Iterable[float]) -> list[float]:
    return [float(f"{number:.{_RANKED_DIGITS}g}") for number in numbers]
