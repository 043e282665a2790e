"""Quadrature against closed forms: the true error must be within the reported one."""

import math

import numpy as np
import pytest

import pygloop as gl
from pygloop import Pole, Range

PI = math.pi
UNIT = Range(0, 1)


def check(integrand, exact, rtol, **options):
    result = gl.integrate(integrand, "quadrature", rtol=rtol, threads=1, **options)
    assert result.converged
    assert abs(result.value - exact) <= result.error.real <= rtol * abs(result.value)
    return result


CLOSED_FORMS = {
    "constant": (lambda s: 1, [Pole(+1)], -1j * PI),
    "other sign": (lambda s: 1, [Pole(-1, -1, 3)], math.log(3) + 1j * PI),
    "pole outside": (lambda s: 1, [Pole(+1, 1e-3, 2)], math.log(2e3)),
    "half line": (lambda s: 1 / (s + 2), [Pole(+1, lower=-1)], -0.5j * PI),
    "even and oscillating": (np.cos, [Pole(+1)], -1j * PI),
    "log at the pole": (lambda s: np.log(abs(s)) - 1j * PI * (s > 0), [Pole(+1, -1, 1)], -(PI**2) / 2),
    "feature far out": (lambda s: s * 1e9 / (s * s + 1e18), [Pole(+1)], PI),
    "feature close in": (lambda s: 1 + s * 1e-5 / (s * s + 1e-10), [Pole(+1)], PI - 1j * PI),
    "gaussian": (lambda x: np.exp(-x * x), [Range()], math.sqrt(PI)),
    "inverse roots": (lambda x: 1 / np.sqrt(1 - x * x), [Range(-1, 1)], PI),
    "log on a round number": (lambda x: np.log(abs(x - 0.5)), [UNIT], -1 - math.log(2)),
    "two poles": (lambda s, t: s / (s * s + 1) / (t * t + 4), [Pole(+1), Pole(-1)], 0.25j * PI**2),
    "three axes": (
        lambda s, x, t: x * (1 + t),
        [Pole(+1), UNIT, Pole(-1, -1, 1)],
        -0.5j * PI * (2 + 1j * PI),
    ),
}


@pytest.mark.parametrize("rtol", [1e-3, 1e-8])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name, rtol):
    numerator, poles, exact = CLOSED_FORMS[name]
    check(gl.Integrand.from_function(numerator, poles), exact, rtol)


UNDECLARED = {
    "step": lambda a: (lambda x: 1 + (x > a), 2 - a),
    "kink": lambda a: (lambda x: abs(x - a), (a * a + (1 - a) ** 2) / 2),
    "root": lambda a: (lambda x: np.sqrt(abs(x - a)), (a**1.5 + (1 - a) ** 1.5) / 1.5),
    "log": lambda a: (lambda x: np.log(abs(x - a)), a * math.log(a) + (1 - a) * math.log(1 - a) - 1),
}


@pytest.mark.parametrize("kind", UNDECLARED)
def test_undeclared_singular_points(kind):
    rng = np.random.default_rng(1)
    for _ in range(10):
        numerator, exact = UNDECLARED[kind](rng.random())
        check(gl.Integrand.from_function(numerator, [UNIT]), exact, 10 ** -rng.uniform(3, 9))


@pytest.mark.parametrize(
    ("inside", "area"),
    [
        (lambda x, y: (x - 0.3) ** 2 + (y - 0.7) ** 2 < 1, PI),
        (lambda x, y: abs(y - 0.4 * x - 0.5) < 0.5 * (1 - abs(x)), 1.0),
    ],
    ids=["disc", "rhombus"],
)
def test_undeclared_region_that_narrows_to_nothing(inside, area):
    check(gl.Integrand.from_function(inside, [Range(-2, 2), Range(-2, 2)]), area, 1e-4)


class Triangle(gl.Integrand):
    """∫ dx dy ln|y − x/2| over 0 < y < x < 1, with all that can be declared."""

    poles = (UNIT, UNIT)

    def numerator(self, x, y):
        assert ((y > 0) & (y < x) & (x < 1)).all()
        return np.log(abs(y - x / 2))

    def limits(self, level, *outer):
        return (0, outer[0]) if level else None

    def singular_points(self, level, *outer):
        return (outer[0] / 2, np.nan, 7) if level else ()


def test_declared_points_and_limits_save_work():
    exact = -0.75 - math.log(2) / 2
    declared = Triangle()
    check(declared, exact, 1e-6)
    plain = gl.Integrand.from_function(lambda x, y: (y < x) * np.log(abs(y - x / 2)), Triangle.poles)
    declared.needs_survey = plain.needs_survey = False
    assert check(declared, exact, 1e-6).evaluations * 10 < check(plain, exact, 1e-6).evaluations


class Ridge(gl.Integrand):
    """A numerator of σ₁ − σ₀ alone. With that outermost, the poles pinch: 2πi/(d − 2iε) is left."""

    poles = (Pole(+1), Pole(-1))
    order = ((1, 0), 0)

    def __init__(self, scale=1.0):
        self.scale = scale

    def numerator(self, s0, s1):
        d = (s1 - s0) / self.scale
        return d / (1 + d * d)


@pytest.mark.parametrize("scale", [1e-8, 1.0, 1e8])
def test_difference_outermost_at_any_scale(scale):
    check(Ridge(scale), -2j * PI**2, 1e-7)


@pytest.mark.parametrize("axis", [0, 1])
def test_logarithm_on_either_pole_of_a_difference(axis):
    class Log(Ridge):
        """ln(−σ − i0) is analytic above, so only the other pole, at σ = −d + iε, contributes."""

        poles = (Pole(+1), Pole(-1))[:: 1 - 2 * axis]

        def numerator(self, *sigma):
            s, d = sigma[axis], sigma[1 - axis] - sigma[axis]
            return (np.log(abs(s)) - 1j * PI * (s > 0)) * d * np.exp(-d * d)

    # The residue leaves −2πi·ln(d − i0)·exp(−d²), and ∫ ln|d| exp(−d²) = −√π(γ + 2 ln 2)/2.
    exact = 1j * PI**1.5 * (np.euler_gamma + 2 * math.log(2) + 1j * PI)
    check(Log(), exact, 1e-6)


@pytest.mark.parametrize("eps", [1e-6, 1e-9])
def test_error_covers_eps_in_the_pole(eps):
    root = gl.Integrand.from_function(lambda s: np.sqrt(abs(s)), [Pole(+1, -1, 4)])
    result = check(root, 2, 1e-2, eps=eps)
    assert abs(result.value - 2) > math.sqrt(eps)


def test_error_covers_eps_in_the_numerator():
    class Root(gl.Integrand):
        poles = (UNIT,)

        def numerator(self, x):
            return 1 / np.sqrt(x + self.eps)

    assert abs(check(Root(), 2, 1e-2, eps=1e-6).value - 2) > 1e-3


def test_error_covers_an_approximate_numerator():
    rough = gl.Integrand.from_function(lambda x: gl.Approximate(x + 1e-5, 2e-5), [UNIT])
    assert check(rough, 0.5, 1e-3).error.real >= 2e-5
