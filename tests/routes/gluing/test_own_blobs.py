"""The user's own blobs and tensors."""

import numpy as np
import pytest
from glue_support import KITE, PLANAR_VERTEX, assert_right, assert_sampled, dot, incoming, outgoing, square

import pygloop as gl

THRESHOLDS = (2**0.5 + 5**0.5) ** 2, (2 + 5**0.5) ** 2


def triangle(q0sq, q1sq):
    return gl.c0(10, q1sq, q0sq, 2, 4, 5)


def test_blob_of_two_virtualities():
    glued = gl.glue(gl.Vertex(), gl.Blob(triangle, thresholds=THRESHOLDS), tau=10, mu=(1, 3))
    assert_right(glued, KITE, 1e-7)
    assert_sampled(glued, KITE, 0.2, points=2**16)


def test_blob_is_called_only_at_real_momenta():
    def checked(q0sq, q1sq):
        kallen = (10 + q0sq - q1sq) ** 2 - 40 * q0sq
        assert (kallen > -1e-9 * (10 + np.abs(q0sq))).all()
        return triangle(q0sq, q1sq)

    assert_right(gl.glue(gl.Vertex(), gl.Blob(checked, thresholds=THRESHOLDS), tau=10, mu=(1, 3)), KITE, 1e-4)


def test_blob_at_spacelike_momentum():
    blob = gl.Blob(lambda q0sq, q1sq: 1 / (q0sq - 5))
    assert_right(gl.glue(blob, gl.Vertex(), tau=-3, mu=(1, 2)), gl.c0(0, -3, -3, 5, 1, 2), 1e-8)


def test_blob_of_three_invariants():
    legs = outgoing(10)
    thresholds = (1 + 5**0.5) ** 2, (2**0.5 + 5**0.5) ** 2, (6**0.5 + 5**0.5) ** 2
    box = gl.Blob(lambda x, y, t: gl.d0(0, 0, y, x, 10, t, 1, 6, 2, 5), legs=legs, thresholds=thresholds)
    own, built_in = (gl.glue(gl.Vertex(), blob, mu=(3, 4)) for blob in (box, gl.Box(1, 6, 2, 5, legs=legs)))
    points = np.random.default_rng(0).uniform(-1, 1, (3, 50)) * [[40], [40], [1]]
    np.testing.assert_allclose(own.numerator(*points), built_in.numerator(*points), rtol=1e-12)
    outer = np.array([3.0]), np.array([-20.0])
    assert np.isin(own.singular_points(2, *outer)[1:], built_in.singular_points(2, *outer)[1:]).all()


def test_blob_of_the_four_vector():
    total = incoming(10).sum(axis=0)[:, None]
    blob = gl.VectorBlob(lambda q: gl.c0(10, square(q - total), square(q), 3, 4, 5))
    glued = gl.glue(blob, gl.Tree(6, legs=outgoing(10, theta=1.0)), mu=(1, 2))
    assert glued.dimension == 4
    assert_sampled(glued, PLANAR_VERTEX, 0.1, points=2**16)


@pytest.mark.parametrize("tau", [10.0, -4.0])
def test_tensor_over_a_two_point_function(tau):
    """With a symmetric triangle, q → P − q turns q^μ into P^μ/2."""
    arguments = {"tau": tau, "mu": (1, 1)}
    blobs = gl.Vertex(), gl.Triangle(2, 2, 3)
    scalar = gl.integrate(gl.glue(*blobs, **arguments), rtol=1e-9, threads=1).value
    glued = gl.glue(*blobs, **arguments, tensor=lambda q: dot(q, [1, 2, 3, 4]))
    along = tau**0.5 if tau > 0 else -4 * (-tau) ** 0.5
    assert_right(glued, along / 2 * scalar, 1e-6, known_to=1e-9)


@pytest.mark.parametrize("tau", [10.0, 0.0, -4.0])
def test_polynomial_and_plain_function_of_the_virtuality_agree(tau):
    blobs, arguments = (gl.Triangle(2, 3, 4), gl.Triangle(5, 6, 7)), {"tau": tau, "mu": (1, 2)}
    as_blob = gl.Blob(
        lambda x, y: x * gl.c0(tau, y, x, 2, 3, 4), thresholds=((2**0.5 + 2) ** 2, (3**0.5 + 2) ** 2)
    )
    expected = gl.integrate(gl.glue(as_blob, blobs[1], **arguments), rtol=1e-4, threads=1)
    assert_right(gl.glue(*blobs, **arguments, tensor=square), expected.value, 1e-5, known_to=1e-4)


def test_form_factor_as_a_tensor():
    """It is no polynomial, and makes the bubble finite: 1/(q² − Λ²) at spacelike momentum."""
    tensor = gl.ScalarProducts(lambda qq, qP: 1 / (qq - 50))
    glued = gl.glue(gl.Vertex(), gl.Vertex(), tau=-3, mu=(1, 2), tensor=tensor)
    assert_right(glued, gl.c0(0, -3, -3, 50, 1, 2), 1e-7)
