"""The speed and the accuracy of `pave` and `e0` on arrays, and the time of one-loop diagrams."""

import sys
import time
from collections.abc import Callable

import numpy as np
from _common import oneloop_c0_seconds, table

import pygloop as gl
from pygloop.oneloop.calls import E0, Call
from pygloop.oneloop.general import RTOL, Node, Points, one_loop
from pygloop.oneloop.general.integral import fast_path
from pygloop.oneloop.tensors import parse

POINTS = 2000
CHECKED = 25
MASSES = np.array([0.000510999, 0.1056584, 80.377, 172.5, 0]) ** 2


def alike(rng: np.random.Generator, invariants: int, lines: int) -> np.ndarray:
    return np.vstack([rng.uniform(-20, 20, (invariants, POINTS)), rng.uniform(0.3, 3, (lines, POINTS))])


def small_momenta(rng: np.random.Generator, invariants: int, lines: int) -> np.ndarray:
    momenta = rng.uniform(-1, 1, (invariants, POINTS)) * 10 ** rng.uniform(-5, 0, POINTS)
    return np.vstack([momenta, rng.choice([1, 2.5], (lines, POINTS))])


def real_masses(rng: np.random.Generator, invariants: int, lines: int) -> np.ndarray:
    legs = min(lines, invariants - 1)
    channels = rng.choice([-1, 1], (invariants - legs, POINTS)) * 10 ** rng.uniform(
        1, 6, (invariants - legs, POINTS)
    )
    return np.vstack([rng.choice(MASSES, (legs, POINTS)), channels, rng.choice(MASSES, (lines, POINTS))])


FAMILIES = {"all alike": alike, "small momenta": small_momenta, "e, μ, W, t, γ": real_masses}


def timed(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def duration(seconds: float) -> str:
    text = f"{seconds * 1e6:.0f} µs" if seconds < 1e-3 else f"{seconds * 1e3:,.0f} ms"
    unit = oneloop_c0_seconds()
    return text if unit is None else f"{text} ({seconds / unit:,.0f})"


def coefficient_row(name: str, family: str, checked: int) -> list[str]:
    function, node = (E0, Node((1,) * 5, 3)) if name == "E0" else parse(name)[:2]
    arguments = FAMILIES[family](np.random.default_rng(1), len(function.momenta), function.lines)
    points = Points.of(Call(function, arguments, 1.0))
    ((rough, is_fast),) = fast_path(points, [node], RTOL)
    with np.errstate(all="ignore"):
        relative = rough.error[2] / abs(rough.value[2])
    fast, slow = points[is_fast], points[~is_fast][:5]
    # The points with the largest bounds are the likeliest to miss the tolerance.
    worst = fast[np.argsort(relative[is_fast])[-checked:]]
    errors = abs(one_loop(worst, node).value[2] / one_loop(worst, node, rtol=1e-15).value[2] - 1)
    return [
        name,
        family,
        f"{is_fast.mean():.0%}",
        duration(timed(lambda: one_loop(fast, node)) / len(fast)) if len(fast) > POINTS / 20 else "–",
        duration(timed(lambda: one_loop(slow, node)) / len(slow)) if len(slow) else "–",
        f"{errors.max():.0e}" if len(errors) else "–",
    ]


def diagram_row(lines: int) -> list[str]:
    rng = np.random.default_rng(lines)

    def run(power: int, eps_order: int) -> None:
        corners = rng.normal(size=(lines, 4)) * [3, 1, 1, 1]
        ring = [(i, (i + 1) % lines, rng.uniform(0.5, 2), power if i == 0 else 1) for i in range(lines)]
        diagram = gl.Diagram(ring, enumerate(corners - np.roll(corners, 1, axis=0)))
        gl.integrate(diagram, rtol=1e-8, eps_order=eps_order, threads=1)

    cases = (1, 0), (2, 0), (1, 1)
    return [str(lines), *(duration(min(timed(lambda c=case: run(*c)) for _ in range(2))) for case in cases)]


def report(multiple: int = 1) -> str:
    names = "B11", "C12", "C1122", "D12", "D1123", "E0"
    rows = [coefficient_row(name, family, multiple * CHECKED) for name in names for family in FAMILIES]
    header = ["Function", "Points", "On the fast path", "Time there", "Time elsewhere", "Largest error"]
    return (
        table(header, rows)
        + "\n\nTimes are for one point in an array, and in brackets in calls of OneLOop's C0. "
        f"Of {POINTS:,} random points, the {multiple * CHECKED} that the fast path only just accepts are "
        "compared with the precise path.\n\n"
        + table(["Legs", "Plain", "One line squared", "With O(ε)"], map(diagram_row, (3, 4, 5, 6, 8)))
        + "\n\nThe time to make a one-loop `Diagram` from four-momenta and to integrate it."
    )


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:])))
