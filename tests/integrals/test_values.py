"""The eight integrals under every method, against the paper and other independent values."""

import dataclasses
import math

import mpmath as mp
import numpy as np
import pytest

import pygloop as gl
from pygloop.integrals import BUILT_IN, S3, C1Loop, D1DLoop, D1FLoop, Test1, Test2, Test3, Test4

S3_VALUE = 0.11440168583 - 0.04091539816j


def assert_right(result, expected=None, errors=1.0):
    miss = result.value - (result.exact if expected is None else expected)
    slack = 1e-13 * abs(result.value)
    assert abs(miss.real) <= errors * result.error.real + slack
    assert abs(miss.imag) <= errors * result.error.imag + slack


def by_quadrature(integral, rtol):
    result = gl.integrate(integral, "quadrature", rtol=rtol, threads=1)
    assert result.converged
    return result


@pytest.mark.parametrize(
    ("integral", "printed"),
    [
        (Test1(-1.5), -11.283 - 1.2738j),
        (Test1(-0.5), -13.774 + 4.3552j),
        (Test1(0.5), 3.9042 + 4.3552j),
        (Test1(1.5), 1.4130 - 1.2738j),
        (Test2(), 9.86960 + 0.829203j),
        (Test3(), 21.9247 + 7.04305j),
        (Test4(), -141.798 + 7.94423j),
        (C1Loop(), 3.34507 - 2.98595j),
        (D1FLoop(), -100.943 + 36.9428j),
        (D1DLoop(), 248.871 + 324.697j),
    ],
    ids=repr,
)
def test_analytic_values_are_the_papers(integral, printed):
    assert integral.exact == pytest.approx(printed, rel=5e-5)


@pytest.mark.parametrize("tau", [1e-20, 0.3, 0.9, 1, 1 + 1e-12, 1.7, 2.1, 1e9])
@pytest.mark.parametrize("sign", [1, -1])
def test_test1s_formula_keeps_its_digits(tau, sign):
    with mp.workdps(60):
        z = mp.mpc(sign * tau, "-1e-50")
        expected = complex(mp.polylog(2, 1 / z) - mp.polylog(2, -1 / z) - 1j * mp.pi * mp.log(z))
    assert Test1(sign * tau).exact == pytest.approx(expected, rel=1e-14)


def test_s3():
    result = by_quadrature(S3(), 1e-8)
    assert result.exact is None
    assert_right(result, S3_VALUE)


@pytest.mark.parametrize("tau", [1.0, 10.0, -3.0])
def test_massless_s3(tau):
    assert_right(by_quadrature(S3(tau, (0,) * 8), 1e-8), -20j * float(mp.zeta(5)) / tau**2)


def test_s3_numerator_is_the_papers():
    sigma0, sigma1 = np.array([-30.0, 0.5, 70.0]), np.array([4.0, -2.0, 1.0])
    kallen = (10 - (sigma0 + 1) - (sigma1 + 1.5)) ** 2 - 4 * (sigma0 + 1) * (sigma1 + 1.5)
    left, right = (1j * np.pi**2 * gl.c0(10, sigma1 + 1.5, sigma0 + 1, *mu) for mu in ((2, 3, 4), (5, 6, 7)))
    expected = np.sqrt(kallen) / 80 * 4 * np.pi * left * right / np.pi**6
    np.testing.assert_allclose(
        S3(10, (1, 1.5, 2, 3, 4, 5, 6, 7)).numerator(sigma0, sigma1), expected, rtol=1e-12
    )


@pytest.mark.parametrize(
    ("integral", "rtol"),
    [
        *((Test1(tau), 1e-9) for tau in (-1.5, -1, -0.5, 1e-10, 0.5, 1, 1.5, 1e6)),
        (Test2(), 1e-8),
        (Test3(), 1e-4),
        (C1Loop(), 1e-9),
        (C1Loop(lambda0=0), 1e-6),
        (C1Loop(10, (1, 1, 1)), 1e-9),
        (C1Loop(10, (1, 1, 0)), 1e-7),
        (C1Loop(10, (0, 0, 1)), 1e-7),
        (C1Loop(4, (1, 1, 1)), 1e-9),
        (C1Loop((1 + math.sqrt(2)) ** 2), 1e-9),  # next to the threshold by the rounding of τ alone
        (C1Loop(1e-8), 1e-6),
        (C1Loop(1e8), 1e-6),
        *((D1FLoop(x, mu), 1e-9) for x in (-0.3, 0, 0.7, 1, 2.5) for mu in (0.15, 0.25, 6)),
        (D1FLoop(-1, 0.15), 1e-6),  # both s and t above threshold
        (D1FLoop(0.5, 1e-6), 1e-6),
        (D1DLoop(), 1e-8),
        (D1DLoop(lambda0=0), 1e-5),
        (D1DLoop(1e-4), 1e-6),
        (D1DLoop(1), 1e-6),
    ],
    ids=repr,
)
def test_quadrature(integral, rtol):
    assert_right(by_quadrature(integral, rtol))


@pytest.mark.filterwarnings(
    "ignore::pygloop.ConvergenceWarning"
)  # the boxes' tails are heavy, and it says so
@pytest.mark.parametrize(
    "method", [gl.Multichannel(points=2**16, seed=1), gl.QMC(points=2**18, seed=1)], ids=repr
)
@pytest.mark.parametrize(
    ("integral", "accuracy"),
    [
        *((BUILT_IN[name](), 0.03) for name in ("test1", "test2", "test3", "test4", "c1loop")),
        (S3(), 0.06),
        (D1FLoop(), 0.3),
        (D1DLoop(), 0.5),
        (C1Loop(lambda0=1e-6), 0.05),
        *((D1FLoop(x), 0.02) for x in (-0.3, 0, 1, 2.5)),
    ],
    ids=repr,
)
def test_sampling(integral, accuracy, method):
    result = gl.integrate(integral, method, threads=1)
    assert_right(result, integral.exact or S3_VALUE, errors=4)
    assert abs(result.error) < accuracy * abs(result.value)


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@pytest.mark.parametrize(
    ("integral", "accuracy"), [(D1FLoop(), 0.003), (D1DLoop(), 0.03), (D1DLoop(0.02, 1), 0.03)], ids=repr
)
def test_qmc_gains_from_the_boxes_with_two_poles(integral, accuracy):
    result = gl.integrate(integral, gl.QMC(points=2**20, seed=1), threads=1)
    assert_right(result, errors=4)
    assert abs(result.error) < accuracy * abs(result.value)


@pytest.mark.parametrize("method", ["qmc", "multichannel"])
@pytest.mark.parametrize("integral", [C1Loop(lambda0=0), D1DLoop(lambda0=0)], ids=repr)
def test_sampling_refuses_to_go_without_the_subtraction(integral, method):
    with pytest.raises(gl.InputError, match="lambda0 = 0"):
        gl.integrate(integral, method)


@pytest.mark.parametrize("factor", [1e-8, 1e8])
@pytest.mark.parametrize(("integral", "power"), [(S3(), -2), (C1Loop(), -1)], ids=repr)
@pytest.mark.parametrize("method", [gl.Quadrature(), gl.Multichannel(points=4000, seed=1)], ids=repr)
@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_scaling(integral, power, factor, method):
    scaled = dataclasses.replace(integral, tau=integral.tau * factor, mu=np.multiply(integral.mu, factor))
    plain, other = (gl.integrate(each, method, threads=1) for each in (integral, scaled))
    assert other.value == pytest.approx(plain.value * factor**power, rel=1e-9, abs=0)
    assert other.error == pytest.approx(plain.error * factor**power, rel=1e-2, abs=0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: S3(mu=(1,) * 7), "exactly 8"),
        (lambda: S3(mu=(1, -1, 2, 3, 4, 5, 6, 7)), r"mu\[1\] = -1"),
        (lambda: S3(tau=math.nan), "tau = nan"),
        (lambda: S3(0, (0,) * 8), "diverge"),
        (lambda: Test1(0), "tau = 0"),
        (lambda: C1Loop(tau=-1), "tau = -1"),
        (lambda: C1Loop(mu=(0, 1, 0)), "infrared"),
        (lambda: C1Loop(lambda0=2), "lambda0 = 2"),
        (lambda: D1FLoop(mu=0), "infrared"),
        (lambda: D1FLoop(x=math.inf), "x = inf"),
        (lambda: D1FLoop(-1, 0.125), "Landau"),
        (lambda: D1DLoop(0), "x = 0"),
        (lambda: D1DLoop(1.5), "x = 1.5"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(gl.InputError, match=message):
        make()


def test_a_subclass_cannot_change_a_numerator_that_the_methods_would_not_see():
    with pytest.raises(TypeError, match="subclass Integrand"):
        type("Mine", (C1Loop,), {"numerator": lambda self, sigma0, sigma1: sigma0})


def test_s3_names_its_nine_thresholds():
    thresholds = sorted(threshold for _, threshold in S3(mu=(1,) * 8).thresholds())
    assert thresholds == [4] * 3 + [9] * 4 + [16] * 2


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_describes_itself(name):
    integral = BUILT_IN[name]()
    assert integral.name == name
    assert list(integral.parameters) == [field.name for field in dataclasses.fields(integral)]
    assert all(field.metadata["help"] for field in dataclasses.fields(integral))


@pytest.mark.parametrize("difference", [-3.0, 0.4, 1.5])
def test_the_two_pole_asymptote_of_d1dloop_integrates_to_zero(difference):
    x = D1DLoop().x
    asymptote = D1DLoop().for_qmc().approximation

    class AtOneEnergy(gl.Integrand):
        """The poles are moved down by 1: the integral closes above on nothing for any ε."""

        poles = (gl.Range(),)

        def numerator(self, sigma):
            return asymptote(sigma, sigma + difference) / ((sigma + 1j) * (sigma + difference + 1j))

        def singular_points(self, level):
            roots = [np.roots([1, difference - x * k, x * (difference - k) ** 2 / 4]) for k in (0, 1)]
            return [0, -difference, *np.concatenate(roots).real]

    assert abs(gl.integrate(AtOneEnergy(), atol=1e-5, threads=1).value) < 1e-5
