"""Narrow and distant features that nobody has declared, under every method."""

import math

import numpy as np
import pytest

import pygloop as gl
from pygloop import Pole, Range

PI, HALF_LINE = math.pi, Range(0, math.inf)
METHODS = {"quadrature": {}, "qmc": {"rtol": 1e-3}, "multichannel": {"points": 30_000}}
every_method = pytest.mark.parametrize("method", METHODS)


def check(numerator, poles, exact, method, **options):
    integrand = numerator if poles is None else gl.Integrand.from_function(numerator, poles)
    result = gl.integrate(integrand, method, seed=1, threads=1, **METHODS[method] | options)
    assert result.converged
    assert abs(result.value - exact) <= (1 if method == "quadrature" else 4) * abs(result.error)
    assert abs(result.error) < 0.05 * abs(exact)
    return result


def gaussian(s, centre, width):
    return np.exp(-(((s - centre) / width) ** 2) / 2) / (width * math.sqrt(2 * PI))


def spectral(s, mass):
    """Its integral is 1/6 for any mass."""
    return np.sqrt(np.maximum(1 - 4 * mass**2 / s, 0)) * mass**2 / s**2


def peak(s, width):
    """Over a pole its integral is −iπ for any width."""
    return width**2 / (s * s + width**2)


CASES = {
    "a far step": (lambda s: (s > 1e8) * 1e8 / s**2 + np.exp(-s), [HALF_LINE], 2),
    "electron and top in MeV²": (lambda s: spectral(s, 0.511) + spectral(s, 172500), [HALF_LINE], 1 / 3),
    "a peak alone": (lambda s: gaussian(s, 125, 0.1), [Range(0, 1000)], 1),
    "a peak on a background": (lambda s: gaussian(s, 91.19, 0.1) + 1e-3, [Range(0, 1000)], 2),
    "a peak on a half line": (lambda s: gaussian(s, 125, 0.1) + (1 + s) ** -2, [HALF_LINE], 2),
    "a peak at the pole": (lambda s: peak(s, 2.6e-7), [Pole()], -1j * PI),
    "a peak below ε": (lambda s: peak(s, 1e-11) + peak(s, 1), [Pole()], -2j * PI),
    "a peak far below ε": (lambda s: peak(s, 1e-29) + peak(s, 1), [Pole(-1)], 2j * PI),
    "an odd part below ε": (lambda s: s * 1e20 * peak(s, 1e-20) + peak(s, 1), [Pole()], PI - 1j * PI),
    "a peak at a far pole": (lambda s: peak(s - 2, 1e-6) + peak(s - 2, 1), [Pole(at=2)], -2j * PI),
    "a peak at an end": (lambda s: 1e19 * peak(s, 1e-19) + 1, [Range(0, 1)], PI / 2 + 1),
    "an inner peak": (lambda x, y: (1 + x) * (gaussian(y, 125, 0.1) + 1e-3), [Range(0, 1), Range(0, 1e3)], 3),
    "an inner far scale": (lambda x, y: x * (1e9 / (y + 1e9) ** 2 + np.exp(-y)), [Range(0, 1), HALF_LINE], 1),
    "a peak at two poles at once": (
        lambda s, t: peak(s, 1e-19) * peak(t, 1e-19) + peak(s, 1) * peak(t, 1),
        [Pole(), Pole()],
        -2 * PI**2,
    ),
}


@every_method
@pytest.mark.parametrize("name", CASES)
def test_a_feature_is_found(name, method):
    check(*CASES[name], method)


@pytest.mark.parametrize("seed", range(12))
def test_the_narrowest_peaks_that_the_manual_promises(seed):
    rng = np.random.default_rng(seed)
    for width, centre in ((2.5e-4, 10 ** rng.uniform(-4, 4)), (2e-3, 10 ** rng.uniform(-30, 30))):

        def numerator(s, centre=centre, width=width):
            return (1 + s) ** -1.5 + 0.01 * gaussian(s, centre, width * centre)

        check(numerator, [HALF_LINE], 2.01, "quadrature")
    centre = rng.uniform(0.01, 0.99)
    check(lambda s: s + 0.01 * gaussian(s, centre, 6e-5), [Range(0, 1)], 0.51, "quadrature")
    check(lambda s: s + (abs(s - centre) < 3e-4), [Range(0, 1)], 0.5006, "quadrature")


@pytest.mark.parametrize("centre", [1e-29, 3e-18, 1e14, 1e29])
def test_sampling_follows_the_flanks_of_a_distant_scale(centre):
    def numerator(s):
        return (1 + s) ** -1.5 + 0.02 * centre / (s + centre) ** 2

    check(numerator, [HALF_LINE], 2.02, "qmc", rtol=1e-4)


def test_a_spot_in_two_dimensions():
    def numerator(x, y):
        return gaussian(x, 700, 4) * gaussian(y, 125, 4) + 1e-6

    check(numerator, [Range(0, 1000)] * 2, 2, "quadrature")


def test_a_ridge_at_an_angle_is_not_overlooked():
    ridge = gl.Integrand.from_function(
        lambda x, y: gaussian(y - x, 125, 0.1) + 1e-3, [Range(0, 500), Range(0, 1e3)]
    )
    with pytest.warns(gl.ConvergenceWarning):
        result = gl.integrate(ridge, max_evaluations=2 * 10**6)
    assert not result.converged


def test_five_dimensions():
    def numerator(a, b, s, c, d):
        return a * b * c * d * ((s > 1e8) * 1e8 / s**2 + np.exp(-s))

    check(numerator, [Range(0, 1)] * 2 + [HALF_LINE] + [Range(0, 1)] * 2, 1 / 8, "qmc")


def test_a_far_scale_under_a_difference():
    class Ridge(gl.Integrand):
        poles, order = (Pole(+1), Pole(-1)), ((1, 0), 0)

        def numerator(self, s0, s1):
            d = s1 - s0
            return d / (1 + d * d) + 1e-12 * d / (1 + (1e-12 * d) ** 2)

    check(Ridge(), None, -4j * PI**2, "quadrature", rtol=1e-2)


@every_method
def test_each_component_is_searched(method):
    both = gl.Integrand.from_function(
        lambda s: [np.exp(-s), 1e-20 * (np.exp(-s) + spectral(s, 1e6))], [HALF_LINE], components=2
    )
    small = check(both, None, 1, method).components[1]
    assert abs(small.value - 7e-20 / 6) < 4 * abs(small.error) < 1e-21


def test_more_peaks_than_sampling_can_follow_are_not_passed_over():
    comb = gl.Integrand.from_function(
        lambda s: sum(gaussian(s, 15 + 33 * k, 0.07) for k in range(30)), [Range(0, 1e3)]
    )
    check(comb, None, 30, "quadrature")
    with pytest.warns(gl.ConvergenceWarning, match="more narrow features"):
        result = gl.integrate(comb, "qmc", points=4096, seed=1)
    assert abs(result.value - 30) < result.error.real


@every_method
def test_an_ordinary_numerator_keeps_its_value_and_error(method):
    class Plain(gl.Integrand):
        poles = (Pole(+1, -1, 3), HALF_LINE)

        def numerator(self, s, x):
            return np.sqrt(abs(s - 0.3)) * (1 + (s > 2)) * np.exp(-x)

    class Trusted(Plain):
        needs_survey = False

    runs = [gl.integrate(kind(), method, seed=1, **METHODS[method]) for kind in (Plain, Trusted)]
    assert runs[0].value == runs[1].value
    assert runs[0].error == pytest.approx(runs[1].error, rel=1e-3)
    assert runs[0].notes == runs[1].notes


class Declared(gl.Integrand):
    poles = (Range(0, 1000),)

    def __init__(self, numerator, *points):
        self.numerator, self.points = numerator, points

    def singular_points(self, level):
        return self.points


@every_method
@pytest.mark.parametrize("width", [4e-3, 1e-5])
def test_a_declared_peak_or_window_may_have_any_width(width, method):
    check(Declared(lambda s: 1e-3 + gaussian(s, 125, width), 125), None, 2, method)
    edges = 125 - width / 2, 125 + width / 2
    window = Declared(lambda s: 1e-3 + ((edges[0] < s) & (s < edges[1])) / (edges[1] - edges[0]), *edges)
    check(window, None, 2, method)


def test_a_spot_on_infinite_ranges():
    def numerator(x, y):
        return np.exp(-(x + y) / 100) / 1e4 + gaussian(x, 125, 2) * gaussian(y, 91, 1.5)

    check(gl.Integrand.from_function(numerator, [HALF_LINE] * 2, scale=100), None, 2, "quadrature")


def test_a_light_mass_does_not_stall_the_papers_method():
    def factor(s):
        return np.sqrt(np.maximum(1 - 4 * 0.000511**2 / s, 0)) * np.exp(-s)

    integrand = gl.Integrand.from_function(lambda x, y, z: factor(x) * factor(y) * factor(z), [HALF_LINE] * 3)
    result = gl.integrate(integrand, "multichannel", seed=1, max_evaluations=5 * 10**6)
    assert abs(result.value - 1) < 4 * result.error.real
