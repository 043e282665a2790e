"""The graphs of the census, with random masses, at three kinds of kinematic point."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pygloop as gl

TOPOLOGIES = json.loads((Path(__file__).parents[1] / "tests" / "data" / "topologies.json").read_text())
REGIONS = ("Euclidean", "below", "above")
NAMES = {2: ["s"], 3: ["s", "p1sq", "p2sq"], 4: ["s", "t", "p1sq", "p2sq", "p3sq", "p4sq"]}
NAMES[5] = ["s12", "s23", "s34", "s45", "s15", *(f"p{n}sq" for n in range(1, 6))]


class Case(NamedTuple):
    number: int
    region: str
    lines: list
    legs: list
    invariants: dict

    def diagram(self) -> gl.Diagram:
        return gl.Diagram(self.lines, self.legs, invariants=self.invariants)

    def __str__(self) -> str:
        return f"gl.Diagram({self.lines}, {self.legs}, invariants={self.invariants})"


def is_finite(graph: dict) -> bool:
    """A bubble is the only ultraviolet divergence that a massive two-loop graph with five lines can have."""
    pairs = [frozenset(line) for line in graph["lines"]]
    return len(pairs) > 4 and len(set(pairs)) == len(pairs)


def cases(legs: range, finite: bool, seed: int = 0) -> Iterator[Case]:
    """The squared masses lie from 1 to 3, so two lines open between 4 and 12, and three by 27."""
    for number, graph in enumerate(TOPOLOGIES):
        if len(graph["legs"]) in legs and is_finite(graph) == finite:
            for place, region in enumerate(REGIONS):
                rng = np.random.default_rng([seed, number, place])
                lines = [(*ends, round(rng.uniform(1, 3), 2)) for ends in graph["lines"]]
                yield Case(number, region, lines, graph["legs"], _invariants(len(graph["legs"]), region, rng))


def _invariants(legs: int, region: str, rng: np.random.Generator) -> dict:
    if region == "Euclidean":
        momenta = rng.normal(size=(legs, 4))
        momenta -= momenta.mean(axis=0)
        metric = -np.ones(4)
    else:
        momenta = _collision(legs, rng) * math.sqrt(
            rng.uniform(1, 3.5) if region == "below" else rng.uniform(35, 60)
        )
        metric = np.array([1.0, -1, -1, -1])
    pairs = [momenta[i] + momenta[(i + 1) % legs] for i in range({4: 2, 5: 5}.get(legs, 0))]
    squares = [round(float(metric @ p**2), 10) + 0.0 for p in (*pairs, *momenta)]
    return dict(zip(NAMES[legs], squares, strict=False))


def _collision(legs: int, rng: np.random.Generator) -> np.ndarray:
    """Incoming momenta at unit energy: a decay into two light-like legs, or two of those into the rest."""
    if legs == 2:
        return np.array([[1.0, 0, 0, 0], [-1, 0, 0, 0]])
    spatial = rng.normal(size=(max(legs - 2, 2), 3))
    spatial -= spatial.mean(axis=0)
    outgoing = np.c_[np.linalg.norm(spatial, axis=1), spatial]
    incoming = [[1.0, 0, 0, 0]] if legs == 3 else [[0.5, 0, 0, 0.5], [0.5, 0, 0, -0.5]]
    return np.vstack([incoming, -outgoing / outgoing[:, 0].sum()])
