"""A diagram that only rounding keeps from being infinite is refused."""

import math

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
