"""Whether the error of a run covers its distance from a far tighter run along the same route.

    python benchmarks/tolerances.py [--count 1500] [--seed 0]

This cannot find a wrong formula, as honesty.py can. But its truths are sharp and cheap, so it finds an error
that is a few times too small in one run of a thousand. Failures go to standard error, as code.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from dataclasses import replace

from _common import table
from _hard_diagrams import GRAPHS, Case, cases
from _verdicts import COLUMNS, SAME_ROUTE, Verdict, integrate, summary

import pygloop as gl
from pygloop.common.goal import Goal

RTOLS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
TIGHTEST = 1e-9
SHARPER = 10  # a tolerance is tried if the truth's error is this many times below it


def judge(case: Case, budget: float) -> list[Verdict]:
    """No verdicts for a diagram that would take more than `budget` seconds for its truth."""
    route = case.diagram().routes[0]
    if not route.key.startswith("outer") or route.cost(Goal(TIGHTEST)) > budget:
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)
        truth = integrate("", case, route.key, "auto", TIGHTEST, budget)
        if truth.has_raised:
            return [Verdict(case, truth, None)]
        truth = replace(truth, kind=SAME_ROUTE)
        rtols = [rtol for rtol in RTOLS if SHARPER * truth.worst <= rtol * abs(truth.value).max()]
        return [Verdict(case, integrate("", case, route.key, "auto", rtol, budget), truth) for rtol in rtols]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1500, help="the number of graphs from the census")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", type=float, default=0.3, help="the seconds that one run may take")
    options = parser.parse_args()
    by_rtol = defaultdict(list)
    for case in cases(options.count, options.seed, GRAPHS):
        for verdict in judge(case, options.budget):
            by_rtol[verdict.run.rtol].append(verdict)
            if verdict.excess > 1:
                print(verdict.complaint(), file=sys.stderr, flush=True)
    print(
        table(["rtol", *COLUMNS], (summary(f"{rtol:.0e}", by_rtol[rtol]) for rtol in sorted(by_rtol)[::-1]))
    )
    print(
        f"\nThe truth here is the same route at rtol = {TIGHTEST:g}. Of {options.count:,} graphs from the "
        f"census, those count for which it is sharp enough within {options.budget:g} s. A run that raises "
        "counts as judged and not covered, and so does an attempt at a truth."
    )


if __name__ == "__main__":
    main()
