"""The two paths share only the recurrences, so each checks the other's values and errors."""

import numpy as np
import pytest
from feynman_oracle import matrix

from pygloop.oneloop.general import Convention, Node, Points, flow, one_loop
from pygloop.oneloop.general.integral import fast_path
from pygloop.oneloop.general.simplex import Simplex


def draw(family, lines, count):
    rng, size = np.random.default_rng(lines), (count, lines * (lines - 1) // 2)
    if family == "ordinary":
        invariants, masses = rng.uniform(-20, 20, size), rng.uniform(0.3, 3, (lines, count))
    elif family == "spread":
        invariants = rng.choice([-1, 1], size) * 10 ** rng.uniform(-4, 4, size)
        masses = 10 ** rng.uniform(-8, 2, (lines, count)) * (
            1 - 1j * rng.choice([0, 1e-12, 3], (lines, count))
        )
    else:
        invariants, masses = rng.choice([0, 0, 1, 1, 7.0, -2], size), rng.choice([0, 1.0], (lines, count))
    return Points(masses, np.dstack([matrix(lines, row) for row in invariants]), np.full(count, 2.0))


@pytest.mark.parametrize("family", ["ordinary", "spread", "infrared"])
@pytest.mark.parametrize(
    "node",
    [Node((2, 3), -1), Node((2, 2), 1), Node((1, 2, 3), 1), Node((2, 1, 1), 2), Node((1, 2, 1, 2), 1)],
    ids=str,
)
def test_the_fast_path_is_within_its_error(family, node):
    points = draw(family, len(node.powers), 6)
    fast, precise = one_loop(points, node, rtol=1e-6), one_loop(points, node, rtol=1e-15)
    assert (precise.error[2] <= 1e-15 * abs(precise.value[2])).all()
    assert (fast.error[2] > 1e-12 * abs(fast.value[2])).any()  # so some did take the fast path
    assert (abs(fast.value - precise.value) <= fast.error + precise.error).all()


@pytest.mark.parametrize("family", ["ordinary", "spread", "infrared"])
@pytest.mark.parametrize("bits", [100, 500])
def test_the_flow_loses_no_more_bits_than_it_says(family, bits):
    points = draw(family, 3, 600 // bits)
    for masses, squares in zip(points.masses.T.tolist(), points.squares.T.tolist(), strict=True):
        simplex = Simplex(masses, squares)
        orders = {lines: 3 for lines in [(0,), (0, 1), (0, 1, 2)] if simplex.face(lines).stationary}
        path = flow.MassFlow(simplex, orders or {(0,): 3})
        rough, fine = (path.masters(n, Convention.FUNCTION) for n in (bits, bits + 60))
        lost = {lines: n + path.lost_by_length(bits) for lines, n in path.lost_bits().items()}
        for lines in orders:
            errors = [a - (b >> 60) for a, b in zip(rough[lines], fine[lines], strict=True)]
            assert all(error.log2() < lost[lines] for error in errors if error)


@pytest.mark.parametrize(
    ("invariants", "masses", "node"),
    [
        ((0, 2.6e-7, -979.4259936624782), (2.6e-7, 29756.25, 6460.5), Node((1, 2, 1), 1)),
        ((2.6e-7, 0, -138.05614029270438), (6460.5, 0.011, 1e-10), Node((1, 1, 3), 1)),
    ],
)
def test_the_error_counts_the_roundings_of_a_triangle_that_make_no_noise(invariants, masses, node):
    point = Points(np.array(masses)[:, None], matrix(3, invariants)[..., None], np.ones(1))
    fast, precise = one_loop(point, node, rtol=1e-6), one_loop(point, node, rtol=1e-15)
    assert 0 < abs(fast.value - precise.value)[2] < fast.error[2]


def test_legs_on_shell_beside_a_photon_take_the_fast_path():
    squares = matrix(3, (0.011, 7e3, 0.011))[..., None].repeat(2, axis=2)
    points = Points(np.array([[0, 1e-12], [0.011] * 2, [0.011] * 2]), squares, np.ones(2))
    assert fast_path(points, [Node((1, 2, 2), 1)], 1e-10)[0][1].all()


def test_huge_logarithms_get_more_digits():
    """(m²)^(−ε) of the light line, up to ε⁸, outgrows the usual room in front of the point."""
    points = Points(np.array([[1.0], [1e-200]]), np.zeros((2, 2, 1)), np.ones(1))
    alone = one_loop(points.faces([(1,)]), Node((2,), 0), eps_order=8).value
    # With p = 0, 1/(D₀D₁²) tends to 1/(m₀² D₁²), beside terms without the light mass.
    both, heavy = (one_loop(points, node, eps_order=8).value for node in (Node((1, 2), 1), Node((1, 1), 0)))
    assert both[2:] == pytest.approx((alone - heavy)[2:], rel=1e-11)
