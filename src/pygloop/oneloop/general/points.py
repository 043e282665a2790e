"""Arrays of kinematic points of a loop, and arrays of numbers that carry a bound on their error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.oneloop.calls import Call

Array: TypeAlias = NDArray[Any]

# The largest relative error of one rounding to a double.

# By the number of lines: the two lines between which each argument of b0, c0, d0 and e0 lies.
PAIRS: dict[int, list[tuple[int, int]]] = {
    1: [],
    2: [(0, 1)],
    3: [(0, 1), (1, 2), (0, 2)],
    4: [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3)],
    5: [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4), (0, 2), (1, 3), (2, 4), (0, 3), (1, 4)],
}


@dataclass(frozen=True)
class Points:
    """Loops with the denominators (q + kᵢ)² − mᵢ². The last axis of each array runs over the points."""

    masses: Array  # mᵢ², real or complex
    squares: Array  # (kᵢ − kⱼ)², a symmetric matrix
    mu2: Array

    @staticmethod
    def of(call: Call) -> Points:
        """The points of a call whose arguments stand in the order of `PAIRS`."""
        *columns, mu2 = (np.broadcast_to(array, call.shape).ravel() for array in call.arrays)
        lines = call.function.lines
        squares = np.zeros((lines, lines, len(mu2)))
        for (i, j), column in zip(PAIRS[lines], columns[:-lines], strict=True):
            squares[i, j] = squares[j, i] = column.real
        return Points(np.array(columns[-lines:]), squares, mu2.real)

    def __len__(self) -> int:
        return len(self.mu2)

    def __getitem__(self, chosen: slice | Array) -> Points:
        return Points(self.masses[:, chosen], self.squares[..., chosen], self.mu2[chosen])

    def faces(self, faces: Sequence[Sequence[int]]) -> Points:
        """The loops that have only these lines: all points of the first face, then those of the next."""
        lines = np.array(faces).T
        size = len(lines)
        squares = self.squares[lines[:, None], lines[None, :]].reshape(size, size, -1)
        return Points(self.masses[lines].reshape(size, -1), squares, np.tile(self.mu2, len(faces)))

    def arguments(self) -> tuple[Array, ...]:
        """As the scalar function with this many lines takes them."""
        return (*(self.squares[pair] for pair in PAIRS[len(self.masses)]), *self.masses)


@dataclass(frozen=True)
class Bounded:
    """Values, each with a bound on the modulus of its error. Arithmetic carries the bounds along."""

    value: Array
    error: Array

    @staticmethod
    def exact(value: Array) -> Bounded:
        return Bounded(value, np.zeros(value.shape))

    def __neg__(self) -> Bounded:
        return Bounded(-self.value, self.error)

    def __add__(self, other: Bounded) -> Bounded:
        value = self.value + other.value
        return Bounded(value, self.error + other.error + UNIT_ROUNDOFF * abs(value))

    def __sub__(self, other: Bounded) -> Bounded:
        return self + -other

    def __mul__(self, other: Bounded) -> Bounded:
        value = self.value * other.value
        inherited = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
        return Bounded(value, inherited + UNIT_ROUNDOFF * abs(value))

    def halved(self) -> Bounded:
        return Bounded(self.value / 2, self.error / 2)
