"""A small part of benchmarks/honesty.py: random diagrams over twelve decades, against independent values."""

import importlib
from pathlib import Path

import pytest

QUICK = ("triangle", "box", "kite", "three-loop ladder")


@pytest.fixture
def honesty(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("honesty")


def test_errors_cover_the_truth(honesty):
    cases = [case for case in honesty.cases(16, seed=3) if case.topology in QUICK]
    verdicts = [
        verdict for case in cases for verdict in honesty.judge(case, "default,quadrature", budget=600)
    ]
    assert [v.complaint() for v in verdicts if v.excess > 1] == []
    assert sum(v.run.converged and v.truth is not None for v in verdicts) >= 0.8 * len(verdicts) > 10


def test_a_wrong_value_is_caught(honesty):
    case = next(case for case in honesty.cases(16, seed=3) if case.topology == "triangle")
    (verdict,) = honesty.judge(case, "quadrature", budget=600)
    wrong = honesty.Value("changed", verdict.truth.value * (1 + 1e-4), verdict.truth.error)
    assert honesty.Verdict(case, verdict.run, wrong).excess > 5
