"""What glue refuses, and that it says why."""

import math

import numpy as np
import pytest
from glue_support import incoming, outgoing, square

import pygloop as gl

POINT, TRIANGLE, TREE = gl.Vertex(), gl.Triangle(1, 1, 1), gl.Tree(1, legs=outgoing(10))
SOFT = gl.Tree(0, legs=outgoing(10, 1, 1))
SPACELIKE = gl.Tree(1, legs=[(1, 0, 0, 1), (-1, 0, 0, 1)])
TWO_LINES = gl.Tree(1, 1, legs=[*outgoing(10, theta=1)[:1], *(outgoing(10, theta=1)[1] / 2,) * 2])


def window_in_time(qq, qP, energy):
    """Across a spacelike P the energy is imaginary, and is not the component of q along P."""
    return 1.0 * (abs(energy) < 1)


def glued(left=POINT, right=TRIANGLE, **keywords):
    return gl.glue(left, right, **{"tau": 10, "mu": (1, 1)} | keywords)


@pytest.mark.parametrize(
    ("message", "attempt"),
    [
        ("ultraviolet", lambda: glued(right=POINT)),
        ("ultraviolet", lambda: glued(right=POINT, tau=-1)),
        ("ultraviolet.*rank 2", lambda: glued(tensor=square)),
        ("ultraviolet.*rank 2", lambda: glued(right=TREE, tensor=lambda q: q[1] * q[1])),
        ("ultraviolet", lambda: glued(right=gl.Blob(lambda x, y: gl.b0(x, 1, 1)))),
        ("ultraviolet", lambda: glued(right=gl.VectorBlob(lambda q: 1.0))),
        ("collinear", lambda: glued(right=gl.Tree(0, legs=outgoing(10)), mu=(0, 1))),
        ("soft", lambda: glued(right=gl.Tree(0, legs=outgoing(10, 1, 1)))),
        ("ultraviolet", lambda: glued(right=gl.Blob(lambda x, y: 1 / (x + 1j) + 1e-9))),
        ("ultraviolet", lambda: glued(right=gl.Blob(lambda x, y: 1.0 * (x > 0)))),
        ("collinear", lambda: glued(right=gl.Tree(0, legs=outgoing(10)), mu=(0, 1), tensor=lambda q: q[0])),
        ("soft", lambda: glued(right=SOFT, tensor=lambda q: q[0] - 10**0.5 / 2 + 1e-3)),
        ("soft", lambda: glued(gl.Blob(lambda x, y: gl.c0(10, y, x, 2, 4, 5)), SOFT)),
        ("Coulomb", lambda: glued(right=gl.Triangle(1, 1, 0), tau=4, tensor=lambda q: q[0])),
        ("tau = 0", lambda: glued(right=gl.Blob(lambda x, y: 1 / (x - 1)), tau=0, mu=(0, 0))),
        ("Coulomb", lambda: glued(right=gl.Triangle(1, 1, 0), tau=4)),
        ("tau = 0", lambda: glued(tau=0, mu=(0, 0))),
        ("not timelike", lambda: glued(SPACELIKE, POINT, tau=None)),
        ("not timelike", lambda: glued(right=gl.VectorBlob(lambda q: 1 / (1 + q[1] ** 4)), tau=-1)),
        ("not timelike", lambda: glued(tau=-1, tensor=gl.ScalarProducts(window_in_time, (1, 0, 0, 0)))),
        ("do not add up", lambda: glued(gl.Tree(1, legs=incoming(9)), TREE)),
        ("tau = 9 is not the square", lambda: glued(right=TREE, tau=9)),
        ("two tree lines at most", lambda: glued(gl.Tree(1, legs=incoming(10)), TWO_LINES, tensor=square)),
        (r"mu\[1\] = -1", lambda: glued(mu=(1, -1))),
        ("exactly 2", lambda: glued(mu=(1, 1, 1))),
        ("tau = nan", lambda: glued(tau=np.nan)),
        ("c = -1", lambda: gl.Triangle(1, 1, -1)),
        ("one or two", lambda: gl.Tree(1, 1, 1, legs=incoming(10))),
        ("takes 3", lambda: gl.Tree(1, 1, legs=incoming(10))),
        ("3 entries", lambda: gl.Box(1, 1, 1, 1, legs=[(1, 0, 0), (1, 0, 0)])),
        ("not the squares", lambda: gl.Tree(1, legs=incoming(10), squares=(0, 1))),
        ("an entry for each", lambda: gl.Blob(np.add, thresholds=(1, 2, 3))),
    ],
)
def test_bad_input(message, attempt):
    with pytest.raises(gl.InputError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("message", "attempt"),
    [
        ("tau is missing", lambda: glued(tau=None)),
        ("pass Vertex", lambda: glued(gl.Vertex)),
        ("wrap a function", lambda: glued(np.add)),
        ("loses its order", lambda: glued(mu={2, 1})),
        ("loses its order", lambda: gl.Tree(3, legs=[{1, 0, 2, 3}, (1, 0, 0, 0)])),
        ("loses its order", lambda: gl.Tree(3, legs=outgoing(10, 2, 1), squares={2, 1})),
        ("loses its order", lambda: gl.Blob(np.add, thresholds={9, 4})),
        ("tensor = 3", lambda: glued(tensor=3)),
        ("function = 3", lambda: gl.Blob(3)),
    ],
)
def test_wrong_types(message, attempt):
    with pytest.raises(TypeError, match=message):
        attempt()


def test_function_of_the_wrong_shape():
    with pytest.raises(gl.NumeratorError, match="one real or complex number per point"):
        glued(tensor=lambda q: q)


def test_a_numerator_that_vanishes_takes_a_divergence_away():
    assert glued(right=SOFT, tensor=lambda q: q[0] - 10**0.5 / 2).dimension == 2
    assert glued(right=gl.Tree(0, legs=outgoing(10)), mu=(0, 1), tensor=lambda q: q[0] - q[3]).dimension == 2
    assert glued(right=gl.Triangle(1, 1, 0), tau=4, tensor=lambda q: q[0] - 1).dimension == 2
    blob = gl.Blob(lambda x, y: x / (x - 1) ** 2)
    value = gl.integrate(glued(right=blob, tau=0, mu=(0, 0))).value
    assert value == pytest.approx(gl.c0(0, 0, 0, 0, 1, 1))


@pytest.mark.parametrize(
    ("message", "keywords"),
    [
        (r"right blob Blob\(.*single numbers.*np.log", {"right": gl.Blob(lambda x, y: math.log(x))}),
        (r"left blob.*single numbers.*np.where", {"left": gl.Blob(lambda x, y: 1 if x > 0 else 2)}),
        ("the tensor.*single numbers", {"tensor": lambda q: math.exp(-q[0])}),
        (r"right blob.*returned nan at q0sq = -\d.*, q1sq =", {"right": gl.Blob(lambda x, y: np.sqrt(x))}),
        (r"the tensor.*returned nan at q = \[", {"tensor": lambda q: np.log(q[0])}),
        (
            r"the tensor.*returned nan at q·q = 5\.\d+, q·P =",
            {"tensor": gl.ScalarProducts(lambda qq, qP: np.where(abs(qq - 5.5) < 0.5, np.nan, 1.0))},
        ),
    ],
)
def test_a_fault_in_a_function_is_blamed_on_it(message, keywords):
    with pytest.raises(gl.NumeratorError, match=message):
        gl.integrate(glued(**keywords), threads=1)


def test_another_fault_of_a_function_stays_as_it_is():
    with pytest.raises(gl.InputError, match=r"m1sq = -2\.0 is negative"):
        glued(right=gl.Blob(lambda x, y: gl.c0(10, y, x, -2, 4, 5)))


@pytest.mark.parametrize(
    "tensor", [lambda q: np.exp(-(square(q) ** 2) / 100), lambda q: 1.0 * (abs(square(q) - 4) > 1)]
)
def test_sampling_refuses_what_diverges_along_the_light_cone(tensor):
    with pytest.raises(gl.InputError, match="light cone"):
        gl.integrate(glued(right=TREE, tensor=tensor), "qmc", points=1024, seed=1, threads=1)
