"""Invariants from four-vectors, freed of the rounding that the frame put into them."""

import math
import sys
import warnings
from collections.abc import Collection, Iterable, Sequence

from pygloop.common.errors import InputError, PygloopWarning
from pygloop.graphs.graph import Graph
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.kinematics.momenta import Momentum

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


class FromVectors(Invariants):
    """The invariants of legs that are known only by their four-momenta."""

    is_physical = True

    def __init__(self, graph: Graph, vertices: Sequence[int], momenta: Sequence[Momentum]) -> None:
        super().__init__(graph, vertices)
        self._legs = list(zip(vertices, momenta, strict=True))
        self._largest = max((abs(x) for momentum in momenta for x in momentum), default=0.0)
        total = _sum(momenta)
        imbalance = max(map(abs, total))
        if imbalance > _IMBALANCE * self._largest:
            raise InputError(
                f"the momenta of legs do not add up to zero: their sum is ({_show(total)}). Momentum is "
                "conserved when all legs are taken as incoming and given to at least ten digits"
            )
        self._blur = max(_ROUNDINGS * sys.float_info.epsilon * self._largest, 2 * imbalance)

    def vanishes(self, *sets: Collection[int]) -> bool:
        return max(map(abs, _sum(map(self._momentum, sets)))) <= self._blur

    def rounding(self, vertices: Collection[int]) -> float:
        return 2 * self._blur * (sum(map(abs, self._momentum(vertices))) + self._blur)

    def _momentum(self, vertices: Collection[int]) -> Momentum:
        return _sum(momentum for vertex, momentum in self._legs if vertex in vertices)

    def _square(self, vertices: frozenset[int]) -> float:
        """Within rounding of a round number it is that, so most inputs give the same bits in every frame."""
        sides = vertices, self.entries - vertices
        fewest = [_square(self._momentum(side)) for side in sides if len(side) == min(map(len, sides))]
        value, rounding = sum(fewest) / len(fewest), self.rounding(vertices)
        if (special := self._on_shell(value, rounding)) is not None:
            return special
        rounded = round(value, -math.ceil(math.log10(rounding)) - _SPARE_DIGITS) if rounding else value
        return rounded if abs(rounded - value) <= rounding else value

    def check_frame(self) -> None:
        """Warn of a frame so boosted that rounding spoils the invariants, and refuse a still worse one."""
        sets = [{first, second} for first in self.entries for second in self.entries]
        scale = max([*self._masses, *(abs(_square(self._momentum(vertices))) for vertices in sets)])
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
        warnings.warn(message, PygloopWarning, stacklevel=4)


def _sum(momenta: Iterable[Momentum]) -> Momentum:
    e, x, y, z = map(math.fsum, zip((0.0, 0.0, 0.0, 0.0), *momenta, strict=True))
    return e, x, y, z


def _square(momentum: Momentum) -> float:
    e, x, y, z = momentum
    return math.fsum((e * e, -x * x, -y * y, -z * z))


def _show(momentum: Momentum) -> str:
    return ", ".join(f"{x:.6g}" for x in momentum)
