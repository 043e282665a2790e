"""A text means what a physicist means by it, or is refused with the right spelling."""

import json

import numpy as np
import pytest

import pygloop as gl

A0, B0 = gl.a0(1), gl.b0(3, 1, 1)
# The pole and the finite part of the bubble at p² = 3, with these numerators.
ONE, K_SQUARED, K_P = np.array([1, B0]), np.array([2, A0 + B0]), np.array([-1.5, -1.5 * B0])
K_P_SQUARED = np.array([3.75, 1.5 * A0 + 2.25 * B0])
LINES = ["k^2-1", "(k+p)^2-1"]
BOX = ["k^2-1", "(k+p1)^2-1", "(k+p1+p2)^2-1", "(k-p4)^2-1"]


def bubble(**keywords):
    return gl.LoopIntegral(**{"propagators": LINES, "loop_momenta": ["k"], "products": {"p^2": 3}} | keywords)


def orders(integral):
    series = gl.integrate(integral, threads=1).series
    return np.array([series[n].value if n in series else 0 for n in (-1, 0)])


def times(series, constant, slope):
    """Times constant + slope·ε."""
    return np.array([constant * series[0], constant * series[1] + slope * series[0]])


@pytest.mark.parametrize(
    ("numerator", "parameters", "expected"),
    [
        ("(2d-4)*k^2", {}, times(K_SQUARED, 4, -4)),
        ("3D-8", {}, times(ONE, 4, -6)),
        ("d(d−1) k²", {}, times(K_SQUARED, 12, -14)),
        (r"ε + ep + Eps + \[Epsilon]", {}, times(ONE, 0, 4)),
        ("2d-4", {"d": 5}, 6 * ONE),
        ("d c", {"d": "4-2*eps", "c": "d - 3"}, times(ONE, 4, -10)),
        ("k.k/(d-1)", {}, times(K_SQUARED, 1 / 3, 2 / 9)),
        ("c (d-3)^-2", {"c": "1/(1+1/(1-eps))"}, times(ONE, 1 / 2, 7 / 4)),
        ("4E1^2", {"E1": 3}, 36 * ONE),
        ("2 k.p", {}, 2 * K_P),
        ("2.p.k", {}, 2 * K_P),
        ("2 k p", {}, 2 * K_P),
        ("k.p^2", {}, K_P_SQUARED),
        ("k.p p.k", {}, K_P_SQUARED),
        ("-k.(k + 2p) + k⋅k", {}, -2 * K_P),
        ("I Pi Sqrt[4] 1.5*^3", {}, 3000j * np.pi * ONE),
        ("g", {"g": "2.5d-1"}, ONE / 4),
    ],
)
def test_numerators(numerator, parameters, expected):
    assert orders(bubble(numerator=numerator, parameters=parameters)) == pytest.approx(expected, rel=1e-12)


def test_a_division_by_d_is_right_at_every_order_that_is_served():
    plain, divided = (gl.integrate(bubble(numerator=n), eps_order=8).series for n in ("k.k", "k.k/(d-3)"))
    for order in range(-1, 9):  # 1/(1 − 2ε) = Σ (2ε)ⁿ
        expected = sum(2 ** (order - n) * plain[n].value for n in range(-1, order + 1))
        assert divided[order].value == pytest.approx(expected, rel=1e-9)
    with pytest.raises(gl.InputError, match="eps_order = 9 is above 8"):
        gl.integrate(bubble(numerator="k.k/(d-3)"), eps_order=9)


def test_a_division_by_d_at_two_loops():
    def sunrise(numerator):
        lines = ["k^2-1", "l^2-2", "(k+l+p)^2-3"]
        series = gl.integrate(bubble(propagators=lines, loop_momenta="{k, l}", numerator=numerator)).series
        return [series[n].value for n in (-2, -1, 0)]

    assert sunrise("1/(d-3)") == pytest.approx(np.convolve(sunrise(1), [1, 2, 4])[:3], rel=1e-6)


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        (["k*p", 0], K_P),
        (["k.p", 1], K_P - ONE),
        (["k*k", 0], K_SQUARED),
        (["k²", 0], K_SQUARED),
        (["2^2*k", 0], 16 * K_SQUARED),
    ],
)
def test_a_pair_squares_only_a_momentum(pair, expected):
    assert orders(bubble(propagators=[*LINES, pair], powers=[1, 1, -1])) == pytest.approx(expected)


@pytest.mark.parametrize(
    "keywords",
    [
        {"products": {"p.p": "2q2"}, "parameters": {"q2": 1.5}},
        {"products": [[["p", "p"], "30d-1"]]},
        {"propagators": ["(j+0)^2-1", ["j+p", 1 - 1.5e-30j]], "loop_momenta": ["j"]},
        {"numerator": "5e-11 e^2", "parameters": {"e": "sqrt(2e10)"}},
        {"propagators": ["k^2-1", "(k+p)^2 + 2 p^2 - 7"]},
        {"products": ["p p -> 3"], "loop_momenta": {"k"}},
        {"propagators": ["k^2 - 1d0", ["(k+p)²", "m^2"]], "parameters": {"m": 1}},
        {"propagators": ["k^2-1", "(k+2q1)^2-1"], "products": {"(2q1)^2": 3}},
        {"propagators": ["k^2-1", "(k+p1+p2)^2-1"], "products": {"(p1+p2)^2": 3}},
        {"propagators": ["(k+p1)^2-1", "(k-p2)^2-1"], "products": {"(p1+p2)^2": 3}},
        {"products": {"p": "q1 + q2", "q1^2": 0, "q2^2": 1, "2 q1.q2": 2}},
        {
            "propagators": r"{k.k - \[Mu]^2, k^2 + 2 k.p + s - \[Mu]^2, k.p}",
            "powers": "{1, 1, 0}",
            "loop_momenta": "{k}",
            "products": "{p.p -> s}",
            "parameters": r"{s -> 3 \[Mu]^2, \[Mu] → 1}",
        },
    ],
)
def test_ways_to_write_the_bubble(keywords):
    integral = bubble(**keywords)
    assert orders(integral) == pytest.approx(ONE, rel=1e-13)
    assert gl.LoopIntegral(**json.loads(json.dumps(integral.parameters))) == integral


@pytest.mark.parametrize("rule", [{"p4": "-p1-p2-p3"}, {"p1+p2+p3+p4": 0}, {"p1+p2": "-p3-p4"}])
def test_momentum_conservation(rule):
    products = {f"p{i}^2": 0 for i in range(1, 5)} | {"(p3+p4)^2": 10, "(p1+p4)^2": -3} | rule
    box = bubble(propagators=BOX, products=products)
    assert orders(box)[1] == pytest.approx(gl.d0(0, 0, 0, 0, 10, -3, 1, 1, 1, 1), rel=1e-12)
    with pytest.raises(gl.InputError, match="contradict each other or momentum conservation"):
        bubble(propagators=BOX, products=products | {"(p1+p2)^2": 11})


def test_only_the_products_that_matter_are_needed():
    products = {"p^2": 3, "p.e": 6}
    assert orders(bubble(products=products, numerator="k.e")) == pytest.approx(2 * K_P)
    with pytest.raises(gl.InputError, match=r"product e\*e is missing"):
        bubble(products=products, numerator="k.e^2")
    lines = [*LINES, "l^2-1", "(l+q)^2-1"]
    two = {"propagators": lines, "loop_momenta": ["k", "l"], "products": {"p^2": 3, "q^2": 3}}
    assert gl.integrate(bubble(**two)).series[-1].value == pytest.approx(2 * B0)
    for coupling in ({"numerator": "k.l"}, {"propagators": [*lines, "(k-l)^2-1"]}):
        with pytest.raises(gl.InputError, match=r"product p\*q is missing"):
            bubble(**two | coupling)
    with pytest.raises(gl.InputError, match="is missing"):  # here p1² is a mass
        bubble(propagators=["k^2+2k.p1", "(k-p2)^2-1"], products={"(p1+p2)^2": 3})


def test_the_scale_may_be_a_text_and_follows_its_parameters():
    integral = bubble(mu2="mu^2", parameters={"mu": 10})
    assert orders(integral)[1] == pytest.approx(B0 + np.log(100))
    assert orders(integral.with_parameters(mu=2))[1] == pytest.approx(B0 + np.log(4))
    assert orders(integral.with_parameters(mu2=5))[1] == pytest.approx(B0 + np.log(5))
    assert gl.LoopIntegral(**integral.parameters) == integral


def test_a_parameter_is_used_even_through_a_pinched_line_or_another_parameter():
    parameters = {"m": 1, "msq": "m^2", "heavy": 5}
    integral = bubble(propagators=["k^2-msq", "(k+p)^2-heavy"], powers=[1, 0], parameters=parameters)
    heavier = integral.with_parameters(msq=2).with_powers([1, 1])
    assert orders(heavier)[1] == pytest.approx(gl.b0(3, 2, 5))
    with pytest.raises(gl.InputError, match="m changes nothing"):
        heavier.with_parameters(m=3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"parameters": {"mu2": 100}}, "mu2 is not used: .* mu2=100"),
        ({"parameters": {"d": 6}}, "as in dimension=6"),
        ({"parameters": {"a": 1, "b": "a"}}, "is not used"),
        ({"numerator": "1/(d-4)"}, "pole at eps = 0"),
        ({"numerator": "1/(d-d)"}, "divides by zero"),
        ({"numerator": "k.p/p.p"}, "by its value"),
        ({"numerator": "2D1 - 3D2"}, r"or 2\*D1"),
        ({"numerator": "2d1 + 2d2", "parameters": {"d1": 3}}, r"or 2\*d2"),
        ({"numerator": "0.5d-2"}, r"or 0.5\*d-2"),
        ({"numerator": "c", "parameters": {"c": "2d-4"}}, r"or 2\*d-4"),
        ({"propagators": ["k^2 - 2d-4"]}, r"write 2\*10\^-4"),
        ({"propagators": ["k^2 - 2q2"]}, r"or 2\*q2"),
        ({"propagators": ["k^2 - c"], "parameters": {"c": "d"}}, "only in the numerator"),
        ({"products": {"p^2": "d"}}, "only in the numerator"),
        ({"propagators": ["k^2 - 1 + i0"]}, "implied"),
        ({"numerator": "1/2 k.p"}, "after a division"),
        ({"numerator": "k k p p"}, "which momenta pair up"),
        ({"numerator": "k·p²"}, "write the brackets"),
        ({"numerator": "k.p.k"}, "a momentum on each side"),
        ({"numerator": "k.2p"}, "missing between"),
        ({"numerator": "SPD[k, p]"}, "as k.p or k"),
        ({"numerator": "k(mu)*p(mu)", "parameters": {"mu": 2}}, "no indices"),
        ({"numerator": "gamma(1+eps)", "parameters": {"gamma": 2}}, "only function"),
        ({"propagators": "{{k, 2}, {k + p, 2}}"}, "list within a text"),
        ({"propagators": ["k^2-4(k+p)^2-1"]}, "put a comma between them"),
        ({"numerator": "dim"}, "write d for the dimension"),
        ({"powers": "1 1"}, "not a list such as"),
        ({"products": "{p.p}"}, "no rule such as"),
        ({"products": {"p": 0}}, "square it"),
        ({"products": {"p^2": 3}, "parameters": {"q": "-p"}}, "is defined in products"),
        ({"numerator": "1e200*1e200*k^2"}, "range of a float"),
        ({"numerator": "1e-200*1e-200*k^2"}, "range of a float"),
        ({"numerator": "1e200*k^2*1e200*i"}, "beyond the range"),
        ({"numerator": "(1e200i*k^2)*1e200"}, "range of a float"),
        ({"propagators": ["k^2 - 1e-200^2"]}, "range of a float"),
        ({"propagators": [*LINES, "1e-50i"], "powers": [1, 1, 20]}, "range of a float"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(gl.InputError, match=message):
        bubble(**keywords)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bubble(propagators=set(LINES)),
        lambda: bubble(propagators=[{"k", "1"}]),
        lambda: bubble(powers={2, 1}),
        lambda: bubble().with_powers(frozenset({2, 1})),
        lambda: gl.Diagram({(1, 2, 1), (1, 2, 2)}, [1, 2], invariants={"s": 3}),
        lambda: gl.Diagram([(1, 2, 1), {1, 2, 3}], [1, 2], invariants={"s": 3}),
        lambda: gl.Diagram([(1, 2, 1), (1, 2, 2)], {1, 2}, invariants={"s": 3}),
    ],
)
def test_a_set_is_refused_where_order_matters(make):
    with pytest.raises(TypeError, match="is a set"):
        make()


def test_a_file_in_mathematicas_forms(tmp_path):
    head = 'propagators = "{k^2 - m^2, (k + p)^2 - m^2}"\nloop_momenta = "{k}"\npowers = "{{1, 0}, {1, 1}}"\n'
    long_sum = "numerator = '''\n1" + " + k.p - p.k" * 60 + "'''\n"
    for rest in (
        'products = "{p.p -> 3}"\nparameters = "{m -> 1}"',
        long_sum + "[products]\np.p = 3\n[parameters]\nm = 1",
    ):
        (path := tmp_path / "a.toml").write_text(head + rest)
        assert list(gl.scan(path).values) == pytest.approx([A0, B0])
    path.write_text(head.replace('"{k}"', "{k}"))
    with pytest.raises(gl.InputError, match="braces in quotation marks"):
        gl.read_diagram(path)
