"""Two loops with powers and numerators: identities, two routes, and the vacuum polarisation of QED."""

import runpy

import parts_integration
import pytest
from diagram_cases import ROOT

import pygloop as gl

RTOL = 1e-6
KITE = ["k^2 - 1", "(k + p)^2 - 2", "l^2 - 1.5", "(l + p)^2 - 0.8", "(k - l)^2 - 1.1"]


def integral(propagators, s, powers=None, numerator=None):
    keywords = {"loop_momenta": ["k", "l"], "products": {"p*p": s}, "numerator": numerator}
    return gl.LoopIntegral(propagators, powers, **keywords)


def assert_same(first, second):
    first, second = (gl.integrate(one, rtol=RTOL, threads=1).series for one in (first, second))
    zero = gl.Estimate(0j, 0j)
    for order in {*first, *second}:
        one, other = first.get(order, zero), second.get(order, zero)
        assert abs(one.value - other.value) <= abs(one.error + other.error)


@pytest.mark.parametrize("family", parts_integration.FAMILIES)
def test_integration_by_parts(family):
    results, sums = parts_integration.draw(family, seed=2).residues(RTOL)
    assert any(result.value.imag for result in results)
    for total, error, largest in sums.values():
        assert abs(total) <= min(abs(error), RTOL * largest)


@pytest.mark.parametrize(
    ("propagators", "powers", "numerator"),
    [
        (KITE, [1, 2, 1, 1, 1], "(1 - eps) * (k*l) * (k*p)"),
        (["(k + l)^2 - 1", "2 - (k - l + p)^2", "l^2 - 0.7 + 0.1i"], [2, 1, 1], "(k*l)^2 + k^2"),
        (["k^2 - 1", "k^2 - 2", "(k + p)^2", "l^2 - 1", "(k + l)^2 - 1"], None, "k^2 * (l*p)"),
    ],
)
def test_cancelling_agrees_with_the_whole_numerator(propagators, powers, numerator):
    whole = integral(propagators, 14, powers, numerator)
    other = next(route.key for route in whole.routes if route.key != "cancel")
    assert_same(whole.with_route("cancel"), whole.with_route(other))


def test_a_numerator_that_cancels_lines_leaves_the_others():
    whole = integral(KITE, 9, numerator=f"({KITE[1]}) * ({KITE[2]})").with_route("cancel")
    assert "one simpler integral" in whole.explain()
    assert_same(whole, integral(KITE, 9, [1, 0, 0, 1, 1]))


def test_a_numerator_can_lift_an_infrared_divergence():
    """With both of the massless lines squared, their soft regions lie in two chains."""
    lines = ["k^2", "l^2", "(k + l + p)^2 - 1"]
    assert_same(integral(lines, 5, [2, 2, 1], "k^2 * l^2"), integral(lines, 5))


def test_a_small_momentum_is_not_taken_from_a_difference_of_lines():
    heavy = integral(KITE, 1e-11, numerator="k*p")
    assert heavy.routes[-1].key == "cancel"
    result = gl.integrate(heavy, threads=1)
    assert result.value / 1e-11 == pytest.approx(
        gl.integrate(integral(KITE, 1e-5, None, "k*p")).value / 1e-5, 1e-4
    )


@pytest.mark.parametrize("s", [-3, 3.9, 4.1, 30])
def test_the_vacuum_polarisation_of_qed(s):
    pytest.importorskip("matplotlib")
    example = runpy.run_path(str(ROOT / "examples" / "vacuum_polarisation.py"))
    assert list(example["two_loops"](s)) == pytest.approx([0, 0, example["kallen_sabry"](s)], abs=1e-5)
