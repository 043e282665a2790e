"""Known terms plus a sum of integrands, order by order in ε, through `integrate`."""

import json
import math
import threading
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from run_support import Wedge, bits

import pygloop as gl
from pygloop.common import context
from pygloop.common.series import Series
from pygloop.integration.expansion import Expansion, Term
from pygloop.routes import planner
from pygloop.routes.base import ExpansionRoute

ROOT = 2 / 3 * (0.3**1.5 + 0.7**1.5)  # ∫₀¹ √|x − 0.3| dx


@dataclass(frozen=True, repr=False, eq=False)
class Given(ExpansionRoute):
    key: str = "test"
    given: Expansion = None

    def describe(self):
        return "As given."

    def cost(self, goal):
        return 0.0

    def expansion(self, goal):
        return self.given


def by(expansion, route="test"):
    tadpole = gl.LoopIntegral(["k^2 - 1"], loop_momenta=["k"])
    only = [Given(tadpole.planner.integral, route, expansion)]
    tadpole.planner.found_by = lambda finder: only if finder is planner.FINDERS[0] else []
    return tadpole


def Sum(*terms, known=None, route="test"):
    return by(Expansion(terms, known and (lambda goal: Series(known))), route)


def term(function, order=0):
    return Term(gl.Integrand.from_function(function, [gl.Range(0, 1)]), (order,))


def root(x):
    return np.sqrt(np.abs(x - 0.3))


def known(value, error=0.0):
    return gl.Estimate(value, error * (1 + 1j))


def cancelling(route="test"):
    """(2 + ½)/ε + 1/100, of which the finite part is what three terms leave."""
    terms = term(root), term(lambda x: -np.exp(x)), term(lambda x: x, -1)
    return Sum(*terms, known={-1: known(2), 0: known(math.e - 1 - ROOT + 0.01, 1e-15)}, route=route)


def assert_series(result, expected, rtol, errors=1):
    assert result.converged
    assert list(result.series) == list(expected)
    for order, value in expected.items():
        size = abs(value) if order == 0 else max(map(abs, expected.values()))
        assert result.series[order].worst_error <= 1.01 * rtol * size
        assert abs(result.series[order].value - value) <= errors * result.series[order].worst_error


def test_a_closed_form_needs_no_work_and_sees_the_runs_settings():
    seen = []

    def closed(goal):
        seen.append((goal.rtol, context.current().backend, threading.active_count()))
        return Series({0: known(3j, 1e-14)})

    result = gl.integrate(by(Expansion(known=closed)), rtol=1e-8, threads=2, seed=1)
    assert (result.method, result.route, result.evaluations, result.seed) == ("closed form", "test", 0, None)
    assert (result.value, result.converged, result.reason) == (3j, True, None)
    assert seen == [(1e-8, "native", threading.active_count())]


def test_a_poles_tolerance_is_relative_to_the_largest_coefficient():
    assert gl.integrate(Sum(known={-2: known(0, 1e-7), -1: known(1), 0: known(1e-3)})).converged
    with pytest.warns(gl.ConvergenceWarning, match="more work cannot lower it"):
        result = gl.integrate(Sum(known={-1: known(1), 0: known(1e-3, 1e-7)}))
    assert result.reason is gl.Reason.STALLED


def test_a_closed_form_that_is_not_finite_is_refused():
    with pytest.raises(gl.NumeratorError, match="closed form"):
        gl.integrate(Sum(known={0: known(math.nan)}))


@pytest.mark.parametrize(("method", "rtol"), [("quadrature", 1e-8), ("qmc", 1e-3), ("multichannel", 0.1)])
def test_terms_that_cancel_meet_the_tolerance_of_their_sum(method, rtol):
    result = gl.integrate(cancelling(), method, rtol=rtol, seed=1, threads=1)
    assert_series(
        result, {-1: 2.5, 0: 0.01}, rtol * (1 + 3 * rtol), errors=1 if method == "quadrature" else 3
    )


@pytest.mark.parametrize(("method", "rtol"), [("quadrature", 1e-8), ("qmc", 1e-4), ("multichannel", 1e-2)])
def test_a_terms_components_are_orders_and_its_poles_may_cancel(method, rtol):
    rows = gl.Integrand.from_function(lambda x: [root(x), x, np.exp(x)], [gl.Range(0, 1)], components=3)
    result = gl.integrate(Sum(Term(rows, (-2, -1, 0)), known={-2: known(-ROOT)}), method, rtol=rtol, seed=1)
    errors = 1 if method == "quadrature" else 3
    assert_series(result, {-2: 0, -1: 0.5, 0: math.e - 1}, rtol * (1 + 3 * rtol), errors)
    assert len(result.components) == 1


def test_a_small_term_is_spared_digits():
    small = term(lambda x: 1e-5 * root(x))
    beside = gl.integrate(Sum(small, known={0: known(1)}), rtol=1e-9)
    assert_series(beside, {0: 1 + 1e-5 * ROOT}, 1e-9)
    assert beside.evaluations < gl.integrate(Sum(small), rtol=1e-9).evaluations


def test_a_term_makes_up_for_one_that_cannot_improve():
    rough = term(lambda x: gl.Approximate(x, 0.9e-7 * (0.5 + ROOT)))
    assert_series(gl.integrate(Sum(rough, term(root)), rtol=1e-7), {0: 0.5 + ROOT}, 1e-7)


def test_the_terms_share_one_budget():
    with pytest.warns(gl.ConvergenceWarning, match="budget of 9,000"):
        result = gl.integrate(Sum(Term(Wedge()), Term(Wedge(2.0))), rtol=1e-10, max_evaluations=9000)
    assert result.reason is gl.Reason.BUDGET_SPENT


@pytest.mark.parametrize("settings", [{"rtol": 1e-4}, {"method": "qmc", "rtol": 1e-3, "seed": 3}])
def test_a_broken_run_resumes_to_the_same_bits(settings, tmp_path):
    calls, stop_at = 0, 0

    class Fragile(Wedge):
        def numerator(self, sigma, y):
            nonlocal calls
            calls += 1
            if calls == stop_at:
                raise KeyboardInterrupt
            return super().numerator(sigma, y)

    both = Sum(Term(Fragile()), Term(Fragile(-2.0)), known={-1: known(1), 0: known(7j)})
    whole = gl.integrate(both, threads=1, **settings)
    for stop_at in (calls // 3, calls // 2):
        calls, path = 0, tmp_path / f"{stop_at}.ckpt"
        with pytest.raises(gl.Interrupted) as interruption:
            gl.integrate(both, threads=1, checkpoint=path, **settings)
        assert interruption.value.result.reason is gl.Reason.INTERRUPTED
        assert bits(gl.integrate(both, threads=1, checkpoint=path, **settings)) == bits(whole)


def test_processes_give_the_same_bits():
    with ProcessPoolExecutor(1) as pool:
        assert bits(gl.integrate(cancelling(), executor=pool)) == bits(gl.integrate(cancelling(), threads=1))


@pytest.mark.parametrize("other", [cancelling("other"), Sum(term(root), term(np.exp), term(lambda x: x, -1))])
def test_a_checkpoint_of_a_lost_route_or_other_terms_goes_on_in_the_new_form(other, tmp_path):
    gl.integrate(cancelling(), rtol=1e-3, checkpoint=tmp_path / "a")
    resumed = gl.integrate(other, rtol=1e-9, checkpoint=tmp_path / "a")
    assert resumed.series == gl.integrate(other, rtol=1e-9).series
    assert "goes on in the new form" in resumed.notes[-1]


def test_a_series_is_shown_stored_and_merged():
    jobs = [gl.integrate(cancelling(), "qmc", points=4096, seed=seed) for seed in (1, 2)]
    assert "ε⁻¹" in str(jobs[0])
    assert "ε⁻¹" in jobs[0]._repr_html_()
    data = json.loads(json.dumps(jobs[0].to_dict()))
    assert (data["series"]["0"]["value"], data["series"]["0"]["error"]) == (data["value"], data["error"])
    assert gl.Result.from_dict(data) == jobs[0]
    merged = gl.merge([data, jobs[1]])
    assert merged.route == "test"
    assert merged.series[-1].value == pytest.approx(sum(job.series[-1].value for job in jobs) / 2, rel=1e-14)
    assert merged.series[-1].error.real < max(job.series[-1].error.real for job in jobs)


def test_a_plain_integrand_has_one_order_and_refuses_more():
    result = gl.integrate(gl.integrals.Test1(), rtol=1e-3)
    assert (result.series, result.route) == ({0: gl.Estimate(result.value, result.error)}, None)
    with pytest.raises(gl.InputError, match="eps_order = 1"):
        gl.integrate(gl.integrals.Test1(), eps_order=1)
