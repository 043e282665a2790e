"""Legs at rest and collinear tree lines. A blob or tensor that is 1 keeps the one-loop value known."""

import numpy as np
import pytest
from glue_support import assert_right, assert_sampled, incoming, outgoing, square

import pygloop as gl

ONE = gl.Blob(lambda q0sq, q1sq: 1.0)


def unity(q):
    return 1.0


@pytest.mark.parametrize(
    ("tau", "masses"), [(4, (0.5, 2, 0.7)), (4, (1.5, 0.01, 0.2)), (4 + 1e-12, (1.5, 0.01, 0.2))]
)
def test_a_leg_at_rest_or_nearly_so(tau, masses):
    tree, expected = gl.Tree(masses[1], legs=gl.three_point_momenta(tau, 1, 1)[1:]), gl.c0(1, 1, tau, *masses)
    glued = gl.glue(gl.Vertex(), tree, mu=masses[::2], tensor=unity)
    assert_right(glued, expected, 1e-8 if tau == 4 else 1e-6)
    assert_sampled(glued, expected, 0.1, points=2**12)


def test_a_leg_at_rest_beside_a_blob():
    glued = gl.glue(ONE, gl.Tree(2, legs=outgoing(4, 1, 1)), mu=(0.5, 0.7))
    assert_right(glued, gl.c0(1, 1, 4, 0.5, 2, 0.7), 1e-6)


@pytest.mark.parametrize("mass", [1, 1.5])
def test_a_leg_with_no_momentum_repeats_a_glued_line(mass):
    tree = gl.Tree(mass, legs=[(0, 0, 0, 0), (-3, 0, 0, 0)])
    assert_right(gl.glue(gl.Vertex(), tree, mu=(1, 2), tensor=unity), gl.c0(0, 9, 9, 1, mass, 2), 1e-8)


def test_a_squared_line_beside_a_threshold_is_refused():
    tree = gl.Tree(1, legs=[(0, 0, 0, 0), (-3, 0, 0, 0)])
    with pytest.raises(gl.InputError, match="repeats a glued line"):
        gl.glue(gl.Triangle(1, 2, 0), tree, mu=(1, 2))


@pytest.mark.parametrize(
    ("theta", "squares", "masses"),
    [
        (np.pi, (0, 0), (0.5, 0.8)),  # forward
        (np.pi, (1, 2), (0.5, 0.8)),
        (0, (0, 0), (0.1, 0.1)),  # backward, with a pole in σ₀
        (1e-4, (1, 2), (0.5, 0.1)),
    ],
)
def test_collinear_lines_under_a_tensor(theta, squares, masses):
    first, second = incoming(10, theta=np.pi), outgoing(10, *squares, theta=theta)
    glued = gl.glue(gl.Tree(masses[0], legs=first), gl.Tree(masses[1], legs=second), mu=(1, 2), tensor=unity)
    expected = gl.d0(0, 0, *squares[::-1], 10, square(first[0] + second[0]), 1, masses[0], 2, masses[1])
    if glued.dimension == 2:
        assert_right(glued, expected, 1e-4)
    else:
        assert_sampled(glued, expected, 0.5, points=2**12)


def test_a_squared_tree_line_under_a_tensor_that_cancels_one_power():
    first, second = incoming(10), outgoing(10)
    tensor = gl.ScalarProducts(lambda qq, qP, qp: qq - 2 * qp - 0.5, first[0])
    glued = gl.glue(gl.Tree(0.5, legs=first), gl.Tree(0.5, legs=second), mu=(1, 2), tensor=tensor)
    assert_right(glued, gl.c0(0, 0, 10, 1, 0.5, 2), 1e-4)


@pytest.mark.parametrize("direction", [1, -1])
def test_collinear_lines_beside_a_blob_with_an_angle(direction):
    legs = np.array([[-1.2, 0, 0, 0.5], [0, 0, 0, 0], [-1.0, 0, 0, 0.7 * direction]])
    legs[1] = [-(10**0.5), 0, 0, 0] - legs.sum(axis=0)
    blob = gl.Blob(lambda q0sq, q1sq, t: 1.0, legs=incoming(10, theta=1.0))
    across = square(legs[0] + legs[1]), square(legs[1] + legs[2])
    glued = gl.glue(blob, gl.Tree(0.7, 1.1, legs=legs), mu=(1, 2))
    assert glued.dimension == 3
    assert_sampled(glued, gl.d0(*map(square, legs), 10, *across, 1, 0.7, 1.1, 2), 0.5, points=2**13)


@pytest.mark.parametrize("distance", [1e-2, 1e-4, -1e-5])
def test_the_differences_of_a_squared_line_stay_clear_of_the_triangle_singularity(distance):
    """The weights that stand for the derivative in the mass must make the box of the triangles."""
    legs, t = outgoing(10, 0.5, 2), (10 + 5 - 0.3) / (2 * 10**0.5)
    mass = 5.5 + 2 * legs[0][0] * t + 2 * (t * t - 5) ** 0.5 * abs(legs[0][3]) + distance
    glued = gl.glue(gl.Tree(mass, legs=-legs), gl.Tree(mass, legs=legs), mu=(5, 0.3), tensor=unity)
    fractions = glued.for_quadrature().base.product.fractions
    triangles = gl.c0(0.5, 2, 10, 5, [line.mass for line in fractions.lines], 0.3)
    box = gl.d0(0.5, 2, 2, 0.5, 10, 0, 5, mass, 0.3, mass)
    assert np.dot(fractions.weights, triangles) == pytest.approx(box, rel=1e-8)
