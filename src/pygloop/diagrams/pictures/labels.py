"""Finding each label a spot beside its curve that nothing else covers. All lengths are in inches."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from pygloop.common.types import Complexes, Floats

GAP = 0.05  # inches between a label and its own curve
CLEAR = 0.1  # inches between a label and all else
NEARER = 2.5  # a label plainly belongs to a curve if every other is this many times as far from its middle
SPOTS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)  # along a line, the best first


@dataclass(frozen=True)
class Rectangle:
    centre: complex
    size: complex  # its width + 1j * its height

    def distance(self, points: Complexes, size: complex = 0j) -> float:
        """To the nearest of these points, or of boxes of that size around them. Below 0 they overlap."""
        apart, reach = points - self.centre, (self.size + size) / 2
        gaps: Floats = np.maximum(np.abs(apart.real) - reach.real, np.abs(apart.imag) - reach.imag)
        return float(gaps.min(initial=np.inf))


class Labels:
    """The room that the curves leave, and the boxes that are in it so far.

    Attributes:
        crowded: Whether a label has had to take a spot that is not clear.
    """

    def __init__(self, curves: list[Complexes], boxes: list[Rectangle]) -> None:
        self._curves = curves
        self.boxes = list(boxes)
        self.crowded = False

    def at_start(self, curve: int, size: complex) -> Rectangle:
        """A box beyond the first point of a curve."""
        points = self._curves[curve]
        return self._take(curve, [_next_to(points[0], points[0] - points[1], size)])

    def beside(self, curve: int, size: complex) -> Rectangle:
        """The first box along a curve that is clear of all else, or else the clearest. Outside is best."""
        points = self._curves[curve]
        chord_middle, middle = (points[0] + points[-1]) / 2, len(points) // 2
        normal = 1j * (points[middle + 1] - points[middle - 1])
        outward = points[middle] + 10 * (points[middle] - chord_middle) + 1e-3j  # an arc's bulge decides
        first_side = 1 if (normal * np.conj(outward)).real >= 0 else -1
        candidates = []
        for spot, side in product(SPOTS, (first_side, -first_side)):
            at = round(spot * (len(points) - 1))
            candidates.append(_next_to(points[at], side * 1j * (points[at + 1] - points[at - 1]), size))
        return self._take(curve, candidates)

    def _take(self, curve: int, candidates: list[Rectangle]) -> Rectangle:
        own = self._curves[curve]
        others = np.concatenate([own[:0], *self._curves[:curve], *self._curves[curve + 1 :]])

        def clearness(box: Rectangle) -> float:
            """1 if the box is clear, and less the worse it is."""
            to_boxes = (box.distance(np.array([other.centre]), other.size) for other in self.boxes)
            nearer = np.abs(others - box.centre).min(initial=np.inf) / np.abs(own - box.centre).min()
            return min(
                1,
                min([box.distance(others), *to_boxes]) / CLEAR,
                3 * box.distance(own) / GAP,
                nearer / NEARER,
            )

        best = max(candidates, key=clearness)
        self.crowded |= clearness(best) < 1
        self.boxes.append(best)
        return best


def _next_to(point: complex, direction: complex, size: complex) -> Rectangle:
    """The box that keeps GAP from the straight line through `point` across `direction`."""
    unit = direction / abs(direction)
    reach = (abs(unit.real) * size.real + abs(unit.imag) * size.imag) / 2
    return Rectangle(complex(point + unit * (reach + GAP)), size)
