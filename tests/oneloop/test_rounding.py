"""The bound that comes with each value of B0, C0 and D0, against arbitrary precision."""

import complex_points
import infrared_points
import numpy as np
import pytest

import pygloop as gl
from pygloop._core import native
from pygloop.oneloop import rounding
from pygloop.oneloop.calls import B0, C0, D0, Call
from pygloop.oneloop.general import Node, Points, one_loop


def precise(function, arguments):
    """The rows of `bounded` from differential equations in whole numbers, which share no code with it."""
    lines = function.lines
    points = Points.of(Call(function, arguments, 1.0))
    return (-1) ** lines * one_loop(points, Node((1,) * lines, lines - 2), rtol=1e-17).value[::-1]


@pytest.mark.parametrize(
    ("function", "columns"), [(B0, (2, 8, 9)), (C0, (1, 2, 5, 7, 8, 9)), (D0, range(10))]
)
@pytest.mark.parametrize("family", ["glued crossed, with widths", "rays, tiny Gram determinant", "real"])
def test_bounds_cover_the_points_that_lose_most(function, columns, family):
    draw = complex_points.FAMILIES.get(family, complex_points.box_points.zero_gram)
    arguments = [complex_points.columns(draw(np.random.default_rng(1), 1000))[i] for i in columns]
    (values,), errors = rounding.bounded(function, tuple(arguments), poles=False)
    worst = np.argsort(errors / abs(values))[-5:]
    expected = precise(function, [column[worst] for column in arguments])[0]
    assert np.median(errors / abs(values)) < 2e-12
    for path in native.PATHS:
        chosen = [column[worst] for column in arguments] + [1.0] * (function is B0)
        values, _, errors = native.bounded(function.lines, tuple(chosen), path=path)
        assert (abs(values - expected) <= errors).all()


@pytest.mark.parametrize("name", ["triangle 6", "box 3", "box 13", "box 16"])
def test_bounds_cover_infrared_points_among_finite_ones(name):
    momenta, masses = infrared_points.draw(name, np.random.default_rng(2), 6, decades=3, widths=(-3, 3))
    masses = [mass + 0.5 * (np.arange(6) == 5) for mass in masses]
    function = C0 if len(masses) == 3 else D0
    for chosen in (slice(5), slice(6)):
        arguments = tuple(column[chosen] for column in (*momenta, *masses))
        rows, errors = rounding.bounded(function, arguments, poles=True)
        assert (abs(rows - precise(function, arguments)) <= errors).all()
        assert (errors < 1e-10 * abs(rows).max(axis=0)).all()


def test_a_value_short_of_digits_has_a_wide_bound_and_no_warning():
    p = np.array([4 + 1e-8, 5.0])
    arguments = (0.0, 0.0, p, p, 0.0, p, 1.0, 1.0, 1.0, 1.0)
    (values,), errors = rounding.bounded(D0, arguments, poles=False)
    assert (abs(values - precise(D0, arguments)[0]) <= errors).all()
    assert (errors > 1e-10 * abs(values)).tolist() == [True, False]


@pytest.mark.parametrize("first", [2.0, 2, np.array([2.0, 3.0]), np.arange(6.0).reshape(2, 3)])
@pytest.mark.parametrize("poles", [False, True])
def test_gathering_changes_no_answer(first, poles):
    for others in ((1.0, 9.0, 1.0, 2.0, 3.0), (0.0, 9.0, 3.0, 0.0, 0.0)):
        with rounding.gathered() as found:
            watched = gl.c0(first, *others, mu2=3.0, poles=poles)
        np.testing.assert_array_equal(watched, gl.c0(first, *others, mu2=3.0, poles=poles), strict=True)
        assert [errors.size for errors in found] == [np.size(first)]
