"""The kite against a table of the master integral M(x, y, z, u, v; s), such as TSIL's test data.

The table is a CSV file with the columns x, y, z, u, v, s, re, im. Name it in PYGLOOP_KITE_TABLE.
"""

import cmath
import csv
import math
import os
import statistics
import time
import warnings

from _common import table

import pygloop as gl

RTOL = 1e-8


def report() -> str:
    path = os.environ.get("PYGLOOP_KITE_TABLE")
    if not path:
        return "Not measured: PYGLOOP_KITE_TABLE names no table."
    with open(path, encoding="utf-8") as file:
        rows = [list(map(float, row)) for row in list(csv.reader(file))[1:]]
    groups: dict[str, list[tuple[float, bool, bool, float]]] = {"off threshold": [], "on a threshold": []}
    infinite = refused = 0
    for x, y, z, u, v, s, *parts in rows:
        value, start = -complex(*parts), time.perf_counter()
        infinite += not cmath.isfinite(value)
        try:
            kite = gl.glue(gl.Vertex(), gl.Triangle(y, u, v), tau=s, mu=(x, z))
        except gl.InputError:
            if cmath.isfinite(value):
                raise
            refused += 1
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gl.ConvergenceWarning)
            result = gl.integrate(kite, rtol=RTOL, threads=1)
        miss = abs(result.value - value)
        on_threshold = any(math.isclose(*pair, rel_tol=1e-12) for pair in kite.thresholds())
        groups["on a threshold" if on_threshold else "off threshold"].append(
            (miss / abs(value), miss <= result.error.real, result.converged, time.perf_counter() - start)
        )
    lines = []
    for name, runs in groups.items():
        if runs:
            misses, covered, converged, seconds = zip(*runs, strict=True)
            times = f"{statistics.median(seconds):.3f}", f"{max(seconds):.2f}"
            lines.append([name, len(runs), sum(converged), sum(covered), f"{max(misses):.1e}", *times])
    header = ["s", "Rows", "Converged", "Within the error", "Worst true error", "Median s", "Slowest s"]
    return (
        f"{table(header, lines)}\n\nQuadrature at rtol = {RTOL:g} on one thread. "
        "On a threshold the table itself is good to about 1e-5. "
        f"{refused} of the {infinite} infinite rows are refused."
    )


if __name__ == "__main__":
    print(report())
