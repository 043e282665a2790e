"""Features that an integrand does not declare, in the places where they are easiest to miss."""

import math

import numpy as np
import pytest

import pygloop as gl
from pygloop import Pole, Range

SQUARE, PLANE = [Range(0, 1)] * 2, [Range()] * 2
DIAGONAL = {
    "logarithm": (lambda x, y: np.log(abs(x - y)), SQUARE, -1.5),
    "inverse root": (lambda x, y: abs(x + y) ** -0.5, [Range(0, 1), Range(-1, 0)], 8 / 3),
    "logarithm of three": (lambda x, y, z: y * np.log(abs(x - z)), [Range(0, 1)] * 3, -0.75),
    "endless ridge": (lambda x, y: np.exp(-((x - y) ** 2)) / (1 + x * x), PLANE, math.pi**1.5),
    "step through two poles": (lambda s, t: s > t, [Pole(+1, -1, 1)] * 2, -(math.pi**2) / 2),
}


def assert_honest(numerator, poles, exact, rtol):
    integrand = gl.Integrand.from_function(numerator, poles)
    result = gl.integrate(integrand, "quadrature", rtol=rtol, max_evaluations=10**7)
    assert result.converged
    assert abs(result.value - exact) <= result.error.real


@pytest.mark.parametrize("name", DIAGONAL)
def test_feature_on_a_diagonal(name):
    assert_honest(*DIAGONAL[name], rtol=1e-4)


def test_the_papers_test3_needs_no_declaration():
    test3 = gl.integrals.Test3()
    assert_honest(test3.numerator, test3.poles, test3.exact, rtol=1e-3)


@pytest.mark.parametrize("width", np.geomspace(1e-10, 1e-2, 17))
def test_plateau_around_a_pole(width):
    def numerator(s):
        return 1 + ((-width < s) & (s < 2 * width))

    assert_honest(numerator, [Pole(+1, -1, 1)], math.log(2) - 2j * math.pi, rtol=1e-3)


def test_a_first_look_at_a_tail_stops_short_of_its_rounding():
    def numerator(s):
        return s * np.log((s + 1) / s) - 1

    assert_honest(numerator, [Pole(+1, lower=1)], 1 - 2 * math.log(2), rtol=1e-6)
