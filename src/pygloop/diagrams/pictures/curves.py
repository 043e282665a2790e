"""The course of each line and leg between placed vertices, as a row of points in the complex plane."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pygloop.common.types import Complexes

SAMPLES = 41  # points on a curve: enough to look round, and to keep labels off it
_ALONG = np.linspace(0, 1, SAMPLES)
LEG_LENGTH = 0.55  # like all lengths here, in radii of the polygon
TADPOLE_RADIUS = 0.3
# Lines between the same two vertices leave them at angles to the straight way.
WIDEST_ARC = math.radians(45)
SHARE_OF_ROOM = 0.45  # of the angle to the next line, so that two arcs that bend together never touch
WIDEST_FAN = math.radians(75)  # between the legs and tadpoles at one vertex


def trace(
    points: Complexes, ends: Sequence[tuple[int, int]], legs: Sequence[int]
) -> tuple[list[Complexes], list[Complexes]]:
    """The curves of the lines, and those of the legs, which run from outside to their vertices."""
    bundles: dict[tuple[int, int], list[int]] = defaultdict(list)
    for line, (a, b) in enumerate(ends):
        bundles[min(a, b), max(a, b)].append(line)
    curves: dict[int, Complexes] = {}
    taken: dict[int, list[float]] = defaultdict(list)  # the directions in which lines leave each vertex
    pairs = [(a, b) for a, b in bundles if a != b]
    for a, b in pairs:
        for line, angle in zip(bundles[a, b], _fan(points, pairs, a, b, len(bundles[a, b])), strict=True):
            curves[line] = curve = _arc(points[a], points[b], angle)
            taken[a].append(cmath.phase(curve[1] - curve[0]))
            taken[b].append(cmath.phase(curve[-2] - curve[-1]))
    leg_curves: dict[int, Complexes] = {}
    for vertex, point in enumerate(points):
        own_legs = [leg for leg, at in enumerate(legs) if at == vertex]
        tadpoles = bundles.get((vertex, vertex), [])
        # A tadpole takes two places in the fan, since it leaves the vertex and comes back.
        ways = _ways_out(point, taken[vertex], len(own_legs) + 2 * len(tadpoles))
        before = len(own_legs) // 2
        loops, ways[before : before + 2 * len(tadpoles)] = ways[before : before + 2 * len(tadpoles)], []
        for line, first, second in zip(tadpoles, loops[::2], loops[1::2], strict=True):
            curves[line] = _tadpole(point, first, second)
        for leg, way in zip(own_legs, ways, strict=True):
            leg_curves[leg] = point + cmath.rect(1 + LEG_LENGTH - abs(point), way) * _ALONG[::-1]
    return [curves[line] for line in range(len(ends))], [leg_curves[leg] for leg in range(len(legs))]


def _fan(points: Complexes, pairs: list[tuple[int, int]], a: int, b: int, count: int) -> list[float]:
    """The angles at which `count` lines leave a for b, counted to the left."""
    if count == 1:
        return [0.0]
    widest = math.pi / 2 if len(pairs) == 1 else WIDEST_ARC * max(1, count / 3) ** 0.5
    left = right = min(widest, math.pi / 2)
    for here, there, sense in ((a, b, 1), (b, a, -1)):
        for other in {sum(pair) - here for pair in pairs if here in pair} - {there}:
            angle = sense * cmath.phase((points[other] - points[here]) / (points[there] - points[here]))
            if angle > 0:
                left = min(left, SHARE_OF_ROOM * angle)
            else:
                right = min(right, SHARE_OF_ROOM * -angle)
    return [float(angle) for angle in np.linspace(left, -right, count)]


def _arc(start: complex, end: complex, angle: float) -> Complexes:
    """The arc of a circle that leaves `start` at `angle` to the straight way."""
    if abs(angle) < 1e-6:
        return start + (end - start) * _ALONG
    shape: Complexes = (1 - np.exp(-2j * angle * _ALONG)) / (1 - cmath.exp(-2j * angle))
    return start + (end - start) * shape


def _tadpole(point: complex, first: float, second: float) -> Complexes:
    """A petal between the two directions."""
    petal: Complexes = np.sin(np.pi * _ALONG) ** 0.5 * np.exp(1j * (first + (second - first) * _ALONG))
    return point + 2 * TADPOLE_RADIUS * petal


def _ways_out(point: complex, taken: list[float], count: int) -> list[float]:
    """`count` directions in a gap between the lines at a vertex: a wide one, which faces outward."""
    if not taken:
        return [math.pi + math.tau * place / count for place in range(count)]
    starts = np.sort(taken)
    widths = np.diff(starts, append=starts[0] + math.tau)
    middles = starts + widths / 2
    best = np.argmax(widths + math.pi * (np.exp(1j * middles) * np.conj(point)).real)
    step = min(WIDEST_FAN, widths[best] / (count + 1))
    return [float(middles[best] + step * (place - (count - 1) / 2)) for place in range(count)]
