"""The integral over the spectral mass, and its error."""

import numpy as np
import pytest
from spectral_support import assert_series, series_of

import pygloop as gl
from pygloop.routes.spectral import rays
from pygloop.routes.spectral.rays import DispersionIntegral


def test_a_high_power_on_a_line_with_small_momenta():
    """The plain reduction loses too many digits here, and the series in the Gram determinant does not."""
    m = 6.338e-07
    invariants = {"s": 1.6833e-05, "t": 2.2543e-08, "p1sq": 2.634e-07, "p2sq": -9.536e-07, "p3sq": 5.556e-07}

    def series(mass, power):
        lines = [(1, 2, 6.303e-06), (1, 3, mass, power), (2, 4, 1.426e-06), (3, 4, m), (3, 4, m)]
        return series_of(gl.Diagram(lines, [1, 3, 4, 2], invariants=invariants, mu2=m), 1e-7)

    step = 1e-3 * m
    above, below = series(m + step, 3), series(m - step, 3)
    derivative = {order: (above[order].value - below[order].value) / (6 * step) for order in above}
    assert_series(series(m, 4), derivative, 1e-4 * abs(derivative[0]))


@pytest.mark.parametrize("rtol", [1e-4, 1e-6, 1e-7])
@pytest.mark.parametrize("s", [0.02, 0.3])
def test_the_error_holds_with_a_heavy_inner_loop(s, rtol):
    """The singularities of the outer function then merge with the kernel's pole at s = 0."""
    lines = [(1, 2, 0.02), (1, 3, 0.02), (2, 4, 1.0), (3, 4, 1.0), (2, 3, 0.02)]
    kite = gl.Diagram(lines, [1, 4], invariants={"s": s})
    exact = series_of(kite.with_route("cut 0"), 1e-9)[0].value
    assert_series(series_of(kite.with_route("outer 0,1"), rtol), {0: exact})


def test_a_ray_beside_a_mass_that_all_but_vanishes():
    """In a corner of the stretched parameters B falls below 1e-200, and the ray still goes as 1/B."""
    m = 1.621e-4
    lines = [(2, 5, m), (1, 6, m), (5, 6, 0.02312), (5, 3, 0.0), (6, 4, m), (3, 4, m), (1, 2, 8.222e15)]
    invariants = {"s": 8222.0, "t": -2269.7, "p1sq": 0.01913, "p2sq": -15.94, "p3sq": m, "p4sq": 1.064}
    diagram = gl.Diagram(lines, [1, 2, 3, 4], invariants=invariants)
    (outer,) = (route._outer for route in diagram.routes if route.key == "outer 0,1,6")
    points = outer.kinematics.locate(1 - np.array([[1e-4, 1e-12], [1e-4, 1e-13]]))
    assert abs(points.masses.squares[1][1]) < 1e-200
    near, nearer = DispersionIntegral(outer, 1e-8).integrate(points)[0][-1] * points.masses.squares[1]
    assert abs(nearer / near - 1) < 1e-6


def test_a_subtracted_kernel_on_a_short_ray():
    """Most of the tail is known here, so the ray ends close above the scales of the kernel."""
    propagators, m = ["k^2", "(k + p)^2 - 0.2038", "l^2 - 7.295e-07", "(k - l)^2"], 7.295e-07
    given = {"powers": [1, 1, 2, 1], "numerator": "(l*l)*(k*p)*(l*p)", "mu2": 55380.0}
    integral = gl.LoopIntegral(propagators, loop_momenta=["k", "l"], products={"p^2": m}, **given)
    exact = {order: term.value for order, term in series_of(integral.with_route("cancel"), 1e-9).items()}
    assert_series(series_of(integral.with_route("outer 3"), 1e-8), exact)


def test_the_rounding_of_the_kernel_counts():
    """Its closings amplify it. With a massless line and no momentum, the outer function is all but exact."""
    vacuum = gl.Diagram([(1, 2, 9.394, 2), (1, 2, 0), (1, 2, 0.9206)], legs=(), mu2=2.355)
    exact = {order: term.value for order, term in series_of(vacuum.with_route("outer 0"), 1e-12).items()}
    (outer,) = (route._outer for route in vacuum.routes if route.key == "outer 1")
    point = outer.kinematics.locate(np.empty((0, 1)))
    (value, error), (finest, its_error) = (
        DispersionIntegral(outer, a).integrate(point) for a in (1e-13, 1e-15)
    )
    assert abs(finest - value)[-1] <= (error + its_error)[-1]
    assert_series(series_of(vacuum.with_route("outer 1"), 1e-11), exact, 1e-13)


@pytest.mark.parametrize("accuracy", [1e-4, 1e-6])
def test_the_rule_allows_for_the_logarithms_of_infrared_poles(accuracy):
    propagators = ["(k+p+q)^2-5", "k^2", "(k+p)^2", "(l+p)^2-5", "(k-l)^2"]
    products = {"p^2": 0, "q^2": 0, "(p+q)^2": 5}
    outer = gl.LoopIntegral(propagators, loop_momenta=["k", "l"], products=products).routes[0]._outer
    point = outer.kinematics.locate(np.empty((0, 1)))
    (value, error), (exact, _) = (DispersionIntegral(outer, a).integrate(point) for a in (accuracy, 1e-9))
    assert abs(value - exact)[-1] <= error[-1]


def test_a_ray_that_cannot_reach_its_structure_counts_its_whole_value(monkeypatch):
    """With the least t raised, a ray that could be right stands in for one at the very edge of the region."""
    lines = [(1, 2, 0.003595), (1, 3, 0.0), (2, 5, 70.59), (3, 4, 0.0), (3, 5, 0.0), (4, 5, 70.59)]
    invariants = {"s": 18220.0, "t": -0.2756, "p2sq": -0.004457, "p3sq": 70.59, "p4sq": 70.59}
    diagram = gl.Diagram(lines, [1, 2, 5, 4], invariants=invariants)
    (outer,) = (route._outer for route in diagram.routes if route.key == "outer 0,1,2")
    point = outer.kinematics.locate(np.array([[0.99]]))
    exact, _ = DispersionIntegral(outer, 1e-6).integrate(point)
    monkeypatch.setattr(rays, "LEAST_T", 1e-10)
    value, error = DispersionIntegral(outer, 1e-6).integrate(point)
    assert 0.1 * error[-1] < abs(value - exact)[-1] < error[-1]
