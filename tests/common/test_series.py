import dataclasses
import decimal
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pygloop.common.series import ZERO, Estimate, Series

THIRD = Estimate.from_exact(Fraction(1, 3), Fraction(-2, 7), Fraction(1, 10**500))


def exactly(number):
    return Fraction(*mpmath.libmp.to_rational(number._mpf_))


def holds(estimate, real, imag):
    """Whether both the doubles and the precise value are within their errors of real + i·imag."""
    precise, value, error = estimate.precise, estimate.value, estimate.error
    miss = (exactly(precise.real) - real) ** 2 + (exactly(precise.imag) - imag) ** 2
    in_doubles = (
        abs(Fraction(value.real) - real) <= error.real and abs(Fraction(value.imag) - imag) <= error.imag
    )
    return in_doubles and miss <= exactly(estimate.precise_error) ** 2


def test_the_digits_depend_on_no_global_precision():
    with mpmath.workprec(10), decimal.localcontext(prec=3):
        estimate = -(THIRD * 3 + 1)
        assert holds(estimate, -2, Fraction(6, 7))
        assert 0 < exactly(estimate.precise_error) * 10**500 < 3.001
        assert mpmath.mp.prec == 10
    assert isinstance(estimate.precise, mpmath.mpc)
    assert isinstance(estimate.precise_error, mpmath.mpf)


def test_numpys_integers_are_exact_factors():
    assert holds(THIRD * np.int64(21) + np.int32(2), 9, -6)


def test_more_digits_than_python_turns_into_text():
    assert holds(Estimate.from_exact(Fraction(1, 3), 0, 0, digits=6000) * 3, 1, 0)


def test_doubles_are_precise_values_too():
    estimate = Estimate(0.1 + 2j, 3e-9 + 4e-9j)
    assert estimate.precise == 0.1 + 2j
    assert estimate.precise_error == pytest.approx(5e-9, abs=0)


def test_an_exact_zero_stays_exact():
    zeros = Estimate.from_exact(0, 0, 0), THIRD * 0, ZERO * math.pi, ZERO + ZERO, ZERO.with_rounding()
    assert all(zero == ZERO and zero.precise_error == 0 for zero in zeros)
    assert Estimate(0.1 + 0j, 0j).with_rounding().error == math.ulp(0.1)


def test_digits_pickle_and_do_not_outlive_their_value():
    assert pickle.loads(pickle.dumps(THIRD)) == THIRD != Estimate(THIRD.value, THIRD.error)
    assert dataclasses.replace(THIRD, value=2j).precise == 2j


def test_a_rounded_factor_leaves_only_doubles():
    assert 1e-17 < (THIRD * 0.1).precise_error < 1e-16
    assert (THIRD * -1).precise_error < mpmath.mpf("2e-500")


def test_estimates_need_no_mpmath():
    code = "import sys, pygloop as gl; gl.Estimate.from_exact(1, 2, 0) * 3; sys.exit('mpmath' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


PARTS = st.builds(lambda x, n: x * Fraction(10) ** n, st.fractions(-9, 9), st.integers(-40, 40))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(PARTS, PARTS, PARTS, PARTS, st.sampled_from([0, 1, Fraction(1, 10**30)]), st.booleans())
def test_arithmetic_holds_the_exact_answer(a, b, c, d, error, in_doubles):
    first = Estimate.from_exact(a + Fraction(3, 5) * error, b - Fraction(4, 5) * error, error)
    second = Estimate.from_exact(c - error, d, error)
    if in_doubles:
        second = Estimate(second.value, second.error)
    assert holds(first + second, a + c, b + d)
    assert holds(first - second, a - c, b - d)
    assert holds(first * second, a * c - b * d, a * d + b * c)
    assert holds(a * second + b, a * c + b, a * d)


def test_an_absent_pole_is_zero_and_a_later_order_is_unknown():
    series = pickle.loads(pickle.dumps(Series({0: THIRD, -1: THIRD}).up_to(0)))
    assert series[-9].value == 0
    assert series[-9].precise == 0
    assert list(series) == [-1, 0]
    assert -9 not in series
    assert series.get(-9) is None
    with pytest.raises(KeyError, match="eps_order=1"):
        series[1]


def test_sums_and_products_end_where_their_terms_do():
    geometric = Series(dict.fromkeys(range(-1, 3), 1)).up_to(2)  # 1/(ε(1 − ε))
    assert geometric * Series({1: 1, 2: -1}) == {0: 1, 1: 0, 2: 0, 3: 0}
    assert geometric * geometric == {-2: 1, -1: 2, 0: 3, 1: 4}
    assert geometric.times(geometric, last=-1) == {-2: 1, -1: 2}
    assert geometric - Series({0: 1, 5: 1}) + 2 == {-1: 1, 0: 2, 1: 1, 2: 1}
    assert (np.arange(2) * geometric)[2].tolist() == [0, 1]


def test_digits_are_counted_from_the_largest_coefficient():
    series = Series({-1: Estimate.from_exact(10**6, 0, 0, digits=60), 0: THIRD, 1: Estimate(1, 1e-10)})
    assert [series.short_of(digits) for digits in (15, 17, 70)] == [[], [1], [-1, 1]]
    assert Series({0: Estimate(math.nan, math.inf)}).short_of(1) == [0]
