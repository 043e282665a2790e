"""E0, against its Feynman-parameter integral, a photon mass and a closed form."""

import math

import mpmath
import numpy as np
import pytest
from feynman_oracle import Contour, invariants_of, matrix

import pygloop as gl

ME, MU, MZ = 0.000510999**2, 0.1056584**2, 91.1876**2
# e⁺e⁻ → μ⁺μ⁻γ. Line 1 is the photon between an electron and a muon, which are on shell.
RADIATIVE = (ME, ME, MU, 0, MU, 1e4, -2100.0, 1500.0, 3100.0, -2900.0)


def integral(invariants, masses):
    return -Contour(masses, matrix(5, invariants), 14).series([0] * 5, 3)[1]


@pytest.mark.parametrize(
    ("invariants", "masses"),
    [
        ((0.1, -0.2, 0.3, 0, 0.5, 1, -0.7, 0.4, -1.1, 0.8), (1, 1.2, 1.4 - 0.3j, 0.9, 1.1)),
        ((0,) * 10, (1, 1, 1, 1, 1)),
        ((0,) * 10, (1, 1.2, 1.4, 0.9, 1.1)),
        ((0, 0.3, 0.2, 0.1, 0.5, 0.3, -0.7, 0.4, -0.7, 0.5), (1, 1, 1.4, 0.9, 1.1)),  # two equal lines
        ((1e-9, 0.3, 0.2, 0.1, 0.5, 0.3, -0.7, 0.4, -0.7, 0.5), (1, 1, 1.4, 0.9, 1.1)),
        ((0, 0, 0, 0, 0, 1e-5, -3e-6, 2e-6, 4e-6, -2e-6), (1, 1, 1, 1, 1)),
    ],
)
def test_against_the_integral(invariants, masses):
    assert gl.e0(*invariants, *masses) == pytest.approx(integral(invariants, masses), rel=1e-10)


@pytest.mark.parametrize("offset", [1e-3, 1e-8, 0])
def test_a_vanishing_cayley_determinant_is_no_special_point(offset):
    invariants = (0.1, -0.2, 0.3, 0, 0.5, 1, -0.7, 0.4, -1.1, 0.8)
    masses = np.array([1, 1.2, 1.4, 0.9, 1.1])
    squares = matrix(5, invariants)
    squares[0, 2] = squares[2, 0] = 0
    values = [np.linalg.det(np.add.outer(masses, masses) - squares - s * _corner()) for s in (-1, 0, 1)]
    zero = min(np.roots(np.polyfit((-1, 0, 1), values, 2)), key=abs)
    assert zero.imag == 0
    moved = invariants_of(squares + (zero + offset) * _corner())
    assert gl.e0(*moved, *masses) == pytest.approx(integral(moved, masses), rel=1e-10)


def _corner():
    return matrix(5, [0] * 5 + [1])


def test_every_order_of_the_lines_gives_one_value():
    masses, squares = np.array([1, 2, 0.5 - 0.1j, 0, 3]), matrix(5, (0, 1, 2, -1, 9, 40, -7, 11, 13, -5))
    values = []
    for order in map(np.random.default_rng(1).permutation, [5] * 10):
        values.append(gl.e0(*invariants_of(squares[np.ix_(order, order)]), *masses[order]))
    assert values == pytest.approx([values[0]] * 10, rel=1e-11)


@pytest.mark.parametrize("photon", [1e-26, 1e-30, 1e-40])
def test_the_soft_pole_is_the_logarithm_of_a_photon_mass(photon):
    masses = (ME, MZ * (1 - 0.027j), MU, MU)
    found = gl.e0(*RADIATIVE, 0, *masses, mu2=photon, poles=True)
    assert found.double_pole == 0
    assert abs(found.single_pole) > 1e-3 * abs(found.finite)
    assert gl.e0(*RADIATIVE, photon, *masses) == pytest.approx(found.finite, rel=1e-10, abs=0)


@pytest.mark.parametrize("photon", [1e-4, 1e-12, 1e-16, 1e-20])
def test_a_light_photon_costs_no_digits(photon):
    """A diagram at this tolerance takes no box from the kernels."""
    masses = (photon, ME, MZ, MU, MU)
    names = ["p1sq", "p2sq", "p3sq", "p4sq", "p5sq", "s12", "s23", "s34", "s45", "s15"]
    lines = [((i - 1) % 5, i, mass) for i, mass in enumerate(masses)]
    diagram = gl.Diagram(lines, range(5), invariants=dict(zip(names, RADIATIVE, strict=True)))
    expected = gl.integrate(diagram, rtol=1e-14).value
    assert gl.e0(*RADIATIVE, *masses) == pytest.approx(expected, rel=1e-11, abs=0)
    assert gl.integrate(diagram, rtol=1e-10).value == pytest.approx(expected, rel=1e-11, abs=0)


def test_the_massless_pentagon():
    """The closed form of Bern, Dixon and Kosower, Nucl. Phys. B412 (1994) 751."""
    s, mu2 = -np.array([1.0, 2.5, 0.7, 4.0, 1.6]), 3.0
    expected = np.zeros(3)
    for a, b, c, d, e in (np.roll(-s / mu2, -shift) for shift in range(5)):
        logarithm = math.log(b * c / (a * d * e))
        dilogarithms = mpmath.polylog(2, 1 - d / b).real + mpmath.polylog(2, 1 - a / c).real
        expected += np.array([1, logarithm, logarithm**2 / 2 + 2 * float(dilogarithms) - math.pi**2 / 6]) / (
            a * d * e
        )
    found = gl.e0(*[0] * 5, *s, *[0] * 5, mu2=mu2, poles=True)
    assert found[::-1] == pytest.approx(-expected / mu2**3, rel=1e-12)


def test_arrays_broadcast():
    s12, mass = np.array([[40.0], [0.0]]), np.array([1, 2, 3 - 1j])
    found = gl.e0(0, 0, 0, 0, 0, s12, -7, 11, 13, -5, 1, 1, 1, 1, mass, poles=True)
    assert found.finite.shape == found.single_pole.shape == (2, 3)
    assert found.finite[1, 2] == pytest.approx(gl.e0(0, 0, 0, 0, 0, 0, -7, 11, 13, -5, 1, 1, 1, 1, 3 - 1j))
    assert not found.single_pole.any()


def test_a_library_supplies_the_boxes(real_library):
    arguments = (-1.1, -2.3, -0.7, -1.9, -0.4, -4, -7, -11, -13, -5, 1, 2, 3, 1.5, 2.5)
    theirs, ours = gl.e0(*arguments, backend=real_library.name), gl.e0(*arguments)
    assert theirs != ours
    assert theirs == pytest.approx(ours, rel=1e-9)


def test_refusals():
    with pytest.raises(gl.InputError, match=r"in e0\(.*m5sq = -1.0 is negative"):
        gl.e0(*[1] * 14, -1)
    with pytest.raises(gl.InputError, match="backend"):
        gl.e0(*[0] * 15, backend="golem")
    with pytest.raises(gl.BackendError, match=r"e0\(.*Landau"):
        gl.e0(*[2.5] * 10, *[1] * 5)
