"""Averages of numerators, against Gaussian integrals over explicit components."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from pygloop.common.polynomial import Polynomial
from pygloop.graphs.numerator import Numerator, dot

# The lines k₁ + p₁, k₂ and k₁ − k₂ + p₂.
MOMENTA = tuple(tuple(map(Fraction, row)) for row in [(1, 0, 1, 0), (0, 1, 0, 0), (1, -1, 0, 1)])
EXTERNALS = np.array([[1, 2], [-3, 1]])
GRAM = tuple(tuple(map(Fraction, row)) for row in (EXTERNALS @ EXTERNALS.T).tolist())


def numerator(formula):
    return Numerator(formula(lambda i, j: Polynomial.variable(dot(i, j))), 2, GRAM, MOMENTA)


def test_the_average_is_a_gaussian_integral():
    """In two Euclidean dimensions, which is ε = 1, where G = −2 gives a unit variance."""

    def formula(s):
        return s(0, 0) * s(1, 1) + 2 * s(0, 1) ** 2 - s(0, 2) * s(1, 3) * s(0, 1) + s(0, 3) ** 4 + s(1, 2)

    x = Polynomial.variable("x")
    flows = [
        {("free", 0): 1, ("free", 1): x, ("external", 0): 1 - x},
        {("free", 1): 2, ("external", 0): 3, ("external", 1): x},
    ]
    averaged = numerator(formula).averaged([2, 0], flows)
    value = averaged.substitute({"x": Fraction(1, 4), "eps": 1, ("G", 0): -2, ("G", 1): -8})

    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    (p1, p2), expected = EXTERNALS, 0
    for places in map(list, product(range(3), repeat=4)):
        first, second = nodes[places].reshape(2, 2) * [[1], [2]]
        k1 = 2 * second + 3 * p1 + p2 / 4 - p1
        k2 = k1 + p2 - (first + second / 4 + 0.75 * p1)
        basis = np.array([k1, k2, p1, p2])
        expected += np.prod(weights[places] / weights.sum()) * formula((basis @ basis.T).item)
    assert value.variables == ()
    assert value.constant == pytest.approx(expected, rel=1e-13)


def test_degrees():
    across = numerator(lambda s: (s(0, 0) - 2 * s(0, 1) + s(1, 1)) * s(0, 2))  # (k₁ − k₂)² k₁·p₁
    assert across.rank == across.degree() == 3
    assert [across.degree([line]) for line in range(3)] == [2, 3, 1]
    assert across.degree([0, 1]) == 0
