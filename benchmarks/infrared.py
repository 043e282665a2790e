"""The 6 divergent triangles and 16 divergent boxes: their cost beside OneLOop's, and their accuracy."""

import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from _common import available, table

import pygloop as gl
from pygloop._core import infrared, native
from pygloop.oneloop.calls import C0, D0, Call
from pygloop.oneloop.libraries import checked, external
from pygloop.oneloop.libraries.discovery import library

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import infrared_oracle
from infrared_points import CLASSES, HARD, draw, draw_hard

POINTS = 4000
ROUNDS = 9
HARD_POINTS = 15  # of each class and kind; the oracle takes 10 ms for one
WIDTHS = (-3, 1)  # log10(Γ/m)
LIBRARIES = [backend for backend in ("oneloop", "qcdloop") if available(backend)]


def row(name: str, momenta: list, masses: list) -> dict[str, str]:
    function = C0 if len(masses) == 3 else D0
    public = partial(getattr(gl, function.name), *momenta, *masses)
    runs = {path: partial(infrared.series, momenta, masses, 1.0, path=path) for path in native.PATHS}
    runs["Public call"] = partial(public, poles=True)
    call = Call(function, [*momenta, *masses], 1.0)
    if "oneloop" in LIBRARIES:
        runs["OneLOop"] = partial(library("oneloop").evaluate, function.lines, external.rows_of(call))
    rounds = [
        [min(timeit.repeat(run, timer=time.process_time, repeat=2, number=1)) for run in runs.values()]
        for _ in range(ROUNDS)
    ]
    seconds = dict(zip(runs, np.min(rounds, axis=0) / POINTS, strict=True))
    cells = {"Integral": name}
    for title, cost in seconds.items():
        rate = f" ({seconds['OneLOop'] / cost:.1f}×)" if "OneLOop" in runs and title != "OneLOop" else ""
        cells[title] = f"{cost * 1e9:,.0f} ns{rate}"
    ours = np.array(public(poles=True))
    for backend in LIBRARIES:
        agree = checked.relative_difference(external.evaluate(call, backend), ours) < 1e-10
        cells[f"Agrees with {backend}"] = f"{agree.mean():.1%}"
    return cells


def cost_table() -> str:
    rng, rows = np.random.default_rng(0), []
    for widths in (None, WIDTHS):
        for name in CLASSES:
            momenta, masses = draw(name, rng, POINTS, widths=widths)
            if widths is None or any(map(np.iscomplexobj, masses)):
                rows.append(row(name + (", complex" if widths else ""), momenta, masses))
    return table(list(rows[0]), [cells.values() for cells in rows])


def accuracy_table() -> str:
    rng, rows = np.random.default_rng(0), []
    for kind in HARD:
        errors, infinite = [], 0
        for name in HARD_POINTS * list(CLASSES):
            momenta, masses = draw_hard(name, rng, kind)
            values, status = infrared.series(momenta, masses, 1.0)
            if status[0] in (infrared.UNBOUNDED, infrared.POWER_DIVERGENT):
                infinite += 1
            elif any(momenta + masses):
                expected = infrared_oracle.series(momenta, masses)
                errors.append(np.abs(values[:, 0] - expected).max() / np.abs(expected).max())
        rows.append([kind, len(errors), f"{np.median(errors):.0e}", f"{np.max(errors):.0e}", infinite])
    return table(["Kinematics", "Points", "Median error", "Largest error", "Singular points"], rows)


def report() -> str:
    return (
        f"{cost_table()}\n\n"
        f"Processor time per point on one thread, and in brackets the rate relative to OneLOop: the best "
        f"of {ROUNDS} interleaved rounds of {POINTS:,} points, with invariants of either sign. The public "
        "call is `gl.c0` or `gl.d0` with `poles=True`. A library agrees if all three coefficients lie "
        "within 1e-10. QCDLoop has no value for the points of a call that follow one on which it exits.\n\n"
        f"{accuracy_table()}\n\n"
        "Errors against the same formulas in 70 digits, as a fraction of the largest coefficient, over all "
        "22 classes in random orders of the lines. A hierarchy spans 16 decades. Degenerate points are small "
        "whole numbers, and nearly degenerate ones lie 1e-15 to 0.1 from those."
    )


if __name__ == "__main__":
    print(report())
