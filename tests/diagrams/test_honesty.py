"""Small parts of honesty.py, tolerances.py and census.py of benchmarks/, with their random diagrams."""

import random
from dataclasses import replace

import pytest

from pygloop.common.goal import Goal

QUICK = ("triangle", "box", "kite", "three-loop ladder")


@pytest.fixture
def honesty(benchmark_module):
    return benchmark_module("honesty")


def test_errors_cover_the_truth(honesty):
    cases = [case for case in honesty.cases(16, seed=3) if case.topology in QUICK]
    verdicts = [
        verdict for case in cases for verdict in honesty.judge(case, "default,quadrature", budget=600)
    ]
    assert [v.complaint() for v in verdicts if v.excess > 1] == []
    assert sum(v.run.converged and v.is_judged for v in verdicts) >= 0.7 * len(verdicts) > 9


def test_only_a_sharp_truth_confirms_an_error_and_any_can_refute_it(honesty):
    case = next(case for case in honesty.cases(16, seed=3) if case.topology == "triangle")
    (verdict,) = honesty.judge(case, "quadrature", budget=600)
    run, truth = verdict.run, verdict.truth
    assert (verdict.is_judged, truth.kind) == (True, honesty.INDEPENDENT)

    def against(shift, blur):
        changed = replace(truth, value=run.value + shift * run.error, error=blur * run.error)
        found = honesty.Verdict(case, run, changed)
        return found.is_judged, found.excess <= 1

    assert against(shift=0.9, blur=0.3) == (True, True)
    assert against(shift=1.1, blur=0.3) == (True, False)
    assert against(shift=0, blur=1) == (False, True)
    assert against(shift=20, blur=10) == (True, False)


def test_a_run_that_raises_is_counted_as_not_covered(honesty, benchmark_module, monkeypatch):
    tolerances = benchmark_module("tolerances")
    case = next(case for case in honesty.cases(16, seed=3) if case.topology == "kite")
    monkeypatch.setattr(honesty.gl, "integrate", lambda *arguments, **options: 1 / 0)
    for verdicts in (honesty.judge(case, "default"), tolerances.judge(case, budget=600)):
        cells = dict(zip(honesty.COLUMNS, honesty.summary("", verdicts)[1:], strict=True))
        assert (cells["Runs"], cells["Judged"], cells["Covered"]) == (1, 1, 0)


def test_errors_cover_the_truth_on_any_graph(honesty):
    cases = list(honesty.cases(15, seed=5, family=honesty.GRAPHS))
    quick = (0, 3, 4, 5, 6, 7, 11, 12, 13, 14)  # the others take long to find a truth, or to converge
    verdicts = [v for n in quick for v in honesty.judge(cases[n], budget=600)]
    assert [v.complaint() for v in verdicts if v.excess > 1 or not v.run.converged] == []
    assert sum(v.is_judged for v in verdicts) >= 7


def test_errors_cover_a_far_tighter_run(benchmark_module):
    tolerances = benchmark_module("tolerances")
    cases = tolerances.cases(40, seed=7, family=tolerances.GRAPHS)
    quick = [case for case in cases if not case.dots and case.diagram().routes[0].cost(Goal(1e-9)) < 0.03]
    verdicts = [verdict for case in quick for verdict in tolerances.judge(case, budget=600)]
    assert [v.complaint() for v in verdicts if v.excess > 1] == []
    assert sum(v.is_judged for v in verdicts) > 40


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")  # of a second route
@pytest.mark.parametrize("finite", [True, False])
def test_a_sample_of_the_census(benchmark_module, finite):
    census = benchmark_module("census")
    cases = random.Random(1).sample(list(census.cases(range(5), finite, seed=1)), 12)
    outcomes = [census.measure(case, 1e-5, second_evaluations=20_000) for case in cases]
    assert all(outcome.converged for outcome in outcomes)
    distances = [outcome.apart for outcome in outcomes if outcome.apart is not None]
    assert len(distances) >= 6
    assert max(distances) <= 1
