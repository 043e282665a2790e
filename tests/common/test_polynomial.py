"""Polynomials, against the same arithmetic on numbers."""

import pickle
from fractions import Fraction

import pytest

from pygloop.common.exact import exact
from pygloop.common.polynomial import Polynomial

x, y, z = map(Polynomial.variable, ("x", ("y", 1), "z"))
X, Y = Fraction(2, 3), Fraction(-5, 7)
POINT = {"x": X, ("y", 1): Y, "z": 3}


def formula(x, y, z):
    return (z - x / 3 + 2) ** 3 * (1 - y * x) - Fraction(1, 2) * (y + z) ** 2 + 4


def test_arithmetic_is_exact():
    assert formula(x, y, z).substitute(POINT) == formula(*POINT.values())


def test_complex_coefficients_are_exact():
    a, b = exact(0.1 - 0.3j), exact(2 + 1j)
    polynomial = formula(x + a, y * b, z) * (x - a)
    assert polynomial.substitute(POINT).constant == formula(X + a, Y * b, 3) * (X - a)
    assert list((x + 1j) * (x - 1j)) == [({"x": 2}, 1), ({}, 1)]
    assert list(b * x + 1j) == [({}, exact(1j)), ({"x": 1}, b)]


def test_many_variables_in_any_order():
    variables = [Polynomial.variable(n) for n in range(20)]
    forwards, backwards = sum(n * v for n, v in enumerate(variables)), sum(variables[::-1])
    assert (forwards * backwards).substitute(dict.fromkeys(range(20), 0.1)) == 38


def test_variables_are_replaced_all_at_once():
    assert formula(x, y, z).substitute({"x": z + y, "z": x}) == formula(z + y, y, x)


def test_terms_and_degrees():
    polynomial = (x + y) * (x - y) + y**2 + 3 * x * z**2
    assert list(polynomial) == [({"x": 2}, 1), ({"x": 1, "z": 2}, 3)]
    assert polynomial.variables == ("x", "z")
    assert (polynomial.degree(), polynomial.degree({"x": 2})) == (3, 4)
    assert polynomial.powers_of("z") == {0: x**2, 2: 3 * x}
    assert polynomial.derivative("x") == 2 * x + 3 * z**2
    assert polynomial.derivative("absent") == 0


def test_equal_polynomials_hash_alike_and_survive_pickling():
    assert {x * y + 1j * z: 1}[pickle.loads(pickle.dumps(z * 1j + y * x))] == 1


def test_a_huge_exponent_is_refused():
    with pytest.raises(OverflowError):
        x**128
