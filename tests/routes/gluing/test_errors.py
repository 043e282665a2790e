"""Each term that the forms add to the error is needed, and is large enough."""

import numpy as np
import pytest
from glue_support import kite, outgoing

import pygloop as gl
from pygloop.routes.gluing.forms import absolute, multiscale, reduction
from pygloop.routes.gluing.forms.intervals import IntervalKind

pytestmark = pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")

FIVE_LEGS = [
    (2.5, 0, 0, 2.5),
    (2.5, 0, 0, -2.5),
    (-1.5, -0.9, 0, -1.2),
    (-1.8, 0.8, -0.8, 1.4),
    (-1.7, 0.1, 0.8, -0.2),
]


def unity(q):
    return 1.0 + 0 * q[0]


def pentagon(masses):
    return gl.Diagram(
        [(i + 1, (i + 1) % 5 + 1, m) for i, m in enumerate(masses)], list(enumerate(FIVE_LEGS, 1))
    )


def sampled(integrand, points=2**14, **keywords):
    return gl.integrate(integrand, gl.QMC(points=points, seed=1), threads=1, **keywords)


def test_a_large_eps_in_sampling():
    near_threshold = kite(1, 1, 1, 1, 1e-4, 4.0001)
    exact = gl.integrate(near_threshold, max_evaluations=10**5).value
    result = sampled(near_threshold, 2**16, eps=1e-6)
    assert 5e-3 * abs(exact) < abs(result.value - exact) < abs(result.error)


def test_a_large_eps_in_the_multiscale_form():
    triangle = gl.Diagram([(1, 2, 1), (1, 3, 1), (2, 3, 2)], [1, 2, 3], invariants={"s": 4}).with_route(
        "cut 0"
    )
    result = gl.integrate(triangle, eps=1e-6, rtol=1e-7, max_evaluations=10**5)
    assert 5e-7 * abs(result.value) < abs(result.value - gl.c0(0, 0, 4, 1, 2, 1)) < abs(result.error)


def test_the_two_sides_of_a_pole_cancel_to_within_their_rounding():
    form = gl.glue(gl.Vertex(), gl.Tree(2, legs=outgoing(4)), mu=(1, 1)).for_quadrature()
    number = list(form._used_intervals(np.array([0.7])).kind).index(IntervalKind.REAL_PART)
    values, errors = form.numerator(np.full(20, 0.7), number + 1e-5 * (1 + 1e-7 * np.arange(20)))
    noise = abs(np.diff(values, 2)).max() / 4
    assert 1e-11 * abs(values[0]) < noise < errors.min()


def test_quadrature_stops_where_rounding_hides_a_light_mass():
    photon, legs = 1e-13, gl.three_point_momenta(1, 0.1, 0.1)[1:]
    triangle = gl.glue(gl.Vertex(), gl.Tree(photon, legs=legs), mu=(0.1, 0.1), tensor=unity)
    result = gl.integrate(triangle, max_evaluations=10**5)
    assert (
        abs(result.value - gl.c0(0.1, 0.1, 1, 0.1, photon, 0.1)) < abs(result.error) < 0.1 * abs(result.value)
    )


def test_the_differences_that_stand_for_a_squared_line():
    legs = outgoing(10, 0.5, 2)
    form = gl.glue(
        gl.Tree(0.05, legs=-legs), gl.Tree(0.05, legs=legs), mu=(5, 0.3), tensor=unity
    ).for_quadrature()
    fractions = form.base.product.fractions
    triangles = gl.c0(0.5, 2, 10, 5, [line.mass for line in fractions.lines], 0.3)
    box = gl.d0(0.5, 2, 2, 0.5, 10, 0, 5, 0.05, 0.3, 0.05)
    assert 0 < abs(np.dot(fractions.weights, triangles) / box - 1) < form.base.bias


def test_the_cut_off_in_the_energy(monkeypatch):
    """The cut-off is lowered until its effect shows above the statistical error."""
    box = gl.glue(gl.Vertex(), gl.Box(1, 2, 3, 4, legs=outgoing(10)), mu=(1, 2))
    exact = gl.integrate(box, "quadrature", rtol=1e-3).value
    monkeypatch.setattr(absolute, "ENERGY_CUTOFF_BIAS", 1.0)
    result = sampled(box.for_sampling().as_form(absolute.EnergyCutoff))
    assert 0.03 * abs(exact) < abs(result.value - exact) < abs(result.error)


def test_a_form_factor_that_reaches_along_the_light_cone_beyond_the_cut_off():
    tensor = gl.ScalarProducts(lambda qq, qP: 1 + np.exp(-(qq**2) / 100) / (1 + (qP / 6000) ** 2))
    glued = gl.glue(gl.Vertex(), gl.Tree(3, legs=outgoing(10)), mu=(1, 2), tensor=tensor)
    exact = gl.integrate(glued, "quadrature", rtol=1e-3, max_evaluations=4 * 10**5).value
    result = sampled(glued, 2**18)
    assert 0.01 * abs(exact) < abs(result.value - exact) < abs(result.error)


def test_the_cut_off_where_the_poles_meet(monkeypatch):
    """The cut-off is widened until its effect shows above the statistical error."""
    masses = 1 - 0.5j, 1 - 0.5j
    exact = gl.c0(0, 0, 10, masses[0], 2, masses[1])
    monkeypatch.setattr(multiscale, "DAMPING_BIAS", 200.0)
    result = sampled(gl.glue(gl.Vertex(), gl.Tree(2, legs=outgoing(10)), mu=masses))
    assert 0.03 * abs(exact) < abs(result.value - exact) < abs(result.error)


def test_the_errors_of_the_boxes_outside_the_integral(monkeypatch):
    def spoilt(self, bounded_terms=reduction.BoxReduction.bounded_terms):
        terms, errors = bounded_terms(self)
        return terms, errors + 10 * abs(terms)

    monkeypatch.setattr(reduction.BoxReduction, "bounded_terms", spoilt)
    glued = pentagon([1, 1.5, 2, 2.5, 3]).cuts[0].integrand
    result = gl.integrate(glued, rtol=1e-5, max_evaluations=10**5)
    assert abs(result.error) > 10 * abs(glued.constant)


@pytest.mark.parametrize(("method", "rtol"), [("quadrature", 1e-5), ("qmc", 1e-2), ("multichannel", 1e-2)])
@pytest.mark.parametrize(
    ("lines", "invariants"),
    [
        ([(1, 2, 1.976e-07), (1, 3, 274.1), (2, 3, 0.0)], {"s": 274.11471918669577, "p2sq": 274.1}),
        (
            [(4, 1, 2.193e-06), (2, 3, 33590.0), (3, 4, 33590.0), (1, 2, 33590.0)],
            {"s": 33590.54282028408, "t": 33589.457188487846, "p2sq": 33590.0, "p4sq": 33590.0},
        ),
        (
            [(4, 1, 930.2), (2, 3, 1.688e-07), (3, 4, 930.2), (1, 2, 0.0)],
            {"s": 930.2250615143346, "t": 0.0, "p1sq": -0.3505, "p4sq": -4173.0},
        ),
    ],
)
def test_the_threshold_of_a_light_and_a_heavy_line_is_covered(lines, invariants, method, rtol):
    """Floats miss that threshold by a last digit, and the direct route hits it exactly."""
    diagram = gl.Diagram(lines, list(range(1, len(lines) + 1)), invariants=invariants)
    exact = gl.integrate(diagram, digits=20).value
    pull = gl.integrate(diagram.with_cut(0), method, rtol=rtol, seed=1).series[0].pull(exact)
    assert max(abs(pull.real), abs(pull.imag)) < (1 if method == "quadrature" else 4)
