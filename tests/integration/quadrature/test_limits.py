"""What quadrature does when it cannot deliver, and how it stops and resumes."""

import numpy as np
import pytest

import pygloop as gl
from pygloop import Pole, Range
from pygloop.common.goal import Goal
from pygloop.integration.problem import Problem

DIVERGENT = {
    "step on the pole": (lambda s: s > 0, [Pole(+1, -1, 1)]),
    "step on an inner pole": (lambda s, t: (t > 0) / (1 + s * s), [Pole(), Pole(+1, -1, 1)]),
    "step on an outer pole": (lambda s, t: (s > 0) / (1 + t * t), [Pole(+1, -1, 1), Pole()]),
    "linear": (lambda s: s, [Pole()]),
    "cancelling powers": (lambda s: 1 + s * s, [Pole()]),
    "one tail": (lambda s: 1, [Pole(+1, lower=-1)]),
    "at a limit": (lambda x: 1 / x, [Range(0, 1)]),
    "inside": (lambda x: 1 / abs(x - 0.3), [Range(0, 1)]),
    "faint tail": (lambda x: np.exp(-x) + 1e-4 / (1 + x), [Range(0, np.inf)]),
}


@pytest.mark.parametrize("rtol", [0.3, 1e-6])
@pytest.mark.parametrize("name", DIVERGENT)
def test_divergent_integral_is_never_converged(name, rtol):
    with pytest.warns(gl.ConvergenceWarning):
        result = gl.integrate(gl.Integrand.from_function(*DIVERGENT[name]), "quadrature", rtol=rtol)
    assert not result.converged
    assert "diverge" in " ".join(result.notes)


def test_noise_ends_the_run_early_and_is_in_the_error():
    noisy = gl.Integrand.from_function(lambda x, y: (1e8 + x * y) - 1e8, [Range(0, 1), Range(0, 1)])
    with pytest.warns(gl.ConvergenceWarning):
        result = gl.integrate(noisy, "quadrature", rtol=1e-13)
    assert abs(result.value - 0.25) < result.error.real < 1e-6
    assert result.evaluations < 20_000_000


def test_budget_is_kept():
    with pytest.warns(gl.ConvergenceWarning, match="max_evaluations"):
        result = gl.integrate(gl.integrals.Test3(), "quadrature", rtol=1e-10, max_evaluations=3_000_000)
    assert result.evaluations < 3_300_000
    assert abs(result.value - result.exact) < result.error.real


def finish(job, problem, goal, reload=None):
    while pieces := job.pending(goal):
        job.absorb(pieces[0](problem))
        if reload:
            job = reload(job.state())
    return job


DISC = gl.Integrand.from_function(lambda x, y: x * x + y * y < 1, [Range(-2, 2), Range(-2, 2)])


@pytest.mark.parametrize(
    ("integrand", "rtol"), [(gl.integrals.Test1(), 1e-9), (gl.integrals.Test2(), 1e-9), (DISC, 1e-3)]
)
def test_resuming_after_every_piece_gives_the_same_bits(integrand, rtol):
    method, problem, goal = gl.Quadrature(), Problem(integrand, 1e-14, "native"), Goal(rtol)
    straight = finish(method.start(problem), problem, goal).estimate(goal)
    resumed = finish(method.start(problem), problem, goal, lambda state: method.start(problem, state))
    assert straight.converged
    assert resumed.estimate(goal) == straight


def test_a_tighter_tolerance_builds_on_the_work_done():
    method, problem = gl.Quadrature(), Problem(gl.integrals.Test2(), 1e-14, "native")
    direct = finish(method.start(problem), problem, Goal(1e-10)).estimate(Goal(1e-10))
    loose = finish(method.start(problem), problem, Goal(1e-5))
    continued = finish(method.start(problem, loose.state()), problem, Goal(1e-10)).estimate(Goal(1e-10))
    assert continued.converged
    assert continued.evaluations < 1.2 * direct.evaluations


def test_damaged_state_is_refused():
    method, problem = gl.Quadrature(), Problem(gl.integrals.Test2(), 1e-14, "native")
    state = finish(method.start(problem), problem, Goal(1e-3)).state()
    state["inner"]["owner"][0] = 10**6
    with pytest.raises(gl.InputError, match="damaged"):
        method.start(problem, state)


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"order": (0, 0)}, "each of the axes"),
        ({"order": (0, (1, 0))}, "must come before"),
        ({"order": ((1, 0), 0)}, "whole lines"),
        ({"limits": lambda level, *outer: (np.nan, 1)}, "never NaN"),
        ({"singular_points": lambda level, *outer: [1j]}, "real numbers"),
        ({"poles": (Pole(),) * 4}, "up to 3 dimensions"),
    ],
)
def test_bad_declarations_are_refused(declared, message):
    integrand = gl.Integrand.from_function(lambda *s: 1, [Pole(+1, -1, 1), Pole()])
    vars(integrand).update(declared)
    with pytest.raises(gl.InputError, match=message):
        gl.integrate(integrand, "quadrature")
