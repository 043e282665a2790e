"""Momenta, known values and the comparison that the tests of gluing share."""

import csv
import math
import warnings
from pathlib import Path

import numpy as np

import pygloop as gl

KITE_TABLE = Path(__file__).parents[2] / "shared" / "reference" / "kite.csv"
ZETA3, ZETA5 = 1.2020569031595942, 1.0369277551433699
# The kite is −M. M(1, 2, 3, 4, 5; 10) is from the test data of TSIL, by S. P. Martin and D. G. Robertson.
KITE = -(0.7183353535335340 + 0.3901621999727623j)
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
    """((x, y, z, u, v, s), the diagram's value) for each row of the table, if it is there."""
    if not KITE_TABLE.exists():
        return []
    with KITE_TABLE.open() as file:
        rows = [list(map(float, row)) for row in list(csv.reader(file))[1:]]
    return [(tuple(row[:6]), -complex(*row[6:])) for row in rows]


def assert_right(integrand, expected, rtol, known_to=1e-11):
    """Quadrature converges, and its error covers the distance to a value `known_to` that relative error."""
    result = gl.integrate(integrand, "quadrature", rtol=rtol, threads=1, max_evaluations=5 * 10**6)
    assert result.converged
    assert abs(result.value - expected) <= abs(result.error) + known_to * abs(expected)


def assert_sampled(integrand, expected, within, method=gl.QMC, points=2**14):
    """Sampling has a relative error below `within`, and lies within four errors of the value."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)  # so few points may show heavy tails
        result = gl.integrate(integrand, method(points=points, seed=1), threads=1)
    assert abs(result.error) < within * abs(expected)
    assert abs(result.value - expected) < 4 * abs(result.error)
