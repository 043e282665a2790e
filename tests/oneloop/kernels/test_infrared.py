"""The divergent triangles and boxes, against regulator masses, Feynman parameters and 70-digit arithmetic."""

import math
from itertools import permutations

import infrared_oracle
import mpmath as mp
import numpy as np
import pytest
from infrared_points import CLASSES, HARD, PAIRS, coefficients, draw, draw_hard, relabelled

import pygloop as gl
from pygloop._core import infrared, native
from pygloop.oneloop import convergent

BOXES = [name for name in CLASSES if name.startswith("box")]
ME, MU, MW, MT = 0.000510999**2, 0.1056584**2, 80.377**2, 172.5**2


def function_of(masses):
    return gl.c0 if len(masses) == 3 else gl.d0


def series(momenta, masses, mu2=1.0):
    return np.array(function_of(masses)(*momenta, *masses, mu2=mu2, poles=True))


def errors(found, expected):
    return np.abs(found - expected).max(axis=0) / np.abs(expected).max(axis=0)


@pytest.mark.parametrize("widths", [None, (-3, 1)])
@pytest.mark.parametrize("name", ["triangle 2", "triangle 3", "triangle 6", "box 10", "box 13", "box 16"])
def test_a_regulator_mass_turns_a_single_pole_into_its_logarithm(name, widths):
    momenta, masses = draw(name, np.random.default_rng(1), 300, widths=widths)
    soft = name in ("triangle 6", "box 16")
    regulator = 1e-19 if soft else 1e-14
    regulated = [masses[0] + regulator, masses[1] + (0 if soft else regulator), *masses[2:]]
    finite, _, double = series(momenta, masses, mu2=regulator)
    assert not double.any()
    assert finite == pytest.approx(function_of(masses)(*momenta, *regulated), rel=1e-7, abs=0)


def box_less_triangles(momenta, masses, weights):
    """With the right weights this is a box in six dimensions, which no regulator affects."""
    total = series(momenta, masses)
    for dropped, weight in enumerate(weights):
        kept = [line for line in range(4) if line != dropped]
        legs = [momenta[PAIRS[4].index((kept[i], kept[j]))] for i, j in PAIRS[3]]
        total = total + weight * series(legs, [masses[line] for line in kept])
    return total


@pytest.mark.parametrize("widths", [None, (-3, 1)])
@pytest.mark.parametrize("name", BOXES)
def test_a_box_diverges_only_through_its_triangles(name, widths):
    momenta, masses = draw(name, np.random.default_rng(2), 100, decades=0.5, widths=widths)
    y = coefficients(momenta, masses)
    cayley = np.array([[y[i, j] * (1 + (i == j)) for j in range(4)] for i in range(4)])
    weights = np.linalg.inv(cayley.transpose(2, 0, 1)).sum(axis=2).T
    exact = box_less_triangles(momenta, masses, weights)
    regulated = box_less_triangles(momenta, [np.where(mass == 0, 1e-19, mass) for mass in masses], weights)
    size = np.abs(series(momenta, masses)).max(axis=0) + np.abs(exact[0])
    assert np.max(np.abs(exact[1:]) / size) < 1e-10
    assert np.max(np.abs(exact[0] - regulated[0]) / size) < 1e-6


@pytest.mark.parametrize(
    ("s", "m1sq", "m2sq"),
    [(-3, 0, 0), (5, 0, 0), (-3, 0, 2), (7, 0, 2), (2, 0, 2), (-3, 1, 2), (0, 2, 2), (5, 1, 2)],
)
def test_triangles_with_a_soft_line_against_feynman_parameters(s, m1sq, m2sq):
    # For any ε they are Γ(1 + ε)/(2ε) ∫dy Q^(−1 − ε), with Q = m₁² (1 − y) + m₂² y − s y (1 − y).
    def integral(eps):
        b = m2sq - s - mp.mpc(0, "1e-40")
        if m1sq:
            return mp.quad(lambda y: (m1sq * (1 - y) + m2sq * y - s * y * (1 - y)) ** (-1 - eps), [0, 0.5, 1])
        if not m2sq:
            return b ** (-1 - eps) * mp.beta(-eps, -eps)
        if s == m2sq:
            return m2sq ** (-1 - eps) / (-1 - 2 * eps)
        return b ** (-1 - eps) / -eps * mp.hyp2f1(1 + eps, -eps, 1 - eps, 1 - m2sq / b)

    with mp.workdps(35):
        nodes = [mp.mpf("1e-7") * k for k in (-2, -1, 1, 2)]
        values = [
            3**eps * eps / 2 * integral(eps) * mp.gamma(1 - 2 * eps) / mp.gamma(1 - eps) ** 2 for eps in nodes
        ]
        expected = mp.lu_solve([[eps**k for k in (2, 1, 0, 3)] for eps in nodes], values)
    found = gl.c0(m1sq, s, m2sq, 0, m1sq, m2sq, mu2=3, poles=True)
    assert found == pytest.approx([complex(term) for term in expected[:3]], abs=1e-12)


@pytest.mark.parametrize("kind", HARD)
def test_hard_points_on_every_path(kind):
    rng, checked = np.random.default_rng(3), 0
    for name in 2 * list(CLASSES):
        momenta, masses = draw_hard(name, rng, kind)
        answers = [infrared.series(momenta, masses, 1.0, path=path) for path in native.PATHS]
        if answers[0][1] in (infrared.UNBOUNDED, infrared.POWER_DIVERGENT) or not any(momenta + masses):
            continue
        checked += 1
        expected = infrared_oracle.series(momenta, masses)
        for values, _ in answers:
            assert errors(values[:, 0], expected) < 1e-12, (momenta, masses)
    assert checked > 35


@pytest.mark.parametrize(
    ("momenta", "masses"),
    [
        ([ME, -1e-9 * ME, ME], [0, ME, ME]),  # towards forward scattering
        ([ME, 1e10, MT], [0, ME, MT]),
        ([MT, 4 * MT * (1 + 1e-15), MT], [0, MT, MT]),  # just above the threshold
        ([0, 5, 5], [0, 0, MW]),  # a vanishing Gram determinant
        ([0, 4, 0, 9, 6, 6], [0, 0, 0, 0]),  # st = p₂²p₄²
        ([0, -4, 0, -9, 6, 6 + 1e-13], [0, 0, 0, 0]),  # next to the leading Landau singularity
        ([ME, ME, MU, MU, -300, 8315], [0, ME, 8315 - 227j, MU]),  # the γZ box on the peak
        ([ME, ME, ME, ME, 1e6, 0], [0, ME, 0, ME]),
        ([1, 3.9, 3.9, 1, -1, 3.9], [0, 1, 1, 1]),  # beyond the anomalous threshold
        ([1, 3, 3, 1, -1, 3 + 1e-14], [0, 1, 1, 1]),  # and next to it
        ([1, 3, 3, 1, -1, 3 - 1e-14], [0, 1, 1, 1]),
        ([1, 3.9, 3.9, 1, -1, 3.9], [0, 1, 1 - 1e-20j, 1]),
    ],
)
def test_degenerate_points_in_every_order_of_the_lines(momenta, masses):
    expected = infrared_oracle.series(momenta, masses)
    for order in permutations(range(len(masses))):
        assert errors(series(*relabelled(momenta, masses, order)), expected) < 1e-12


@pytest.mark.parametrize("lines", [3, 4])
def test_a_point_has_the_same_bits_in_any_array(lines):
    rng = np.random.default_rng(4)
    points = [draw_hard(name, rng, kind) for name in CLASSES for kind in 4 * HARD]
    points = [point for point in points if len(point[1]) == lines]
    points = [points[index] for index in rng.permutation(len(points))]
    momenta, masses = (list(np.array(part).T) for part in zip(*points, strict=True))
    values, status = infrared.series(momenta, masses, 2.0)
    alone = [infrared.series(*point, 2.0) for point in points]
    assert np.array_equal(values, np.hstack([value for value, _ in alone]), equal_nan=True)
    assert np.array_equal(status, np.hstack([code for _, code in alone]))


def test_divergent_and_finite_points_in_one_call():
    p, mu2 = np.array([0.0, 1.0, 0.0, 2.0]), np.array([[1.0], [5.0]])
    found = gl.c0(p, -2, -3, 0, 0, 0, mu2=mu2, poles=True)
    assert found.single_pole == pytest.approx(np.tile(np.where(p == 0, math.log(3 / 2), 0), (2, 1)))
    assert found.finite[1] - found.finite[0] == pytest.approx(found.single_pole[0] * math.log(5))
    assert np.array_equal(found.finite[0, 1::2], gl.c0(p[1::2], -2, -3, 0, 0, 0))
    assert np.array_equal(gl.c0(p, -2.0, -3.0, 0.0, 0.0, 0.0), found.finite[0])


@pytest.mark.parametrize("shape", [(), (0,), (1,), (1500,), (2, 3)])
def test_the_shape_of_a_divergent_call(shape):
    s = np.full(shape, -2.0)[()]
    found = gl.c0(0, 0.0, s, 0, 0, 0j, poles=True)
    assert [np.shape(order) for order in found] == [shape] * 3
    assert found.double_pole == pytest.approx(1 / s)
    assert gl.c0(0.0, 0.0, s, 0.0, 0.0, 0.0) == pytest.approx(math.log(2) ** 2 / 2 / s)


@pytest.mark.parametrize("unit", [2.0**-400, 2.0**400])
def test_any_units(unit):
    momenta, masses = draw("box 12", np.random.default_rng(5), 10)
    scaled = series([p * unit for p in momenta], [mass * unit for mass in masses], 3 * unit)
    assert errors(scaled * unit**2, series(momenta, masses, 3)).max() < 1e-14


def test_a_box_that_diverges_as_a_power():
    # At t = 0 the massless box is Γ(2 + ε) Γ²(−1 − ε)/Γ(−2ε) · (−s)^(−2 − ε) = −2/s² · (1/ε − 1 − ln(−s)).
    found = gl.d0(0, 0, 0, 0, -5, [0, -1], 0, 0, 0, 0, poles=True)
    assert np.array(found)[:, 0] == pytest.approx(np.array([-1 - math.log(5), 1, 0]) * -2 / 25)
    assert found.double_pole[1] == pytest.approx(4 / 5)
    assert gl.d0(0, 0, 0, 0, -5, 0, 0, 0, 0, 0) == found.finite[0]


def test_scaleless_integrals_vanish():
    for function, count in ((gl.a0, 1), (gl.b0, 3), (gl.c0, 6), (gl.d0, 10)):
        assert function(*[0] * count, mu2=2, poles=True) == (0, 0, 0)
        assert function(*[0] * count) == 0
    assert np.array_equal(gl.b0([0, -1], 0, 0, poles=True), [[0, 2], [0, 1], [0, 0]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 9, 4, 0, 1, 4), "infinite"),  # the Coulomb singularity
        ((0, -4, 0, -9, 6, 6, 0, 0, 0, 0), "infinite"),  # the leading Landau singularity
        ((1, 3, 3, 1, -1, 3, 0, 1, 1, 1), "infinite"),  # an anomalous threshold
        ((0, 1e-60, 1, 0, 0, 0), "more than 1e50 apart"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(gl.BackendError, match=message):
        (gl.c0 if len(arguments) == 6 else gl.d0)(*arguments, poles=True)


@pytest.mark.parametrize("backend", ["native", "oneloop"])
def test_a_blob_may_not_diverge(use_stand_in, backend):
    use_stand_in("ONELOOP")
    integrand = gl.Integrand.from_function(lambda s: convergent.c0(0, s, 3, 0, 0, 0), [gl.Range(1, 2)])
    with pytest.raises(gl.BackendError, match="infrared divergent"):
        gl.integrate(integrand, backend=backend)
