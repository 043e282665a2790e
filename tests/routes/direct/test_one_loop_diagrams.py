"""Diagrams of one loop, against Feynman-parameter integrals and closed forms in d dimensions."""

import math

import mpmath
import numpy as np
import pytest
from diagram_cases import METRIC, disguised
from feynman_oracle import Contour, laurent
from mpmath import gamma

import pygloop as gl

ME, MU, MZ, MT = 0.000510999**2, 0.1056584**2, 91.1876**2, 172.5**2


def ring(masses, powers=None):
    """Vertex i lies between the lines i and i + 1."""
    powers = powers or [1] * len(masses)
    return [((i - 1) % len(masses), i, *line) for i, line in enumerate(zip(masses, powers, strict=True))]


def assert_series(diagram, expected, first, slack=1e-15):
    """`expected` runs from ε to the power `first`. Each order must be there, within its error."""
    result = gl.integrate(diagram, rtol=1e-10, eps_order=first + len(expected) - 1)
    largest = abs(np.array(expected)).max()
    assert result.converged
    assert result.route == "direct"
    assert list(result.series) == list(range(first, first + len(expected)))
    for found, value in zip(result.series.values(), expected, strict=True):
        assert abs(found.value - value) <= abs(found.error) + slack * largest


def closed_form(function, first, last, mu2):
    return laurent(lambda eps: (mu2 * mpmath.exp(mpmath.euler)) ** eps * function(eps), first, last)


def below_the_cut(s, exponent):
    """(−s − i0) to a power."""
    return mpmath.exp(exponent * mpmath.mpc(mpmath.log(abs(s)), -mpmath.pi * (s > 0)))


@pytest.mark.parametrize("eps_order", [0, 1])
@pytest.mark.parametrize(
    ("masses", "powers", "nodes"),
    [
        ([2.0], [1], 1),
        ([2 - 1j], [4], 1),
        ([1, 2], [1, 1], 30),
        ([1, 2 - 1j], [3, 2], 30),
        ([1, 1.5, 1.2], [1, 2, 1], 20),
        ([1, 1.5, 1.2, 0.9 - 0.2j], [1, 1, 1, 1], 16),
        ([1, 1.5, 1.2, 0.9], [2, 1, 3, 1], 18),
        ([1, 1.2, 1.1, 0.9, 1], [1, 2, 1, 1, 1], 14),
        ([1, 1.1, 1, 1.05, 1, 1.1], [1] * 6, 10),
    ],
)
def test_against_the_integral(masses, powers, nodes, eps_order):
    corners = np.random.default_rng(len(masses)).normal(size=(len(masses), 4)) * 0.15
    squares = np.square(corners[:, None] - corners) @ METRIC
    legs = list(enumerate(np.roll(corners, -1, axis=0) - corners))
    series = Contour(masses, squares, nodes).series(
        np.subtract(powers, 1), sum(powers) - 2, eps_order, mu2=3.0
    )
    series *= (-1) ** sum(powers) / math.prod(math.factorial(power - 1) for power in powers)
    first = -1 if sum(powers) <= 2 else 0
    assert_series(gl.Diagram(ring(masses, powers), legs, mu2=3.0), series[first + 1 :], first, slack=1e-12)


@pytest.mark.parametrize("s", [7.0, -0.5])
@pytest.mark.parametrize(("a", "b"), [(1, 1), (2, 1), (3, 2)])
def test_massless_bubbles(a, b, s):
    def bubble(eps):
        h = 2 - eps
        ratio = gamma(h - a) * gamma(h - b) * gamma(a + b - h) / (gamma(a) * gamma(b) * gamma(2 * h - a - b))
        return (-1) ** (a + b) * ratio * below_the_cut(s, h - a - b)

    diagram = gl.Diagram(ring([0, 0], [a, b]), [0, 1], invariants={"s": s}, mu2=2.0)
    assert_series(diagram, closed_form(bubble, -1, 2, 2.0), -1)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1, 2), (2, 1), (2, 3)])
def test_bubbles_on_shell(a, b):
    def bubble(eps):
        d = 4 - 2 * eps
        ratio = gamma(a + b - d / 2) * gamma(d - 2 * a - b) / (gamma(b) * gamma(d - a - b))
        return (-1) ** (a + b) * ratio * mpmath.mpf(MT) ** (d / 2 - a - b)

    diagram = gl.Diagram(ring([0, MT], [a, b]), [0, 1], invariants={"s": MT}, mu2=MZ)
    expected = closed_form(bubble, -1, 1, MZ)
    first = -1 if abs(expected[0]) > 1e-20 * abs(expected[1]) else 0
    assert_series(diagram, expected[first + 1 :], first)


@pytest.mark.parametrize("eps_order", [0, 1])
def test_the_double_poles_of_the_massless_triangle_and_box(eps_order):
    s, t = -2.0, -5.0

    def r_gamma(eps):
        return gamma(1 - eps) ** 2 * gamma(1 + eps) / gamma(1 - 2 * eps)

    def box(eps):
        parts = (
            (-a) ** -eps * mpmath.hyp2f1(1, -eps, 1 - eps, 1 + mpmath.mpf(a) / b) for a, b in [(s, t), (t, s)]
        )
        return 2 * r_gamma(eps) / (eps**2 * s * t) * sum(parts)

    triangle = closed_form(
        lambda eps: r_gamma(eps) * below_the_cut(7, -eps) / (7 * eps**2), -2, eps_order, 3.0
    )
    assert_series(gl.Diagram(ring([0] * 3), range(3), invariants={"s": 7}, mu2=3.0), triangle, -2)
    diagram = gl.Diagram(ring([0] * 4), range(4), invariants={"s": s, "t": t}, mu2=3.0)
    assert_series(diagram, closed_form(box, -2, eps_order, 3.0).real, -2)


def test_a_power_above_thresholds_is_a_derivative_in_the_mass():
    """By Cauchy's formula for D0 on a circle of complex masses."""
    circle = 0.1 * np.exp(2j * np.pi * np.arange(24) / 24)
    boxes = gl.d0(0, 0, 2, 0, 50, -7, 1, 2 - 0.5j + circle, 3, 1)
    diagram = gl.Diagram(
        ring([1, 2 - 0.5j, 3, 1], [1, 3, 1, 1]), range(4), invariants={"s": 50, "t": -7, "p3sq": 2}
    )
    assert_series(diagram, [np.mean(boxes / circle**2)], 0, slack=1e-10)


def test_seven_legs_above_thresholds_obey_partial_fractions():
    """Any six denominators obey Σ zᵢDᵢ = 1 for some z, since momenta have four components."""
    rng = np.random.default_rng(7)
    corners, masses = rng.normal(size=(7, 4)) * [3, 1, 1, 1], rng.uniform(0.5, 2, 7)

    def value(kept):
        legs = enumerate(np.roll(corners[kept], -1, axis=0) - corners[kept])
        return gl.integrate(gl.Diagram(ring(masses[kept]), legs), rtol=1e-9).value

    constants = np.square(corners[:6]) @ METRIC - masses[:6]
    z = np.linalg.solve([np.ones(6), *corners[:6].T, constants], [0, 0, 0, 0, 0, 1])
    parts = [weight * value(np.delete(np.arange(7), line)) for line, weight in enumerate(z)]
    assert value(np.arange(7)) == pytest.approx(sum(parts), rel=1e-9, abs=0)


def test_many_lines_with_two_momenta_are_a_divided_difference():
    masses = 2.0 ** np.arange(9)
    weights = [1 / math.prod(m - other for other in masses if other != m) for m in masses]
    diagram = gl.Diagram(ring([*masses, *[3.0] * 11]), [8, 19], invariants={"s": 30})
    dotted = [gl.Diagram(ring([m, 3.0], [1, 11]), [0, 1], invariants={"s": 30}) for m in masses]
    expected = sum(w * gl.integrate(one, rtol=1e-14).value for w, one in zip(weights, dotted, strict=True))
    assert_series(diagram, [expected], 0, slack=1e-11)


def test_plain_diagrams_are_the_scalar_functions():
    box = gl.Diagram(
        ring([1e-10, ME, 1e-10, MU]), enumerate(gl.four_point_momenta(MZ, -0.3 * MZ, ME, ME, MU, MU))
    )
    assert gl.integrate(box).value == gl.d0(ME, ME, MU, MU, MZ, -0.3 * MZ, 1e-10, ME, 1e-10, MU)
    assert gl.integrate(box).value == pytest.approx(-5.45381145e-5 + 5.3459232e-6j, rel=1e-8, abs=0)
    tops = gl.Diagram(ring([MT] * 4), range(4), invariants={"s": 2025, "t": -607.5})
    assert gl.integrate(tops).value == pytest.approx(1.89140036e-10, rel=1e-8, abs=0)
    assert "d0" in tops.explain()


def test_the_error_covers_the_rounding_of_boosted_momenta():
    momenta = gl.four_point_momenta(10 * math.pi, -math.e, 0.3, 1 / 3, 0, 2)
    diagram = gl.Diagram(ring([1, 2, 3, 0.5]), enumerate(momenta))
    expected, rng = gl.integrate(diagram, rtol=1e-14).value, np.random.default_rng(1)
    results = [gl.integrate(disguised(diagram, rng, rapidity=6), rtol=1e-6) for _ in range(10)]
    assert max(abs(result.value / expected - 1) for result in results) > 2e-12
    assert all(abs(result.value - expected) < abs(result.error) for result in results)


@pytest.mark.parametrize(
    "diagram",
    [
        gl.Diagram([(1, 1, 0, 2)], ()),
        gl.Diagram(ring([0, 0]), [0, 1], invariants={"s": 0}),
        gl.Diagram(ring([0] * 3, [1, 2, 1]), ()),
    ],
)
def test_without_a_scale_it_is_exactly_zero(diagram):
    result = gl.integrate(diagram, eps_order=1)
    assert result.converged
    assert dict(result.series) == dict.fromkeys((0, 1), gl.Estimate(0, 0))


def test_a_finite_part_that_vanishes_is_told_from_one_that_is_tiny():
    def bubble(s):
        return gl.integrate(gl.Diagram(ring([1, 1]), [0, 1], invariants={"s": s}))

    assert bubble(0).value == bubble(0).error == 0
    assert bubble(6e-60).value == pytest.approx(1e-60, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("lines", "invariants"),
    [
        (ring([1, 4], [2, 1]), {"s": 9}),
        (ring([1, 1, 0]), {"s": 4, "p1sq": 1, "p2sq": 1}),
        (ring([1, 1, 1]), {"s": 3, "p1sq": 3, "p2sq": 3}),
    ],
)
def test_an_infinite_integral_is_refused(lines, invariants):
    with pytest.raises(gl.InputError, match=r"exactly on the .* of the lines \(.*infinite"):
        gl.Diagram(lines, range(len(lines)), invariants=invariants)


def test_a_threshold_at_which_it_is_finite_is_served():
    assert_series(gl.Diagram(ring([1, 1, 1]), range(3), invariants={"s": 4}), [-(math.pi**2) / 8], 0)
    dotted = gl.Diagram(ring([1, 1, 1], [1, 1, 2]), range(3), invariants={"s": 4})
    beside = gl.Diagram(ring([1, 1, 1], [1, 1, 2]), range(3), invariants={"s": 4 - 1e-14})
    assert gl.integrate(dotted).value == pytest.approx(gl.integrate(beside).value, rel=1e-6)


def test_powers_that_would_take_gigabytes_are_refused():
    with pytest.raises(gl.InputError, match="too high"):
        gl.Diagram(ring([1, 2, 3, 4], [40] * 4), range(4), invariants={"s": 1, "t": -2, "p1sq": 0.5})


@pytest.mark.parametrize(("mass", "power"), [(1e-40, 12), (1e40, 12)])
def test_a_value_beyond_the_range_of_a_float_is_refused(mass, power):
    with pytest.raises(gl.InputError, match="range of a float"):
        gl.integrate(gl.Diagram([(1, 1, mass, power)], ()))


def test_a_loop_that_would_take_hours_is_refused():
    corners = np.random.default_rng(1).normal(size=(20, 4))
    with pytest.raises(gl.InputError, match="20 different propagators"):
        gl.Diagram(ring([1.0] * 20), enumerate(np.roll(corners, -1, axis=0) - corners))
