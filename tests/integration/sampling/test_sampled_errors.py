"""The errors cover the truth as often as they should, and say when they cannot."""

import math

import numpy as np
import pytest

import pygloop as gl

UNIT = gl.Pole(+1, lower=-1, upper=1)


@pytest.mark.parametrize(
    ("integrand", "method", "settings"),
    [
        (gl.integrals.Test1(), "multichannel", {"points": 1000}),
        (gl.integrals.Test1(), "qmc", {"points": 2000}),
        (gl.Integrand.from_function(lambda s: s > 0.3, [UNIT], exact=-math.log(0.3)), "qmc", {"rtol": 1e-4}),
    ],
)
@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_nine_results_in_ten_lie_within_two_errors(integrand, method, settings):
    results = [gl.integrate(integrand, method, seed=seed, threads=1, **settings) for seed in range(60)]
    pulls = np.array([(r.value - r.exact).real / r.error.real for r in results])
    assert (abs(pulls) < 2).mean() >= 0.9
    assert pulls.std() > 0.4


@pytest.mark.parametrize("method", ["multichannel", "qmc"])
def test_heavy_tails_are_reported(method):
    spike = gl.Integrand.from_function(lambda s: abs(s - 0.3) ** -0.85, [gl.Range(0, 1)])
    with pytest.warns(gl.ConvergenceWarning, match="heavy tails"):
        result = gl.integrate(spike, method, points=2**15, seed=1)
    assert (result.reliable, result.converged, result.reason) == (False, False, gl.Reason.UNRELIABLE)


@pytest.mark.parametrize("method", ["multichannel", "qmc"])
def test_heavy_tails_keep_a_run_from_converging_though_it_goes_on(method):
    spike = gl.Integrand.from_function(lambda s: abs(s - 0.3) ** -0.8, [gl.Range(0, 1)])
    with pytest.warns(gl.ConvergenceWarning, match="unreliable"):
        result = gl.integrate(spike, method, rtol=0.3, seed=1, threads=1)
    assert (result.converged, result.reason) == (False, gl.Reason.UNRELIABLE)
    assert 2**22 <= result.evaluations < 2**26


@pytest.mark.parametrize("method", ["multichannel", "qmc"])
def test_a_handful_of_points_is_unreliable(method):
    for points in (1, 2, 17):
        with pytest.warns(gl.ConvergenceWarning, match="points"):
            assert not gl.integrate(gl.integrals.Test2(), method, points=points, seed=1).reliable


@pytest.mark.parametrize("eps", [1e-9, 1e-6])
@pytest.mark.parametrize("width", [1.0, 0.01])
def test_the_qmc_error_covers_the_effect_of_eps(width, eps):
    peak = gl.Integrand.from_function(lambda s: 1 / (1 + (s / width) ** 2), [gl.Pole(+1)])
    result = gl.integrate(peak, gl.QMC(2**17, seed=1), eps=eps)
    effect = math.pi * eps / width  # the integral is −iπ/(1 + ε/width)
    assert effect < 2 * result.error.imag < 100 * effect
    assert abs(result.value.imag + math.pi) < 3 * result.error.imag


def test_qmc_gives_up_at_the_effect_of_eps():
    with pytest.warns(gl.ConvergenceWarning, match="lower eps"):
        result = gl.integrate(gl.Integrand.from_function(np.exp, [UNIT]), "qmc", rtol=1e-9, eps=1e-6, seed=1)
    assert not result.converged
    assert result.points < 10**6


def test_qmc_notices_a_divergence_with_eps():
    with pytest.warns(gl.ConvergenceWarning, match="depends strongly on ε"):
        assert not gl.integrate(gl.Integrand.from_function(lambda s: s > 0, [UNIT]), "qmc", seed=1).reliable


def test_iterations_are_averaged_equally_and_compared():
    result = gl.integrate(gl.integrals.Test1(), gl.Multichannel(points=1000, iterations=50, seed=1))
    assert len(result.iterations) == 50
    assert result.value == pytest.approx(np.mean([i.value for i in result.iterations]), rel=1e-13)
    assert 0.6 < result.chi2 < 1.5


def test_the_shares_of_the_channels_improve():
    flat = gl.Integrand.from_function(lambda s: s, [UNIT])
    first, *_, last = gl.integrate(flat, gl.Multichannel(points=4000, iterations=6, seed=1)).iterations
    assert last.error.real < first.error.real / 3
