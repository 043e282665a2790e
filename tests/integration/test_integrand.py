"""The ways in which users write an integrand, and what they are told when it is not whole."""

import math

import numpy as np
import pytest

import pygloop as gl

METHODS = ["quadrature", gl.QMC(points=256, seed=1), gl.Multichannel(points=1000, seed=1)]


def cosine(**attributes):
    defaults = {"poles": [gl.Pole(+1, -1, 1)], "numerator": lambda self, s: np.cos(s)}
    return type("Mine", (gl.Integrand,), defaults | attributes)()


@pytest.mark.parametrize(
    "attributes",
    [
        {"numerator": np.frompyfunc(math.cos, 1, 1)},
        {"numerator": lambda self, s: [math.cos(x) for x in s]},
        {"numerator": lambda self, *sigma, power=1: np.cos(sigma[0]) ** power},
        {"scale": np.array(2.0), "constant": np.array(0j)},
    ],
)
def test_other_spellings_give_the_same_value(attributes):
    assert gl.integrate(cosine(**attributes)).value == pytest.approx(-1j * math.pi, abs=1e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"numerator": lambda self, s1, s2: s1}, r"numerator\(s1, s2\) of Mine must take one array"),
        ({"numerator": lambda self, s: [None] * len(s)}, "returned an array of object"),
        ({"singular_points": (0.3,)}, r"singular_points = \(0.3,\) of Mine must be a method"),
        ({"limits": lambda self: (0, 1)}, r"limits\(self, level, \*outer\)"),
        ({"limits": lambda self, level: (0,)}, "limits of Mine must return a lower and an upper one"),
        ({"limits": lambda self, level: 3}, "limits of Mine must return a sequence"),
        ({"order": (5,)}, r"order = \(5,\) must name each of the axes"),
        ({"order": [(0, 5)]}, "must name each of the axes"),
        ({"order": 3}, "order = 3 must name each of the axes"),
        ({"constant": math.nan}, "constant = nan"),
        ({"constant": "1"}, "constant = '1'"),
        ({"parameters": [1, 2]}, r"parameters = \[1, 2\]"),
    ],
)
def test_mistakes_are_named(attributes, message, method):
    with pytest.raises((ValueError, TypeError), match=message):
        gl.integrate(cosine(**attributes), method)


@pytest.mark.parametrize("method", METHODS)
def test_the_constant_sees_the_runs_settings(method):
    integrand = cosine(
        numerator=lambda self, s: 0, needs_survey=False, constant=property(lambda self: self.eps)
    )
    assert gl.integrate(integrand, method, eps=1e-7).value == 1e-7


@pytest.mark.parametrize("numerator", [math.log, lambda s: 1 if s > 2 else 0], ids=["math", "if"])
def test_a_numerator_of_single_numbers_gets_the_mend(numerator):
    with pytest.raises(gl.NumeratorError, match=r"takes single numbers.*np\.vectorize"):
        gl.integrate(gl.Integrand.from_function(numerator, [gl.Range(1, 3)]))
