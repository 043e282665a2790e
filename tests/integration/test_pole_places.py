"""Poles anywhere on an axis, and several on one, under every method."""

import math

import mpmath
import numpy as np
import pytest

import pygloop as gl
from pygloop import Pole, Range

METHODS = {"quadrature": 1e-7, "qmc": 1e-4, "multichannel": 1e-2}
every_method = pytest.mark.parametrize("method", METHODS)


def check(integrand, method, expected, rtol=None):
    result = gl.integrate(integrand, method, rtol=rtol or METHODS[method], seed=1, threads=1)
    assert result.converged
    miss, allowed = result.value - expected, (1 if method == "quadrature" else 4) * result.error
    assert abs(miss.real) <= allowed.real
    assert abs(miss.imag) <= allowed.imag
    return result


def rational(pole, power=0):
    """∫ dσ σ^power/∏(σ − a + sign·iε) by partial fractions, for a power up to the number of poles."""
    with mpmath.workdps(60):
        places = [mpmath.mpf(a) - 1e-45j * pole.sign for a in pole.positions]
        total = (pole.upper - pole.lower) * (power == len(places))
        for a in places:
            residue = a**power / mpmath.fprod(a - b for b in places if b != a)
            total += residue * (mpmath.log(pole.upper - a) - mpmath.log(pole.lower - a))
        return complex(total)


@every_method
@pytest.mark.parametrize(
    ("pole", "power"),
    [
        (Pole(-1, 0, 5, at=(1.5, 4)), 2),
        (Pole(+1, 0, 5, at=1.5), 1),
        (Pole(+1, -2, 3, at=(0, 1, -1.5)), 2),
        (Pole(-1, 0, 5, at=(1.5, 1.501)), 2),
        (Pole(-1, 0, 5, at=(1.5, 1.500001)), 2),
        (Pole(+1, 0, 5, at=(4, 1.5, 1.51, 1.52)), 4),
        (Pole(+1, 0, 5, at=(2, 5.0001)), 1),
        (Pole(+1, 0, 5, at=(-1e6, 7)), 0),
        (Pole(-1, 1e6, 1e6 + 3, at=1e6 + 1), 0),
        (Pole(-1, 4, 9, at=4.001), 0),
        (Pole(-1, 0, 1e-7, at=(3e-8, 6e-8)), 1),
        (Pole(+1, 0, 9, at=(-1e-3, -2e-3, 5)), 0),
    ],
    ids=str,
)
def test_a_rational_function(pole, power, method):
    def numerator(s):
        assert ((pole.lower < s) & (s < pole.upper) & ~np.isin(s, pole.positions)).all()
        return s**power

    check(gl.Integrand.from_function(numerator, [pole]), method, rational(pole, power))


@every_method
@pytest.mark.parametrize("s", [-3.0, 10.0, 1e6])
def test_the_dispersion_relation_of_the_bubble(s, method):
    bubble = gl.Integrand.from_function(lambda x: s * np.sqrt(1 - 4 / x) / x, [Pole(-1, lower=4, at=s)])
    check(bubble, method, gl.b0(s, 1, 1) - gl.b0(0, 1, 1))


@every_method
def test_a_far_pole_does_not_hide_what_lies_at_the_origin(method):
    peak = gl.Integrand.from_function(lambda s: np.exp(-s * s), [Pole(+1, at=1e7)])
    check(peak, method, -math.sqrt(math.pi) / 1e7)


@every_method
def test_the_whole_line_keeps_its_symmetric_limit(method):
    check(gl.Integrand.from_function(lambda s: s, [Pole(+1, at=(-1, 3))]), method, -1j * math.pi)


@every_method
@pytest.mark.parametrize("declared", [True, False])
def test_a_step_beside_close_poles(method, declared):
    class Step(gl.Integrand):
        poles = (Pole(-1, 0, 5, at=(2, 2.0001)),)

        def numerator(self, s):
            return s > 1.7

        def limits(self, level, *outer):
            return (1.7, 5) if declared else None

    check(Step(), method, rational(Pole(-1, 1.7, 5, at=(2, 2.0001))))


@every_method
def test_two_axes_with_components(method):
    first, second = Pole(-1, 0, 5, at=(1.5, 4)), Pole(+1, -1, 2, at=(0.5, 0.51))
    both = gl.Integrand.from_function(lambda x, y: [x * y, x * x], [first, second], components=2)
    result = check(both, method, rational(first, 1) * rational(second, 1), max(METHODS[method], 1e-6))
    other = result.components[1]
    assert abs(other.value - rational(first, 2) * rational(second)) < 4 * abs(other.error)


@every_method
def test_singular_points_are_given_in_the_numerators_own_variable(method):
    class Root(gl.Integrand):
        poles = (Range(0, 1), Pole(+1, 0, 3, at=2))

        def numerator(self, x, s):
            return (s - 2) * np.sqrt(np.abs(s - x))

        def singular_points(self, level, *outer):
            return outer

    check(Root(), method, 4 / 15 * (1 + 3**2.5 - 2**2.5))


def test_an_order_with_a_difference():
    class Lorentzians(gl.Integrand):
        poles = (Pole(+1, at=(1, -2)), Pole(+1, at=0.5))
        order = ((1, 0), 0)

        def numerator(self, a, b):
            return 1 / ((a * a + 1) * (b * b + 1))

    def one(at):  # ∫ dσ/((σ² + 1)(σ − at + iε))
        return math.pi / (1j - at)

    check(Lorentzians(), "quadrature", (one(1) - one(-2)) / 3 * one(0.5))
    Lorentzians.poles = (Pole(-1, at=1), Pole(+1))
    with pytest.raises(gl.InputError, match="pinch"):
        gl.integrate(Lorentzians())


def test_a_root_on_a_far_pole_is_covered_by_the_error():
    root = gl.Integrand.from_function(lambda s: 1 + np.sqrt(np.abs(s - 1e4)), [Pole(+1, 9999, 10001, at=1e4)])
    check(root, "quadrature", -1j * math.pi, rtol=1e-4)


def test_a_checkpoint_with_other_poles_is_refused(tmp_path):
    path = tmp_path / "run.ckpt"
    gl.integrate(gl.Integrand.from_function(np.cos, [Pole(+1, 0, 3, at=1)]), checkpoint=path)
    with pytest.raises(gl.InputError, match="different integral"):
        gl.integrate(gl.Integrand.from_function(np.cos, [Pole(+1, 0, 3, at=2)]), checkpoint=path)


@pytest.mark.parametrize(
    ("at", "error", "message"),
    [
        ((2, 1, 2), gl.InputError, "two poles at σ = 2.*by parts"),
        ((2, 2 + 1e-15), gl.InputError, "two poles"),
        ((1, 5), gl.InputError, "σ = 5 is on the end"),
        ((), gl.InputError, "use Range"),
        (math.nan, gl.InputError, "finite"),
        ((1, math.inf), gl.InputError, "finite"),
        (1 + 1j, TypeError, "real number"),
        ("1", TypeError, "real number"),
    ],
)
def test_bad_places_are_refused(at, error, message):
    with pytest.raises(error, match=message):
        Pole(+1, 0, 5, at=at)


def test_a_subtraction_needs_its_poles_at_zero():
    with pytest.raises(gl.InputError, match="at σ = 0"):
        gl.Subtracted(gl.Integrand.from_function(np.add, [Pole(at=1), Pole()]), np.add)
