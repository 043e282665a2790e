"""Momenta, known values and the comparison that the tests of gluing share."""

import csv
import math
import warnings
from pathlib import Path

import numpy as np

import pygloop as gl

KITE_TABLE = Path(__file__).parents[3] / "shared" / "reference" / "kite.csv"
ZETA3, ZETA5 = 1.2020569031595942, 1.0369277551433699
# The kite is −M. M(1, 2, 3, 4, 5; 10) is from the test data of TSIL, by S. P. Martin and D. G. Robertson.
KITE = -(0.7183353535335340 + 0.3901621999727623j)
# A few more from there: x, y, z, u, v, s, and the two parts of M.
QUOTED_KITES = [
    (0.0001, 1, 0.0001, 1, 0.0001, 3, -0.4780189047938053, 3.5049222529951999),
    (0, 0, 1, 1, 1, 5, -1.1810502749190752, 1.6553430300678591),
    (0, 1000, 2000, 0, 5000, 1, 0.0008895495876758, 0),
    (1, 1, 1, 1, 1, -1, 0.6808761504230259, 0),
    (0, 4, 9, 16, 25, 100, -0.0609899383859554, 0.0815966217680601),
    (0, 0, 0, 1, 1, 0, math.inf, math.inf),
    (0, 1, 0, 4, 0, 0, math.inf, math.inf),
    (1, 1, 1, 1, 0, 4, math.inf, math.inf),
]
# Triangle(3, 4, 5) × Tree(6) with mu = (1, 2), light-like legs and τ = 10. pySecDec 1.6.6 agrees to 4e-8.
PLANAR_VERTEX = 0.030798513 + 0.042366475j


def dot(p, q):
    return p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]


def square(p):
    return dot(p, p)


def incoming(tau, first=0.0, second=0.0, theta=0.0, phi=0.0):
    """Two momenta with the given squares that add up to (√τ, 0, 0, 0)."""
    energy = (tau + first - second) / (2 * math.sqrt(tau))
    direction = [math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)]
    vector = math.sqrt(max(energy**2 - first, 0)) * np.array(direction)
    return np.array([[energy, *vector], [math.sqrt(tau) - energy, *-vector]])


def outgoing(*arguments, **keywords):
    return -incoming(*arguments, **keywords)


def kite(x, y, z, u, v, s):
    return gl.glue(gl.Vertex(), gl.Triangle(y, u, v), tau=s, mu=(x, z))


def kite_rows():
    """((x, y, z, u, v, s), the diagram's value) for the quoted rows, or the whole table if it is there."""
    rows = QUOTED_KITES
    if KITE_TABLE.exists():
        with KITE_TABLE.open() as file:
            rows = [list(map(float, row)) for row in list(csv.reader(file))[1:]]
    return [(tuple(row[:6]), -complex(*row[6:])) for row in rows]


def assert_right(integrand, expected, rtol, known_to=1e-11):
    """Quadrature converges, and its error covers the distance to a value `known_to` that relative error."""
    result = gl.integrate(integrand, "quadrature", rtol=rtol, threads=1, max_evaluations=5 * 10**6)
    assert result.converged
    assert abs(result.value - expected) <= result.error.real + known_to * abs(expected)


def assert_sampled(integrand, expected, within, method=gl.QMC, points=2**14):
    """Sampling has a relative error below `within`, and each part lies within four errors of the value."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)  # so few points may show heavy tails
        result = gl.integrate(integrand, method(points=points, seed=1), threads=1)
    assert abs(result.error) < within * abs(expected)
    miss, rounding = result.value - expected, 1e-14 * abs(expected)
    assert abs(miss.real) < 4 * result.error.real + rounding
    assert abs(miss.imag) < 4 * result.error.imag + rounding
