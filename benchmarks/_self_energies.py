"""A table of the two-loop self-energies S, T, U and V, such as TSIL's test data.

PYGLOOP_SELF_ENERGY_TABLE names a CSV file with the columns function, x, y, z, u, s, mu2, special, re_2, im_2,
re_1, im_1, re_0 and im_0. `re_2` is the real part of the coefficient of 1/ε², in pygloop's signs, and
`special` is 1 if s lies on a threshold or a pseudo-threshold.
"""

import cmath
import csv
import os
from typing import NamedTuple

from _comparison import Answer

import pygloop as gl

MISSING = "PYGLOOP_SELF_ENERGY_TABLE names no table"
# The ends and the power of the lines x, y, z and u. The legs are at the vertices 1 and 2.
LINES = {
    "S": [(1, 2, 1), (1, 2, 1), (1, 2, 1)],
    "T": [(1, 2, 2), (1, 2, 1), (1, 2, 1)],
    "U": [(1, 2, 1), (1, 3, 1), (3, 2, 1), (3, 2, 1)],
    "V": [(1, 2, 1), (1, 3, 2), (3, 2, 1), (3, 2, 1)],
}


class Row(NamedTuple):
    function: str
    masses: tuple[float, ...]
    s: float
    mu2: float
    special: bool
    expected: Answer

    @property
    def is_finite(self) -> bool:
        return all(map(cmath.isfinite, self.expected.values.values()))

    def diagram(self) -> gl.Diagram:
        pairs = zip(LINES[self.function], self.masses, strict=True)
        lines = [(start, end, mass, power) for (start, end, power), mass in pairs]
        return gl.Diagram(lines, [1, 2], invariants={"s": self.s}, mu2=self.mu2)

    def __str__(self) -> str:
        masses = ", ".join(f"{mass:.12g}" for mass in self.masses)
        return f"{self.function}({masses}) at s = {self.s:.12g}, μ² = {self.mu2:.12g}"


def rows() -> list[Row]:
    """The rows of the table, or none if no table is named."""
    path = os.environ.get("PYGLOOP_SELF_ENERGY_TABLE")
    if not path:
        return []
    with open(path, encoding="utf-8") as file:
        return [_row(cells) for cells in csv.DictReader(file)]


def _row(cells: dict[str, str]) -> Row:
    function = cells["function"]
    masses = tuple(float(cells[name]) for name in "xyzu"[: len(LINES[function])])
    values = {-n: complex(float(cells[f"re_{n}"]), float(cells[f"im_{n}"])) for n in range(3)}
    special = cells["special"] == "1"
    return Row(function, masses, float(cells["s"]), float(cells["mu2"]), special, Answer(values, {}, 0.0))
