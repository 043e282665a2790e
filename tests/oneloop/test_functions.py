"""The interface of a0, b0, c0 and d0, on the native backend."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest

import pygloop as gl


def test_ultraviolet_poles():
    assert gl.a0(2, mu2=3, poles=True) == pytest.approx((2 * (1 - math.log(2 / 3)), 2, 0))
    bubble = gl.b0([4, -4], 0, 0, mu2=4, poles=True)
    assert bubble.finite == pytest.approx([2 + 1j * math.pi, 2])
    assert (list(bubble.single_pole), list(bubble.double_pole)) == ([1, 1], [0, 0])
    assert gl.c0(0, 0, 0, 2, 2, 2, poles=True) == pytest.approx((-1 / 4, 0, 0))


def test_broadcasting():
    m = np.arange(1, 7).reshape(2, 3)
    assert gl.c0(0, 0, np.zeros((4, 1, 1)), m, m, m) == pytest.approx(np.tile(-0.5 / m, (4, 1, 1)))
    assert gl.c0(0, 0, 0, m.T, m.T, m.T) == pytest.approx(-0.5 / m.T)
    assert gl.c0(0, 0, 0, 1, 1, 1, mu2=[1, 2, 3]) == pytest.approx([-0.5] * 3)
    assert gl.c0([], 0, 0, 1, 1, 1).shape == (0,)
    assert gl.c0([[0]], 0, 0, 1, 1, 1).shape == (1, 1)


def test_arrays_of_floats_give_what_lists_give():
    p = np.linspace(-9, 9, 14)[::2]
    assert np.array_equal(gl.b0(p, 1.0, 2.0, 3.0), gl.b0(list(p), 1, 2, 3))
    assert np.array_equal(gl.c0(p, p[:1], 30.0, 1.0, 2.0, 3.0), gl.c0(list(p), -9, 30, 1, 2, 3))
    with pytest.raises(gl.InputError, match="negative"):
        gl.a0(p)
    with pytest.raises(gl.InputError, match="broadcast"):
        gl.b0(p, np.ones(2), 1.0)


@pytest.mark.parametrize("one", [1, 1.0, 1 + 0j, np.float32(1), np.array(1), Fraction(1)])
def test_a_number_of_any_type_gives_a_number(one):
    value = gl.c0(0, 0, 0, one, one, one)
    assert isinstance(value, complex)
    assert value == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((1, 2, 30, [1, -2], 1, 1), {}, "in c0(1.0, 2.0, 30.0, -2.0, 1.0, 1.0): m1sq = -2.0 is negative"),
        ((math.nan, 2, 30, 1, 1, 1), {}, "p1sq = nan is not a finite number"),
        ((1, 2, 30, 1, 1, math.inf), {}, "m3sq = inf is not a finite number"),
        ((1j, 2, 30, 1, 1, 1), {}, "p1sq = 1j is complex"),
        ((1, 2, 30, 1, 1, 1 + 1j), {}, "positive imaginary part"),
        ((1, 4, 1, 0, 1, 1), {}, "is infinite even in 4 − 2ε dimensions"),
        ((0, 0, 30, 0, 0, 0), {"mu2": -1}, "mu2 = -1.0 must be greater than 0"),
        ((0, 1, 30, 0, 0, -2), {}, "m3sq = -2.0 is negative"),
        ((0, 1j, 30, 0, 0, 0), {}, "p2sq = 1j is complex"),
        ((0, 1, 30, 0, 0, 1 + 1j), {}, "positive imaginary part"),
        (([1, 2], [1, 2, 3], 30, 1, 1, 1), {}, "do not broadcast together: p1sq (2,), p2sq (3,)"),
        ((1, 2, 30, 1, 1, 1), {"mu2": 0}, "mu2 = 0.0 must be greater than 0"),
        ((1, 2, 30, 1, 1, 1), {"backend": "looptools"}, "choose one of native, oneloop, qcdloop"),
    ],
)
def test_refusals(arguments, keywords, message):
    with pytest.raises(gl.InputError, match=re.escape(message)):
        gl.c0(*arguments, **keywords)


@pytest.mark.parametrize(("function", "count"), [(gl.a0, 1), (gl.b0, 3), (gl.c0, 6), (gl.d0, 10)])
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_no_argument_may_be_infinite_or_nan(function, count, bad):
    for position in range(count + 1):
        *arguments, mu2 = (bad if i == position else 1 for i in range(count + 1))
        with pytest.raises(gl.InputError, match="not a finite number"):
            function(*arguments, mu2=mu2)


@pytest.mark.parametrize("bad", ["1", None, True, [[1], [1, 2]], {}])
def test_what_is_not_a_number_is_a_type_error(bad):
    with pytest.raises(TypeError, match="msq = "):
        gl.a0(bad)
