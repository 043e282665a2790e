"""`LoopIntegral`: the ways to write one integral, the graph that is found, and what is refused."""

import json
import math
import pickle
from fractions import Fraction

import pytest

import pygloop as gl

KITE = ["k^2 - 1", "(k + p)^2 - 2", "l^2 - 1.5", "(l + p)^2 - 0.8", "(k - l)^2 - msq"]
TWO_POINT = {"loop_momenta": ["k", "l"], "products": {"p*p": "s"}, "parameters": {"s": 9, "msq": 1.1}}
MASSLESS_LEGS = {"p1*p1": 0, "p2*p2": 0, "p3*p3": 0}
BOX = ["k^2", "(k + p1)^2", "(k + p1 + p2)^2", "(k + p1 + p2 + p3)^2"]


def series(integral, **keywords):
    return {n: term.value for n, term in gl.integrate(integral, threads=1, **keywords).series.items()}


def one_loop(propagators, powers=None, **keywords):
    defaults = {"loop_momenta": ["k"], "products": {"p*p": "s"}, "parameters": {"s": 9, "msq": 1}}
    return gl.LoopIntegral(propagators, powers, **defaults | keywords)


@pytest.fixture(scope="module")
def kite():
    lines = [(1, 3, 1), (1, 4, 2), (3, 2, 1.5), (4, 2, 0.8), (3, 4, 1.1)]
    return series(gl.Diagram(lines, [1, 2], invariants={"s": 9}), rtol=1e-7)[0]


@pytest.mark.parametrize(
    ("propagators", "factor"),
    [
        (KITE, 1),
        (["k**2-1", "2-(k+p)**2", "l*l-1.5", "l^2 + 2*l*p + s - 0.8", "(l-k)²-msq"], -1),
        (["(k-p/2)^2-1", "(k+p/2)^2-2", "(l+p)^2-1.5", "l^2-0.8", "3*((k+l+p/2)^2-msq)"], 1 / 3),
        ([["k", 1], ["k+p", "2"], ["l^2", 1.5], ["-l-p", "4/5"], ["k-l", "msq"]], 1),
        (["(k-l)^2-msq", "(l-p)^2-0.8", "(k-p)^2-2", "2*l^2-3", "k^2-1", "(p^2-5)"], 1 / 8),
        (["(k+l)^2-1", "(k+l+p)^2-2", "(k-l)^2-1.5", "(k-l+p)^2-0.8", "(2*l)^2-msq"], 1 / 16),
    ],
)
def test_ways_to_write_the_kite(kite, propagators, factor):
    assert series(gl.LoopIntegral(propagators, **TWO_POINT)) == {0: pytest.approx(factor * kite, rel=3e-6)}


def test_a_constant_numerator_keeps_every_route(kite):
    integral = gl.LoopIntegral(KITE, numerator="-s/3", **TWO_POINT)
    assert len(integral.cuts) == 2
    sampled = gl.integrate(integral.with_cut(1), "qmc", seed=1, threads=1, rtol=1e-2)
    assert abs(sampled.value + 3 * kite) < 4 * abs(sampled.error)


def test_the_jacobian_is_that_of_d_dimensions():
    """With a = k + l and b = k − l, the measure is 2^(−d) that of a and b."""
    mixed = series(gl.LoopIntegral(["(k + l)^2 - 1", "(k - l)^2 - 2"], loop_momenta=["k", "l"]))
    plain = series(gl.LoopIntegral(["k^2 - 1", "l^2 - 2"], loop_momenta=["k", "l"]))
    log = math.log(4)
    assert 16 * mixed[0] == pytest.approx(plain[0] + log * plain[-1] + log**2 / 2 * plain[-2], rel=1e-13)


@pytest.mark.parametrize(
    "products",
    [
        {"p1*p2": "s/2", "p2*p3": "t/2", "p1*p3": "-(s + t)/2"},
        {"(p1 + p2)^2": "s", "(p2 + p3)^2": "t", "(p1 + p2 + p3)^2": 0, "(p1 + p3)**2": "u"},
        {"p1*p2": "s/2", "p2*p3": "t/2", "p1*p3": "u/2"},
        {"p1*p2": 100.1 / 2, "p2*p3": -100 / 2, "p1*p3": (100 - 100.1) / 2},
    ],
)
def test_light_like_legs_are_exactly_so(products):
    parameters = {x: y for x, y in {"s": 100.1, "t": -100, "u": 100 - 100.1}.items() if x in str(products)}
    box = gl.LoopIntegral(BOX, loop_momenta=["k"], products=MASSLESS_LEGS | products, parameters=parameters)
    assert series(box)[-2] == pytest.approx(4 / (100.1 * -100), rel=1e-12)


def test_a_small_mass_beside_large_invariants_is_kept():
    products = MASSLESS_LEGS | {"p1*p2": "s/2", "p2*p3": "t/2", "p1*p3": "(small - s - t)/2"}
    parameters = {"s": 1.234567e8, "t": -math.pi * 1e7, "small": 1e-12}
    box = gl.LoopIntegral(BOX, loop_momenta=["k"], products=products, parameters=parameters)
    assert 1e-12 in [threshold.invariant for threshold in box.thresholds()]


def test_a_complex_mass_keeps_its_digits():
    parameters = {"s": 1e8, "m": 5.11e-4, "width": 1e-9, "msq": "m^2 - i*m*width"}
    tadpole = one_loop(["(k + p)^2 - msq"], parameters=parameters)
    assert series(tadpole)[0] == pytest.approx(gl.a0(5.11e-4**2 - 5.11e-13j), rel=1e-13)


def test_equal_lines_are_a_power():
    twice = one_loop(["k^2 - msq", "msq - k^2", "(k + p)^2 - 2"])
    assert "2 lines" in twice.explain()
    assert series(twice)[0] == -series(one_loop(["k^2 - msq", "(k + p)^2 - 2"], [2, 1]))[0]


def test_the_lines_of_a_chain_are_put_in_the_order_of_the_simplest_legs():
    """Only then is the planar double box one that gluing can cut."""
    lines = [
        "(k+p1)^2-1",
        "(l+p1+p2+p3)^2-1",
        "k^2-1",
        "(k-l)^2-1",
        "l^2-1",
        "(k+p1+p2)^2-1",
        "(l+p1+p2)^2-1",
    ]
    products = MASSLESS_LEGS | {"p1*p2": 5, "p2*p3": -1, "p1*p3": -4}
    box = gl.LoopIntegral(lines, loop_momenta=["k", "l"], products=products)
    assert box.cuts
    assert [one.lines for one in box.thresholds() if one.invariant == -2] == [(0, 1, 3)]


@pytest.mark.parametrize(
    ("propagators", "keywords"),
    [
        (["k^2", "l^2 - msq"], {}),
        (["k^2 - msq", "(k + p)^2"], {"numerator": "k*l"}),
        (["k^2", "l^2", "(k + l + p)^2"], {"parameters": {"s": 0}}),
        (["k^2", "(k + p)^2", "(k - l)^2"], {"parameters": {"s": 9}}),
        (KITE, {"powers": [0, 0, -1, 0, 0]}),
        (KITE, {"numerator": "k*p - p*k"}),
    ],
)
def test_what_has_no_scale_is_exactly_zero(propagators, keywords):
    result = gl.integrate(gl.LoopIntegral(propagators, **TWO_POINT | keywords))
    assert (result.value, result.error, result.converged, result.route) == (0, 0, True, "zero")


def test_a_scaleless_diagram_is_zero_too():
    vertex = [(1, 2, 0), (2, 3, 0), (3, 1, 0), (3, 1, 0)]
    assert gl.integrate(gl.Diagram(vertex, [1, 2, 3], invariants={"s": 0})).route == "zero"
    on_shell = gl.Diagram([(1, 2, 0), (1, 2, 1)], [1, 2], invariants={"s": 1})
    assert gl.integrate(on_shell).value == pytest.approx(2)


def test_parameters_make_it_again():
    parameters = {"s": Fraction(28, 3), "msq": 1 - 0.1j}
    integral = one_loop(["k^2 - msq", "(k + p)^2"], [2, 1], numerator="k*p", parameters=parameters, mu2=3)
    result = gl.integrate(integral)
    again = gl.LoopIntegral(**json.loads(json.dumps(result.to_dict()))["parameters"])
    assert again == integral == pickle.loads(pickle.dumps(integral))
    assert hash(again) == hash(integral)
    assert eval(repr(integral), vars(gl)) == integral != integral.with_powers([1, 1])
    assert gl.integrate(again).value == result.value


def test_other_parameters():
    bubble = one_loop(["k^2 - msq", "(k + p)^2 - msq"])
    assert series(bubble.with_parameters(s=-3))[0] == pytest.approx(gl.b0(-3, 1, 1), rel=1e-13)
    with pytest.raises(gl.InputError, match="unknown parameter 'mqs': did you mean 'msq'"):
        bubble.with_parameters(mqs=2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"propagators": ["k^2", "2*k*p + 1"]}, r"propagators\[1\] = '2\*k\*p \+ 1' is linear"),
        ({"propagators": ["k^2 - mqs"]}, "unknown symbol 'mqs'.*'msq'"),
        ({"propagators": ["(k + q)^2"]}, "unknown symbol 'q'.*products"),
        ({"numerator": "k*q", "products": {"p*p": 1, "q*q": 1}}, r"product p\*q is missing"),
        ({"propagators": ["k + p"]}, "is a momentum"),
        ({"propagators": ["k^2 - p"]}, "adds a momentum to a scalar"),
        ({"propagators": ["k^2 + msq"]}, "squared mass = -1.1 is negative"),
        ({"propagators": ["k^2 - msq - 0.1i"]}, "positive imaginary part"),
        ({"propagators": ["k^2 + l^2"]}, "not of the form"),
        ({"propagators": ["k*l"]}, "not of the form"),
        ({"propagators": ["k^4 - 1"]}, "not of the form"),
        ({"propagators": ["k^2 - eps"]}, "only in the numerator"),
        ({"propagators": ["k^2", "p^2 - s"]}, "is 0"),
        ({"propagators": ["k^2", "l^2", "(k+l)^2", "(k-l)^2"]}, "4 different sums"),
        ({"propagators": [f"k^2 - {n}" for n in range(8)]}, "limits are 12 and 7"),
        ({"propagators": ["__import__('os')"]}, "no meaning in arithmetic"),
        ({"propagators": []}, "empty"),
        ({"powers": [1, 1]}, "each of the 5 propagators"),
        ({"powers": [1, 1, 1, 1, 0.5]}, "whole number"),
        ({"powers": [1, 1, 1, 1, 99]}, "limit is 20"),
        ({"numerator": "(k*l)^7"}, "rank 14"),
        ({"numerator": "(k*l + k*p + l*p + k^2 + l^2 + p^2 + eps + 1)^100"}, "limit"),
        ({"numerator": "1/eps"}, "no polynomial"),
        ({"numerator": "sqrt(k^2)"}, "whole powers"),
        ({"loop_momenta": ["k", "l", "q"]}, "one or two loops"),
        ({"loop_momenta": ["k", "k"]}, "twice"),
        ({"products": {"p*p": "s", "2*p^2": 1}}, "contradict"),
        ({"products": {"p*p": "1 + 2i"}}, "must be real"),
        ({"products": {"p*k": 1}}, "a loop momentum"),
        ({"products": {"p": 1}}, "is a momentum"),
        ({"products": {"p*p": "t"}}, "unknown symbol 't'"),
        ({"parameters": {"s": "msq", "msq": "s"}}, "circle"),
        ({"parameters": {"s": math.nan, "msq": 1}}, "finite"),
        ({"parameters": {"s": 1, "msq": 1, "eps": 0}}, "rename"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(gl.InputError, match=message):
        gl.LoopIntegral(**{"propagators": KITE} | TWO_POINT | keywords)
