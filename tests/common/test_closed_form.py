"""A closed form is a piece of a job, so it is saved, and computed again only if more is asked."""

from concurrent.futures import ProcessPoolExecutor

import pytest

import pygloop as gl
from pygloop.common.closed_form import ClosedForm

BUBBLE = gl.LoopIntegral(
    ["k^2 - me^2", "(k + p)^2 - mt^2"],
    loop_momenta=["k"],
    products={"p^2": "500^2"},
    parameters={"me": 0.000511, "mt": 172.5},
)


@pytest.fixture
def computed(monkeypatch):
    goals, compute = [], ClosedForm.compute
    monkeypatch.setattr(ClosedForm, "compute", lambda self, goal: goals.append(goal) or compute(self, goal))
    return goals


def test_it_is_saved_with_its_digits(computed, tmp_path):
    first = gl.integrate(BUBBLE, digits=40, eps_order=1, checkpoint=tmp_path / "a")
    assert gl.integrate(BUBBLE, digits=40, eps_order=1, checkpoint=tmp_path / "a").series == first.series
    less = gl.integrate(BUBBLE, checkpoint=tmp_path / "a")
    assert less.series == {-1: first.series[-1], 0: first.series[0]}
    assert len(computed) == 1


def test_asking_for_more_of_one_kind_loses_nothing_of_the_other(computed, tmp_path):
    for asked in ({"digits": 40}, {"eps_order": 2}, {"digits": 40, "eps_order": 2}):
        result = gl.integrate(BUBBLE, checkpoint=tmp_path / "a", **asked)
        assert result.converged
    assert [(goal.digits, goal.eps_order) for goal in computed] == [(40, 0), (40, 2)]


def test_it_runs_on_a_worker():
    with ProcessPoolExecutor(1) as pool:
        assert gl.integrate(BUBBLE, digits=30, executor=pool).series == gl.integrate(BUBBLE, digits=30).series


def test_the_shortest_time_limit_leaves_room_for_it():
    assert gl.integrate(BUBBLE, max_seconds=1e-6).converged
