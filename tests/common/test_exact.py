"""Exact numbers, against Python's complex numbers and mpmath."""

import operator
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from pygloop.common.exact import ComplexFraction, exact, nearest, rational_root

TENTH = Fraction(1, 10)


@pytest.mark.parametrize("tenth", [0.1, np.float64(0.1), Decimal("0.1"), TENTH, 0.1 + 0j, mpmath.mpf("0.1")])
def test_a_number_means_the_decimal_that_prints_it(tenth):
    assert exact(tenth) == TENTH
    assert type(exact(tenth)) is Fraction


def test_an_mpf_keeps_its_digits_outside_the_context_that_made_it():
    with mpmath.workdps(60):
        third, tenth = mpmath.mpc(1, -1) / 3, mpmath.mpf("0.1")
    assert 0 < abs(exact(third).imag + Fraction(1, 3)) < 1e-60
    assert exact(tenth) == TENTH


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("other", [3, Fraction(2, 7), exact(0.5 - 2j), 0.25, 1 + 1j])
def test_arithmetic_is_that_of_complex_numbers(operation, other):
    z = exact(1.5 - 0.1j)
    for a, b in ((z, other), (other, z)):
        result = operation(a, b)
        assert complex(result) == pytest.approx(operation(complex(a), complex(b)), rel=1e-15)
        assert isinstance(result, complex) == isinstance(other, float | complex)


def test_complex_fractions_are_exact_and_pickle():
    z = exact(0.1 - 0.3j)
    assert z == ComplexFraction(TENTH, -3 * TENTH) == pickle.loads(pickle.dumps(z))
    assert z**5 * z**-5 == 1
    assert z**3 == z * z * z
    assert type(z * z.conjugate()) is Fraction
    assert nearest(z) == 0.1 - 0.3j


def test_rational_roots():
    assert rational_root(Fraction(9, 49)) == Fraction(3, 7)
    assert rational_root(Fraction(2)) is None
