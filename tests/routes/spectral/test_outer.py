"""The outer integrals in doubles, against the same in exact arithmetic."""

import numpy as np
import pytest

import pygloop as gl
from pygloop.oneloop.general import Node, Simplex
from pygloop.routes.spectral import outer_integrals
from pygloop.routes.spectral.kinematics import ScaledChain
from pygloop.routes.spectral.large_mass import LargeMassExpansion
from pygloop.routes.spectral.outer_integrals import precisely


def chain(masses, *squares):
    matrix = np.zeros((len(masses),) * 2)
    matrix[np.triu_indices(len(masses), 1)] = squares
    return ScaledChain(np.array(masses, complex), matrix + matrix.T, (1,) * len(masses))


def reduced(lines, moving, s, nodes, rows=3, careful=False):
    return outer_integrals.evaluate(
        lines, nodes, np.c_[moving], np.ones(1, np.intp), np.array([s]), rows, careful
    )


def exact(lines, moving, s, nodes):
    squares = np.block([[lines.squares, np.c_[moving]], [np.r_[moving, 0]]])
    values, _ = precisely(Simplex([*lines.masses.tolist(), s], squares.tolist()), nodes, 0)
    return values[:, ::-1]


def nodes_for(links):
    """Powers, and tensors of rank 1 to 4."""

    def node(raised, lowered=0, dots=0):
        powers = np.ones(links + 1, int)
        np.add.at(powers, np.array(raised, int) % links, 1)
        return Node(tuple(powers.tolist()), links - 1 + dots - lowered)

    return [
        node([0], dots=1),
        node([0, 1], dots=2),
        node([1]),
        node([], 1),
        node([0, 1], 1),
        node([0, 1, 2, 2]),
    ]


CASES = {
    "bubble": (chain([1.5]), [7.0]),
    "bubble at rest": (chain([1.5]), [0.0]),
    "bubble with a small momentum": (chain([1.5]), [1e-7]),
    "triangle": (chain([1, 2], 9), [0.3, -2.0]),
    "triangle with a width": (chain([1 - 0.2j, 2], 9), [0.3, -2.0]),
    "triangle in line": (chain([1, 2], 16), [1.0, 9.0]),
    "triangle nearly in line": (chain([1, 2], 16), [1.0, 9.000001]),
    "collinear triangle": (chain([0, 0], 0), [0.3, -2.0]),
    "twice the same momentum": (chain([1, 2], 0), [5.0, 5.0]),
    "box": (chain([1, 2, 0.5], 0, 12, 0), [0.4, -3.0, 1.0]),
    "soft box": (chain([1, 0, 2], 1, 12, 2), [0.4, -3.0, 1.0]),
    "massless box": (chain([0, 0, 0], 0, 12, 0), [0.4, -3.0, 1.0]),
}


@pytest.mark.parametrize("name", CASES)
def test_the_reduction_is_right_and_knows_its_error(name):
    lines, moving = CASES[name]
    nodes, s = nodes_for(len(moving)), 3 - 2j
    values, errors = reduced(lines, moving, s, nodes)
    expected = exact(lines, moving, s, nodes)
    assert (np.abs(values[..., 0] - expected) <= errors).all()
    assert (errors[:, 0] < 1e-7 * np.abs(expected).max(axis=1)).all()


def test_a_gram_determinant_that_is_small_only_beside_the_heavy_scales():
    """Nearly forward scattering of electrons, with a bubble on the first line."""
    me, t = 2.838e-06, 1.2927021941197808e-05
    lines = chain([me, me, me, 0], me, t, 8.436, -0.01072, 8.436 - 0.01072 + 2 * me - 7006 - t, me)
    nodes, s = [Node((1,) * 5, 3)], 8.436 - 2000j
    values, errors = reduced(lines, lines.squares[0], s, nodes)
    expected = exact(lines, lines.squares[0], s, nodes)
    assert abs(values[0, 0, 0] - expected[0, 0]) <= errors[0, 0] < 1e-10 * abs(expected[0, 0])


@pytest.mark.parametrize("t", [1e-8, -1e-14, 3e-18, -1e-25])
@pytest.mark.parametrize("powers", [(1, 1, 2, 0), (2, 1, 1, 0), (2, 1, 1, 1), (1, 2, 2, 1)])
def test_the_error_holds_for_equal_masses_beside_a_tiny_invariant(t, powers):
    """The inverse of the Gram matrix is huge, and only the differences of the masses may multiply it."""
    lines, moving, s = chain([0.3, 0.3, 0.3], t, 0, 0), [0.4, 0.4, -1.0], 1.3 - 0.1j
    nodes = [Node(powers, sum(powers) - 2)]
    values, errors = reduced(lines, moving, s, nodes, careful=True)
    expected = exact(lines, moving, s, nodes)[0, 0]
    assert abs(values[0, 0, 0] - expected) <= errors[0, 0]


def test_care_does_no_harm_to_a_pentagon():
    """The series in the Gram determinant must not meet the pentagon in six dimensions, which is left out."""
    heavy, m = 0.974, 0.05308
    lines = [(1, 2, heavy), (1, 3, m, 2), (2, 4, m), (3, 5, heavy), (4, 6, m), (5, 7, m, 2), (6, 7, m)]
    invariants = {"s12": 1.334, "s23": -1.9646, "s34": 0.8776, "s45": 0.5475, "s15": -0.5818}
    invariants |= {"p1sq": -0.03361, "p2sq": -1.449, "p3sq": m, "p5sq": -0.4741}
    diagram = gl.Diagram([*lines, (6, 7, heavy)], [1, 2, 4, 3, 5], invariants=invariants)
    (outer,) = (route._outer for route in diagram.routes if route.key == "outer 0,1,2,3,4,5")
    ring, nodes = outer.kinematics.outer, outer.tensors.integrals
    moving = outer.kinematics.locate(np.empty((0, 1))).squares[:, 0]
    for s in (1.5 - 0.01j, 1.5 - 1j, 1.5 - 30j):
        values, errors = reduced(ring, moving, s, nodes, careful=True)
        expected = exact(ring, moving, s, nodes)[0, 0]
        assert abs(values[0, 0, 0] - expected) <= errors[0, 0] < 1e-4 * abs(expected)


def test_a_series_that_overflows_is_not_taken():
    lines, moving = chain([0, 1.98, 0], 2.2625e-07, 1.02425e-06, 1.98), [1.00034e-07, 0.61878061, 4.84096e-07]
    nodes, s = [Node((3, 1, 1, 1), 2)], 0.61878045 - 1019.5j
    values, errors = reduced(lines, moving, s, nodes, rows=2, careful=True)
    assert abs(values[0, 0, 0] - exact(lines, moving, s, nodes)[0, 0]) <= errors[0, 0] < np.inf


def test_a_small_entry_of_the_cayley_matrix_keeps_its_digits():
    """Two massless lines are nearly collinear, beside a squared top quark."""
    lines, moving = chain([3e-9, 0, 0, 1.3], 3e-9, -0.16, -2e-8, 1e-11, -0.14, 6e-4), [0, 3e-9, -0.16, -2e-8]
    nodes, s = [Node((0, 1, 1, 2, 0), 2), Node((1, 1, 1, 2, 0), 3), Node((0, 1, 1, 2, 1), 3)], 1.3 - 0.1j
    values, errors = reduced(lines, moving, s, nodes)
    expected = exact(lines, moving, s, nodes)[:, 0]
    assert (abs(values[:, 0, 0] - expected) <= errors[:, 0]).all()
    assert (errors[:, 0] < 1e-8 * abs(expected)).all()


@pytest.mark.parametrize("name", ["bubble", "triangle", "collinear triangle", "box", "soft box"])
def test_the_series_at_large_mass(name):
    lines, moving = CASES[name]
    nodes, s = nodes_for(len(moving)), 2e3 - 5e3j
    series = LargeMassExpansion(lines, nodes, lowest=-6, to_order_eps=0)
    terms = series.at(np.c_[moving])[0][..., 0]
    soft, hard = np.einsum("rnso,s->rno", terms, s ** (series.highest - np.arange(terms.shape[2])))
    hard[:, 2] -= np.log(s) * hard[:, 1]
    expected = exact(lines, moving, s, nodes)
    assert (
        np.abs((soft + hard)[:, 2::-1] - expected).max(axis=1) < 1e-9 * np.abs(expected).max(axis=1)
    ).all()
