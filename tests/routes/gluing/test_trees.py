"""One-loop diagrams glued from trees, against the one-loop functions and Feynman parameters."""

import numpy as np
import pytest
from glue_support import assert_right, assert_sampled, dot, incoming, outgoing, square

import pygloop as gl

IN, OUT = incoming(10, 0, 0.5), outgoing(10, 1, 2, theta=1.0, phi=0.4)
LEFT, RIGHT = gl.Tree(0.5, legs=IN), gl.Tree(3, legs=OUT)
T = square(IN[0] + OUT[0])
TRIANGLE, BOX = gl.c0(1, 2, 10, 1, 3, 2), gl.d0(0, 0.5, 2, 1, 10, T, 1, 0.5, 2, 3)
THREE = np.array([[-1.2, 0.3, 0.5, 0.4], [-1.0, -0.6, 0.1, 0.2], [2.2 - 10**0.5, 0.3, -0.6, -0.6]])


def boosted(momenta, rapidity):
    matrix = np.eye(4)
    matrix[:2, :2] = [[np.cosh(rapidity), np.sinh(rapidity)], [np.sinh(rapidity), np.cosh(rapidity)]]
    return momenta @ matrix


@pytest.mark.parametrize(
    ("tau", "squares", "masses"),
    [
        (10, (1, 2), (1, 3, 2)),
        (10, (0, 0), (1, 0, 1)),  # the tree's logarithm lies at the energy of σ₀ = σ₁
        (2, (0, 0), (1, 3, 2)),
        (10, (-1, -2), (0, 0, 0)),
        (1, (9, 1.5), (0.5, 1, 0.2)),
    ],
)
def test_triangle(tau, squares, masses):
    glued = gl.glue(gl.Vertex(), gl.Tree(masses[1], legs=outgoing(tau, *squares)), mu=masses[::2])
    assert_right(glued, gl.c0(*squares, tau, *masses), 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_box(seed):
    random = np.random.default_rng(seed)
    tau, masses = random.uniform(4, 30), random.uniform(0.05, 2, 4)
    first, second = incoming(tau), outgoing(tau, theta=random.uniform(0.2, 3))
    glued = gl.glue(gl.Tree(masses[1], legs=first), gl.Tree(masses[3], legs=second), mu=masses[::2])
    assert glued.dimension == 2
    assert_right(glued, gl.d0(0, 0, 0, 0, tau, square(first[0] + second[0]), *masses), 1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_any_frame_and_either_sign_of_the_energy(sign):
    left, right = (gl.Tree(mass, legs=sign * boosted(legs, 2.0)) for mass, legs in ((0.5, IN), (3, OUT)))
    assert left.squares[0] == 0
    assert_right(gl.glue(left, right, mu=(1, 2)), BOX, 1e-6)


def test_two_lines_on_one_side():
    expected = gl.d0(
        *map(square, THREE), 10, square(THREE[:2].sum(0)), square(THREE[1:].sum(0)), 1, 0.7, 1.1, 2
    )
    assert_right(gl.glue(gl.Vertex(), gl.Tree(0.7, 1.1, legs=THREE), mu=(1, 2)), expected, 1e-6)


def feynman_ring(legs, masses, nodes=10):
    """(−1)ⁿ (n − 3)! ∫ dx/Δⁿ⁻² on the simplex, below all thresholds. Leg i is between lines i and i + 1."""
    count = len(masses)
    corners = np.cumsum([np.zeros(4), *legs[:-1]], axis=0).T
    cayley = (np.add.outer(masses, masses) - square(corners[:, :, None] - corners[:, None])) / 2
    points, weights = np.polynomial.legendre.leggauss(nodes)
    left, weight, x = 1.0, 1.0, []
    for u, w in zip(
        np.ix_(*[(points + 1) / 2] * (count - 1)), np.ix_(*[weights / 2] * (count - 1)), strict=True
    ):
        x.append(left * u)
        left, weight = left * (1 - u), weight * w * left
    x = np.array(np.broadcast_arrays(*x, left))
    delta = np.einsum("i...,ij,j...->...", x, cayley, x)
    return (-1) ** count * np.prod(np.arange(1, count - 2)) * (weight / delta ** (count - 2)).sum()


def test_pentagon_and_hexagon_against_feynman_parameters():
    right = gl.Tree(7, 6, legs=THREE)
    pentagon = gl.glue(gl.Tree(4, legs=IN), right, mu=(5, 8))
    assert_right(pentagon, feynman_ring([*IN, *THREE[::-1]], [5, 4, 8, 6, 7]), 1e-4, known_to=1e-8)
    three = -THREE[[1, 2, 0]][:, [0, 2, 3, 1]]
    hexagon = gl.glue(gl.Tree(4, 4.5, legs=three), right, mu=(5, 8))
    assert_right(hexagon, feynman_ring([*three, *THREE[::-1]], [5, 4, 4.5, 8, 6, 7]), 1e-3, known_to=1e-7)


@pytest.mark.parametrize("theta", [0, np.pi])
def test_forward_and_backward_boxes(theta):
    first, second = incoming(3), outgoing(3, theta=theta)
    glued = gl.glue(gl.Tree(2, legs=first), gl.Tree(2, legs=second), mu=(3, 4))
    assert_right(glued, feynman_ring([*first, *second[::-1]], [3, 2, 4, 2]), 1e-8, known_to=1e-9)
    assert gl.integrate(glued, "qmc", threads=1, seed=1).value == pytest.approx(
        gl.integrate(glued).value, rel=1e-3
    )


VECTOR_TRIANGLE = gl.b0(10, 1, 2) - gl.b0(2, 3, 2) + TRIANGLE  # 2q·p = D₂ − D₀ + (3 − 1 − 1)


def test_vector_triangle_against_its_reduction():
    glued = gl.glue(gl.Vertex(), RIGHT, mu=(1, 2), tensor=lambda q: 2 * dot(q, OUT[0]))
    assert glued.dimension == 2
    assert_right(glued, VECTOR_TRIANGLE, 1e-7)


def test_tensor_is_given_q_in_the_frame_of_the_legs():
    legs = boosted(OUT, 1.0)
    glued = gl.glue(gl.Vertex(), gl.Tree(3, legs=legs), mu=(1, 2), tensor=lambda q: 2 * dot(q, legs[0]))
    assert_right(glued, VECTOR_TRIANGLE, 1e-5)


def test_tensor_box_that_cancels_a_tree_line():
    tensor = gl.ScalarProducts(lambda qq, qP, qp: qq + 2 * qp + 1 - 3, OUT[0])
    assert_sampled(gl.glue(LEFT, RIGHT, mu=(1, 2), tensor=tensor), gl.c0(0, 0.5, 10, 1, 0.5, 2), 0.1)


@pytest.mark.parametrize("method", [gl.QMC, gl.Multichannel])
def test_sampling(method):
    assert_sampled(gl.glue(gl.Vertex(), RIGHT, mu=(1, 2)), TRIANGLE, 0.05, method)
    assert_sampled(gl.glue(LEFT, RIGHT, mu=(1, 2)), BOX, 0.3, method)
