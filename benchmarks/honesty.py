"""Whether the errors of diagrams can be trusted, at the masses of the real world.

    python benchmarks/honesty.py [--count 1000] [--census 500] [--seed 0] [--only WORDS] [--jobs 2]

Each diagram of _hard_diagrams.py is computed by the default route, and a named one also along a named cut by
one of the three methods. A run is judged if there is a truth with a third of its error or less. An
independent one is preferred: an oracle of the tests, or a closed form. Otherwise it is pygloop at a tighter
tolerance, on another route or in other units. Failures go to standard error, as code.
"""

import argparse
import math
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import mpmath
import numpy as np
from _common import table
from _hard_diagrams import GRAPHS, HEAVY, NAMED, TOPOLOGIES, Case, cases
from _verdicts import (
    COLUMNS,
    INDEPENDENT,
    KINDS,
    OTHER_ROUTE,
    SAME_ROUTE,
    SHARPER,
    STANDARD_ERRORS,
    Run,
    Value,
    Verdict,
    integrate,
    summary,
)

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.runs.cross_check import independent_routes

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import box_oracle
import triangle_oracle

SAMPLING_RTOL = 1e-2
CUT_SHARE = 0.2  # of the budget, for a run along a named cut. It may end unconverged, but must be honest
TRUTH_SHARE = 0.25  # and for each attempt at a truth
CUT_RTOL = {1: 1e-6, 2: 1e-6, 3: 1e-3}  # for quadrature along a cut, by dimension
TIGHTEST = {1: 1e-15, 2: 1e-13, 3: 1e-13}  # the least rtol of a truth, by the number of loops
LADDER_ERROR = 1e-14  # of the massless ladders
SHRINKING_ERROR = 1e4 / HEAVY  # the first correction to the heavy-mass limit, with its logarithms
OTHER_UNITS = 1.7  # no power of 2, so that every rounding changes
LOOPS = {1: "one loop", 2: "two loops", 3: "three loops"}


def runs_of(case: Case, wanted: str, budget: float) -> Iterator[Run]:
    """By default the planner's run and one along a cut, whose method goes by turns. Or those `wanted`."""
    diagram = case.diagram()
    rtols, number = {}, 0
    if case.topology in NAMED:
        number = case.number % len(diagram.cuts) if case.number % 5 == 0 else 0
        rtols = {"qmc": SAMPLING_RTOL, "multichannel": SAMPLING_RTOL}
        if rtol := CUT_RTOL.get(diagram.cuts[number].integrand.dimension):
            rtols["quadrature"] = rtol
    rows = wanted.split(",") if wanted else ["default", *list(rtols)[case.number % (len(rtols) or 1) :][:1]]
    if "default" in rows:
        yield integrate("default", case, None, "auto", None, budget)
    for method in (method for method in rtols if method in rows):
        yield integrate(
            f"a cut by {method}", case, f"cut {number}", method, rtols[method], CUT_SHARE * budget
        )
    for route in diagram.routes:
        if (kind := route.key.split()[0]) in rows:
            yield integrate(f"every route: {kind}", case, route.key, "auto", None, budget)


def independent_truths(case: Case) -> Iterator[Value]:
    if (exact := case.massless_ladder()) is not None:
        yield Value.of_number("massless ladder", INDEPENDENT, exact, LADDER_ERROR * abs(exact))
    if (arguments := case.one_loop_arguments()) is None:
        return
    if on_threshold := case.exactly_on_threshold():  # which no oracle in doubles can be
        if len(arguments) == 6 and "width" not in case.tags:
            value = triangle_oracle.c0(*on_threshold)
            yield Value.of_number("dilogarithms in 150 digits", INDEPENDENT, value, math.ulp(abs(value)))
        return
    rounding = float(np.finfo(np.longdouble).eps)
    with mpmath.workdps(box_oracle.EXACT_DIGITS):  # a float means the decimal that prints it
        decimals = [mpmath.mpc(str(x.real), str(x.imag)) for x in arguments]
    with suppress(ZeroDivisionError), np.errstate(all="ignore"):  # at a vanishing determinant
        value, terms = box_oracle.integral(decimals, 0, box_oracle.LONG_DOUBLE, rounding)
        error = 10 * rounding * terms + math.ulp(abs(value))
        if error < 1e-3 * abs(value):
            yield Value.of_number("the integral over a shift of the masses", INDEPENDENT, value, error)
    if len(arguments) == 6 and "width" not in case.tags:
        value = triangle_oracle.c0(*arguments)
        yield Value.of_number("dilogarithms in 150 digits", INDEPENDENT, value, math.ulp(abs(value)))


def own_truths(case: Case, run: Run, budget: float) -> Iterator[Value]:
    """pygloop at the tolerance that it takes to judge this run, the least like the run first."""
    loops, size = TOPOLOGIES[case.topology].loops, abs(run.value).max() or 1.0
    rtol = min(max(run.worst / (2 * SHARPER * size), TIGHTEST[loops]), SAMPLING_RTOL / STANDARD_ERRORS)
    attempt = partial(integrate, "", method="auto", rtol=rtol, budget=budget)
    if loops == 1:  # so tight a tolerance takes whole numbers and differential equations for the kernels
        yield replace(attempt(case, None, rtol=TIGHTEST[1]), source="arbitrary precision")
        return
    if "heavy line" in case.tags and rtol > SHRINKING_ERROR:
        shrunk, mass = attempt(case.shrunk(), None), case.masses[-1]
        error = shrunk.error + SHRINKING_ERROR * abs(shrunk.value).max(axis=1, keepdims=True)
        yield Value("heavy-mass limit", OTHER_ROUTE, -shrunk.value / mass, error / mass)
    others = (route for route in independent_routes(case.diagram(), Goal(rtol)) if route.key != run.source)
    if (route := next(others, None)) and route.cost(Goal(rtol)) < budget:
        yield attempt(case, route.key)
    # On a threshold the rounding of the new inputs moves the value by its square root.
    if isinstance(case.momenta, dict) and "threshold" not in case.tags and run.converged:
        scaled, factor = case.in_units(OTHER_UNITS)
        other = attempt(scaled, None)
        kind = SAME_ROUTE if other.source == run.source else OTHER_ROUTE
        yield Value("other units", kind, factor * other.value, factor * other.error)


def judge(case: Case, wanted: str = "", budget: float = 2.0) -> list[Verdict]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)
        runs = list(runs_of(case, wanted, budget))
        known: list[Value] = [*independent_truths(case), *(run for run in runs if run.converged)]

        def truth(run: Run) -> Value | None:
            """The most independent of those that are sharp enough, or else the sharpest."""
            found = [value for value in known if value.source != run.source and math.isfinite(value.worst)]
            sharp = [value for value in found if run.is_decided_by(value)]
            rank = (lambda v: (KINDS.index(v.kind), v.worst)) if sharp else (lambda v: v.worst)
            return min(sharp or found, key=rank, default=None)

        verdicts = []
        for run in runs:
            more = own_truths(case, run, TRUTH_SHARE * budget) if math.isfinite(run.worst) else iter(())
            while not (verdict := Verdict(case, run, truth(run))).is_judged and (value := next(more, None)):
                if isinstance(value, Run) and value.has_raised:
                    verdicts.append(
                        Verdict(case, replace(value, row="attempts at a truth that raised"), None)
                    )
                known.append(value)
            verdicts.append(verdict)
    return verdicts


def report(verdicts: Iterable[Verdict]) -> str:
    def grouped(title: str, chosen: list[Verdict], name: Callable[[Verdict], str], order: list[str]) -> str:
        groups = defaultdict(list)
        for verdict in chosen:
            groups[name(verdict)].append(verdict)
        names = sorted(groups, key=lambda key: ([key.startswith(start) for start in order].index(True), key))
        return table([title, *COLUMNS], (summary(key, groups[key]) for key in names))

    def loops(verdict: Verdict) -> str:
        return LOOPS[TOPOLOGIES[verdict.case.topology].loops]

    def topology(verdict: Verdict) -> str:
        return TOPOLOGIES[verdict.case.topology].group or verdict.case.topology

    verdicts, classes = list(verdicts), list(LOOPS.values())
    default = [v for v in verdicts if v.run.row == "default"]
    others = [v for v in verdicts if v.run.row != "default"]
    return "\n\n".join(
        [
            grouped("By the default route", default, loops, classes),
            grouped("The same by graph", default, topology, [*NAMED, "up to four", "five"]),
            grouped("Other runs", others, lambda v: f"{loops(v)}, {v.run.row}", classes),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1000, help="the number of named diagrams")
    parser.add_argument("--census", type=int, default=500, help="the number of graphs from the census")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="topologies, tags or numbers, with commas: kite,width,17")
    parser.add_argument(
        "--runs", default="", help="methods or kinds of route, with commas: default,qmc,direct"
    )
    parser.add_argument("--budget", type=float, default=2.0, help="the seconds that one run may take")
    parser.add_argument("--jobs", type=int, default=2, help="processes, each of which needs a free core")
    parser.add_argument("--unconverged", action="store_true", help="print those runs too")
    options = parser.parse_args()
    verdicts, only = [], set(options.only.split(","))
    chosen = [*cases(options.count, options.seed), *cases(options.census, options.seed, GRAPHS)]
    chosen = [c for c in chosen if not options.only or {c.topology, *c.tags, str(c.number)} & only]
    with ProcessPoolExecutor(options.jobs) as pool:
        for found in pool.map(partial(judge, wanted=options.runs, budget=options.budget), chosen):
            verdicts += found
            for verdict in found:
                if verdict.excess > 1 or (options.unconverged and not verdict.run.converged):
                    print(verdict.complaint(), file=sys.stderr, flush=True)
    print(report(verdicts))
    print(
        f"\n{options.count:,} named diagrams and {options.census:,} from the census, with the seed "
        f"{options.seed}, each on one thread. The default asks for rtol = 1e-6, and is stopped after "
        f"{options.budget:g} s. A run along a cut tests the errors of unfinished runs too: it is "
        f"stopped after {CUT_SHARE * options.budget:g} s. A run that raises counts as judged and not covered."
    )


if __name__ == "__main__":
    main()
