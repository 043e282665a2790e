"""Any number of digits, against closed forms in d dimensions. No error may be smaller than the true one."""

import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache

import flint
import mpmath
import numpy as np
import pytest

import pygloop as gl

mp = mpmath.MPContext()
mp.dps = 1500  # the differences in ε below cancel most of these
ME, MT, MH = "0.000510999^2", "172.5^2", "125^2"
me, mt, mh = (mp.mpf(mass) ** 2 for mass in ("0.000510999", "172.5", "125"))
log = mp.log


def gamma(z):
    """Next to an integer, from the series of ln Γ(1 + x). mpmath's own is slow with so many digits."""
    x = z - (whole := int(mp.nint(z)))
    at_one = mp.exp(-mp.euler * x + sum(mp.zeta(k) * (-x) ** k / k for k in range(2, 8)))
    return at_one * mp.fprod(x + k for k in range(1, whole)) / mp.fprod(x + k for k in range(whole, 1))


def loop(*lines, powers=None, momenta="k", **keywords):
    return gl.LoopIntegral(list(lines), powers, loop_momenta=list(momenta), **keywords)


def bubble(s, first, second, **keywords):
    return loop(f"k^2 - ({first})", f"(k + p)^2 - ({second})", products={"p^2": s}, **keywords)


def taylor(function, first, last=2):
    """The orders `first` to `last` of a function of ε, to 220 digits, from its values at tiny ε."""
    step, count = mp.mpf(10) ** -230, last - first + 1
    values = [function(k * step) * (k * step) ** -first for k in range(1, count + 1)]
    found = mp.lu_solve([[k**n for n in range(count)] for k in range(1, count + 1)], values)
    return {first + n: found[n] / step**n for n in range(count)}


def tadpole(eps, mass, power=1, dimension=4):
    half = mp.mpf(dimension) / 2 - eps
    return (
        (-1) ** power * mp.exp(mp.euler * eps) * gamma(power - half) / gamma(power) * mass ** (half - power)
    )


def r_gamma(eps):
    return mp.exp(mp.euler * eps) * gamma(1 - eps) ** 2 * gamma(1 + eps) / gamma(1 - 2 * eps)


def b0(s, first, second):
    """With Δ = s (x − x₁)(x − x₂), and the −i0 as a tiny width."""
    tiny = mp.mpc(0, -(mp.mpf(10) ** -600))
    middle = (s + first - second) / (2 * s)
    root = mp.sqrt(middle**2 - (first + tiny) / s)
    parts = (x * log(1 - 1 / x) for x in (middle + root, middle - root))
    return {-1: 1, 0: 2 - log(second + tiny) + sum(parts)}


def massless_box(s=-2, t=-5):
    """Its series in ε has the polylogarithms of ₂F₁(1, −ε; 1 − ε; z) = 1 − Σ εⁿ Liₙ(z), with z = 1 + s/t."""
    with mp.workdps(240):
        sums = [
            (a, [mp.polylog(n, 1 + mp.mpf(a) / b).real for n in range(1, 5)]) for a, b in [(s, t), (t, s)]
        ]

    def box(eps):
        parts = ((-a) ** -eps * (1 - sum(x * eps**n for n, x in enumerate(li, 1))) for a, li in sums)
        return 2 * r_gamma(eps) / (eps**2 * s * t) * sum(parts)

    return taylor(box, -2)


def gluon_fusion(s):
    """C0 = ln²((β − 1)/(β + 1))/2s, with β² = 1 − 4m²/(s + i0)."""
    beta = mp.sqrt(1 - 4 * mt / mp.mpc(s, mp.mpf(10) ** -600))
    return {0: log((beta - 1) / (beta + 1)) ** 2 / (2 * s)}


def triangle(mass, s, **keywords):
    lines = [f"{q}^2 - {mass}" for q in ("k", "(k + p1)", "(k - p2)")]
    return loop(*lines, products={"p1^2": 0, "p2^2": 0, "(p1 + p2)^2": s}, **keywords)


def on_shell(eps, a, b, mass, dimension=4):
    d = dimension - 2 * eps
    ratio = gamma(a + b - d / 2) * gamma(d - 2 * a - b) / (gamma(b) * gamma(d - a - b))
    return (-1) ** (a + b) * mp.exp(mp.euler * eps) * ratio * mass ** (d / 2 - a - b)


TENTH, ROOT = mp.mpf(1) / 10, mp.sqrt(2)
BOX = [(4, 1, 0), (1, 2, 0), (2, 3, 0), (3, 4, 0)]
CASES = {
    "tadpole": lambda: (loop("k^2 - 0.1"), taylor(lambda e: tadpole(e, TENTH), -1)),
    "width": lambda: (
        loop("k^2 - m", powers=[3], parameters={"m": 2.1 - 0.3j}),
        taylor(lambda e: tadpole(e, mp.mpc("2.1", "-0.3"), 3), 0),
    ),
    "below threshold": lambda: (bubble(0.1, 1, 2), b0(TENTH, 1, 2)),
    "on threshold": lambda: (bubble(0.9, 0.1, 0.4), b0(9 * TENTH, TENTH, 4 * TENTH)),
    "irrational threshold": lambda: (bubble("(1 + sqrt(2))^2", 1, 2), b0((1 + ROOT) ** 2, 1, 2)),
    "above threshold": lambda: (bubble("10*pi", "sqrt(2)", "1/3"), b0(10 * mp.pi, ROOT, mp.mpf(1) / 3)),
    "just above threshold": lambda: (bubble("4 + 10^-40", 1, 1), b0(4 + TENTH**40, 1, 1)),
    "electron and top": lambda: (bubble(MH, ME, MT), b0(mh, me, mt)),
    "electron on shell": lambda: (
        bubble(ME, 0, ME, powers=[2, 1]),
        taylor(lambda e: on_shell(e, 2, 1, me), -1),
    ),
    "gluon fusion": lambda: (triangle(MT, MH), gluon_fusion(mh)),
    "gluon fusion above threshold": lambda: (triangle(MT, "10^6"), gluon_fusion(10**6)),
    "massless triangle": lambda: (
        triangle(0, 7),
        taylor(lambda e: r_gamma(e) * mp.exp(-e * mp.mpc(log(7), -mp.pi)) / (7 * e**2), -2),
    ),
    "massless box": lambda: (gl.Diagram(BOX, [1, 2, 3, 4], invariants={"s": -2, "t": -5}), massless_box()),
    "product": lambda: (
        loop(f"k^2 - {MT}", "l^2", f"(l + p)^2 - {ME}", momenta="kl", products={"p^2": ME}),
        taylor(lambda e: tadpole(e, mt) * on_shell(e, 1, 1, me), -2),
    ),
    "numerator": lambda: (
        loop("k^2 - 0.1", numerator="sqrt(2)*(k*p)^2/(d - 3)", products={"p^2": 3}),
        taylor(lambda e: ROOT * 3 * TENTH / (4 - 2 * e) / (1 - 2 * e) * tadpole(e, TENTH), -1),
    ),
    "irrational factor": lambda: (
        loop("k^2 - 2", numerator="pi"),
        taylor(lambda e: mp.pi * tadpole(e, 2), -1),
    ),
    "cancelling terms": lambda: (
        bubble(MH, ME, MT, numerator=f"((k + p)^2 - {MT}) * k^4"),
        taylor(lambda e: me**2 * tadpole(e, me), -1),
    ),
    "two dimensions": lambda: (
        bubble(3, 0, 3, dimension=2),
        taylor(lambda e: on_shell(e, 1, 1, mp.mpf(3), 2), 0),
    ),
    "six dimensions": lambda: (
        loop("k^2 - 0.1", numerator="(k*p)^2", products={"p^2": 3}, dimension=6),
        taylor(lambda e: 3 * TENTH / (6 - 2 * e) * tadpole(e, TENTH, 1, 6), -1),
    ),
    "a product in eight dimensions": lambda: (
        loop("k^2 - 2", "(2*l + k)^2 - 3", momenta="kl", dimension=8),
        taylor(lambda e: tadpole(e, 2, 1, 8) * tadpole(e, 3, 1, 8) / 2 ** (8 - 2 * e), -2),
    ),
}


@cache
def case(name):
    return CASES[name]()


@pytest.mark.parametrize("digits", [16, 50, 200])
@pytest.mark.parametrize("name", CASES)
def test_the_error_is_small_enough_and_not_too_small(name, digits):
    integral, expected = case(name)
    result = gl.integrate(integral, digits=digits, eps_order=max(expected))
    assert result.converged
    assert list(result.series) == list(expected)
    allowed = max(map(abs, expected.values())) / mp.mpf(10) ** digits
    for order, term in result.series.items():
        assert abs(mp.mpc(term.precise) - expected[order]) <= term.precise_error <= allowed


@pytest.mark.parametrize("name", CASES)
def test_the_error_in_doubles_covers_the_exact_point(name):
    integral, expected = case(name)
    result = gl.integrate(integral, rtol=1e-10)
    assert result.converged
    assert all(abs(term.value - expected[order]) <= abs(term.error) for order, term in result.series.items())


@pytest.mark.parametrize("distance", ["1e-6", "1e-10", "1e-13"])
def test_next_to_a_threshold_the_decimal_counts_and_not_the_double(distance):
    result = gl.integrate(bubble(f"0.9 + {distance}", 0.1, 0.4), rtol=1e-6)
    expected = b0(9 * TENTH + mp.mpf(distance), TENTH, 4 * TENTH)[0]
    assert abs(result.value - expected) <= abs(result.error) < 1e-9


def test_a_leg_that_only_a_double_would_put_on_shell_has_no_pole():
    """The derivative of B0(p²; 0, m²) in m² is ln(1 − p²/m²)/p²."""
    result = gl.integrate(bubble("1 - 10^-30", 0, 1, powers=[1, 2]))
    assert list(result.series) == [0]
    assert result.value == pytest.approx(-30 * math.log(10), rel=1e-12)


def test_a_thousand_digits():
    term = gl.integrate(triangle(MT, MH), digits=1000).series[0]
    expected = -2 * mp.asin(mp.sqrt(mh / (4 * mt))) ** 2 / mh
    assert abs(mp.mpc(term.precise) - expected) <= term.precise_error < abs(expected) * TENTH**1000


def test_rounded_four_momenta_limit_the_digits():
    momentum = np.array([math.pi, 0.1, math.e, 1 / 3])
    diagram = gl.Diagram([(1, 2, 1), (2, 1, 2)], [(1, momentum), (2, -momentum)])
    with pytest.warns(gl.ConvergenceWarning):
        term = gl.integrate(diagram, digits=30).series[0]
    expected = b0(mp.pi**2 - TENTH**2 - mp.e**2 - mp.mpf(1) / 9, 1, 2)[0]
    assert abs(mp.mpc(term.precise) - expected) <= term.precise_error < 1e-13


@pytest.mark.parametrize("digits", [None, 20])
def test_an_rtol_beyond_doubles_points_to_digits(digits):
    with pytest.warns(gl.ConvergenceWarning, match="give digits in place of rtol") as caught:
        gl.integrate(bubble(3, 2, 2).with_route("direct"), rtol=1e-30, digits=digits)
    assert "20 digits" not in str(caught[0].message)  # those were met


@pytest.mark.parametrize("numerator", ["2*k*p + 3", "(sqrt(2)*sqrt(3) - sqrt(6))*k^2"])
def test_a_sum_that_vanishes_ends_as_zero_within_its_error(numerator):
    for options in {"rtol": 1e-6}, {"digits": 30}:
        result = gl.integrate(bubble(3, 2, 2, numerator=numerator), atol=1e-30, **options)
        assert list(result.series) == [0]
        assert abs(result.series[0].precise) <= result.series[0].precise_error < 1e-30


def test_threads_do_not_disturb_each_other_or_the_precision_of_flint():
    integral, expected = case("above threshold")
    with flint.ctx.workprec(10), ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda digits: gl.integrate(integral, digits=digits), range(20, 100, 10)))
        assert flint.ctx.prec == 10
    assert all(abs(mp.mpc(r.series[0].precise) - expected[0]) <= r.series[0].precise_error for r in results)


def test_a_worker_gives_the_same_digits():
    integral = case("numerator")[0]
    with ProcessPoolExecutor(1) as pool:
        assert (
            gl.integrate(integral, digits=40, executor=pool).series
            == gl.integrate(integral, digits=40).series
        )


@pytest.mark.parametrize("dimension", [3, "7/3", 1000])
def test_other_dimensions_are_refused(dimension):
    with pytest.raises(gl.InputError, match="even dimensions up to"):
        gl.integrate(bubble(3, 1, 2, dimension=dimension))


def test_digits_that_would_take_gigabytes_are_refused():
    with pytest.raises(gl.InputError, match="15 master integrals: give at most"):
        gl.integrate(case("massless box")[0], digits=9000)


@pytest.mark.parametrize("mass", [ME, MT])
def test_thirty_orders_in_eps(mass):
    """The doubled tadpole is exp(−ε ln m² + Σ ζ(k) (−ε)ᵏ/k)/ε, with k from 2 on."""
    with mp.workdps(100):
        weights = [-log(me if mass == ME else mt), *((-1) ** k * mp.zeta(k) for k in range(2, 33))]
        expected = [1]
        for n in range(1, 32):
            expected.append(mp.fdot(weights[:n], expected[::-1]) / n)
    series = gl.integrate(loop(f"k^2 - {mass}", powers=[2]), digits=30, eps_order=30).series
    assert list(series) == list(range(-1, 31))
    assert all(abs(mp.mpc(t.precise) - expected[n + 1]) <= t.precise_error for n, t in series.items())
