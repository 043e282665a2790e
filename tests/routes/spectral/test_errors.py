"""The errors that come from the outer chain's own integrals and from the rounding of the input."""

import pytest
from spectral_support import series_of

import pygloop as gl
from pygloop.routes.spectral import large_mass


def test_a_pole_carries_the_error_of_the_outer_chain(monkeypatch):
    def pole():
        lines = [(1, 2, 1.0), (1, 3, 2.0), (2, 4, 1.5), (3, 4, 0.5), (3, 4, 3.0)]
        return series_of(gl.Diagram(lines, [1, 2, 3], invariants={"s": 9}), 1e-6)[-1]

    def spoilt(*arguments, exact=large_mass.chain_integrals):
        values, errors = exact(*arguments)
        return values * (1 + 1e-11), errors + 1e-11 * abs(values).max(axis=1)

    right = pole()
    monkeypatch.setattr(large_mass, "chain_integrals", spoilt)
    found = pole()
    assert 10 * abs(right.error) < abs(found.value - right.value) < abs(found.error)


def test_a_pole_that_is_far_below_the_other_orders():
    """The double pole is proportional to the small mass, and the terms that it is left from are not."""
    m, s = 0.001117, 1154.0
    propagators = [f"k^2 - {s}", f"l^2 - {m}", f"(k + l + p)^2 - {m / 2}"]
    sunrise = gl.LoopIntegral(propagators, loop_momenta=["k", "l"], products={"p^2": s}, numerator="k*p")
    exact, *others = (series_of(sunrise.with_route(f"outer {n}"), 1e-6)[-2] for n in range(3))
    for pole in others:
        assert abs(pole.value - exact.value) <= abs(pole.error) < 1e-4 * abs(exact.value)


def test_the_error_on_a_threshold_of_unequal_masses_counts_their_rounding():
    """The value is TSIL's for exactly (1 + 20.1)², which is no float."""
    lines = [(1, 2, 1.0), (1, 3, 404.01), (3, 2, 40000.0), (3, 2, 81.0)]
    found = series_of(gl.Diagram(lines, [1, 2], invariants={"s": 445.21}, mu2=44100), 1e-6)[0]
    assert 1e-7 < abs(found.value - 34.44013881611441) < abs(found.error)


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_a_value_that_underflows_is_no_exact_zero():
    propagators = ["k^2 - 1e10", "l^2 - 1e10", "(k + l + p)^2 - 1e10"]
    given = {"loop_momenta": ["k", "l"], "products": {"p^2": -1e10}, "numerator": "1e-300*k*p"}
    result = gl.integrate(gl.LoopIntegral(propagators, [3, 3, 3], **given))
    assert result.value == 0 < result.error.real
