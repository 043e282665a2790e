"""What the benchmarks share: timing, the unit of one OneLOop C0 call, and tables."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

import pygloop as gl
from pygloop.oneloop.calls import C0, Call
from pygloop.oneloop.libraries import external
from pygloop.oneloop.libraries.discovery import library


def best_seconds(
    work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest time of several calls: other load on the machine only ever adds to it."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def available(backend: str) -> bool:
    return any(found.name == backend and found.available for found in gl.backends())


def s3_points(count: int = 20_000) -> tuple:
    """Arguments of C0 as S3 meets them at the paper's input: Cauchy-distributed σ, with λ > 0."""
    tau = 10.0
    q0sq, q1sq = 1 + tau * np.random.default_rng(0).standard_cauchy((2, 4 * count))
    inside = (tau - q0sq - q1sq) ** 2 > 4 * q0sq * q1sq
    return tau, q1sq[inside][:count], q0sq[inside][:count], 2.0, 3.0, 4.0


@cache
def oneloop_c0_seconds() -> float | None:
    """The cost of one OneLOop C0 call on S3's points, or None if OneLOop is not installed."""
    if not available("oneloop"):
        return None
    # The loop in C alone: pygloop's checks of the arguments and the answers are no cost of OneLOop's.
    rows = external.rows_of(Call(C0, s3_points(), 1.0))
    # Many repeats: a unit that comes out slow would flatter every figure given in it.
    return best_seconds(lambda: library("oneloop").evaluate(C0.lines, rows), 60, time.process_time) / len(
        rows
    )


def in_oneloop_calls(seconds: float) -> str:
    """A time as a number of OneLOop C0 calls, for a table."""
    unit = oneloop_c0_seconds()
    return "–" if unit is None else f"{seconds / unit:,.0f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
