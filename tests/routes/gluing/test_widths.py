"""Complex masses, in the glued lines, the tree lines and the blobs."""

import json

import numpy as np
import pytest
from glue_support import KITE, assert_right, assert_sampled, dot, incoming, kite, outgoing, square

import pygloop as gl

IN, OUT = incoming(10, 0, 0.5), outgoing(10, 1, 2, theta=1.0, phi=0.4)


def unstable(masses, lines, width):
    return [mass * (1 - 1j * width) if i in lines else mass for i, mass in enumerate(masses)]


@pytest.mark.parametrize(("lines", "width"), [((0,), 1e-10), ((1,), 1e-10), ((1, 2), 0.03), ((0, 1, 2), 30)])
def test_triangle(lines, width):
    first, tree, second = masses = unstable((1, 0.3, 2), lines, width)
    glued = gl.glue(gl.Vertex(), gl.Tree(tree, legs=OUT), mu=(first, second))
    assert_right(glued, gl.c0(1, 2, 10, *masses), 1e-7)
    assert_sampled(glued, gl.c0(1, 2, 10, *masses), 0.3, points=2**12)


def test_a_negative_real_part():
    masses = -1 - 2j, -0.5 - 1j, 2
    assert_right(
        gl.glue(gl.Vertex(), gl.Tree(masses[1], legs=OUT), mu=masses[::2]), gl.c0(1, 2, 10, *masses), 1e-7
    )


@pytest.mark.parametrize(("lines", "width"), [((1,), 1e-6), ((1, 3), 0.1)])
def test_box(lines, width):
    masses = unstable((1, 0.2, 2, 0.3), lines, width)
    left, right = gl.Tree(masses[1], legs=IN), gl.Tree(masses[3], legs=OUT)
    expected = gl.d0(0, 0.5, 2, 1, 10, square(IN[0] + OUT[0]), *masses)
    assert gl.glue(left, right, mu=masses[::2]).dimension == 2
    assert_right(gl.glue(left, right, mu=masses[::2]), expected, 1e-4)
    assert_sampled(gl.glue(left, right, mu=masses[::2], tensor=lambda q: 1.0), expected, 0.3, points=2**13)


@pytest.mark.parametrize("width", [1e-9, 0.1])
def test_vector_triangle_against_its_reduction(width):
    mass = 0.3 * (1 - 1j * width)  # 2q·p = D₂ − D₀ + mass − 2
    expected = gl.b0(10, 1, 2) - gl.b0(2, mass, 2) + (mass - 2) * gl.c0(1, 2, 10, 1, mass, 2)
    glued = gl.glue(gl.Vertex(), gl.Tree(mass, legs=OUT), mu=(1, 2), tensor=lambda q: 2 * dot(q, OUT[0]))
    assert_right(glued, expected, 1e-7)


def test_pentagon_against_the_direct_route():
    lines = [(5, 1, 1 - 0.1j), (1, 2, 0.5), (2, 3, 2.0), (3, 4, 0.7 - 0.2j), (4, 5, 1.1)]
    three = [[-1.2, 0.3, 0.5, 0.4], [-1.0, -0.6, 0.1, 0.2], [2.2 - 10**0.5, 0.3, -0.6, -0.6]]
    diagram = gl.Diagram(lines, list(enumerate([*IN, *three], 1)))
    assert diagram.cuts[0].integrand.dimension == 2
    assert_right(diagram.with_cut(0), gl.integrate(diagram).value, 1e-4)


def test_a_kite_joins_the_real_one():
    assert_right(kite(*unstable((1, 2, 3, 4, 5), range(5), 1e-12), 10), KITE, 1e-8)


@pytest.mark.parametrize("s", [10, -3])
def test_both_cuts_of_a_kite(s):
    """Its two cuts take the width in different ways: in the glued lines, and in the blob."""
    x, y, z, u, v = unstable((1, 2, 3, 4, 5), (0, 2), 0.2)
    other_cut = gl.integrate(kite(y, x, u, z, v, s), rtol=1e-8, threads=1)
    assert_right(kite(x, y, z, u, v, s), other_cut.value, 1e-7, known_to=1e-8)


def test_three_loops_against_their_mirror_image():
    ends = [(1, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5), (4, 6), (5, 6)]
    masses = unstable((1, 1.5, 0, 2, 0.5, 3, 1, 2), (0, 3, 7), 0.05)
    diagram = gl.Diagram(
        [(*pair, m) for pair, m in zip(ends, masses, strict=True)], [1, 6], invariants={"s": 9}
    )
    mirrored = gl.glue(
        gl.Triangle(masses[7], 1, 3), gl.Triangle(1.5, masses[0], 0), tau=9, mu=(0.5, masses[3])
    )
    expected = gl.integrate(mirrored, rtol=1e-5, threads=1).value
    assert_right(diagram, expected, 1e-5, known_to=1e-5)
    assert_sampled(diagram, expected, 0.1, gl.Multichannel, points=2**12)


def test_a_positive_imaginary_part_is_refused():
    with pytest.raises(gl.InputError, match=r"mu\[0\].*positive imaginary"):
        kite(1 + 0.1j, 1, 1, 1, 1, 3)


def test_parameters_survive_json():
    result = gl.integrate(kite(1 - 0.1j, 1, 1, 1, np.complex128(2 - 1j), -3), rtol=1e-3, threads=1)
    assert gl.Result.from_dict(json.loads(json.dumps(result.to_dict()))).value == result.value
