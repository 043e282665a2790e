"""The planner takes a route that serves the request, and any route's job has all that a run offers."""

from concurrent.futures import ProcessPoolExecutor

import mpmath
import pytest
import series_route
from series_route import BySeries, kite

import pygloop as gl
from pygloop.routes import planner


@pytest.fixture
def with_series(monkeypatch):
    monkeypatch.setattr(planner, "FINDERS", (*planner.FINDERS, series_route.routes))


def assert_is_the_kite(result, digits, s=-1):
    assert (result.converged, result.route) == (True, "series")
    with mpmath.workdps(digits + 20):
        exact = 6 * mpmath.zeta(3) / s
        assert abs(result.precise - exact) <= result.precise_error <= abs(exact) / 10**digits


def test_a_request_that_no_route_serves_is_refused_with_the_limit():
    with pytest.raises(gl.InputError, match=r"digits = 30 .* at most 15"):
        gl.integrate(kite(), digits=30)
    with pytest.raises(gl.InputError, match="eps_order = 1"):
        gl.integrate(kite(), eps_order=1)
    with pytest.raises(gl.InputError, match=r"digits = 16 .* at most 15"):
        gl.integrate(gl.integrals.Test1(), digits=16)


def test_the_cheapest_route_that_serves_is_taken(with_series):
    rough, fine = gl.integrate(kite(), digits=8), gl.integrate(kite(), digits=60)
    assert rough.route.startswith("outer")
    assert abs(rough.precise - fine.precise) <= rough.precise_error <= 1e-8 * abs(rough.value)
    assert_is_the_kite(fine, 60)


def test_a_named_route_that_does_not_serve_says_why(with_series):
    with pytest.raises(gl.InputError, match="the series gives ε⁰ only"):
        gl.integrate(kite().with_route("series"), eps_order=1)
    with pytest.raises(gl.InputError, match="at most 15"):
        gl.integrate(kite().with_cut(0), digits=60)


def test_sampling_gives_way_to_a_route_that_serves():
    bubble = gl.LoopIntegral(["k^2 - 1", "(k + p)^2 - 2"], [2, 1], loop_momenta=["k"], products={"p^2": 1})
    assert gl.integrate(bubble, "qmc", eps_order=1).route == "direct"


def test_a_solver_gives_the_same_digits_on_any_workers(with_series):
    alone = gl.integrate(kite(), digits=40, threads=1)
    with ProcessPoolExecutor(2) as pool:
        assert gl.integrate(kite(), digits=40, executor=pool).series == alone.series
    assert gl.integrate(kite(), digits=40, threads=3).series == alone.series


def test_a_solver_is_stopped_in_time_and_resumed(with_series, monkeypatch, tmp_path, capsys):
    keywords = {"digits": 200, "checkpoint": tmp_path / "a", "threads": 1}
    with monkeypatch.context() as patch:
        patch.setattr(BySeries, "pause", 0.05)
        with pytest.warns(gl.ConvergenceWarning, match="to 200 digits"):
            stopped = gl.integrate(kite(), max_seconds=0.5, progress=True, **keywords)
    assert stopped.reason is gl.Reason.TIME_UP
    assert "integral = " in capsys.readouterr().err
    resumed = gl.integrate(kite(), **keywords)
    assert_is_the_kite(resumed, 200)
    assert resumed.series == gl.integrate(kite(), digits=200).series
    assert resumed.seconds > stopped.seconds


def test_a_solver_serves_scans_and_checks(with_series):
    for point, s in zip(gl.scan(kite(), s=[-1, -4], digits=30), (-1, -4), strict=True):
        assert_is_the_kite(point.result, 30, s)
    assert gl.check(kite().with_route("series"), digits=7).agree


@pytest.mark.parametrize("digits", [0, -3, 2.5, "many", True, 10**6])
def test_bad_digits_are_refused(digits):
    with pytest.raises((gl.InputError, TypeError), match="digits"):
        gl.integrate(kite(), digits=digits)
