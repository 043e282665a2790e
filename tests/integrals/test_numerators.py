"""The built-in numerators, point by point, against the paper's formulas in 120 digits."""

import os
import pickle
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest

from pygloop._core.native import PATHS
from pygloop.integrals import BUILT_IN, C1Loop, D1DLoop, D1FLoop, Test1

I0 = mp.mpc(0, "1e-80")


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(120):
        yield


def points(axes, count=300):
    """Either sign, and sizes from 1e-12 to 1e20; half of the points are of order one."""
    rng = np.random.default_rng(axes)
    exponents = np.hstack([rng.uniform(-12, 20, (axes, count)), rng.uniform(-2, 1, (axes, count))])
    return rng.choice([-1, 1], exponents.shape) * 10.0**exponents


def assert_agrees(numerator, formula, sigma, atol=0.0):
    expected = np.array([complex(formula(*map(mp.mpf, point))) for point in sigma.T])
    assert np.count_nonzero(expected) > len(expected) / 8
    np.testing.assert_allclose(numerator(*sigma), expected, rtol=1e-10, atol=atol + 1e-60)


def kallen(a, b, c):
    return (a - b - c) ** 2 - 4 * b * c


def i_phi(a, b_squared):
    a += I0
    ratios = {side: mp.sqrt(b_squared + side * I0) / a for side in (1, -1)}
    terms = ((mp.pi - 2 * side * mp.asin(r)) / (a * mp.sqrt(1 - r * r)) for side, r in ratios.items())
    return sum(terms) / (2 * mp.pi)


def box(x, mu, s0, s1, s2, tilde=False):
    """Θ Θ Θ, and I_φ."""
    x, mu = mp.mpf(x), mp.mpf(mu)
    if tilde:
        lam, middle = (s1 - s0) ** 2 - 4 * mu, s1 + s0
        a = s0 + (s2 - s0 + x) * (1 - 2 * x) + x * (s1 - s0)
        b_squared = 4 * x * (1 - x) * ((s2 - s0) * (s1 - s2) - mu - x * (x + 2 * s2 - s1 - s0))
    else:
        lam, middle = kallen(1, s0 + mu, s1 + mu), s1 + s0 - 1
        a = s0 + (s2 - s0) * (1 - 2 * x) + x * (s1 - s0 - 1)
        b_squared = 4 * x * (1 - x) * ((s2 - s0) * (s1 - s0 - 1 - (s2 - s0)) - mu - s0)
    inside = (2 * s2 - middle) ** 2 < lam
    return (1, i_phi(a, b_squared)) if inside else (0, 0)


def test_c1loop():
    tau, (mu0, mu1, mu2), lambda0 = 10, (1, 2, 3), mp.mpf(0.7)

    def logarithm(a, lam):
        return mp.pi / (2 * tau) * mp.log((a + I0 + mp.sqrt(lam)) / (a + I0 - mp.sqrt(lam))) if lam > 0 else 0

    def formula(s0, s1):
        a = s0 + s1 + mu0 + mu1 - 2 * mu2
        cut = lambda0**2 * (tau**2 + (s1 - s0) ** 2) > tau**2
        asymptote = logarithm(a, (s1 - s0 + mu1 - mu0) ** 2 - 4 * tau * mu2)
        return logarithm(a - tau, kallen(tau, s0 + mu0, s1 + mu1)) - cut * asymptote

    assert_agrees(C1Loop().numerator, formula, points(2), atol=1e-14)


def test_d1floop():
    assert_agrees(D1FLoop().numerator, lambda *s: mp.pi / 2 * box(0.7, 0.15, *s)[1], points(3))


def test_d1dloop_with_the_arcsines_of_its_subtraction():
    x = mp.mpf(0.3)

    def term(s0, s1, s2, tilde):
        inside, mean = box(x, 0, s0, s1, s2, tilde)
        return inside * mp.pi / 2 * (mean * (1 - s0 - s1 + s2 / x) + 1 / x)

    def formula(s0, s1, s2):
        cut = any((1 + (s - s0) ** 2) / 4 > 1 for s in (s1, s2))
        return term(s0, s1, s2, tilde=False) - cut * term(s0, s1, s2, tilde=True)

    assert_agrees(D1DLoop().numerator, formula, points(3), atol=1e-13)


@pytest.mark.parametrize(
    ("integrand", "sigma"),
    [
        (Test1(0.5), [-0.5]),
        (C1Loop(2, (1, 1, 1)).for_quadrature(), [2.0, -1.0]),
        (C1Loop(2, (1, 1, 0)).for_quadrature(), [-1.0, 7.0]),
        (D1FLoop(0.5, 0.25).for_quadrature(), [0.25, -1.0]),
        (D1DLoop(1).for_quadrature(), [0.0, 1.0]),
    ],
)
def test_finite_exactly_on_a_singular_point(integrand, sigma):
    assert np.isfinite(integrand.numerator(*np.array(sigma)[:, None])).all()


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_form_survives_pickling(name):
    integral = BUILT_IN[name]()
    for form in (integral, integral.for_quadrature(), integral.for_sampling(), integral.for_qmc()):
        sigma = np.random.default_rng(1).uniform(-1, 1, (len(form.poles), 50))
        copy = pickle.loads(pickle.dumps(form))
        np.testing.assert_array_equal(copy.numerator(*sigma.copy()), form.numerator(*sigma.copy()))


@pytest.mark.parametrize("path", PATHS)
def test_the_boxes_in_another_process_on_each_simd_path(path):
    forms = [D1FLoop(), D1FLoop().for_quadrature(), D1FLoop(-2), D1DLoop(), D1DLoop().for_qmc()]
    work = [(form, points(len(form.poles), 51)) for form in forms]
    script = (
        "import pickle, sys\n"
        "pickle.dump([f.numerator(*s) for f, s in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    )
    answer = subprocess.run(
        [sys.executable, "-c", script],
        input=pickle.dumps(work),
        capture_output=True,
        check=True,
        env={**os.environ, "PYGLOOP_SIMD": path},
    )
    for (form, sigma), values in zip(work, pickle.loads(answer.stdout), strict=True):
        np.testing.assert_allclose(values, form.numerator(*sigma), rtol=1e-11, atol=1e-12)
