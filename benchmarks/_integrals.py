"""The integrals of tests/data/two_loop.json and diagrams.json, by name."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from _comparison import Answer

import pygloop as gl

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
METRIC = np.array([1.0, -1.0, -1.0, -1.0])
TWO_LOOP = json.loads((DATA / "two_loop.json").read_text())
DIAGRAMS = [
    {**row, "legs": [[int(vertex), momentum] for vertex, momentum in row["legs"].items()]}
    for row in json.loads((DATA / "diagrams.json").read_text())
]
KITE = {
    "name": "kite",
    "lines": [[1, 2, 1], [1, 3, 3], [2, 3, 5], [2, 4, 2], [3, 4, 4]],
    "legs": [[1, [10**0.5, 0, 0, 0]], [4, [-(10**0.5), 0, 0, 0]]],
}
# Here no cut is open, so a program in Feynman parameters need not deform its contour.
BELOW_THRESHOLDS = {"non-planar vertex, rank 1", "double box, crossed channel, rank 1"}


def named(name: str) -> dict:
    for row in (KITE, *TWO_LOOP, *DIAGRAMS):
        if row["name"] == name:
            return row
    raise ValueError(f"tests/data has no integral called {name!r}")


def make(row: dict) -> gl.Diagram | gl.LoopIntegral:
    if "lines" in row:
        return gl.Diagram(row["lines"], row["legs"])
    parameters = {name: complex(*x) if isinstance(x, list) else x for name, x in row["parameters"].items()}
    arguments = {key: row[key] for key in ("propagators", "powers", "loop_momenta", "products")}
    return gl.LoopIntegral(**arguments, parameters=parameters)


def expected(row: dict) -> Answer:
    """The row's own value, with its errors."""
    if "series" not in row:
        return Answer({0: complex(*row["value"])}, {0: complex(*row["error"])}, 0.0)
    values = {int(order): complex(*term["value"]) for order, term in row["series"].items()}
    return Answer(
        values, {int(order): term["error"] * (1 + 1j) for order, term in row["series"].items()}, 0.0
    )


def scalar_products(legs: Sequence) -> np.ndarray:
    """The matrix of pᵢ·pⱼ, for legs given as (vertex, momentum)."""
    momenta = np.array([momentum for _, momentum in legs], dtype=float)
    return momenta * METRIC @ momenta.T
