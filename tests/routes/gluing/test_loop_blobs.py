"""Triangles and boxes as blobs. The values are from pySecDec 1.6.6 and feyntrop."""

import math

import numpy as np
import pytest
from glue_support import PLANAR_VERTEX, assert_right, assert_sampled, incoming, outgoing, square
from scipy.integrate import quad

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.graphs.kinematics import cayley
from pygloop.routes.base import Request
from pygloop.runs.plan import Plan


def test_planar_vertex():
    glued = gl.glue(gl.Triangle(3, 4, 5), gl.Tree(6, legs=outgoing(10)), mu=(1, 2))
    assert glued.dimension == 2
    assert_right(glued, PLANAR_VERTEX, 1e-6, known_to=3e-7)


def test_planar_vertex_by_its_other_cut():
    glued = gl.glue(gl.Vertex(), gl.Box(1, 6, 2, 5, legs=outgoing(10)), mu=(3, 4))
    assert glued.dimension == 3
    assert_sampled(glued, PLANAR_VERTEX, 0.03)
    assert_right(glued, PLANAR_VERTEX, 0.1)


def ladder_function(loops, x, y):
    """Usyukina and Davydychev's Φ⁽ᴸ⁾(x, y), Phys. Lett. B 305 (1993) 136."""

    def integrand(xi):
        ln, shift = math.log(xi), math.log(y / x)
        return (ln * (shift + ln)) ** (loops - 1) * (shift + 2 * ln) / (y * xi**2 + (1 - x - y) * xi + x)

    return -quad(integrand, 0, 1, epsabs=0, epsrel=1e-10)[0] / (
        math.factorial(loops) * math.factorial(loops - 1)
    )


def test_massless_vertex():
    glued = gl.glue(gl.Triangle(0, 0, 0), gl.Tree(0, legs=outgoing(1, 0.1, 0.2)), mu=(0, 0))
    assert_right(glued, ladder_function(2, 0.1, 0.2), 1e-5)
    assert_sampled(glued, ladder_function(2, 0.1, 0.2), 0.1)


def test_massless_ladder_vertex():
    glued = gl.glue(gl.Triangle(0, 0, 0), gl.Box(0, 0, 0, 0, legs=outgoing(1, 0.1, 0.2)), mu=(0, 0))
    assert Plan.of(glued, Request()).solver.method_name == "qmc"
    assert_sampled(glued, ladder_function(3, 0.1, 0.2), 0.1)


def test_massless_double_box():
    first, second = incoming(10, -1, -2), outgoing(10, 2, 1, theta=1.5)
    t = square(first[0] + second[0])
    glued = gl.glue(gl.Tree(0, legs=first), gl.Box(0, 0, 0, 0, legs=second), mu=(0, 0))
    assert_sampled(glued, ladder_function(2, -1 / (10 * t), -4 / (10 * t)) / (100 * t), 0.15)


def test_a_massless_central_line_between_equal_masses():
    """The blob has a logarithm where the two poles meet."""
    glued = gl.glue(gl.Triangle(1, 1, 0), gl.Tree(1, legs=outgoing(10)), mu=(1, 1))
    result = gl.integrate(glued, rtol=1e-6, threads=1)
    assert result.converged
    assert_sampled(glued, result.value, 0.1, points=2**16)


TO_THREE = [[-1, -0.6, 0, -0.8], [-0.9, 0.4, -0.4, 0.7], [-(0.21**0.5), 0.2, 0.4, 0.1]]
DIAGRAMS = {
    "planar vertex": (gl.Triangle(3, 4, 5), gl.Tree(6, legs=outgoing(10)), (1, 2), PLANAR_VERTEX),
    "non-planar vertex": (
        gl.Vertex(),
        gl.CrossedBox(3, 4, 6, 5, legs=outgoing(10)),
        (1, 2),
        0.01557874 + 0.01583594j,
    ),
    "planar double box": (
        gl.Box(3, 4, 5, 6, legs=incoming(10)),
        gl.Tree(7, legs=outgoing(10, theta=math.acos(0.4))),
        (1, 2),
        -0.00170974 - 0.00244004j,
    ),
    "non-planar double box": (
        gl.Tree(1.5, legs=incoming(7)),
        gl.CrossedBox(2, 2.5, 2.2, 3, legs=outgoing(7, theta=math.acos(3 / 7))),
        (1, 1.2),
        -0.0075054 - 0.014404j,
    ),
    "pentabox": (
        gl.Box(1.5, 2, 1.8, 2.5, legs=incoming((1.9 + 0.21**0.5) ** 2)),
        gl.Tree(1, 1.2, legs=TO_THREE),
        (0.3, 0.4),
        -0.044488 + 0.019557j,
    ),
    "ladder vertex": (
        gl.Triangle(3, 2.5, 2),
        gl.Box(2.8, 1, 3.2, 1.5, legs=outgoing(7)),
        (1, 1.2),
        -0.021928 - 0.031604j,
    ),
}


@pytest.mark.parametrize("method", [gl.QMC, gl.Multichannel])
@pytest.mark.parametrize("name", DIAGRAMS)
def test_sampling(name, method):
    left, right, mu, value = DIAGRAMS[name]
    assert_sampled(gl.glue(left, right, mu=mu), value, 0.1 if method is gl.QMC else 0.2, method)


def test_auto_samples_a_double_box_only_at_a_loose_tolerance():
    left, right, mu, _ = DIAGRAMS["planar double box"]
    names = [
        Plan.of(gl.glue(left, right, mu=mu), Request(Goal(rtol))).solver.method_name
        for rtol in (None, 1e-3, 1e-5)
    ]
    assert names == ["qmc", "qmc", "quadrature"]


def test_anomalous_threshold_of_a_triangle():
    """Two on-shell legs M² between masses 1: p² = 4M² − M⁴, on the physical sheet only for M² > 2."""

    def places(leg):
        found = np.array(cayley.triangle((1, 1, 1), 1 - leg / 2, (1.0, -0.5), (1 - leg / 2, 0.0)))
        return found[np.isfinite(found)].tolist()

    assert places(3.0) == pytest.approx([3.0])
    assert places(1.5) == []


def test_declared_singularities_of_crossed_boxes_are_where_they_peak():
    """q decays into a and d, which radiate the light-like legs; b and c then meet to make q − P."""
    random, found = np.random.default_rng(0), 0
    for _ in range(30):
        masses, (first, second) = (
            random.uniform([3, 0.2, 0.2, 3], [5, 1, 1, 5]),
            random.uniform([3, 20], [9, 30]),
        )
        legs, total = (0.0, np.array([first]), 0.0, np.array([second])), first + second - random.uniform(0, 3)
        for (t,) in cayley.box(masses, legs, total, -1.0):
            steps = t + np.array([1e-3, 1e-10])
            far, near = np.abs(gl.d0(*legs, total - steps, steps, *masses))
            assert near > 1.2 * far
            found += 1
    assert found > 0


def test_two_boxes_at_a_small_angle_meet_two_in_line():
    def glued(theta):
        right = gl.CrossedBox(1, 1, 2, 2, legs=outgoing(10, theta=theta))
        return gl.glue(gl.Box(1, 2, 1.5, 1, legs=incoming(10)), right, mu=(1, 2))

    assert (glued(0).dimension, glued(1e-3).dimension) == (3, 4)
    in_line = gl.integrate(glued(0), gl.QMC(points=2**16, seed=2), threads=1)
    assert_sampled(glued(1e-3), in_line.value, 0.03)
