"""Placing the vertices of a small graph. A point of the plane is a complex number.

Feynman diagrams are drawn as a regular polygon with the legs pointing out. So each cycle of the graph is
tried as that polygon, with every other vertex at the mean of its neighbours, as in Tutte's embedding. Orders
of all the vertices on one circle are tried too, and the placement with the least penalty wins.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, permutations

import numpy as np

from pygloop.common.types import Complexes, Floats

# Each search ends after this many tries, so that even a graph of 64 lines is placed within a second or so.
MAX_TRIES = 600
# The penalties, in units of one crossing of two lines.
INNER_LEG = 1.5  # a leg that must cross a line to get out looks as if it ended there
CROWDING = 20.0  # at most, for a vertex that lies nearer than ROOM to a line that is not its own
LENGTH = 0.05  # for each line's squared length: among equals, short lines win
ROOM = 0.25  # in radii of the polygon


def place(count: int, ends: Sequence[tuple[int, int]], legs: Sequence[int]) -> Complexes:
    """The positions of `count` vertices, on or inside the unit circle, with the first legs on the left."""
    pairs = sorted({(min(a, b), max(a, b)) for a, b in ends if a != b})
    if not pairs:
        return _polygon(count) if count > 1 else np.zeros(1, complex)
    joins = np.zeros((count, count))
    for a, b in pairs:
        joins[a, b] = joins[b, a] = 1
    penalties = _Penalties(pairs, legs)
    rims = [cycle for cycle in islice(_cycles(joins), MAX_TRIES) if cycle]
    rims.append(penalties.best_circle(joins))
    rim = min(rims, key=lambda rim: round(penalties.of(_around(rim, joins)), 9))
    return _upright(_around(rim, joins), len(rim), legs)


class _Penalties:
    def __init__(self, pairs: list[tuple[int, int]], legs: Sequence[int]) -> None:
        self._first, self._second = np.array(pairs).T
        self._legs = list(legs)

    def of(self, points: Complexes) -> float:
        start, step = points[self._first], points[self._second] - points[self._first]
        if np.abs(step).min() < 1e-9:
            return np.inf
        # Each vertex in the frame of each line, in which that line runs from 0 to 1.
        seen = (points - start[:, None]) / step[:, None]
        straddles = seen[:, self._first].imag * seen[:, self._second].imag < -1e-9
        distance: Floats = np.abs(seen - np.clip(seen.real, 0, 1)) * np.abs(step)[:, None]
        lines = np.arange(len(step))
        distance[lines, self._first] = distance[lines, self._second] = ROOM
        return float(
            np.sum(straddles & straddles.T) / 2
            + CROWDING * np.sum(np.maximum(1 - distance / ROOM, 0))
            + INNER_LEG * np.sum(np.abs(points[self._legs]) < 1 - 1e-9)
            + LENGTH * np.sum(np.abs(step) ** 2)
        )

    def best_circle(self, joins: Floats) -> list[int]:
        """An order of all the vertices, improved by moving one vertex at a time."""
        order, least, tries = list(range(len(joins))), np.inf, 0
        while True:
            before = least
            for source, target in islice(permutations(range(len(order)), 2), MAX_TRIES - tries):
                moved, tries = order.copy(), tries + 1
                moved.insert(target, moved.pop(source))
                if (penalty := self.of(_around(moved, joins))) < least - 1e-9:
                    order, least = moved, penalty
            if least == before:
                return order


def _cycles(joins: Floats) -> Iterator[list[int] | None]:
    """Each cycle once. A path that is no cycle gives None, so that the caller can bound the whole search."""
    paths = [[vertex] for vertex in reversed(range(len(joins)))]
    while paths:
        path = paths.pop()
        yield path if len(path) > 2 and joins[path[-1], path[0]] and path[1] < path[-1] else None
        paths += [[*path, int(v)] for v in np.flatnonzero(joins[path[-1]]) if v > path[0] and v not in path]


def _polygon(corners: int) -> Complexes:
    return np.exp(2j * np.pi * np.arange(corners) / corners)


def _around(rim: list[int], joins: Floats) -> Complexes:
    """The vertices of `rim` on a regular polygon, and each of the others at the mean of its neighbours."""
    points = np.zeros(len(joins), complex)
    points[rim] = _polygon(len(rim))
    if inner := [vertex for vertex in range(len(joins)) if vertex not in rim]:
        laplacian = (np.diag(joins.sum(axis=1)) - joins)[np.ix_(inner, inner)]
        points[inner] = np.linalg.pinv(laplacian) @ joins[inner] @ points  # a loose piece ends up at 0
    return points


def _upright(points: Complexes, corners: int, legs: Sequence[int]) -> Complexes:
    """Turn and mirror it so that the first half of the legs is on the left, with the very first on top."""
    turns = np.outer((1, 1j), _polygon(2 * corners)).ravel()  # those that leave it symmetric
    half = len(legs) // 2
    wanted = np.array([-1] * half + [1] * (len(legs) - half), complex)
    wanted[:1] += 0.01j
    views: list[Complexes] = [view * turn for view in (points, points.conj()) for turn in turns]
    return max(views, key=lambda view: round(float(np.vdot(wanted, view[list(legs)]).real), 9))
