"""Triangles and boxes as blobs. The values are from pySecDec 1.6.6 and feyntrop."""

import math

import numpy as np
import pytest
from glue_support import PLANAR_VERTEX, assert_right, assert_sampled, incoming, outgoing

import pygloop as gl
from pygloop.gluing import cayley


def test_planar_vertex():
    glued = gl.glue(gl.Triangle(3, 4, 5), gl.Tree(6, legs=outgoing(10)), mu=(1, 2))
    assert glued.dimension == 2
    assert_right(glued, PLANAR_VERTEX, 1e-6, known_to=3e-7)


def test_planar_vertex_by_its_other_cut():
    glued = gl.glue(gl.Vertex(), gl.Box(1, 6, 2, 5, legs=outgoing(10)), mu=(3, 4))
    assert glued.dimension == 3
    assert_right(glued, PLANAR_VERTEX, 1e-2)


def test_massless_vertex_of_usyukina_and_davydychev():
    mpmath = pytest.importorskip("mpmath")
    x, y = 0.1, 0.2

    def integrand(xi):
        ln, shift = mpmath.log(xi), math.log(y / x)
        return -ln * (shift + ln) * (shift + 2 * ln) / (2 * (y * xi**2 + (1 - x - y) * xi + x))

    glued = gl.glue(gl.Triangle(0, 0, 0), gl.Tree(0, legs=outgoing(1, x, y)), mu=(0, 0))
    assert_right(glued, float(mpmath.quad(integrand, [0, 0.5, 1])), 1e-5)


def test_a_massless_central_line_between_equal_masses():
    """The blob has a logarithm where the two poles meet. Sampling shares no treatment of it with quadrature."""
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


def test_anomalous_threshold_of_a_triangle():
    """Two on-shell legs M² between masses 1: p² = 4M² − M⁴, on the physical sheet only for M² > 2."""

    def places(leg):
        found = np.array(cayley.triangle((1, 1, 1), 1 - leg / 2, (1.0, -0.5), (1 - leg / 2, 0.0)))
        return found[np.isfinite(found)].tolist()

    assert places(3.0) == pytest.approx([3.0])
    assert places(1.5) == []


def test_declared_singularities_of_a_crossed_box_are_where_it_peaks():
    masses, legs, total = (4.0, 1.0, 0.8, 3.0), (0.0, np.array([9.0]), 0.0, np.array([16.0])), 15.0
    places = np.hstack(cayley.box(masses, legs, total, -1.0))
    assert len(places)
    for t in places:
        steps = t + np.array([1e-4, 1e-10])
        far, near = np.abs(gl.d0(*legs, total - steps, steps, *masses))
        assert near > 1.5 * far
