"""The cost of one B0, C0 or D0: native on each SIMD path, beside OneLOop and QCDLoop."""

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from _common import available, best_seconds, s3_points, table

import pygloop as gl
from pygloop._core import native
from pygloop.loops.calls import B0, C0, D0, Call, Function
from pygloop.loops.libraries import external
from pygloop.loops.libraries.discovery import library

POINTS = 5000
ROUNDS = 15


def glued_boxes() -> tuple:
    with open(Path(__file__).parents[1] / "tests/data/d0.csv") as file:
        rows = np.array([row[1:11] for row in csv.reader(file) if row[0].startswith("glued")], float)
    return tuple(np.tile(rows.T, POINTS // len(rows)))


def spacelike_triangles() -> tuple:
    """What a Wick-rotated two-point function asks for: λ < 0."""
    rng = np.random.default_rng(0)
    length, cosine = 10 ** rng.uniform(-1, 2, POINTS), rng.uniform(-1, 1, POINTS)
    return -9.0, -(9 + length**2 - 6 * length * cosine), -(length**2), 2.0, 3.0, 4.0


def contenders(function: Function, arguments: tuple) -> dict[str, Callable[[], object]]:
    scale = (1.0,) if function is B0 else ()
    kernel = getattr(native, function.name)
    runs = {f"native, {path}": partial(kernel, *arguments, *scale, path=path) for path in native.PATHS}
    rows = external.rows_of(Call(function, arguments, 1.0))
    for backend in filter(available, ("oneloop", "qcdloop")):
        runs[backend] = partial(library(backend).evaluate, function.lines, rows)
    runs["native, public call"] = partial(getattr(gl, function.name), *arguments, backend="native")
    return runs


def column(function: Function, arguments: tuple) -> dict[str, str]:
    runs = contenders(function, arguments)
    rounds = [[best_seconds(run, repeats=1) for run in runs.values()] for _ in range(ROUNDS)]
    seconds = dict(zip(runs, np.min(rounds, axis=0) / np.broadcast(*arguments).size, strict=True))
    return {
        name: f"{cost * 1e9:,.0f} ns" + (f" ({seconds['oneloop'] / cost:.1f}×)" if "oneloop" in runs else "")
        for name, cost in seconds.items()
    }


def report() -> str:
    triangles = s3_points(POINTS)
    columns = {
        "B0": column(B0, (triangles[1], 2.0, 3.0)),
        "C0, S3's points": column(C0, triangles),
        "C0, spacelike": column(C0, spacelike_triangles()),
        "D0, glued rows": column(D0, glued_boxes()),
    }
    rows = [[name, *(cells[name] for cells in columns.values())] for name in columns["B0"]]
    return (
        f"{table(['Backend', *columns], rows)}\n\n"
        f"Time per point on one thread, and in brackets the rate relative to OneLOop: the best of "
        f"{ROUNDS} interleaved rounds of about {POINTS:,} points. The libraries are timed in their adapters, "
        "without pygloop's checks of their answers. The public call is `gl.b0`, `gl.c0` or `gl.d0`."
    )


if __name__ == "__main__":
    print(report())
