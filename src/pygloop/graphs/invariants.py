"""The invariants of a diagram's legs, freed of the rounding that the frame put into them."""

import math
import sys
import warnings
from collections.abc import Collection, Iterable, Sequence

from pygloop.core.errors import InputError, PygloopWarning
from pygloop.graphs.arguments import Leg
from pygloop.graphs.graph import Graph
from pygloop.kinematics.momenta import Momentum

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


class Invariants:
    """The momentum that enters each set of vertices, and its square."""

    def __init__(self, graph: Graph, legs: Sequence[Leg]) -> None:
        self._graph = graph
        self._legs = [(graph.names.index(name), momentum) for name, momentum in legs]
        self._squares: dict[frozenset[int], float] = {}
        self.entries = frozenset(vertex for vertex, _ in self._legs)
        largest = max((abs(x) for _, momentum in legs for x in momentum), default=0.0)
        total = _sum(momentum for _, momentum in legs)
        imbalance = max(map(abs, total))
        if imbalance > _IMBALANCE * largest:
            raise InputError(
                f"the momenta of legs do not add up to zero: their sum is ({_show(total)}). Momentum is "
                "conserved when all legs are taken as incoming and given to at least ten digits"
            )
        self._blur = max(_ROUNDINGS * sys.float_info.epsilon * largest, 2 * imbalance)
        self._check_frame(largest)

    def momentum(self, vertices: Collection[int]) -> Momentum:
        return _sum(momentum for vertex, momentum in self._legs if vertex in vertices)

    def vanishes(self, *sets: Collection[int]) -> bool:
        """Whether the momenta that enter these sets of vertices add up to zero, up to rounding."""
        return max(map(abs, _sum(map(self.momentum, sets)))) <= self._blur

    def rounding(self, vertices: Collection[int]) -> float:
        """A bound on the error of `square`."""
        return 2 * self._blur * (sum(map(abs, self.momentum(vertices))) + self._blur)

    def equals(self, vertices: Collection[int], value: float) -> bool:
        """Whether the square of the momentum is `value`, up to rounding."""
        return abs(self.square(vertices) - value) <= self.rounding(vertices)

    def square(self, vertices: Collection[int]) -> float:
        """The square of the momentum. Within rounding of 0, of a line's m² or of a round number, it is that.

        So light-like and on-shell legs are exactly so, and most inputs give the same bits in every frame.
        """
        inside = self.entries.intersection(vertices)
        if inside not in self._squares:
            self._squares[inside] = self._cleaned_square(inside)
        return self._squares[inside]

    def _cleaned_square(self, vertices: frozenset[int]) -> float:
        sides = vertices, self.entries - vertices
        fewest = [_square(self.momentum(side)) for side in sides if len(side) == min(map(len, sides))]
        value, rounding = sum(fewest) / len(fewest), self.rounding(vertices)
        special = min((0.0, *self._graph.masses), key=lambda mass: abs(mass - value))
        if abs(special - value) <= rounding or rounding == 0:
            return special
        rounded = round(value, -math.ceil(math.log10(rounding)) - _SPARE_DIGITS)
        return rounded if abs(rounded - value) <= rounding else value

    def _check_frame(self, largest: float) -> None:
        sets = [{first, second} for first in self.entries for second in self.entries]
        scale = max([*self._graph.masses, *(abs(self.square(vertices)) for vertices in sets)])
        rounding = max(map(self.rounding, sets), default=0.0)
        if scale == 0 or rounding <= _WARN_ABOVE * scale:
            return
        message = (
            f"the momenta of legs have components up to {largest:.3g}, so that rounding leaves their "
            f"invariants uncertain by up to {rounding:.1g}, beside a scale of {scale:.3g}: "
            "give them in a less boosted frame, or with more digits"
        )
        if rounding > _REFUSE_ABOVE * scale:
            raise InputError(message)
        warnings.warn(message, PygloopWarning, stacklevel=5)


def _sum(momenta: Iterable[Momentum]) -> Momentum:
    e, x, y, z = map(math.fsum, zip((0.0, 0.0, 0.0, 0.0), *momenta, strict=True))
    return e, x, y, z


def _square(momentum: Momentum) -> float:
    e, x, y, z = momentum
    return math.fsum((e * e, -x * x, -y * y, -z * z))


def _show(momentum: Momentum) -> str:
    return ", ".join(f"{x:.6g}" for x in momentum)
