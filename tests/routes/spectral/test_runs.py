"""Threads, executors, checkpoints, scans and `check` on the spectral route."""

import dataclasses
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest
from diagram_cases import ROOT
from run_support import bits

import pygloop as gl
from pygloop.routes.spectral.integrand import SpectralIntegrand
from pygloop.runs import race
from pygloop.runs.agreement import Check

EXAMPLES = ["gg_to_hh", "families/gg_to_h", "families/box_with_bubble"]
SUNRISE_WITH_A_LINE = [(1, 2, 1.0), (1, 3, 2.0), (3, 2, 0.5), (3, 2, 3.0)]


def example(name):
    return gl.read_diagram(ROOT / "examples" / f"{name}.toml")


def everything(result):
    return bits(result), result.series, result.route


def with_poles(s):
    return gl.Diagram(SUNRISE_WITH_A_LINE, [1, 2], invariants={"s": s})


def in_many_goes(integral, path, monkeypatch, **keywords):
    """A run that fails after ever more calls of its numerator, and is resumed each time."""
    numerator, left = SpectralIntegrand.numerator, [0]

    def failing(self, *variables):
        left[0] -= 1
        if left[0] < 0:
            raise MemoryError
        return numerator(self, *variables)

    monkeypatch.setattr(SpectralIntegrand, "numerator", failing)
    for stops in range(30):
        left[0] = 2**stops
        try:
            return gl.integrate(integral, checkpoint=path, threads=1, **keywords), stops
        except MemoryError:
            continue
    raise AssertionError("the run never ended")


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_bits_do_not_depend_on_who_works(name, pool):
    alone = gl.integrate(example(name), rtol=1e-5, threads=1)
    assert alone.route.startswith("outer")
    assert everything(gl.integrate(example(name), rtol=1e-5, threads=3)) == everything(alone)
    assert everything(gl.integrate(example(name), rtol=1e-5, executor=pool)) == everything(alone)


@pytest.mark.parametrize("name", EXAMPLES[:2])
def test_a_run_resumes_to_the_same_bits(name, tmp_path, monkeypatch):
    unbroken = gl.integrate(example(name), rtol=1e-7, threads=1)
    resumed, stops = in_many_goes(example(name), tmp_path / "run.ckpt", monkeypatch, rtol=1e-7)
    assert stops > 0
    assert everything(resumed) == everything(unbroken)


def test_a_race_of_routes_resumes_to_the_same_bits(tmp_path, monkeypatch):
    diagram = example("gg_to_hh")
    unrivalled = gl.integrate(diagram, rtol=1e-5, threads=1)
    monkeypatch.setattr(race, "GRACE", 1e-4)
    monkeypatch.setattr(race, "PATIENCE", 1e-2)
    unbroken = gl.integrate(diagram, rtol=1e-5, threads=1)
    assert unbroken.converged
    assert unbroken.evaluations > unrivalled.evaluations
    assert abs(unbroken.value - unrivalled.value) <= abs(unbroken.error + unrivalled.error)
    resumed, stops = in_many_goes(diagram, tmp_path / "run.ckpt", monkeypatch, rtol=1e-5)
    assert stops > 0
    assert everything(resumed) == everything(unbroken)


def test_a_scan_has_the_poles_of_each_point():
    points = [-3.0, 0.0, 40.0]
    scan = gl.scan(with_poles, s=points, threads=2)
    assert [point.result.series for point in scan] == [gl.integrate(with_poles(s)).series for s in points]


def test_check_compares_and_shows_the_poles():
    check = gl.check(with_poles(9.0))
    first, second = check.results
    assert check.agree
    assert first.route != second.route
    assert str(check).count("ε⁻²") == 2
    pole = second.series[-1]
    moved = {**second.series, -1: gl.Estimate(pole.value * (1 + 1e-3), pole.error)}
    wrong = Check((first, dataclasses.replace(second, series=moved)), check.routes)
    assert not wrong.agree
    assert "DISAGREE" in str(wrong)
