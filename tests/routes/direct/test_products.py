"""One loop with a numerator, and products of loops, against tensor coefficients and closed forms."""

import math

import mpmath
import numpy as np
import pytest

import pygloop as gl

TRIANGLE = ["k^2 - 1", "(k + p1)^2 - 2", "(k + p2)^2 - 0.7"]
PRODUCTS = {"p1*p1": 0.5, "p2*p2": 12, "(p1 - p2)^2": -3}
ARGUMENTS = 0.5, -3, 12, 1, 2, 0.7


def series(propagators, powers=None, eps_order=0, loops="k", **keywords):
    integral = gl.LoopIntegral(
        propagators, powers, loop_momenta=list(loops), **{"products": PRODUCTS} | keywords
    )
    result = gl.integrate(integral, rtol=1e-11, eps_order=eps_order)
    return {n: term.value for n, term in result.series.items()}


def test_a_tensor_is_its_coefficients():
    """The momenta a and b are in no propagator."""
    products = PRODUCTS | {"a*a": 1, "b*b": 2, "a*b": 3, "a*p1": 0.3, "a*p2": -1, "b*p1": 2, "b*p2": 0.9}
    c = {name: gl.pave(name, *ARGUMENTS) for name in ("C00", "C11", "C12", "C22")}
    expected = 3 * c["C00"] + 0.6 * c["C11"] + (0.27 - 2) * c["C12"] - 0.9 * c["C22"]
    found = series(TRIANGLE, numerator="(k*a) * (k*b)", products=products)
    assert found == pytest.approx({-1: 3 / 4, 0: expected}, rel=1e-11)


@pytest.mark.parametrize("masses", [(1, 2, 0.7), (0, 0.5, 12), (0, 0, 0), ("1 - 0.3i", 2, 0)])
def test_a_numerator_cancels_lines(masses):
    lines = [f"({q})^2 - ({mass})" for q, mass in zip(("k", "-k - p1", "k + p2"), masses, strict=True)]
    found = series(lines, [2, 2, 1], 1, numerator=f"({lines[0]}) * ({lines[1]})^2")
    assert found == pytest.approx(series(lines, [1, 0, 1], 1), rel=1e-11)


def test_eps_in_the_numerator_meets_the_poles():
    lines, products = ["k^2", "(k + p1)^2", "(k + p2)^2"], PRODUCTS | {"p1*p1": 0, "p2*p2": 0}
    plain = series(lines, products=products)
    found = series(lines, products=products, numerator="eps - 3*eps^2")
    assert found == pytest.approx({-1: plain[-2], 0: plain[-1] - 3 * plain[-2]}, rel=1e-12)


def test_a_negative_power_in_a_tadpole():
    """⟨((k + p)² − 3)²⟩ = (m² + p² − 3)² + 4m²p²/d, and A0 = m²(1/ε + 1 − ln m²)."""
    found = series(["k^2 - 2", "(k + p2)^2 - 3"], [1, -2])
    assert found == pytest.approx({-1: 2 * 145, 0: 2 * 145 * (1 - math.log(2)) + 2 * 12}, rel=1e-13)


def test_the_figure_of_eight():
    """Each loop is −m² Γ(ε − 1) (μ²e^γ/m²)^ε."""
    result = gl.integrate(gl.Diagram([(1, 1, 2), (1, 1, 3)], (), mu2=5))
    log = math.log(25 / 6)
    expected = {-2: 6, -1: 6 * (2 + log), 0: 6 * (3 + 2 * log + log**2 / 2 + math.pi**2 / 6)}
    assert {n: term.value for n, term in result.series.items()} == pytest.approx(expected, rel=1e-13)


def test_a_chain_of_three_loops():
    lines = [(1, 2, 1), (2, 3, 2), (3, 1, 3), (3, 4, 1, 2), (4, 3, 2), (4, 4, 5, 3)]
    result = gl.integrate(gl.Diagram(lines, [4, 1, 2], invariants={"s": 20, "p1sq": 1, "p2sq": -2}))
    dotted = gl.c0(0, 20, 20, 1, 1, 2)
    assert result.route == "product"
    assert result.value == pytest.approx(gl.c0(1, -2, 20, 3, 1, 2) * dotted * -0.1, rel=1e-10)


def test_a_numerator_that_couples_two_loops():
    """The bubble's l^μ is along its momentum, so k·l becomes (k·p)(l·p)/p². Both loops have poles."""
    triangle, bubble = ["k^2", "(k + p1)^2", "(k + p2)^2"], ["l^2 - 1", "(l + p2)^2 - 3"]
    products = PRODUCTS | {"p1*p1": 0, "(p1 - p2)^2": 0}
    first = series(triangle, None, 1, numerator="k*p2", products=products)
    second = series(bubble, None, 2, "l", numerator="l*p2/12", products=products)
    expected = np.convolve(list(first.values()), list(second.values()))[:4]
    found = series(triangle + bubble, loops="kl", numerator="k*l", products=products)
    assert found == pytest.approx(dict(enumerate(expected, -3)), rel=1e-11)


def test_a_singular_factor_is_refused():
    with pytest.raises(gl.InputError, match=r"threshold of the lines 'l\^2 - 3', '\(l \+ p2\)\^2 - 3'"):
        series(["k^2 - 1", "l^2 - 3", "(l + p2)^2 - 3"], [1, 2, 1], loops="kl")


@pytest.mark.parametrize(("a", "b"), [(80.4, 4.18), (1.1, 2.3)])
def test_a_threshold_of_unequal_masses_is_met_exactly(a, b):
    point = {"products": {"p^2": "(a + b)^2"}, "parameters": {"a": a, "b": b}}
    result = gl.integrate(gl.LoopIntegral(["k^2 - a^2", "(k + p)^2 - b^2"], loop_momenta=["k"], **point))
    with mpmath.workdps(30):
        a, b = mpmath.mpf(str(a)), mpmath.mpf(str(b))
        exact = 2 - 2 * (a * mpmath.log(a) + b * mpmath.log(b)) / (a + b)
        assert abs(result.value - exact) < abs(result.error) < 1e-12
