"""Every two-loop graph with up to five legs: does it converge, how fast, and does a second route agree?

    python benchmarks/census.py [--seed 0] [--share 1] [--only "five legs, finite"]

The time is that of one thread, from the list of lines to the number. Slow and failing cases go to standard
error, as code.
"""

import argparse
import math
import random
import statistics
import sys
import time
import warnings
from typing import NamedTuple

from _census import Case, cases
from _common import in_oneloop_calls, table

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.runs.agreement import Check
from pygloop.runs.cross_check import independent_routes

BUDGET = 120.0  # the seconds for a run by the default route
SECOND_BUDGET = 1.0  # and for the second route, which need not converge to be a check
SLOW = 3.0


class Group(NamedTuple):
    legs: range
    finite: bool
    rtol: float
    sample: int | None = None


GROUPS = {
    "up to four legs, finite": Group(range(5), True, 1e-5),
    "up to four legs, divergent": Group(range(5), False, 1e-5),
    "five legs, finite": Group(range(5, 6), True, 1e-3, sample=40),
    "five legs, divergent": Group(range(5, 6), False, 1e-3, sample=40),
}


class Outcome(NamedTuple):
    seconds: float
    converged: bool
    apart: float | None  # from the second route, in units of their errors, if that has come close enough


def measure(case: Case, rtol: float, second_evaluations: int | None = None) -> Outcome:
    """The second route is stopped by the clock, or after so many evaluations if the outcome must repeat."""
    limit = {"max_evaluations": second_evaluations} if second_evaluations else {"max_seconds": SECOND_BUDGET}
    started = time.process_time()
    result = gl.integrate(diagram := case.diagram(), rtol=rtol, threads=1, max_seconds=BUDGET)
    seconds, apart = time.process_time() - started, None
    others = (route.key for route in independent_routes(diagram, Goal(rtol)) if route.key != result.route)
    if key := next(others, None):
        other = gl.integrate(diagram.with_route(key), rtol=rtol, threads=1, seed=0, **limit)
        if abs(other.error) < 100 * rtol * abs(result.value):
            apart = Check((result, other), (result.route, key)).distance
    if seconds > SLOW or not result.converged or (apart or 0) > 1:
        state = "converged" if result.converged else "NOT CONVERGED"
        print(f"# {case.number}, {case.region}: {state} in {seconds:.2g} s, {apart=}", file=sys.stderr)
        print(case, file=sys.stderr, flush=True)
    return Outcome(seconds, result.converged, apart)


def row(name: str, seed: int, share: float) -> list[object]:
    group = GROUPS[name]
    chosen = list(cases(group.legs, group.finite, seed))
    chosen = random.Random(seed).sample(chosen, math.ceil(share * (group.sample or len(chosen))))
    outcomes = [measure(case, group.rtol) for case in chosen]
    times = [outcome.seconds for outcome in outcomes]
    checked = [outcome.apart for outcome in outcomes if outcome.apart is not None]
    return [
        name.capitalize(),
        f"{group.rtol:.0e}",
        len(outcomes),
        sum(outcome.converged for outcome in outcomes),
        f"{sum(apart <= 1 for apart in checked)} of {len(checked)}",
        *(f"{1e3 * t:,.0f} ms ({in_oneloop_calls(t)})" for t in (statistics.median(times), max(times))),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--share", type=float, default=1.0, help="the share of each group that is run")
    parser.add_argument("--only", choices=GROUPS, action="append")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gl.ConvergenceWarning)
    header = ["Graphs", "rtol", "Points", "Converged", "A second route agrees", "Median", "Slowest"]
    print(table(header, [row(name, options.seed, options.share) for name in options.only or GROUPS]))
    print(f"\nIn brackets are OneLOop C0 calls. The seed is {options.seed}.")


if __name__ == "__main__":
    main()
