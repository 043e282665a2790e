"""feyntrop, by M. Borinsky, H. J. Munch and F. Tellander, as a peer for finite two-loop diagrams.

PYGLOOP_FEYNTROP names its executable.
"""

import json
import math
import os
import resource
import subprocess
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from _comparison import Answer

PILOT_POINTS = 20_000
# feyntrop leaves the size λ of its contour deformation to the user. These are tried, in units of 1/⟨m²⟩.
DEFORMATIONS = (0.03, 0.06, 0.125, 0.25, 0.5, 1, 2)


class Graph(NamedTuple):
    lines: Sequence  # (vertex, vertex, m²)
    legs: Sequence  # the vertex of each leg
    products: np.ndarray  # pᵢ·pⱼ of the legs


def is_set_up() -> bool:
    return bool(os.environ.get("PYGLOOP_FEYNTROP"))


def best_deformation(graph: Graph) -> float:
    """The λ with the smallest error in a short run, whose seed is not that of `run`."""
    unit = 1 / np.mean([line[2] for line in graph.lines])
    sizes = [unit * size for size in DEFORMATIONS]
    return min(sizes, key=lambda size: abs(run(graph, size, PILOT_POINTS, seed=1).errors[0]))


def run_for(graph: Graph, seconds: float) -> Answer:
    """A run of about so much CPU time, with the best deformation."""
    deformation = best_deformation(graph)
    rate = PILOT_POINTS / run(graph, deformation, PILOT_POINTS).seconds
    return run(graph, deformation, round(rate * seconds))


def run(graph: Graph, deformation: float, points: int, seed: int = 0) -> Answer:
    """The value in pygloop's conventions, and its standard error. One thread samples."""
    vertices = sorted({vertex for line in graph.lines for vertex in line[:2]})
    entering = np.equal.outer(vertices, graph.legs).astype(float)
    job = {
        "graph": [[[vertices.index(vertex) for vertex in line[:2]], 1] for line in graph.lines],
        "masses_sqr": [line[2] for line in graph.lines],
        "scalarproducts": (entering @ graph.products @ entering.T).tolist(),
        "dimension": 4,
        "num_eps_terms": 1,
        "lambda": deformation,
        "N": points,
        "seed": seed,
    }
    started = _children_seconds()
    done = subprocess.run(
        [os.environ["PYGLOOP_FEYNTROP"]],
        input=json.dumps(job),
        env={**os.environ, "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"feyntrop failed on {job}:\n{done.stderr}")
    answer = json.loads(done.stdout)
    (real, real_error), (imaginary, imaginary_error) = answer["integral"][0]
    # feyntrop leaves out Γ(lines − 4), and its propagators have the other sign.
    factor, sign = math.gamma(len(graph.lines) - 4), (-1) ** len(graph.lines)
    return Answer(
        {0: sign * factor * complex(real, imaginary)},
        {0: factor * complex(real_error, imaginary_error)},
        _children_seconds() - started,
    )


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
