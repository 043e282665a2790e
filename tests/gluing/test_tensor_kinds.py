"""Which tensors are polynomials, and that a cut in any other is kept."""

import numpy as np
import pytest
from glue_support import dot, outgoing, square

import pygloop as gl

METRIC = np.diag([1.0, -1.0, -1.0, -1.0])
V = np.array([1.0, 2.0, -3.0, 0.5])
SIGMA = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
BLOBS = gl.CrossedBox(1, 2, 3, 4, legs=-outgoing(10)), gl.Tree(3, legs=outgoing(10, theta=1.0))


def added_up(q):
    total = np.zeros(q.shape[1])
    for row, weight in zip(q, METRIC @ V, strict=True):
        total += weight * row
    return total


def in_place(q):
    q[1:] *= -1
    return V @ q


def spinor_trace(q):
    slashed = np.einsum("mij,mn->nij", SIGMA, q)
    return np.real(np.trace(slashed @ slashed, axis1=1, axis2=2) * (1 + 1j))


def forgiving_cut(q):
    try:
        return np.where(abs(q[0] - 1.5) < 1e-9, 0.0, 1.0)
    except Exception:
        return 1.0


POLYNOMIALS = {
    "sum": (2, lambda q: q[0] ** 2 - np.sum(q[1:] ** 2, axis=0)),
    "dot": (1, lambda q: np.dot(V, q) / 3 - 1),
    "matmul": (2, lambda q: (q * (METRIC @ q)).sum(axis=0)),
    "einsum": (3, lambda q: np.einsum("mi,mn,ni,r,ri->i", q, METRIC, q, V, q)),
    "powers": (4, lambda q: np.power(q[1], 2) * q[2] ** 2.0 + np.square(q[0]) + 2j * q[3] ** 0),
    "cross": (1, lambda q: np.cross(q[1:].T, V[1:]) @ [1, 0, 2]),
    "norm": (2, lambda q: np.linalg.norm(q[1:], axis=0) ** 2 + np.hypot(q[1], q[2]) ** 2),
    "modulus": (2, lambda q: np.abs(q[0] + 1j * q[1]) ** 2 + (q[2] * (1 + 2j)).imag),
    "polyval": (2, lambda q: np.polyval([1, 2, 3], q[0].astype(complex))),
    "constant": (0, lambda q: np.ones_like(q[0]) + np.ones(q.shape[1])),
    "added up": (1, added_up),
    "in place": (1, in_place),
    "trace": (2, spinor_trace),
    "cancelled": (1, lambda q: square(q - V[:, None]) / 3 - 0.1 * square(q) / 0.3),
    "tiny term": (2, lambda q: 1 + square(q) / 1e30),
}


@pytest.mark.parametrize(("rank", "tensor"), POLYNOMIALS.values(), ids=POLYNOMIALS)
def test_polynomials_as_users_write_them(rank, tensor):
    exact = gl.glue(*BLOBS, mu=(1, 2), tensor=tensor)
    assert exact.dimension == 3
    assert exact.for_quadrature().product.rank == rank


def test_the_coefficients_are_those_of_the_function():
    tensor = gl.ScalarProducts(lambda qq, qP, qv: qv**3 - 2j * qq * qP + 5, V)
    found = gl.glue(*BLOBS, mu=(1, 2), tensor=tensor).for_quadrature().product.tensor
    t, z = np.random.default_rng(0).normal(size=(2, 5))
    q = np.array([t, 0 * t, 0 * t, -z])
    expected = dot(q, V) ** 3 - 2j * square(q) * t * 10**0.5 + 5
    np.testing.assert_allclose(found(t, 0 * t, 0 * t, z), expected, rtol=1e-13)


@pytest.mark.parametrize(
    "tensor",
    [
        lambda q: 1.0 * ~((q[0] > 1.5) & (q[0] < 1.5 + 1e-9)),
        lambda q: np.where(q[0] == 1.5, 0.0, 1.0),
        lambda q: np.minimum(q[0], 1e12),
        lambda q: np.sign(q[0] + 1e12),
        lambda q: np.abs(q[0] + 1e12),
        lambda q: 1 + np.exp(-(((q[0] - 1.5) / 1e-6) ** 2)),
        lambda q: 1 / (1 + q[0] ** 2 / 1e40),
        lambda q: q[0].astype(np.float32),
        lambda q: 1 + 1e-8 * np.random.default_rng(0).normal(size=q.shape[1]),
        lambda q: np.array([0.0 if 1.5 < energy < 1.5001 else 1.0 for energy in q[0]]),
        forgiving_cut,
    ],
)
def test_nothing_else_is_a_polynomial(tensor):
    assert gl.glue(*BLOBS, mu=(1, 2), tensor=tensor).dimension == 4
