"""`check` compares two different calculations or says that it cannot, and it can fail."""

import dataclasses
import math
import signal
import time
import warnings
from pathlib import Path

import pytest

import pygloop as gl
from pygloop.common import deadline
from pygloop.common.goal import Goal
from pygloop.routes import planner
from pygloop.routes.spectral.routes import AlongOneLine
from pygloop.runs import cross_check

EXAMPLES = Path(__file__).parents[2] / "examples"
VERTEX = {"loop_momenta": ["k", "l"], "products": {"p1^2": 0, "p2^2": 0, "(p1+p2)^2": "s"}}


def symmetric_vertex(mass):
    propagators = ["k^2-1", "(k+p1)^2-1", f"(l+p1+p2)^2-{mass}", "(l+p1)^2-1", "(k-l)^2"]
    return gl.LoopIntegral(propagators, **VERTEX, parameters={"s": 0.5})


def higgs_vertex():
    propagators = ["k^2", "(k+p1)^2", "(k+p1+p2)^2", "l^2-mt^2", "(l+p1+p2)^2-mt^2", "(k-l)^2-mt^2"]
    return gl.LoopIntegral(propagators, **VERTEX, parameters={"mt": 172.5, "s": 125.1**2}, mu2=125.1**2)


def partners(diagram):
    return [route.key for route in cross_check.independent_routes(diagram, Goal(1e-5))][1:]


@pytest.mark.parametrize(("mass", "is_independent"), [(1, False), (1.0001, False), (1.5, True)])
def test_a_mirror_image_is_no_second_route(mass, is_independent):
    assert ("outer 2,3" in partners(symmetric_vertex(mass).with_route("outer 0,1"))) == is_independent


def test_the_legs_can_break_a_symmetry():
    assert gl.check(gl.read_diagram(EXAMPLES / "gg_to_hh.toml"), rtol=1e-2).results[1].route == "outer 4,5,6"


def test_a_diagram_with_one_route_is_checked_by_parts():
    check = gl.check(higgs_vertex(), threads=1)
    assert check.agree
    assert check.precision < 1e-4
    assert check.results[1].route.startswith("by parts")


def test_integration_by_parts_notices_a_wrong_outer_loop(monkeypatch):
    """An identity of the inner loop alone would miss this, since all its integrals are spoilt alike."""
    expansion = AlongOneLine.expansion

    def spoilt(route, *arguments):
        return expansion(route, *arguments).times(1.01 if len(route.chains[2]) == 4 else 1)

    monkeypatch.setattr(AlongOneLine, "expansion", spoilt)
    assert "DISAGREE" in gl.check(gl.read_diagram(EXAMPLES / "families" / "box_with_bubble.toml")).verdict


def test_each_identity_gives_the_value_of_a_list_of_lines():
    lines = [(1, 2, 1.5), (2, 3, 2 - 0.3j), (1, 3, 0.7, 2), (1, 3, 1.2)]
    diagram = gl.Diagram(lines, legs=[1, 2, 3], invariants={"p1sq": -1, "p2sq": 0.5, "s": -3}, mu2=3)
    direct, routes = gl.integrate(diagram), planner.BY_PARTS(diagram.planner.integral)
    assert len(routes) == 4
    for route in routes:
        other = gl.integrate(diagram.with_route(route.key), rtol=1e-5, threads=1)
        assert gl.Check((direct, other), ("", "")).agree


def test_with_no_independent_route_nothing_is_said_to_agree():
    check = gl.check(gl.read_diagram(EXAMPLES / "ladder_self_energy.toml"), rtol=1e-3)
    assert (check.agree, len(check.results), check.distance) == (False, 1, math.inf)
    assert "no independent" in str(check)
    assert "agree" not in str(check)


def test_a_slow_second_route_ends_with_a_notice(monkeypatch):
    monkeypatch.setattr(cross_check, "PATIENCE_SECONDS", 0.2)
    diagram = gl.read_diagram(EXAMPLES / "pentabox.toml")
    monkeypatch.setattr(cross_check, "independent_routes", lambda *_: iter(diagram.routes[:2]))
    with pytest.warns(gl.ConvergenceWarning, match="the second is slow"):
        assert not gl.check(diagram, threads=1).agree


def test_the_time_limit_holds_while_the_first_route_is_chosen(monkeypatch):
    def endless(*_, **__):
        for _ in range(1000):
            time.sleep(0.01)
            deadline.check()
        pytest.fail("the planner was not stopped")

    monkeypatch.setattr("pygloop.runs.workers.stopping.PREPARING_SECONDS", 0.05)
    monkeypatch.setattr(planner.Planner, "choose", endless)
    with pytest.warns(gl.ConvergenceWarning, match="before a route was chosen"):
        check = gl.check(symmetric_vertex(1), max_seconds=0.05)
    assert [result.reason for result in check.results] == [gl.Reason.TIME_UP]


def test_an_interruption_keeps_the_first_value(monkeypatch):
    monkeypatch.setattr(planner, "_is_independent", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(gl.Interrupted) as caught:
        gl.check(symmetric_vertex(1))
    assert [result.converged for result in caught.value.result.results] == [True]


@pytest.mark.parametrize("error", [10.0, math.inf, math.nan])
def test_huge_errors_confirm_nothing(error):
    check = gl.check(symmetric_vertex(1))
    first, second = check.results
    assert check.agree
    for value in (first.value, -first.value):
        vague = dataclasses.replace(second, value=value, error=complex(error, error))
        assert not gl.Check((first, vague), check.routes).agree


def test_by_parts_keeps_the_square_of_a_light_leg_beside_a_large_s():
    heavy, light = 5.661, 2.281e-06
    lines = [(1, 2, heavy), (1, 3, heavy), (2, 5, light), (3, 4, light), (4, 5, light), (4, 5, light)]
    squares = {"p1sq": heavy, "p2sq": heavy, "p3sq": light, "p4sq": heavy}
    diagram = gl.Diagram(lines, [1, 2, 5, 3], invariants={"s": 92350.0, "t": -11102.548207657526, **squares})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)
        check = gl.check(diagram, threads=1)
    assert check.results[1].route.startswith("by parts")
    assert check.distance < 1
    assert check.precision < 1e-3
