"""Several numerators on shared points, under every method."""

import ctypes
import json
import math

import numpy as np
import pytest
from run_support import Wedge

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.integration.problem import Problem

METHODS = {"quadrature": 1e-8, "qmc": 1e-4, "multichannel": 1e-2}
every_method = pytest.mark.parametrize("method", METHODS)
UNIT = gl.Pole(+1, -1, 1)
ROOT = 2 / 3 * (0.7**1.5 + 1.3**1.5)  # ∫ √|σ − 0.3| over [−1, 1]


def run(integrand, method, **settings):
    return gl.integrate(integrand, method, **{"rtol": METHODS[method], "seed": 1, "threads": 1, **settings})


def assert_right(result, expected, rtol):
    assert result.converged
    errors = 1 if result.method == "quadrature" else 4
    for component, value in zip(result.components, expected, strict=True):
        assert abs(component.value - value) <= errors * abs(component.error)
        assert component.worst_error <= rtol * abs(component.value)
    assert result.components[0] == gl.Estimate(result.value, result.error)


class Mixed(gl.Integrand):
    """Smooth, zero, rough and huge, and tiny."""

    poles = (UNIT,)
    components = 4
    exact = (2 - 1j * math.pi, 0, 1e60 * ROOT, 1e-60j * 2 / 3)

    def numerator(self, s):
        return [1 + s, 0, 1e60 * s * np.sqrt(np.abs(s - 0.3)), 1e-60j * s**3]


class Wedges(gl.Integrand):
    poles = Wedge.poles
    components = 3
    exact = (Wedge(1.0).exact, 4, 1e40 * Wedge(-30.0).exact)

    def numerator(self, s, y):
        return np.array([Wedge(1.0).numerator(s, y), s, 1e40 * Wedge(-30.0).numerator(s, y)])


@every_method
def test_each_component_meets_the_tolerance_whatever_its_size(method):
    result = run(Mixed(), method)
    assert_right(result, Mixed.exact, METHODS[method])
    assert result.components[1] == gl.Estimate(0, 0)
    assert result.exact_components == Mixed.exact
    assert result.evaluations < 2**21


@every_method
def test_components_in_two_dimensions(method):
    rtol = max(METHODS[method], 1e-5)
    assert_right(run(Wedges(), method, rtol=rtol), Wedges.exact, rtol)


def test_components_in_three_dimensions_with_features_of_their_own():
    class Peaks(gl.Integrand):
        poles = (gl.Range(0, 1),) * 3
        components = 3

        def numerator(self, *x):
            return [0.2 / ((one - 0.4) ** 2 + 0.2**2) for one in x]

        def singular_points(self, level, *outer):
            return [np.nan]

    assert_right(run(Peaks(), "quadrature", rtol=1e-4), [math.atan(3) + math.atan(2)] * 3, 1e-4)


@every_method
def test_multiples_of_one_numerator_cost_what_it_does(method):
    def numerator(s):
        return np.sqrt(np.abs(s - 0.3))

    factors = 2.0 ** np.arange(-90, 110, 20)[:, None]
    ten = gl.Integrand.from_function(lambda s: factors * numerator(s), [UNIT], components=10)
    one = run(gl.Integrand.from_function(numerator, [UNIT]), method)
    assert run(ten, method).evaluations == pytest.approx(one.evaluations, rel=0.01)


@pytest.mark.parametrize("axis", [0, 1])
def test_a_component_that_cancels_to_zero_does_not_fail_the_others(axis):
    def numerator(*x):
        return [np.exp(x[0] + x[1]), np.cos(np.pi * x[axis])]

    both = gl.Integrand.from_function(numerator, [gl.Range(0, 1)] * 2, components=2)
    result = run(both, "quadrature")
    assert result.converged
    assert abs(result.components[1].value) <= result.components[1].worst_error < 1e-12
    assert result.notes[0].startswith("Component 1: The value is zero")


def test_sampling_gives_up_on_a_component_that_cancels_to_zero():
    both = gl.Integrand.from_function(lambda x: [x, np.cos(np.pi * x)], [gl.Range(0, 1)], components=2)
    with pytest.warns(gl.ConvergenceWarning, match="Component 1: The value is zero .* give atol"):
        result = run(both, "multichannel")
    assert result.evaluations < 2**25
    assert abs(result.value - 0.5) < 4 * result.error.real < 1e-2


def test_a_divergent_component_is_named_and_leaves_the_others_right():
    both = gl.Integrand.from_function(lambda x: [np.log(x), 1 / x], [gl.Range(0, 1)], components=2)
    with pytest.warns(gl.ConvergenceWarning, match="Component 1: .*diverges"):
        result = run(both, "quadrature")
    assert abs(result.value + 1) <= result.error.real < 1e-8


@every_method
def test_constants_and_errors_go_by_component(method):
    class Rough(gl.Integrand):
        poles = (gl.Range(0, 1),)
        components = 2
        constant = (1, 2j)

        def numerator(self, x):
            return gl.Approximate([x, x + 1e-3], [0, 2e-3])

    result = run(Rough(), method, rtol=5e-3)
    assert_right(result, [1.5, 0.5 + 2j], 5e-3)
    assert result.components[1].error.real > 1.9e-3
    assert method == "multichannel" or result.error.real < 1e-4


@pytest.mark.parametrize("method", ["quadrature", "qmc"])
def test_a_subtraction_goes_by_component(method):
    def smooth(a, b):
        return 1 / ((a * a + 1) * (b * b + 1))

    def rows(function):
        return lambda a, b: [function(a, b), 3 * function(a, b)]

    plain = gl.Integrand.from_function(rows(smooth), [gl.Pole(+1)] * 2, components=2)
    subtracted = gl.Subtracted(plain, rows(lambda a, b: 1 / ((a + 1j) * (b + 2j))))
    assert_right(run(subtracted, method, rtol=1e-2), [-(math.pi**2), -3 * math.pi**2], 1e-2)


@pytest.mark.parametrize(
    ("method", "goal"),
    [
        (gl.Quadrature(), Goal(1e-3)),
        (gl.QMC(20_000, seed=1), Goal()),
        (gl.Multichannel(5000, seed=1), Goal()),
    ],
)
def test_resuming_after_every_piece_gives_the_same_bits(method, goal):
    problem = Problem(Wedges(), 1e-9, "native")
    straight, resumed = method.start(problem), method.start(problem)
    while pieces := straight.pending(goal):
        straight.absorb(pieces[0](problem))
        resumed.absorb(resumed.pending(goal)[0](problem))
        resumed = method.start(problem, resumed.state())
    assert resumed.estimate(goal) == straight.estimate(goal)
    with pytest.raises(gl.InputError, match="damaged"):
        method.start(Problem(Wedge(), 1e-9, "native"), straight.state())


@every_method
def test_a_checkpoint_goes_on_and_notices_a_change_in_the_least_component(method, tmp_path):
    class Changed(Mixed):
        name = "Mixed"

        def numerator(self, s):
            return [*super().numerator(s)[:3], 1e-60 * s]

    path, rtol = tmp_path / "run.ckpt", METHODS[method]
    run(Mixed(), method, rtol=3 * rtol, checkpoint=path)
    assert_right(run(Mixed(), method, checkpoint=path), Mixed.exact, rtol)
    with pytest.raises(gl.InputError, match="numerator has other values"):
        run(Changed(), method, checkpoint=path)


def test_components_are_shown_stored_and_merged():
    jobs = [run(Mixed(), "qmc", seed=seed) for seed in (1, 2)]
    assert "3 imaginary" in str(jobs[0])
    assert "3 imaginary" in jobs[0]._repr_html_()
    data = json.loads(json.dumps(jobs[0].to_dict()))
    assert gl.Result.from_dict(data) == jobs[0]
    merged = gl.merge([data, jobs[1]])
    assert_right(merged, Mixed.exact, 1e-4)
    assert merged.components[2].error.real < max(job.components[2].error.real for job in jobs)


DOUBLES = ctypes.POINTER(ctypes.c_double)


@ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.POINTER(DOUBLES), ctypes.c_double, DOUBLES, DOUBLES)
def powers(count, sigma, eps, parameters, values):
    rows = np.ctypeslib.as_array(values, (2, 2 * count)).view(complex)
    x = np.ctypeslib.as_array(sigma[0], (count,))
    rows[0], rows[1] = x, 1j * x**2


@every_method
def test_a_compiled_numerator_writes_a_row_for_each(method):
    numerator = gl.CompiledNumerator(powers, axes=1, components=2)
    result = run(gl.Integrand.from_function(numerator, [gl.Range(0, 1)]), method)
    assert_right(result, [1 / 2, 1j / 3], METHODS[method])


@pytest.mark.parametrize(
    ("declared", "error", "message"),
    [
        ({"components": 0}, gl.InputError, "at least 1"),
        ({"components": 2.5}, gl.InputError, "whole number"),
        ({"components": 1}, gl.NumeratorError, "declare components = 2"),
        ({"components": 3}, gl.NumeratorError, "each of its 3 components"),
        ({"numerator": np.sin}, gl.NumeratorError, "each of its 2 components"),
        ({"numerator": lambda x: [x, x / 0]}, gl.NumeratorError, "inf in component 1"),
        ({"numerator": gl.CompiledNumerator(powers, axes=1)}, gl.InputError, "give it components=2"),
        (
            {"numerator": gl.CompiledNumerator(powers, axes=1, components=3), "components": 3},
            ValueError,
            "of component 2 unwritten",
        ),
        ({"constant": (1, 2, 3)}, gl.InputError, "3 entries"),
        ({"exact": (1, 2, 3)}, gl.InputError, "3 entries"),
    ],
)
def test_a_count_that_does_not_fit_is_refused(declared, error, message):
    integrand = gl.Integrand.from_function(lambda x: [x, x], [gl.Range(0, 1)], components=2)
    vars(integrand).update(declared)
    with pytest.raises(error, match=message):
        gl.integrate(integrand)


def test_a_users_own_attribute_of_that_name_is_left_alone():
    class Vector(gl.Integrand):
        poles = (gl.Range(0, 1),)
        components = (1.0, 2.0)

        def numerator(self, x):
            return self.components[1] * x

    assert gl.integrate(Vector()).value == pytest.approx(1)
