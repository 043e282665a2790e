"""A diagram that only rounding keeps from being infinite is refused."""

import math
from fractions import Fraction

import mpmath
import pytest

import pygloop as gl

TRIANGLE = ["k^2 - msq", "(k + p)^2 - msq", "(k - q)^2 - msq"]


def vertex(leg, distance, others=()):
    """With equal masses and two equal legs, the anomalous threshold is at s = 4m² − (p² − 2m²)²/m²."""
    products = {"p^2": leg, "q^2": leg, "(p + q)^2": f"4 msq - ({leg} - 2 msq)^2/msq - {distance}"}
    loops = ["k", "l"] if others else ["k"]
    return gl.LoopIntegral(
        [*TRIANGLE, *others], loop_momenta=loops, products=products, parameters={"msq": 1.3}
    )


@pytest.mark.parametrize("leg", [3.1, 3.7, 4.9])
@pytest.mark.parametrize("others", [(), ("l^2 - 2", "(k + l)^2 - 3", "(l + p)^2 - 4")])
def test_on_an_anomalous_threshold(leg, others):
    with pytest.raises(gl.InputError, match="Landau"):
        vertex(leg, 0, others)
    assert vertex(leg, 1e-10, others).routes


def test_beside_it_the_triangle_grows_as_a_logarithm():
    leg, msq = 3.1, 1.3
    s = 4 * msq - (leg - 2 * msq) ** 2 / msq
    near, nearer = (gl.integrate(vertex(leg, distance)).value for distance in (1e-8, 1e-10))
    assert nearer - near == pytest.approx(
        -2 * math.pi * math.log(100) / math.sqrt(s * (4 * leg - s)), rel=1e-4
    )


def test_the_same_root_with_a_negative_feynman_parameter_is_regular():
    assert gl.integrate(vertex(2.1, 0)).value == pytest.approx(gl.integrate(vertex(2.1, 1e-9)).value)


@pytest.mark.parametrize(("a", "b"), [(80.4, 4.18), (172.5, 0.000511), (1.1, 2.3)])
def test_on_a_normal_threshold_of_unequal_masses(a, b):
    s = (a + b) ** 2
    with pytest.raises(gl.InputError, match=r"on the threshold.*infinite|infinite.*on the threshold"):
        gl.Diagram([(1, 2, a * a, 2), (1, 2, b * b)], [1, 2], invariants={"s": s})
    coulomb = [(1, 2, a * a), (2, 3, 0), (3, 1, b * b)]
    with pytest.raises(gl.InputError, match=r"on the threshold.*infinite|infinite.*on the threshold"):
        gl.Diagram(coulomb, [1, 2, 3], invariants={"s": s, "p1sq": a * a, "p2sq": b * b})
    bubble = gl.Diagram([(1, 2, a * a), (1, 2, b * b)], [1, 2], invariants={"s": s})
    expected = 2 - (a * math.log(a * a) + b * math.log(b * b)) / (a + b)
    assert gl.integrate(bubble).value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("exponent", [15, 16, 30])
def test_exact_numbers_beside_a_threshold_are_not_refused(exponent):
    a, b = Fraction("80.4"), Fraction("4.18")
    s = (a + b) ** 2 * (1 - Fraction(1, 10**exponent))
    found = gl.integrate(
        gl.Diagram([(1, 2, a * a, 2), (1, 2, b * b)], [1, 2], invariants={"s": s}), digits=30
    )
    with mpmath.workdps(80):
        s, a, b = map(mpmath.mpmathify, (s, a * a, b * b))
        root = mpmath.sqrt(4 * a * b - (s - a - b) ** 2)
        angle = mpmath.atan2(root, a + b - s)
        expected = -(mpmath.log(a / b) / 2 + (s + b - a) * angle / root) / s  # ∂B0/∂a
        assert abs(found.series[0].precise - expected) <= found.series[0].precise_error


def test_nor_are_those_beside_an_anomalous_threshold():
    leg, msq = Fraction(31, 10), Fraction(13, 10)
    s = 4 * msq - (leg - 2 * msq) ** 2 / msq
    lines = [(1, 2, msq), (2, 3, msq), (3, 1, msq)]
    near, nearer = (
        gl.integrate(
            gl.Diagram(lines, [1, 2, 3], invariants={"s": x, "p1sq": "31/10", "p2sq": "31/10"})
        ).value
        for x in (s - Fraction(1, 10**20), s - Fraction(1, 10**30))
    )
    assert nearer - near == pytest.approx(-2 * math.pi * math.log(1e10) / math.sqrt(s * (4 * leg - s)))


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@pytest.mark.parametrize("distance", [Fraction(1, 10**11), Fraction(1, 10**13)])
def test_routes_in_doubles_count_the_rounding_of_s_beside_a_threshold(distance):
    a, b = Fraction("1.1"), Fraction("2.3")
    s = (a + b) ** 2 * (1 - distance)
    lines = [(1, 2, a * a), (2, 3, 5), (3, 4, b * b), (4, 1, 7)]
    box = gl.Diagram(lines, [2, 3, 4, 1], invariants={"s": s, "t": -3})
    exact, glued = gl.integrate(box, digits=20), gl.integrate(box.with_cut(0), rtol=1e-12)
    assert abs(exact.value - glued.value) <= abs(glued.error)

    def with_insertion(x):
        lines = [(1, 2, a * a, 2), (1, 3, b * b), (3, 2, 30), (3, 2, 20)]
        return gl.integrate(gl.Diagram(lines, [1, 2], invariants={"s": x}), rtol=1e-8)

    # It goes as 1/√(s₀ − s), so the float that is nearest to s gives a value that is off by this much.
    found = with_insertion(s)
    assert abs(found.error / found.value) > abs(Fraction(float(s)) - s) / (2 * s * distance)
