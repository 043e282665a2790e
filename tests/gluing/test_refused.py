"""What glue refuses, and that it says why."""

import numpy as np
import pytest
from glue_support import incoming, outgoing, square

import pygloop as gl

POINT, TRIANGLE, TREE = gl.Vertex(), gl.Triangle(1, 1, 1), gl.Tree(1, legs=outgoing(10))
SPACELIKE = gl.Tree(1, legs=[(1, 0, 0, 1), (-1, 0, 0, 1)])
TWO_LINES = gl.Tree(1, 1, legs=[*outgoing(10, theta=1)[:1], *(outgoing(10, theta=1)[1] / 2,) * 2])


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
        ("Coulomb", lambda: glued(right=gl.Triangle(1, 1, 0), tau=4)),
        ("tau = 0", lambda: glued(tau=0, mu=(0, 0))),
        ("not timelike", lambda: glued(SPACELIKE, POINT, tau=None)),
        ("not timelike", lambda: glued(right=gl.VectorBlob(lambda q: 1 / (1 + q[1] ** 4)), tau=-1)),
        ("do not add up", lambda: glued(gl.Tree(1, legs=incoming(9)), TREE)),
        ("tau = 9 is not the square", lambda: glued(right=TREE, tau=9)),
        ("two tree lines at most", lambda: glued(gl.Tree(1, legs=incoming(10)), TWO_LINES, tensor=square)),
        (r"mu\[1\] = -1", lambda: glued(mu=(1, -1))),
        ("exactly 2", lambda: glued(mu=(1, 1, 1))),
        ("tau = nan", lambda: glued(tau=np.nan)),
        ("c = -1", lambda: gl.Triangle(1, 1, -1)),
        ("one or two", lambda: gl.Tree(1, 1, 1, legs=incoming(10))),
        ("takes 3", lambda: gl.Tree(1, 1, legs=incoming(10))),
        ("3 components", lambda: gl.Box(1, 1, 1, 1, legs=[(1, 0, 0), (1, 0, 0)])),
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
