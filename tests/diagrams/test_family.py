"""`Family`, and what a route is handed of it."""

import json
import pickle
from fractions import Fraction

import pytest

import pygloop as gl
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.numerator import dot
from pygloop.graphs.propagators.dimension import Power
from pygloop.graphs.propagators.member import Member

KITE = ["k1^2 - msq", "(k1 + p)^2 - msq", "k2^2 - msq", "(k2 + p)^2 - msq", "(k1 - k2)^2"]
POINT = {"loop_momenta": ["k1", "k2"], "products": {"p*p": "s"}, "parameters": {"s": 9.0, "msq": 1.0}}
BANANA = ["k1^2 - 1", "k2^2 - 1", "k3^2 - 1", "(k1 + k2 + k3 + p)^2 - 1"]


def test_its_integrals_are_loop_integrals_that_share_its_point():
    family = gl.Family(KITE, **POINT)
    sunrise = family[1, 0, -1, 1, 1]
    assert sunrise == gl.LoopIntegral(KITE, [1, 0, -1, 1, 1], **POINT) == family[[1, 0, -1, 1, 1]]
    assert sunrise.family == family
    assert family.integral(numerator="k1.p") == gl.LoopIntegral(KITE, numerator="k1.p", **POINT)
    others = sunrise.with_powers([1, 1, 1, 1, 0]), sunrise.family[2, 0, 0, 1, 1]
    assert len({one.planner.integral.in_family.point for one in (sunrise, *others)}) == 1
    assert gl.integrate(gl.Family(["k^2 - 1"], loop_momenta=["k"])[3]).value == -0.5


def test_it_is_a_value():
    family = gl.Family(KITE, **POINT, dimension="7/3", mu2="msq/3").with_parameters(s=Fraction(1, 3))
    assert family.dimension == Fraction(7, 3)
    copies = eval(repr(family), vars(gl)), pickle.loads(pickle.dumps(family))
    assert {*copies, gl.Family(**json.loads(json.dumps(family.parameters)))} == {family}
    assert family != family.with_parameters(s=1 / 3)


def test_the_family_of_an_integral_leaves_out_what_only_its_numerator_uses():
    integral = gl.LoopIntegral(KITE, numerator="c", **POINT | {"parameters": {"s": 9, "msq": 1, "c": 2}})
    assert integral.family == gl.Family(KITE, **POINT)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gl.Family(KITE, **POINT)[1, 1], "has 2 entries"),
        (lambda: gl.Family(KITE, **POINT).with_parameters(t=1), "unknown parameter 't'"),
        (lambda: gl.Family(KITE, **POINT | {"parameters": {"s": 1, "msq": 1, "x": 1}}), "x is not used"),
        (lambda: gl.Family(["k + 1"], loop_momenta=["k"]), "adds a momentum to a scalar"),
        (lambda: gl.Family(KITE, **POINT, dimension="4 - eps"), "minus 2\\*eps"),
        (lambda: gl.Family(KITE, **POINT, dimension=10**50), "beyond the limit"),
        (lambda: gl.Family(KITE, **POINT, dimension="sqrt(2)"), "not a rational number"),
        (lambda: gl.Family(KITE, **POINT, dimension=6)[1, 1, 1, 1, 1], "dimension = 6"),
        (lambda: gl.Family(KITE, **POINT, dimension=6)[1, 1, -1, 1, 1], "dimension = 6"),
        (lambda: gl.Diagram([(1, 2, 1)] * 2, [1, 2], invariants={"s": 1}, dimension="7/3"), "7/3"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(gl.InputError, match=message):
        make()


def test_three_loops_and_linear_propagators_make_a_family_but_no_graph():
    family = gl.Family([*BANANA, "2 k1.p - 3"], loop_momenta="{k1, k2, k3}", products={"p^2": 16 + 4e-15})
    with pytest.raises(gl.InputError, match="one or two loops"):
        family[1, 1, 1, 1, 0]
    with pytest.raises(gl.InputError, match="is linear"):
        family[1, 1, 1, 1, 1]
    integral = Member(family._point, (1, 1, 1, 2, 1)).integral(17)
    assert [line.power for line in integral.propagators] == [1, 1, 1, 2]
    assert integral.in_family.point.propagators[4] == Polynomial.variable(dot(0, 3)) * 2 - 3
    assert integral.gram.products == ((16,),)  # the threshold of all four lines


def test_three_loops_need_only_the_products_that_matter():
    family = gl.Family(BANANA, loop_momenta="{k1, k2, k3}", products={"p^2": 1, "n.p": 2})
    point = family._point
    assert Member(point, (1, 1, 1, 1), point.family.numerator("k2.n")).integral(17).polynomial
    with pytest.raises(gl.InputError, match=r"n\*n is missing"):
        Member(point, (1, 1, 1, 1), point.family.numerator("k2.n k3.n")).integral(17)


def test_the_parameters_stay_symbols():
    parameters = {"m": 2, "x": "1/3", "msq": "m^2", "s": "-msq (1 - x)^2/x"}
    integral = gl.LoopIntegral(KITE, [1, 1, 1, 1, -1], numerator="m d", **POINT | {"parameters": parameters})
    member = integral.planner.integral.in_family
    symbolic, m, x = member.point.symbolic(), Polynomial.variable("m"), Polynomial.variable("x")
    assert symbolic.propagators[0] == Polynomial.variable(dot(0, 0)) - m * m
    assert symbolic.gram == ((-m * m * (1 - x) ** 2 * Polynomial.variable(Power(x, -1)),),)
    at_point = {"m": 2, "x": Fraction(1, 3), Power(x, -1): 3, dot(2, 2): Fraction(-16, 3)}
    assert tuple(form.substitute(at_point) for form in symbolic.propagators) == member.point.propagators
    assert member.numerator == 8 - 4 * Polynomial.variable("eps")


@pytest.mark.parametrize("by_vectors", [False, True])
@pytest.mark.parametrize(
    ("lines", "legs"),
    [
        ([(4, 1, 1), (1, 2, 2, 2), (2, 3, 3 - 0.5j), (3, 4, 0)], [1, 2, 4, 3]),
        ([(1, 2, 5), (2, 5, 6), (5, 1, 7), (5, 3, 5), (3, 5, 8)], [1, 2, 3, 3]),
        ([(1, 2, 5), (1, 3, 6), (2, 3, 7), (2, 4, 8), (4, 3, 9)], [1, 1, 4, 2]),
    ],
)
def test_a_diagram_has_the_value_of_its_family(lines, legs, by_vectors):
    named = {"s": 10, "t": -3, "p1sq": 1, "p3sq": 0.5}
    momenta = list(zip(legs, map(tuple, gl.four_point_momenta(**named)), strict=True))
    diagram = (
        gl.Diagram(lines, momenta, mu2=3) if by_vectors else gl.Diagram(lines, legs, invariants=named, mu2=3)
    )
    again = diagram.family[[line[3] if line[3:] else 1 for line in lines]]
    assert gl.integrate(again, rtol=1e-8).value == pytest.approx(
        gl.integrate(diagram, rtol=1e-8).value, rel=1e-7
    )


def test_a_family_in_place_of_an_integral_is_told_to_take_powers():
    family = gl.Family(["k^2 - msq"], loop_momenta=["k"], parameters={"msq": 2})
    with pytest.raises(TypeError, match="a Family has no powers"):
        gl.integrate(family)
