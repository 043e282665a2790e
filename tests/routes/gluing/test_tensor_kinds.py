"""Which tensors are polynomials, and that a cut in any other is kept."""

import numpy as np
import pytest
from glue_support import dot, outgoing, square
from scipy.special import erfc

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


def buffered(q):
    lowered = np.empty((4, q.shape[1]))
    lowered[0], lowered[1:] = q[0], -q[1:]
    return V @ lowered


def levi_civita(q):
    rows = np.broadcast_arrays(V, [1, 0, 0, 2], [0, 3, 1, 0], q.T)
    return np.linalg.det(np.stack(rows, axis=1))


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


E = 10**0.5 / 2
TREE = gl.Tree(3, legs=[(-E, 0, 0, -E), (-E, 0, 0, E)])
COFACTORS = levi_civita(np.eye(4))
# Each cannot be run on symbols, and stands beside the same polynomial in plain steps.
ON_NUMBERS_ONLY = {
    "buffer": (buffered, lambda q: V @ METRIC @ q),
    "complex": (lambda q: V @ np.array(q, dtype=complex), lambda q: V @ q),
    "float": (lambda q: np.asarray(q, float)[0], lambda q: q[0]),
    "determinant": (levi_civita, lambda q: COFACTORS @ q),
    "real part": (lambda q: np.real((1 + 2j) * V @ np.array([q[0], q[1], q[2], q[3]])), lambda q: V @ q),
    "products": (gl.ScalarProducts(lambda qq, qP: np.asarray(qP, float) + 1), lambda q: 2 * E * q[0] + 1),
}


def over_a_tree(tensor):
    return gl.glue(gl.Vertex(), TREE, mu=(1, 2), tensor=tensor)


@pytest.mark.parametrize(("tensor", "plain"), ON_NUMBERS_ONLY.values(), ids=ON_NUMBERS_ONLY)
def test_a_polynomial_that_needs_numbers_is_exact_too(tensor, plain):
    assert over_a_tree(tensor).dimension == 2
    found, wanted = (gl.integrate(over_a_tree(t), rtol=1e-4, threads=1) for t in (tensor, plain))
    assert found.converged
    assert found.value == pytest.approx(wanted.value, rel=1e-9)


def test_a_compiled_polynomial_is_exact_too():
    compiled = pytest.importorskip("numba").njit(lambda q: q[0] * q[1] * q[2] - 2 * q[3])
    assert gl.glue(*BLOBS, mu=(1, 2), tensor=compiled).for_quadrature().product.rank == 3


WINDOWS = {
    "energy": (lambda q: q[0], [-20, -1.5, 0.002, 1.5, 250]),
    "momentum": (lambda q: np.linalg.norm(q[1:], axis=0), [0.002, 1.5, 250]),
    "virtuality": (square, [-900, -1.5, 1e-5, 1.5, 40]),
    "product": (lambda q: dot(q, V), [-3, 1.5]),
    "cosine": (lambda q: q[1] / np.linalg.norm(q[1:], axis=0), [-0.99, 0.3]),
    "polar angle": (lambda q: np.arctan2(np.hypot(q[1], q[2]), q[3]), [0.8, 1.5]),
    "azimuth": (lambda q: np.arctan2(q[2], q[1]), [-2, 1.5]),
}


def without(variable, place, width):
    return lambda q: 1.0 * (np.abs(variable(np.asarray(q, float)) - place) > width / 2)


@pytest.mark.parametrize("name", WINDOWS)
def test_a_narrow_window_behind_a_cast_is_kept(name):
    variable, places = WINDOWS[name]
    for place in places:
        width = 1e-3 if name in ("cosine", "polar angle", "azimuth") else 5.1e-4 * abs(place)
        assert over_a_tree(without(variable, place, width)).dimension == 4, place


@pytest.mark.parametrize("place", [1e-12, 3e-7, 5e4, -1e13])
def test_a_distant_window_behind_a_cast_is_kept(place):
    assert over_a_tree(without(lambda q: q[0], place, 0.011 * abs(place))).dimension == 4


@pytest.mark.parametrize(
    "step",
    [
        lambda x: 1 + np.exp(-(x**2)),
        lambda x: 1 + np.exp(-(np.asarray(x) ** 2)),
        lambda x: 1 + erfc(x**2),
        lambda x: 1 + np.heaviside(1 - x**2, 0),
        lambda x: np.interp(x, [-1, 0, 1], [1, 0, 1]),
        lambda x: np.asarray(x, float) * (abs(x) > 1),
    ],
)
def test_a_step_that_shows_is_general_however_narrow(step):
    assert gl.glue(*BLOBS, mu=(1, 2), tensor=lambda q: step((q[0] - 1.5) / 1e-9)).dimension == 4
