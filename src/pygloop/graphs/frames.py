"""Invariants from four-vectors, freed of the rounding that the frame put into them."""

import math
import sys
import warnings
from collections.abc import Collection, Iterable, Sequence
from itertools import combinations, permutations

from pygloop.common.errors import InputError, PygloopWarning
from pygloop.graphs.graph import Graph
from pygloop.graphs.kinematics.momenta import Momentum
from pygloop.graphs.kinematics.polygon import CORNERS
from pygloop.graphs.snapping import Shells

# The error of a component, in units of the last digit of the largest: enough for a few boosts and rotations.
_ROUNDINGS = 16
# The legs may fail to add up by this much of their largest component: numbers typed with ten digits pass.
_IMBALANCE = 1e-9
# Bounds on the rounding of an invariant, relative to the diagram's scale. The bound is itself some hundred
# times the likely error, so the warning comes when the value may be off by about 1e-7.
_WARN_ABOVE = 1e-5
_REFUSE_ABOVE = 1e-1
# An invariant is taken for a round number if it has this many digits to spare, which chance seldom gives.
_SPARE_DIGITS = 3


class FourMomenta:
    """Legs that are known only by their components in some frame."""

    def __init__(self, graph: Graph, vertices: Sequence[int], momenta: Sequence[Momentum]) -> None:
        self._graph, self._entries = graph, frozenset(vertices)
        self._shells = Shells(graph.exact_masses)
        self._legs = list(zip(vertices, momenta, strict=True))
        self._sums: dict[frozenset[int], Momentum] = {}
        self._largest = max((abs(x) for momentum in momenta for x in momentum), default=0.0)
        total = _sum(momenta)
        imbalance = max(map(abs, total))
        if imbalance > _IMBALANCE * self._largest:
            shown = ", ".join(f"{x:.6g}" for x in total)
            raise InputError(
                f"the momenta of legs do not add up to zero: their sum is ({shown}). Momentum is "
                "conserved when all legs are taken as incoming and given to at least ten digits"
            )
        # The error of one component.
        self._error = max(_ROUNDINGS * sys.float_info.epsilon * self._largest, 2 * imbalance)

    def ring(self) -> tuple[int, ...]:
        """The vertices at which momentum enters, in an order in which sums of neighbours fix all invariants.

        A single loop gives its own order. Otherwise the least rounded sums are taken, or a small invariant
        would come out as the difference of large ones.
        """
        walk = [v for v in self._graph.walk() if max(map(abs, self._momentum({v}))) > self._error]
        if self._graph.loops == 1 or len(walk) > max(CORNERS):
            return tuple(walk)
        spans = list(combinations(range(len(walk)), 2))
        rings = ((*walk[:1], *rest) for rest in permutations(walk[1:]))
        return min(rings, key=lambda ring: math.fsum(self.rounding(ring[i:j]) for i, j in spans))

    def rounding(self, vertices: Collection[int]) -> float:
        """A bound on the error of `square`."""
        return 2 * self._error * (sum(map(abs, self._momentum(vertices))) + self._error)

    def square(self, vertices: Collection[int]) -> float:
        """Within rounding of a round number it is that, so most inputs give the same bits in every frame."""
        sides = vertices, self._entries.difference(vertices)
        fewest = [_square(self._momentum(side)) for side in sides if len(side) == min(map(len, sides))]
        value, rounding = sum(fewest) / len(fewest), self.rounding(vertices)
        if len(near := set(self._shells.near(value, rounding))) == 1:
            return float(near.pop())
        if near or not rounding:
            return value  # snapping needs all its digits to tell which shell it is on
        rounded = round(value, -math.ceil(math.log10(rounding)) - _SPARE_DIGITS)
        return rounded if abs(rounded - value) <= rounding else value

    def check_frame(self) -> None:
        """Warn of a frame so boosted that rounding spoils the invariants, and refuse a still worse one."""
        sets = [{first, second} for first in self._entries for second in self._entries if first <= second]
        scale = max([*self._graph.masses, *(abs(_square(self._momentum(vertices))) for vertices in sets)])
        rounding = max(map(self.rounding, sets), default=0.0)
        if scale == 0 or rounding <= _WARN_ABOVE * scale:
            return
        message = (
            f"the momenta of legs have components up to {self._largest:.3g}, so that rounding leaves their "
            f"invariants uncertain by up to {rounding:.1g}, beside a scale of {scale:.3g}: "
            "give them in a less boosted frame, or with more digits"
        )
        if rounding > _REFUSE_ABOVE * scale:
            raise InputError(message)
        warnings.warn(message, PygloopWarning, stacklevel=5)

    def _momentum(self, vertices: Collection[int]) -> Momentum:
        if (inside := frozenset(vertices)) not in self._sums:
            self._sums[inside] = _sum(momentum for vertex, momentum in self._legs if vertex in inside)
        return self._sums[inside]


def _sum(momenta: Iterable[Momentum]) -> Momentum:
    e, x, y, z = map(math.fsum, zip((0.0, 0.0, 0.0, 0.0), *momenta, strict=True))
    return e, x, y, z


def _square(momentum: Momentum) -> float:
    e, x, y, z = momentum
    return math.fsum((e * e, -x * x, -y * y, -z * z))
