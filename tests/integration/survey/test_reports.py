"""What a survey says of a result: divergences, the effect of ε, zeros, and numerators that fail far out."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import pygloop as gl
from pygloop import Pole, Range
from pygloop.common.goal import Goal
from pygloop.integration.solver import MethodOptions
from pygloop.routes.base import Request
from pygloop.runs.plan import Plan

SEGMENT, HALF_LINE = Pole(+1, -1, 1), Range(0, math.inf)
METHODS = {"quadrature": {"rtol": 1e-3}, "qmc": {"points": 2**15}, "multichannel": {"points": 10_000}}
every_method = pytest.mark.parametrize("method", METHODS)


def run(numerator, poles, method, **options):
    integrand = gl.Integrand.from_function(numerator, poles)
    return gl.integrate(integrand, method, seed=1, threads=1, **METHODS[method] | options)


FAINT_DIVERGENCES = {
    "a step on the pole": (lambda s: 1 + 1e-8 * np.sign(s), [SEGMENT]),
    "a step on a far pole": (lambda s: 1 + 1e-8 * (s > 3), [Pole(-1, 0, 5, at=3)]),
    "a logarithm on the pole": (lambda s: 1 + 1e-9 * np.log(abs(s)), [SEGMENT]),
    "a logarithm with the other iε": (lambda s: 1 + 1e-9 * np.log(s + 0j).conj(), [SEGMENT]),
    "an inner pole": (lambda s, t: (1 + 1e-8 * np.sign(t)) / (1 + s * s), [Pole(), SEGMENT]),
    "an end": (lambda s: 1 + 1e-10 / s, [Range(0, 1)]),
    "an end away from 0": (lambda s: 1 + 1e-7 / (1 - s), [Range(0, 1)]),
    "a threshold": (lambda s: 1 / s**2 + 1e-8 / (s - 4) / s, [Range(4, math.inf)]),
    "a tail": (lambda s: np.exp(-s) + 1e-12 / (1 + s), [HALF_LINE]),
    "unequal tails": (lambda s: 1 + 1e-9 * np.tanh(s), [Pole()]),
}


@every_method
@pytest.mark.parametrize("name", FAINT_DIVERGENCES)
def test_a_divergence_below_the_tolerance(name, method):
    with pytest.warns(gl.ConvergenceWarning, match="the integral diverges"):
        result = run(*FAINT_DIVERGENCES[name], method)
    assert not result.converged
    assert result.error.real == math.inf


@pytest.mark.parametrize("power", [1, 2, 3])
def test_a_logarithm_with_the_poles_own_iε_is_no_divergence(power):
    """Around the pole the two sides add up to the integral along the upper half of the unit circle."""
    result = run(lambda s: np.log(s + 0j) ** power, [SEGMENT], "quadrature")
    assert abs(result.value + (1j * math.pi) ** (power + 1) / (power + 1)) < result.error.real


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@pytest.mark.parametrize("method", ["qmc", "multichannel"])
@pytest.mark.parametrize("power", [0.1, 0.2, 0.5])
def test_sampling_counts_the_effect_of_ε_at_a_singular_pole(power, method):
    result = run(lambda s: abs(s) ** power, [SEGMENT], method)
    assert 1e-9**power < abs(result.value) < result.error.imag < 20 * abs(result.value)


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_the_effect_of_ε_where_two_poles_meet():
    result = run(lambda s, t: np.hypot(s, t) ** 0.2, [SEGMENT, SEGMENT], "multichannel")
    assert 0.1 < abs(result.value) < result.error.real


@every_method
def test_zeros_are_no_convergence(method):
    with pytest.warns(gl.ConvergenceWarning, match="zero at every node"):
        result = run(lambda s: (abs(s - 0.7) < 1e-9) * 1.0, [Range(0, 1)], method, atol=1e-3)
    assert (result.value, result.error.real, result.reason) == (0, math.inf, gl.Reason.UNRELIABLE)


def test_limits_that_leave_no_range_give_zero():
    class Closed(gl.Integrand):
        poles = (Range(0, 1),)

        def numerator(self, s):
            return 0 * s

        def limits(self, level, *outer):
            return 2, 1

    for method, options in METHODS.items():
        result = gl.integrate(Closed(), method, **options)
        assert (result.value, result.error, result.converged) == (0, 0, True)


def refusing(s):
    if s.max() > 1e15:
        raise ValueError("out of range")
    return np.exp(-s) * math.factorial(12)


@every_method
@pytest.mark.parametrize("numerator", [lambda s: s**12 * np.exp(-s), refusing], ids=["nan", "exception"])
def test_a_failure_far_out_is_named_and_does_not_stop_the_run(numerator, method):
    result = run(numerator, [HALF_LINE], method)
    assert abs(result.value - math.factorial(12)) < 4 * result.error.real
    assert "no finite value at σ" in result.notes[0]


def test_a_failure_in_the_bulk_stops_the_run():
    with pytest.raises(gl.NumeratorError, match=r"nan at σ = \(0.70"):
        run(lambda s: np.where(abs(s - 0.7051) < 3e-4, np.nan, s), [Range(0, 1)], "quadrature")


def test_cancellation_is_not_taken_for_a_feature():
    result = run(lambda s: np.log(1 + s) / s, [Pole(+1, -0.5, 0.5)], "qmc")
    assert abs(result.value.imag + math.pi) < 4 * result.error.imag < 1e-4
    assert "cancellation" in result.notes[0]


def test_a_feature_is_seen_beyond_harmless_cancellation():
    result = run(lambda s: 1 / s - 1 / (s + 1) + (s > 1e13) * 1e13 / s**2, [Range(1, math.inf)], "quadrature")
    assert abs(result.value - 1 - math.log(2)) < result.error.real


@every_method
@pytest.mark.parametrize("budget", [8_000, 30_000, 200_000])
def test_the_survey_is_counted_and_keeps_to_the_budget(method, budget):
    calls = []

    def numerator(s):
        calls.append(len(s))
        return np.exp(-s) + (s > 1e8) * 1e8 / s**2

    # The job alone, since a whole run also calls the numerator for its signature.
    request = Request(
        Goal(METHODS[method].get("rtol"), 0.0, budget),
        MethodOptions.checked(method, seed=1, points=METHODS[method].get("points")),
    )
    plan = Plan.of(gl.Integrand.from_function(numerator, [HALF_LINE]), request)
    job = plan.solver.start()
    while pieces := job.pending(plan.goal):
        for piece in pieces:
            job.absorb(piece(plan.problems[0]))
    result = job.estimate(plan.goal)
    assert sum(calls) == result.evaluations
    assert result.evaluations <= budget + 4096  # quadrature finishes the piece that it has begun
    assert result.converged or budget < 200_000
    assert not result.converged or abs(result.value - 2) < 4 * result.error.real


@every_method
def test_a_run_resumes_through_its_survey_to_the_same_bits(method, tmp_path):
    left = [math.inf]

    def numerator(x, y):
        left[0] -= 1
        if left[0] < 0:
            raise MemoryError
        return x * (np.exp(-y) + 1e9 / (y + 1e9) ** 2)

    poles = [Range(0, 1), HALF_LINE]
    unbroken = run(numerator, poles, method)
    for stops in range(200):
        left[0] = 4 + stops
        try:
            resumed = run(numerator, poles, method, checkpoint=tmp_path / "run.ckpt")
            break
        except MemoryError:
            continue
    assert stops > 2
    assert (resumed.value, resumed.error) == (unbroken.value, unbroken.error)
    assert resumed.evaluations == unbroken.evaluations


@pytest.mark.parametrize("method", ["qmc", "multichannel"])
def test_sampling_where_two_variables_grow_together(method):
    class Ordered(gl.Integrand):
        """With the difference last this is 0, and on the σ axes it is −π²."""

        poles, order = (Pole(), Pole()), ((1, 0), 0)

        def numerator(self, s, t):
            return 1 + 0 * s

    logarithmic = gl.Integrand.from_function(lambda s, t: s * t / (1 + s * s + t * t), Ordered.poles)
    for integrand in (Ordered(), logarithmic):
        with pytest.warns(gl.ConvergenceWarning, match="diverges, or depends on the order"):
            gl.integrate(integrand, method, seed=1, **METHODS[method])
    unordered = run(lambda s, t: 1, Ordered.poles, method)
    assert abs(unordered.value + math.pi**2) < 4 * unordered.error.real


@pytest.mark.parametrize("cut", [3e-11, 7.6e-12, 5.8e-12, 5e-12, 3.5e-12])
def test_an_electrons_mass_at_an_end_is_no_divergence(cut):
    result = run(lambda x: 1 / (1 - x + cut), [Range(0, 1)], "quadrature")
    assert abs(result.value - math.log1p(1 / cut)) < result.error.real


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("method", ["quadrature", "qmc"])
@pytest.mark.parametrize("masses", [(0.000511, 0.10566), (0.10566, 4.18), (0.10566, 125), (80.4, 91.19)])
def test_squared_noise_is_not_taken_for_a_feature(masses, method):
    """The reference is SciPy's, of the same difference written without cancellation at large s."""
    light, heavy = (mass**2 for mass in masses)

    def difference(s):
        def integrand(x):
            return math.log1p((heavy - light) / (light + s * x * (1 - x)))

        points = [x for x in (light / s, heavy / s) if x < 0.5]
        return 2 * quad(integrand, 0, 0.5, points=points or None, epsabs=0, epsrel=1e-7, limit=200)[0]

    span = math.log(light) - 20, math.log(heavy) + 22
    exact = quad(lambda t: math.exp(t) * difference(math.exp(t)) ** 2, *span, epsrel=1e-5, limit=200)[0]

    def numerator(s):
        return (gl.b0(-s, light, light) - gl.b0(-s, heavy, heavy)) ** 2

    integrand = gl.Integrand.from_function(numerator, [HALF_LINE], scale=heavy)
    result = gl.integrate(integrand, method, seed=1, **METHODS[method])
    assert abs(result.value - exact) < 4 * result.error.real + 1e-4 * exact


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@every_method
def test_a_threshold_that_stands_out_of_the_noise_is_not_passed_over(method):
    def numerator(s):
        top = 172500.0**2
        return np.log(1 + 1 / s) - 1 / (s + 1) + 6 * np.sqrt(np.maximum(1 - 4 * top / s, 0)) * top / s**2

    result = run(numerator, [HALF_LINE], method)
    assert not result.converged or abs(result.value - 2) < 4 * result.error.real


def test_an_estimate_is_not_given_up_for_a_start_that_the_budget_cannot_pay(tmp_path):
    def numerator(s):
        return np.exp(-s) + 1e-3 * 1e6 / (s + 1e6) ** 2

    options = {"points": None, "rtol": 1e-4, "checkpoint": tmp_path / "run.ckpt"}
    with pytest.warns(gl.ConvergenceWarning, match="raise max_evaluations"):
        short = run(numerator, [HALF_LINE], "qmc", max_evaluations=50_000, **options)
    assert abs(short.value - 1) < 2e-3
    resumed = run(numerator, [HALF_LINE], "qmc", **options)
    assert abs(resumed.value - 1.001) < 4 * resumed.error.real
    assert resumed.evaluations < 200_000
