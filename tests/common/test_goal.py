from fractions import Fraction

import pytest

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.common.series import Series

# The finite part is a thousand times smaller than the pole.
SERIES = Series({-1: gl.Estimate(1.0, 1e-9 + 1e-9j), 0: gl.Estimate(1e-3, 1e-9 + 1e-9j)})


@pytest.mark.parametrize(
    ("goal", "missed"),
    [
        (Goal(digits=8), []),
        (Goal(digits=9), [-1, 0]),
        (Goal(1e-8), [0]),
        (Goal(1e-8, digits=8), [0]),
        (Goal(1e-3, digits=9), [-1, 0]),
        (Goal(atol=1e-8, digits=12), []),
    ],
)
def test_digits_go_by_the_largest_coefficient_and_rtol_by_the_value(goal, missed):
    assert goal.missed_orders(SERIES) == goal.in_doubles().missed_orders(SERIES) == missed


def test_digits_are_judged_beyond_the_range_of_doubles():
    third = Series({0: gl.Estimate.from_exact(Fraction(1, 3), 0, Fraction(1, 10**500))})
    assert [Goal(digits=digits).missed_orders(third) for digits in (499, 500)] == [[], [0]]
