"""Numbers reach a route with all their digits, and only rounded ones are put on shells and thresholds."""

import json
import math
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import pygloop as gl
from pygloop.common.exact import exact, from_parts
from pygloop.common.parser.values import exact_value


def bubble_by_lines(s, a, b):
    return gl.Diagram([(1, 2, a), (1, 2, b)], [1, 2], invariants={"s": s})


def bubble_by_propagators(s, a, b):
    point = {"products": {"p^2": "s"}, "parameters": {"s": s, "a": a, "b": b}}
    return gl.LoopIntegral(["k^2 - a", "(k + p)^2 - b"], loop_momenta=["k"], **point)


@pytest.fixture(params=[bubble_by_lines, bubble_by_propagators])
def point(request):
    """The exact s, m₁² and m₂² of a bubble, after a trip through JSON."""

    def point(*numbers, digits=17):
        bubble = request.param(*numbers)
        integral = type(bubble)(**json.loads(json.dumps(gl.integrate(bubble).to_dict()["parameters"])))
        integral = integral.planner.integral.to_digits(digits)
        return integral.invariants.exact_square({0}), *integral.graph.exact_masses

    return point


def test_no_type_loses_a_digit(point):
    with mpmath.workdps(60):
        third, width = mpmath.mpf(1) / 3 * 10**-30, mpmath.mpc(1, -1) / 7
    assert point(third, width, 0.1) == (exact(third), exact(width), Fraction(1, 10))
    long = Decimal("0." + "123456789" * 5)
    assert point(Fraction(-1, 3), long, 10**30 + 1) == (Fraction(-1, 3), long, 10**30 + 1)
    assert point(1, "1/3 - i/7", 80.4 - 2.1j)[1:] == (
        from_parts(Fraction(1, 3), Fraction(-1, 7)),
        from_parts(Fraction("80.4"), Fraction("-2.1")),
    )


def test_nor_does_a_long_double(point):
    third = np.longdouble(1) / 3
    assert point(third, np.longdouble(0.1), 1)[:2] == (Fraction(str(third)), Fraction(1, 10))


@pytest.mark.parametrize("digits", [17, 1000])
def test_irrational_numbers_have_the_digits_asked_for(point, digits):
    found = point("-pi^4", "sqrt(2)", "3^(1/3) - sqrt(i)/2", digits=digits)
    with mpmath.workdps(digits + 10):
        expected = -(mpmath.pi**4), mpmath.sqrt(2), mpmath.cbrt(3) - mpmath.sqrt(1j) / 2
        for ours, theirs in zip(found, expected, strict=True):
            assert abs(mpmath.mpc(*map(mpmath.mpmathify, (ours.real, ours.imag))) - theirs) < mpmath.eps * 1e5


def test_floats_are_put_on_thresholds(point):
    draw = random.Random(1)
    for _ in range(20):
        m1, m2 = (round(10 ** draw.uniform(-3.3, 2.3), draw.choice([4, 20])) for _ in range(2))
        s, a, _ = point(4 * m1**2, m1**2, m1**2)
        assert s == 4 * a == 4 * exact(m1**2)
        s, a, b = point((m1 + m2) ** 2, m1**2, m2**2, digits=40)
        assert (s - a - b) ** 2 == 4 * a * b
        assert max(abs(a / exact(m1**2) - 1), abs(b / exact(m2**2) - 1)) < 1e-80


@pytest.mark.parametrize("digits", [17, 300])
def test_so_are_irrational_numbers_and_mpfs(point, digits):
    with mpmath.workdps(400):
        threshold = (mpmath.sqrt(2) + mpmath.sqrt(3)) ** 2
    for numbers in (("5 + 2 sqrt(6)", 2, 3), (threshold, 2, 3), (8, "sqrt(2)^2", "sqrt(2)^2")):
        s, a, b = point(*numbers, digits=digits)
        assert (s - a - b) ** 2 == 4 * a * b
    assert point(f"{0.1:.18e}", 0.1, 0)[0] == Fraction(1, 10)
    assert point("0." + "3" * 25, "1/3", 0)[0] == Fraction(1, 3)


def test_exact_numbers_stay_beside_them(point):
    for s in ("4 + 1e-60", "4." + "0" * 59 + "1", 4 + Fraction(1, 10**60)):
        assert point(s, 1.0, 1.0)[0] == 4 + Fraction(1, 10**60)
    assert point("1 - 1e-60", 0, 1)[0] == 1 - Fraction(1, 10**60)
    beside = point("5 + 2 sqrt(6) + 1e-45", 2, 3, digits=30)
    assert (beside[0] - 5) ** 2 - 24 > 1e-45


@pytest.mark.parametrize(("s", "a"), [(4, "1 + 1e-30"), (4 + Fraction(1, 10**15), 1), ("4 + 1e-15", 1.0)])
@pytest.mark.parametrize("make", [bubble_by_lines, bubble_by_propagators])
def test_even_if_a_float_prints_as_one_of_them(make, s, a):
    integral = make(s, a, a).planner.integral
    assert integral.invariants.exact_square({0}) == exact_value(str(s))
    assert integral.graph.exact_masses[0] == exact_value(a)


def test_irrational_terms_may_cancel(point):
    assert point("sqrt(3)^2 - sqrt(2)^2 - 1", 1, 1)[0] == 0
    assert point("sqrt(2)^2 - 2 + 1e-70", 1, 1)[0] == pytest.approx(1e-70, rel=1e-20, abs=0)


@pytest.mark.parametrize("u", [-0.3 + 0.1, -0.20000000000000004])
def test_a_mass_that_is_the_square_of_a_light_like_leg_is_zero(u):
    products = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "(p1+p2)^2": 0.3, "(p2+p3)^2": -0.1, "(p1+p3)^2": u}
    lines = ["k^2", "(k + p1)^2", "k^2 + 2 k.(p1 + p2 + p3)"]
    integral = gl.LoopIntegral(lines, loop_momenta=["k"], products=products).planner.integral
    assert integral.graph.exact_masses == (0, 0, 0)


def test_doubles_never_take_a_leg_beside_its_shell_for_one_on_it():
    lines = [(1, 2, 1), (1, 3, 0), (2, 3, 0), (2, 4, 1), (3, 4, 0)]
    with pytest.raises(gl.InputError, match="nearer to it than a float can tell"):
        gl.Diagram(lines, [1, 4], invariants={"s": "1 + 1e-30"})


def test_the_gram_matrix_itself_is_snapped_by_moving_the_number_that_was_worked_out():
    s, t, msq = 0.3, -0.1, 0.000511**2
    products = {"p1^2": 0, "p2^2": "msq", "p3^2": 0, "(p1+p2)^2": "s", "(p2+p3)^2": "t", "(p1+p3)^2": "u"}
    box = ["k^2 - msq", "(k + p1)^2 - msq", "(k + p1 + p2)^2 - 1", "(k + p1 + p2 + p3)^2 - 1"]
    parameters = {"u": msq - s - t, "s": s, "t": t, "msq": msq}
    assert exact(parameters["u"]) != exact(msq) - exact(s) - exact(t)
    point = gl.Family(box, loop_momenta=["k"], products=products, parameters=parameters)._point
    assert sum(map(sum, point.gram.products)) == 0
    assert [point.scalars[name] for name in "stu"] == [exact(s), exact(t), exact(msq) - Fraction(1, 5)]


def test_snapping_keeps_the_relations_of_the_texts():
    products = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "p1.p2": "s/2", "p2.p3": "-s/4", "p1.p3": "-s/4"}
    box = ["k^2 - m^2", "(k + p1)^2 - m^2", "(k + p1 + p2)^2 - m^2", "(k + p1 + p2 + p3)^2 - m^2"]
    point = {"products": products, "parameters": {"m": 80.379, "s": math.nextafter(4 * 80.379**2, 0)}}
    integral = gl.LoopIntegral(box, loop_momenta=["k"], numerator="s - 4 m^2", **point)
    gram = integral.planner.integral.in_family.point.gram.products
    assert gram[0][1] == 2 * Fraction("80.379") ** 2 == -2 * gram[1][2] == -2 * gram[0][2]
    assert gl.integrate(integral).route == "zero"


def test_a_file_keeps_its_formulas_exact(tmp_path):
    path = tmp_path / "triangle.toml"
    path.write_text(
        'lines = [[1, 2, "a"], [2, 3, "a/3"], [3, 1, 0.1234567890123456789012345]]\nlegs = [1, 2, 3]\n'
        'mu2 = "1/3"\n[invariants]\ns = "100*a"\np1sq = "a/3"\n[squared_masses]\na = "sqrt(2)"\n'
    )
    integral = gl.read_diagram(path).planner.integral.to_digits(50)
    a, third, long = integral.graph.exact_masses
    assert abs(a * a - 2) < 1e-100
    assert (third, long, integral.exact_mu2) == (
        a / 3,
        Fraction("0.1234567890123456789012345"),
        Fraction(1, 3),
    )
    assert [integral.invariants.exact_square({vertex}) for vertex in range(3)] == [100 * a, a / 3, 0]
    assert gl.read_diagram(path, a=Fraction(1, 7)).planner.integral.graph.exact_masses[1] == Fraction(1, 21)
