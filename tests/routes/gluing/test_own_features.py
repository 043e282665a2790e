"""Windows, peaks and heavy masses in a user's functions, which no node need meet by itself."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from glue_support import KITE, assert_right, assert_sampled, outgoing
from scipy.integrate import dblquad, quad

import pygloop as gl

POINT, TAU, ENERGY = gl.Vertex(), 10.0, 10**0.5


def integral(function, lower, upper):
    return quad(function, lower, upper, complex_func=True, epsabs=1e-13, epsrel=1e-10, limit=200)[0]


def at_energy(t):
    """The bubble with mu = (1, 2) at a fixed q⁰, from ∫d³q/((q² + a²)(q² + b²)) = 2π²/(a + b)."""
    return -2j / (np.sqrt(1 - t * t - 1e-300j) + np.sqrt(2 - (t - ENERGY) ** 2 - 1e-300j))


def at_length(r):
    """The same at a fixed |q⃗|, from the residues in q⁰."""
    first, second = np.sqrt(1 + r * r), np.sqrt(2 + r * r)
    return 4 * r * r * (first + second) / (first * second * ((first + second) ** 2 - TAU))


def damping(t):
    return 1 / (1 + t * t) ** 2


@pytest.fixture(scope="module")
def damped():
    ends = [-np.inf, -1, 1, ENERGY - 2**0.5, ENERGY + 2**0.5, np.inf]
    return sum(integral(lambda t: at_energy(t) * damping(t), *pair) for pair in pairwise(ends))


def bubble(feature, mu=(1, 2)):
    def tensor(qq, qP):
        return damping(qP / ENERGY) + feature(qP / ENERGY, qP**2 / TAU - qq)

    return gl.glue(POINT, POINT, tau=TAU, mu=mu, tensor=gl.ScalarProducts(tensor))


@pytest.mark.parametrize(
    ("lower", "width", "window"),
    [
        (2.3, 1e-5, lambda t, lower, upper: (t > lower) & (t < upper)),
        (2.3, 1e-5, lambda t, lower, upper: abs(2 * t - lower - upper) < upper - lower),
        (2.3, 1e-5, lambda t, lower, upper: (t - lower) * (t - upper) < 0),
        (-3000.0, 1.0, lambda t, lower, upper: np.heaviside(t - lower, 0) - np.heaviside(t - upper, 0)),
        (2.3, 0.02, lambda t, lower, upper: np.searchsorted([lower, upper], t) == 1),
    ],
)
def test_a_window_in_the_energy(lower, width, window, damped):
    glued = bubble(lambda t, _: window(t, lower, lower + width))
    assert_right(glued, damped + integral(at_energy, lower, lower + width), 1e-7, known_to=1e-10)


def test_a_window_in_the_multiscale_form(damped):
    glued = bubble(lambda t, r2: (r2 > 4) & (r2 < 2.01**2), mu=(1 - 1e-12j, 2))
    assert glued.is_multiscale
    assert_right(glued, damped + integral(at_length, 2, 2.01), 1e-4)


def test_a_narrow_peak(damped):
    def peak(t):
        return np.exp(-(((t + 7) / 0.01) ** 2))

    added = integral(lambda t: at_energy(t) * peak(t), -7.1, -6.9)
    assert_right(bubble(lambda t, _: peak(t)), damped + added, 1e-6)


def test_a_window_in_the_length_of_q(damped):
    glued = bubble(lambda t, r2: (r2 > 4) & (r2 < 2.01**2))
    assert_right(glued, damped + integral(at_length, 2, 2.01), 1e-5)


def test_an_island_in_both_virtualities():
    def blob(a, b):
        return gl.c0(TAU, b, a, 2, 4, 5) + 100.0 * ((a > -3) & (a < -2.99) & (b > 5) & (b < 5.01))

    def density(b, a):
        return np.sqrt((TAU - a - b) ** 2 - 4 * a * b) / (2 * TAU) / ((a - 1) * (b - 3))

    added = 100 * dblquad(density, -3, -2.99, 5, 5.01)[0] / (1j * np.pi)
    assert_right(gl.glue(POINT, gl.Blob(blob), tau=TAU, mu=(1, 3)), KITE + added, 1e-5)


def test_a_window_at_spacelike_momentum():
    blob = gl.Blob(lambda a, b: 1 / (a - 5) + ((a < -30) & (a > -30.001)))
    added = integral(lambda x: 2 * x / (x + 1) / (x + 6 + np.sqrt((x + 6) ** 2 - 16 * x)), 30, 30.001)
    assert_right(gl.glue(POINT, blob, tau=-4, mu=(1, 2)), gl.c0(0, -4, -4, 5, 1, 2) + added, 1e-8)


def test_a_cut_over_a_tree_line():
    """The window, sampled in four dimensions, is what the cut takes away in two."""
    tree = gl.Tree(3, legs=outgoing(TAU))
    products = gl.ScalarProducts(lambda qq, qP: 1.0 * ~((qP > 1.5 * ENERGY) & (qP < 1.6 * ENERGY)))
    cut = gl.integrate(gl.glue(POINT, tree, mu=(1, 2), tensor=products), threads=1).value
    vector = gl.glue(POINT, tree, mu=(1, 2), tensor=lambda q: 1.0 * ((q[0] > 1.5) & (q[0] < 1.6)))
    assert_sampled(vector, gl.c0(0, 0, TAU, 1, 3, 2) - cut, 0.2, points=2**16)


def triangle(mass, tau=TAU):
    return lambda a, b: gl.c0(tau, b, a, mass, mass, mass)


@cache
def kite(mass, tau=TAU):
    """From the built-in triangle, which is integrated where Källén's function is negative."""
    return gl.integrate(
        gl.glue(POINT, gl.Triangle(mass, mass, mass), tau=tau, mu=(1, 2)), rtol=1e-7, threads=1
    ).value


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@pytest.mark.parametrize(("mass", "method"), [(1e10, "qmc"), (1e10, "multichannel"), (1e16, "qmc")])
def test_sampling_counts_what_a_heavy_blob_adds_beyond_the_cut_off(mass, method):
    glued = gl.glue(POINT, gl.Blob(triangle(mass)), tau=TAU, mu=(1, 2))
    result = gl.integrate(glued, method, points=2**14, seed=1, threads=1)
    assert abs(result.value.real - kite(mass).real) < result.error.real < 10 * abs(kite(mass))


@pytest.mark.parametrize("tau", [0.0, -10.0])
def test_heavy_lines_that_show_only_far_out(tau):
    light, heavy, heavier = (triangle(mass, tau) for mass in (2.0, 1e24, 4e24))
    blob = gl.Blob(lambda a, b: light(a, b) + 1e24 * (heavy(a, b) - 4 * heavier(a, b)))
    expected = kite(2.0, tau) + 1e24 * (kite(1e24, tau) - 4 * kite(4e24, tau))
    glued = gl.glue(POINT, blob, tau=tau, mu=(1, 2))
    assert_right(glued, expected, 1e-5, known_to=1e-6)
    assert_sampled(glued, expected, 1e-2)


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_quadrature_looks_as_far_as_the_heavy_lines():
    light, heavy, heavier = (triangle(mass) for mass in (2.0, 1e16, 4e16))
    blob = gl.Blob(lambda a, b: light(a, b) + 1e16 * (heavy(a, b) - 4 * heavier(a, b)))
    result = gl.integrate(gl.glue(POINT, blob, tau=TAU, mu=(1, 2)), rtol=1e-3, threads=1)
    assert abs(result.value - kite(2.0) - 1e16 * (kite(1e16) - 4 * kite(4e16))) < result.error.real


def test_a_subtracted_blob_that_rounds_to_zero_far_out():
    def inserted(mass):
        lines = [f"l^2-{mass}", f"(l+k)^2-{mass}", "k^2-1", "(k-p)^2-2"]
        return gl.integrate(gl.LoopIntegral(lines, loop_momenta=["k", "l"], products={"p^2": TAU})).value

    blob = gl.Blob(lambda a, b: gl.b0(a, 1, 1) - gl.b0(a, 2, 2))
    assert_sampled(gl.glue(POINT, blob, tau=TAU, mu=(1, 2)), inserted(1) - inserted(2), 0.1, points=2**17)


@pytest.mark.parametrize("tau", [10.0, -10.0])
def test_the_error_counts_the_bounds_of_the_kernels(tau):
    """Three equal lines next to their threshold leave this box with fewer than ten digits."""
    p = 4 + 1e-8
    arguments = (0.0, 0.0, p, p, 0.0, p, 1.0, 1.0, 1.0, 1.0)
    blob = gl.Blob(lambda a, b: gl.d0(*arguments) * gl.c0(tau, b, a, 2, 4, 5))
    form = gl.glue(POINT, blob, tau=tau, mu=(1, 3)).for_quadrature()
    values, errors = form.numerator(np.array([0.5, 0.7]), np.array([0.3, 0.1]) - 9 * (tau > 0))
    assert (errors > 1e-10 * abs(values)).all()


@pytest.mark.parametrize("mass", [1e-8 - 1e-8j, 1e-14 - 1e-14j])
def test_a_light_mass_that_only_the_blob_gives_to_a_collinear_line(mass):
    blob, tree = gl.Blob(lambda a, b: a / (a - mass)), gl.Tree(0, legs=outgoing(TAU, 0, 3))
    assert_sampled(gl.glue(blob, tree, mu=(0, 2)), gl.c0(0, 3, TAU, mass, 0, 2), 0.3, points=2**16)
