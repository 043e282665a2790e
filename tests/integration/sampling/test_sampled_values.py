"""Both sampling methods against closed forms, on every kind of axis."""

import cmath
import math

import numpy as np
import pytest

import pygloop as gl

INF, PI = math.inf, math.pi
UNIT = gl.Pole(+1, lower=-1, upper=1)
METHODS = {"multichannel": gl.Multichannel(points=2**13, seed=1), "qmc": gl.QMC(points=2**15, seed=1)}


@pytest.fixture(params=METHODS)
def method(request):
    return METHODS[request.param]


def run(numerator, axes, method, scale=1.0, **keywords):
    integrand = gl.Integrand.from_function(numerator, axes, scale=scale)
    return gl.integrate(integrand, method, threads=1, **keywords)


def assert_agrees(result, exact, within=0.05):
    miss = result.value - exact
    assert abs(miss.real) <= 4 * result.error.real
    assert abs(miss.imag) <= 4 * result.error.imag
    assert abs(result.error) < within * abs(exact)
    assert result.converged


def decay(s):
    return 1 / (1 + s * s)


@pytest.mark.parametrize(
    ("numerator", "axis", "exact"),
    [
        (np.ones_like, gl.Pole(+1), -1j * PI),
        (np.ones_like, gl.Pole(-1, -2, 3), math.log(3 / 2) + 1j * PI),
        (np.ones_like, gl.Pole(+1, -3e6, 2e-3), math.log(2e-3 / 3e6) - 1j * PI),
        (np.ones_like, gl.Pole(+1, 2, 5), math.log(5 / 2)),
        (np.ones_like, gl.Pole(-1, -5, -1e-4), math.log(1e-4 / 5)),
        (np.ones_like, gl.Pole(+1, 1e-11, 1), math.log(1e11)),
        (decay, gl.Pole(+1, -1, INF), math.log(2) / 2 - 1j * PI),
        (decay, gl.Pole(-1, -INF, 1), -math.log(2) / 2 + 1j * PI),
        (lambda s: 1 / (s - 1j), gl.Pole(+1), 2 * PI),
        (lambda s: np.log(s + 0j) + 1, UNIT, PI**2 / 2 - 1j * PI),
        (lambda s: s + decay(s), gl.Range(), PI),
        (np.exp, gl.Range(-INF, 2), math.exp(2)),
        (lambda s: s**-2.0, gl.Range(1e3, INF), 1e-3),
        (lambda s: s, gl.Range(1e6, 1e6 + 1), 1e6 + 0.5),
        (np.log, gl.Range(0, 1), -1),
        (lambda s: (1 - s * s) ** -0.5, gl.Range(-1, 1), PI),
        (lambda s: np.exp(-s * s), gl.Range(-1e8, 1e8), PI**0.5),
    ],
)
def test_one_axis(numerator, axis, exact, method):
    def watched(s):
        assert ((s > axis.lower) & (s < axis.upper) & (s != 0)).all()
        return numerator(s)

    assert_agrees(run(watched, [axis], method), exact, within=0.2)


@pytest.mark.parametrize("count", [2, 3, 6])
def test_products_of_different_axes(count, method):
    factors = [
        (gl.Pole(-1, -2, 3), lambda s: 1 + s, 5 + math.log(3 / 2) + 1j * PI),
        (gl.Range(1, 2), lambda s: 1j * s, 1.5j),
        (gl.Pole(+1), decay, -1j * PI),
        (gl.Range(-1, 1), np.cos, 2 * math.sin(1)),
        (UNIT, lambda s: 1 - s, -2 - 1j * PI),
        (gl.Pole(+1, -2, -1), np.ones_like, -math.log(2)),
    ][:count]
    axes, functions, values = zip(*factors, strict=True)
    result = run(lambda *s: math.prod(f(x) for f, x in zip(functions, s, strict=True)), axes, method)
    assert_agrees(result, math.prod(values))


@pytest.mark.parametrize("name", ["test1", "test2", "test3", "test4"])
@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_the_papers_tests(name, method):
    result = gl.integrate(gl.integrals.BUILT_IN[name](), method, threads=1)
    assert_agrees(result, result.exact, within=0.1)


@pytest.mark.parametrize("eps", [1e-12, 1e-6])
def test_a_range_as_short_as_eps_gives_the_value_at_that_eps(eps):
    result = run(np.ones_like, [gl.Pole(+1, -eps, 2 * eps)], METHODS["multichannel"], eps=eps)
    assert_agrees(result, cmath.log(2 + 1j) - cmath.log(-1 + 1j))


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_results_scale(scale, method):
    def at(scale):
        axes = [gl.Pole(+1, -2 * scale, INF), gl.Range(-scale, 3 * scale)]
        return run(lambda a, b: np.exp(-(((a - b) / scale) ** 2)), axes, method, scale)

    assert at(scale).value == pytest.approx(scale * at(1.0).value, rel=1e-9, abs=0)


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_errors_of_very_small_and_large_numerators(factor, method):
    plain, scaled = run(np.exp, [UNIT], method), run(lambda s: factor * np.exp(s), [UNIT], method)
    assert scaled.error / factor == pytest.approx(plain.error, rel=1e-4)


@pytest.mark.parametrize("name", METHODS)
def test_an_odd_numerator_leaves_the_constant(name):
    class Shifted(gl.Integrand):
        poles, constant = (UNIT, gl.Range()), 2 + 1j

        def numerator(self, a, b):
            return a * b / (1 + b**4)

    assert gl.integrate(Shifted(), name).value == 2 + 1j


def test_errors_of_the_numerator_are_added(method):
    result = run(lambda s: gl.Approximate(np.ones_like(s), 0.1 + 0 * s), [gl.Range(-1, 2)], method)
    assert result.error.real == pytest.approx(0.3, rel=0.03)


def test_qmc_reaches_a_twentieth_of_the_papers_error_early():
    assert abs(gl.integrate(gl.integrals.Test4(), gl.QMC(2**19, seed=1)).error) < 0.4 / 20
    assert gl.integrate(gl.integrals.Test1(tau=0.5), gl.QMC(2**19, seed=1)).error.real < 7e-4 / 20


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_a_small_support_is_not_taken_for_zero(name):
    result = run(lambda s: abs(s - 0.4) < 2e-6, [gl.Range(0, 1)], name, seed=1, rtol=0.3)
    assert result.value.real == pytest.approx(4e-6, abs=4 * result.error.real)


def test_qmc_finds_a_narrow_peak():
    width = 1e-3
    result = run(lambda s: width / ((s - 3) ** 2 + width**2), [gl.Range()], gl.QMC(2**17, seed=1))
    assert_agrees(result, PI, within=1e-3)
