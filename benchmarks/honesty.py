"""Whether the errors of diagrams can be trusted, at the masses of the real world.

    python benchmarks/honesty.py [--count 1000] [--census 500] [--seed 0] [--only WORDS] [--budget SECONDS]

Each diagram of _hard_diagrams.py is computed by the default route, and a named one also along a named cut by
one of the three methods. The truth for a run is the most precise value that does not come from the run's own
route: a closed form, a heavy-mass limit, or another route. Failures go to standard error, as code.
"""

import argparse
import math
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from _hard_diagrams import GRAPHS, HEAVY, NAMED, TOPOLOGIES, Case, cases

import pygloop as gl

SAMPLING_RTOL = 1e-2
CUT_SHARE = 0.2  # of the budget, for a run along a named cut. It may end unconverged, but must be honest
CUT_RTOL = {1: 1e-6, 2: 1e-6, 3: 1e-3}  # for quadrature along a cut, by dimension
CLOSED_FORM_ERROR = 1e-10
SHRINKING_ERROR = 1e4 / HEAVY  # the first correction to the heavy-mass limit, with its logarithms
OTHER_UNITS = 1.7  # no power of 2, so that every rounding changes
# A truth decides a run if its own error is below this many times the run's error or tolerance.
DECISIVE = 3
ORDERS = range(0, -5, -1)
COLUMNS = ["Runs", "Converged", "With a truth", "Covered", "Worst if converged", "Median s"]  # of `summary`


@dataclass(frozen=True)
class Value:
    source: str  # the key of a route, or the name of a formula
    value: np.ndarray  # the coefficients of ORDERS
    error: np.ndarray  # a bound on each: three standard errors for sampling

    @property
    def worst(self) -> float:
        return float(self.error.max())

    def __str__(self) -> str:
        terms = zip(ORDERS, self.value, self.error, strict=True)
        return ", ".join(f"ε^{n}: {value:.10g} ± {error:.2g}" for n, value, error in terms if value or not n)


@dataclass(frozen=True)
class Run(Value):
    row: str
    code: str
    rtol: float
    converged: bool
    seconds: float


@dataclass(frozen=True)
class Verdict:
    case: Case
    run: Run
    truth: Value | None

    @property
    def excess(self) -> float:
        """The least that the true error can be, over the reported one."""
        if math.isnan(self.run.worst):
            return math.inf
        if not self.truth:
            return 0.0
        apart = self.run.value - self.truth.value
        misses = np.maximum(abs(apart.real), abs(apart.imag)) - self.truth.error
        with np.errstate(divide="ignore"):
            return float(max(misses[misses > 0] / self.run.error[misses > 0], default=0.0))

    def complaint(self) -> str:
        case, run, truth = self.case, self.run, self.truth
        text = f"# {case.number}, {', '.join([case.topology, *case.tags])}; {run.source}: {run}"
        text += f", {'converged' if run.converged else 'unconverged'} in {run.seconds:.2g} s"
        if truth:
            text += f"; {truth.source}: {truth}; {self.excess:.2g} errors off"
        return f"{text}\n{run.code}"


def integrate(row: str, case: Case, route: str | None, method: str, rtol: float | None, budget: float) -> Run:
    """One run through the public interface. If it raises, its error is NaN."""
    diagram, code, started = case.diagram(), case.code(), time.process_time()
    if route is not None:
        diagram, code = diagram.with_route(route), f"{code}.with_route({route!r})"
    code = f"gl.integrate({code}, {method!r}, rtol={rtol}, seed={case.number})"
    try:
        result = gl.integrate(diagram, method, rtol=rtol, seed=case.number, threads=1, max_seconds=budget)
    except Exception as error:
        row, code = row if route else f"{row}: raised", f"{code}  # {error!r}"
        return Run("", *np.full((2, len(ORDERS)), math.nan), row, code, 0.0, False, 0.0)
    sampled, key = result.seed is not None, route or result.route
    terms = [result.series.get(order, gl.Estimate(0j, 0j)) for order in ORDERS]
    value, error = np.array([(term.value, term.error) for term in terms]).T
    error = 3 * abs(error) if sampled else np.maximum(error.real, error.imag)
    row = row if route else f"{row}: {key.split()[0]}"
    seconds, rtol = time.process_time() - started, rtol or (1e-3 if sampled else 1e-6)
    return Run(key, value, error, row, code, rtol, result.converged, seconds)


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
            f"named cut, {method}", case, f"cut {number}", method, rtols[method], CUT_SHARE * budget
        )
    for route in diagram.routes:
        if (kind := route.key.split()[0]) in rows:
            yield integrate(f"every route: {kind}", case, route.key, "auto", None, budget)


def witnesses(case: Case, runs: list[Run], budget: float) -> Iterator[Value]:
    """Values of the diagram that are not among `runs`, the cheapest first."""
    if (exact := case.closed_form()) is not None:
        source = "direct" if TOPOLOGIES[case.topology].loops == 1 else "closed form"
        value = np.eye(len(ORDERS))[0] * exact
        yield Value(source, value, CLOSED_FORM_ERROR * abs(value))
    if "heavy line" in case.tags:
        run, mass = integrate("", case.shrunk(), None, "auto", None, budget), case.masses[-1]
        yield Value(
            "heavy-mass limit", -run.value / mass, (run.error + SHRINKING_ERROR * abs(run.value)) / mass
        )
    taken = {run.source for run in runs if run.converged and run.rtol < SAMPLING_RTOL}
    budget *= CUT_SHARE if not any(run.converged for run in runs) else 1.0
    for key in [route.key for route in case.diagram().routes if route.key not in taken][:2]:
        yield integrate("", case, key, "auto", None, budget)
    # On a threshold the rounding of the new inputs moves the value by its square root.
    if isinstance(case.momenta, dict) and "threshold" not in case.tags:
        scaled, factor = case.in_units(OTHER_UNITS)
        run = integrate("", scaled, None, "auto", None, budget)
        yield Value("other units", factor * run.value, factor * run.error)


def judge(case: Case, wanted: str = "", budget: float = 2.0) -> list[Verdict]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)
        runs = list(runs_of(case, wanted, budget))
        known: list[Value] = [run for run in runs if run.converged]

        def truth(run: Run) -> Value | None:
            found = [value for value in known if value.source != run.source and math.isfinite(value.worst)]
            best = min(found, key=lambda value: value.worst, default=None)
            needed = DECISIVE * max(run.worst, run.rtol * abs(run.value).max())
            return best if best and best.worst <= needed else None

        more = witnesses(case, runs, budget)
        while any(math.isfinite(run.worst) and not truth(run) for run in runs) and (
            value := next(more, None)
        ):
            known.append(value)
    return [Verdict(case, run, truth(run)) for run in runs]


def summary(name: str, verdicts: list[Verdict]) -> list[object]:
    judged = [v for v in verdicts if (v.truth and math.isfinite(v.run.worst)) or math.isnan(v.run.worst)]
    converged = sum(v.run.converged for v in verdicts) / len(verdicts)
    covered = f"{sum(v.excess <= 1 for v in judged) / len(judged):.1%}" if judged else "–"
    worst = max((v.excess for v in judged if v.run.converged), default=0.0)
    median = sorted(v.run.seconds for v in verdicts)[len(verdicts) // 2]
    return [name, len(verdicts), f"{converged:.1%}", len(judged), covered, f"{worst:.2g}", f"{median:.3f}"]


def report(verdicts: Iterable[Verdict]) -> str:
    from _common import table

    by_row, by_topology = defaultdict(list), defaultdict(list)
    for verdict in verdicts:
        by_row[verdict.run.row].append(verdict)
        if verdict.run.row.startswith("default"):
            by_row["default"].append(verdict)
            by_topology[TOPOLOGIES[verdict.case.topology].group or verdict.case.topology].append(verdict)
    routes = table(["Route", *COLUMNS], (summary(*item) for item in sorted(by_row.items())))
    groups = sorted({topology.group for topology in GRAPHS.values()}, reverse=True)
    rows = (summary(name, by_topology[name]) for name in [*NAMED, *groups] if name in by_topology)
    return f"{routes}\n\n{table(['By the default route', *COLUMNS], rows)}"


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
    parser.add_argument("--unconverged", action="store_true", help="print those runs too")
    options = parser.parse_args()
    verdicts = []
    for case in [*cases(options.count, options.seed), *cases(options.census, options.seed, GRAPHS)]:
        if options.only and not {case.topology, *case.tags, str(case.number)} & set(options.only.split(",")):
            continue
        for verdict in judge(case, options.runs, options.budget):
            verdicts.append(verdict)
            if verdict.excess > 1 or (options.unconverged and not verdict.run.converged):
                print(verdict.complaint(), file=sys.stderr, flush=True)
    print(report(verdicts))
    print(
        f"\n{options.count:,} named diagrams and {options.census:,} from the census, with the seed "
        f"{options.seed}, on one thread. The default asks for rtol = 1e-6, and is stopped after "
        f"{options.budget:g} s. A run along a named cut tests the errors of unfinished runs too: it is "
        f"stopped after {CUT_SHARE * options.budget:g} s. A run that raises counts as not covered."
    )


if __name__ == "__main__":
    main()
