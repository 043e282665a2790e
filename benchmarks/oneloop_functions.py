"""The cost of one B0, C0 or D0, with real and complex masses: native on each SIMD path, and the libraries."""

import csv
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from _common import available, best_seconds, s3_points, table

import pygloop as gl
from pygloop._core import native
from pygloop.oneloop.calls import B0, C0, D0, Call, Function
from pygloop.oneloop.libraries import external
from pygloop.oneloop.libraries.discovery import library

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import complex_points
import kernels
from complex_points import columns, triangles

POINTS = 4096
ROUNDS = 10


def glued_boxes() -> tuple:
    with open(Path(__file__).parents[1] / "tests/data/d0.csv") as file:
        rows = np.array([row[1:11] for row in csv.reader(file) if row[0].startswith("glued")], float)
    return tuple(np.tile(rows.T, POINTS // len(rows)))


def spacelike_triangles() -> tuple:
    """What a Wick-rotated two-point function asks for: λ < 0."""
    rng = np.random.default_rng(0)
    length, cosine = 10 ** rng.uniform(-1, 2, POINTS), rng.uniform(-1, 1, POINTS)
    return -9.0, -(9 + length**2 - 6 * length * cosine), -(length**2), 2.0, 3.0, 4.0


def complex_boxes(family: str) -> np.ndarray:
    return complex_points.FAMILIES[family](np.random.default_rng(0), POINTS)


def contenders(function: Function, arguments: tuple) -> dict[str, Callable[[], object]]:
    scale = (1.0,) if function is B0 else ()
    kernel = getattr(kernels, function.name)
    runs = {f"native, {path}": partial(kernel, *arguments, *scale, path=path) for path in native.PATHS}
    rows = external.rows_of(Call(function, arguments, 1.0))
    for backend in filter(available, ("oneloop", "qcdloop")):
        runs[backend] = partial(library(backend).evaluate, function.lines, rows)
    runs["native, public call"] = partial(getattr(gl, function.name), *arguments, backend="native")
    return runs


def row(function: Function, arguments: tuple) -> dict[str, str]:
    runs = contenders(function, arguments)
    rounds = [[best_seconds(run, repeats=1) for run in runs.values()] for _ in range(ROUNDS)]
    seconds = dict(zip(runs, np.min(rounds, axis=0) / np.broadcast(*arguments).size, strict=True))
    return {
        name: f"{cost * 1e9:,.0f} ns" + (f" ({seconds['oneloop'] / cost:.1f}×)" if "oneloop" in runs else "")
        for name, cost in seconds.items()
    }


def report() -> str:
    real_triangles, rays = s3_points(POINTS), complex_boxes("rays")
    glued = complex_boxes("glued planar, with widths")
    cases = {
        "B0": row(B0, (real_triangles[1], 2.0, 3.0)),
        "C0, S3's points": row(C0, real_triangles),
        "C0, spacelike": row(C0, spacelike_triangles()),
        "D0, glued rows": row(D0, glued_boxes()),
        "B0, complex masses": row(B0, (real_triangles[1], 2 - 0.1j, 3 - 0.2j)),
        "C0, complex masses": row(C0, tuple(columns(triangles(glued)))),
        "C0, on rays": row(C0, tuple(columns(triangles(rays)))),
        "D0, complex masses": row(D0, tuple(columns(glued))),
        "D0, on rays": row(D0, tuple(columns(rays))),
    }
    rows = [[name, *cells.values()] for name, cells in cases.items()]
    return (
        f"{table(['Function', *cases['B0']], rows)}\n\n"
        f"Time per point on one thread, and in brackets the rate relative to OneLOop: the best of "
        f"{ROUNDS} interleaved rounds of about {POINTS:,} points. The libraries are timed in their adapters, "
        "without pygloop's checks of their answers. The public call is `gl.b0`, `gl.c0` or `gl.d0`. With "
        "complex masses, C0 and D0 have new masses and momenta at each point, and Γ/m from 1e-12 to 1. On a "
        f"ray only the last mass changes for {complex_points.NODES} points, with an imaginary part from 1e-8 "
        "to 1e8."
    )


if __name__ == "__main__":
    print(report())
