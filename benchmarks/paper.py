"""The paper's eight integrals: each method beside the published figures, and the time to a tolerance."""

import math
from typing import NamedTuple

from _common import best_seconds, in_oneloop_calls, table

import pygloop as gl
from pygloop.integrals import BUILT_IN

S3_VALUE = 0.11440168583 - 0.04091539816j  # from two independent calculations

# Longer runs are cut to this many points, and their errors and times scaled to the paper's count.
MOST_POINTS = 2**22


class Published(NamedTuple):
    """From R. Pittau, arXiv:2604.26798. The times are of one 2.2 GHz processor."""

    points: float
    error: complex
    seconds: float


PUBLISHED = {
    "s3": Published(4e6, 1.2e-3 + 1.9e-3j, 95),
    "test1": Published(4e7, 2e-3 + 8e-4j, 8.6),
    "test2": Published(4e7, 2e-3 + 5e-3j, 22),
    "test3": Published(4e7, 2e-2 + 3e-2j, 27),
    "test4": Published(4e7, 0.4 + 0.4j, 33),
    "c1loop": Published(4e7, 6e-3 + 4e-3j, 23),
    "d1floop": Published(4e8, 0.4 + 0.4j, 390),
    "d1dloop": Published(32e9, 0.1 + 0.1j, 61_200),
}

TOLERANCES = {
    "s3": 1e-8,
    "test1": 1e-8,
    "test2": 1e-8,
    "test3": 1e-4,
    "test4": 1e-4,
    "c1loop": 1e-8,
    "d1floop": 1e-6,
    "d1dloop": 1e-5,
}


def errors(error: complex) -> str:
    return f"{error.real:.1e}, {error.imag:.1e}"


def miss(result: gl.Result) -> complex:
    return result.value - (S3_VALUE if result.exact is None else result.exact)


def sampled(name: str) -> list[list[str]]:
    paper = PUBLISHED[name]
    rows = [[name, "the paper", f"{paper.points:.1e}", errors(paper.error), "", f"{paper.seconds:,.1f}"]]
    points = int(min(paper.points, MOST_POINTS))
    for method in (gl.Multichannel(points=points // 4, iterations=4, seed=1), gl.QMC(points=points, seed=1)):
        result = gl.integrate(BUILT_IN[name](), method, threads=1)
        longer, off = paper.points / result.points, miss(result)
        pulls = f"{off.real / result.error.real:+.1f}, {off.imag / result.error.imag:+.1f}"
        error, seconds = errors(result.error / math.sqrt(longer)), f"{result.seconds * longer:,.1f}"
        rows.append(["", method.name, f"{result.points:.1e}", error, pulls, seconds])
    return rows


def to_tolerance(name: str) -> list[str]:
    def run() -> gl.Result:
        return gl.integrate(BUILT_IN[name](), rtol=TOLERANCES[name], threads=1)

    result, seconds = run(), best_seconds(run, repeats=3)
    accuracy = [f"{abs(error) / abs(result.value):.0e}" for error in (result.error, miss(result))]
    cost = [f"{result.evaluations:,}", f"{seconds:.3f}", in_oneloop_calls(seconds)]
    return [name, f"{TOLERANCES[name]:.0e}", result.method, *accuracy, *cost]


def report() -> str:
    speed = table(
        [
            "Integral",
            "rtol",
            "Method",
            "Reported error",
            "True error",
            "Calls",
            "Seconds",
            "In OneLOop C0 calls",
        ],
        map(to_tolerance, BUILT_IN),
    )
    sampling = table(
        ["Integral", "Method", "Points run", "Errors (re, im)", "Pulls", "Seconds"],
        [row for name in BUILT_IN for row in sampled(name)],
    )
    return (
        f"{speed}\n\nThe default method on one thread, at the paper's inputs, best of three. The errors are "
        "relative. S3's true error is against a value known to 11 decimals.\n\n"
        f"{sampling}\n\nThe rows of the paper are as published, and **its times are from another machine** "
        "(one 2.2 GHz processor). Ours are on one thread, scaled from the points run to the paper's count: "
        "times as N, and errors as 1/√N, which understates what QMC gains."
    )


if __name__ == "__main__":
    print(report())
