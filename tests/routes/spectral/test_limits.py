"""High powers and extreme scales give a value within its error or a clear refusal, and can be stopped."""

import math
import re
from itertools import count

import numpy as np
import pytest
from scipy import special

import pygloop as gl
from pygloop.common import deadline
from pygloop.common.goal import Goal
from pygloop.oneloop.general import Node, Simplex
from pygloop.routes.spectral import outer_integrals, rules
from pygloop.routes.spectral.kinematics import ScaledChain
from pygloop.routes.spectral.outer_integrals import precisely
from pygloop.routes.spectral.rays import DispersionIntegral

pytestmark = pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")

KITE = ["k^2-1", "(k+p)^2-2", "l^2-3", "(l+p)^2-4", "(k-l)^2-5"]
CHAIN = ["k^2-1", "(k+p1)^2-1.1", "(k+p1+p2)^2-1.2", "(k+p1+p2+p3)^2-1.3", "(k+p1+p2+p3+p4)^2-1.4"]
FIVE_LEGS = {f"p{n}^2": 0 for n in range(1, 5)} | {"(p1+p2+p3+p4)^2": 0, "(p1+p2)^2": 55.6}
FIVE_LEGS |= {"(p2+p3)^2": -42, "(p3+p4)^2": 38.8, "(p1+p2+p3)^2": 8.4, "(p2+p3+p4)^2": -8.45}


def two_point(propagators, powers, s, **more):
    return gl.LoopIntegral(propagators, powers, loop_momenta=["k", "l"], products={"p^2": s}, **more)


def sunrise(masses, powers, s, **more):
    lines = [f"{q}^2 - {m}" for q, m in zip(["k", "l", "(k+l+p)"], masses, strict=True)]
    return two_point(lines, powers, s, **more)


def sunrise_in_position_space(masses, powers, s):
    """For s < 0 it is the Fourier transform of the product of three Bessel functions."""
    step, p = 0.01, math.sqrt(-s)
    x = np.exp(np.arange(-16, 5.5, step))
    terms = step * x**3 * special.j1(p * x) / (4 * p)
    for m, n in zip(np.sqrt(masses), powers, strict=True):
        terms *= 2 * (x / (2 * m)) ** (n - 2) * special.kv(n - 2, m * x) / math.gamma(n) if m else 4 / x**2
    return (-1) ** sum(powers) * terms.sum()


@pytest.mark.parametrize(
    ("masses", "powers", "s", "rtol"),
    [
        ((1, 2, 3), (20, 2, 2), -2, 1e-6),
        ((1, 2, 3), (2, 17, 3), -2, 1e-4),
        ((1, 2, 0), (3, 7, 1), -2, 1e-3),
        ((1, 2, 3), (5, 5, 5), -2, None),
        ((1, 2, 3), (9, 9, 9), -2, None),
        ((1, 1.691389, 0.014864), (9, 2, 4), -0.0082, None),
        ((1, 0.000663, 1.250396), (2, 2, 9), -2.8687, None),
    ],
)
def test_a_sunrise_with_high_powers(masses, powers, s, rtol):
    expected, integral = sunrise_in_position_space(masses, powers, s), sunrise(masses, powers, s)
    results = [gl.integrate(integral.with_route(r.key), rtol=rtol or 1e-3) for r in integral.routes]
    assert all(abs(result.value - expected) <= abs(result.error) < math.inf for result in results)
    assert rtol is None or any(result.converged for result in results)


@pytest.mark.parametrize("powers", [(5, 5, 5, 5, 5), (8, 1, 8, 1, 8), (20, 1, 1, 1, 1)])
def test_a_kite_below_its_thresholds_is_real_within_its_error(powers):
    result = gl.integrate(two_point(KITE, powers, 1, route="outer 0,1"), threads=1)
    assert abs(result.value.imag) <= abs(result.error) < math.inf


@pytest.mark.parametrize("strength", [1, 2.5, 6, 12, 25])
def test_the_rule_knows_its_error_beside_a_pole_of_any_power(strength):
    rule = rules.rule(1e-6, strength, rules.Tail(-1, 1, 0), 1, 0, 4)
    exact = special.beta(strength / 2, strength / 2) * 1j ** (-strength / 2)
    for shift in (0, 0.3):
        t = np.exp(rule.step * (np.arange(-200, 200) + shift) * 1.0)
        terms = rule.step * (np.sqrt(t) / (t + 1j)) ** strength
        assert 0.1 < abs(terms.sum() - exact) / (rule.error * abs(terms).sum()) < 1.02


def test_terms_that_overflow_leave_a_value_unknown_and_say_why(monkeypatch):
    def overflowing(self, points, integrate=DispersionIntegral.integrate):
        values, errors = integrate(self, points)
        return values * np.where(points.parameters[-1] < 0.1, np.inf, 1), errors

    monkeypatch.setattr(DispersionIntegral, "integrate", overflowing)
    result = gl.integrate(two_point(KITE, [2, 1, 1, 1, 1], 1, route="outer 0,1"), threads=1)
    assert not result.converged
    assert abs(result.error) > 1e100
    assert any("the powers [1, 1, 1, 2, 1]" in note for note in result.notes)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: two_point(KITE, [20] * 5, 10), "the powers [20], [20, 20] and [20, 20]"),
        (lambda: gl.LoopIntegral(CHAIN, [20] * 5, loop_momenta=["k"], products=FIVE_LEGS), "powers [20, 20,"),
        (lambda: sunrise([1e20] * 3, [20, 1, 1], 1e20), "with the powers"),
        (lambda: sunrise([1e-20] * 3, [20, 1, 1], 1e-20), "with the powers"),
        (lambda: two_point(KITE, None, 10, numerator="1e200*1e200*k*p"), "range of a float"),
        (lambda: two_point(KITE, None, 10, numerator="1e-200*1e-200*k*p"), "range of a float"),
        (lambda: two_point(KITE[:4], None, 10, numerator="1e200*1e200*k*p"), "range of a float"),
        (lambda: two_point(KITE[:4], None, 10, numerator="1e-200*1e-200*k*p"), "range of a float"),
        (lambda: two_point(["k^2-1e-20", "l^2-1e-20"], [12, 12], 1), "range of a float"),
        (lambda: two_point(["k^2-1e20", "l^2-1e20"], [12, 12], 1), "range of a float"),
    ],
)
def test_a_refusal_names_its_cause(make, words):
    with pytest.raises(gl.InputError, match=re.escape(words)):
        gl.integrate(make(), threads=1)


def test_no_pentagon_is_reduced_with_momenta_in_five_dimensions():
    """Only the pentagon in six dimensions is left of this numerator, and the reduction leaves that out."""
    products = FIVE_LEGS | {"n^2": -1} | {f"p{i}*n": 0 for i in range(1, 5)}
    given = {"loop_momenta": ["k", "l"], "products": products, "numerator": "(k*n)^2"}
    with pytest.raises(gl.InputError, match="more than four dimensions"):
        gl.LoopIntegral([*CHAIN, "l^2-1", "(l-k)^2-1"], **given)
    given["numerator"] = "(k*p2)^2"
    assert gl.LoopIntegral([*CHAIN, "l^2-1", "(l-k)^2-1"], **given).routes


class Stopped(BaseException):
    pass


def stopping_after(checks):
    made = count()

    def watch():
        if next(made) >= checks:
            raise Stopped

    return deadline.watching(watch)


def test_the_compiled_reduction_of_one_point_can_be_stopped():
    """Its masters ask fewer than a hundred times."""
    squares = np.array([[0, 0.5, 3], [0.5, 0, -1], [3, -1, 0]])
    chain, moving = ScaledChain(np.array([1, 2, 3], complex), squares, (1, 1, 1)), np.c_[[0.4, -3, 1.0]]
    with stopping_after(15), pytest.raises(Stopped) as stop:
        outer_integrals.evaluate(
            chain, [Node((12, 12, 12, 1), 35)], moving, np.array([999]), np.full(999, 3 - 2j), 1
        )
    assert "_master" not in [entry.name for entry in stop.traceback]


@pytest.mark.parametrize(
    "make",
    [
        lambda m: sunrise([m, 2, 3], [2, 1, 1], 5, numerator="(k*p)^2", route="outer 0"),
        lambda m: gl.LoopIntegral(
            [f"k^2-{m}", *CHAIN[1:3]], [6, 5, 4], loop_momenta=["k"], products=FIVE_LEGS
        ),
        lambda m: two_point([f"k^2-{m}", *KITE[1:4]], [9, 1, 1, 2], 5, numerator="(k*l)^2"),
    ],
)
def test_a_stop_at_any_moment_leaves_no_cache_half_filled(make):
    """The mass is one that no other test has, and the expected value comes from one that is next to it."""
    integral = make(1.0625)
    for stops in count():
        try:
            with stopping_after(1.5**stops):
                found = integral.routes[0].expansion(Goal()).known(Goal())[0]
            break
        except Stopped:
            continue
    assert stops > 5
    assert found.value == pytest.approx(gl.integrate(make(1.0625 + 1e-12)).value, rel=1e-6)


def test_a_series_at_large_mass_that_ends_before_its_first_term_is_not_taken():
    """A massless line with the power 18 makes I fall as 1/s¹⁷, and the series has 16 terms."""
    outer, s = sunrise([0, 2, 3], [18, 1, 1], -1).routes[0]._outer, 2 - 30j
    point = outer.kinematics.locate(np.empty((0, 1)))
    values, errors = outer.values(point, np.ones(1, np.intp), np.array([s]), careful=True)
    square = point.squares[0, 0]
    exact, _ = precisely(Simplex([0j, s], [[0, square], [square, 0]]), outer.tensors.integrals, 0)
    assert abs(values[0, 0, 0] - exact[0, 2]) <= errors[0, 0]
