import math
import pickle
import random
from fractions import Fraction

import pytest

from pygloop import InputError
from pygloop.common.exact import Exact
from pygloop.common.parser.expressions import number, parse
from pygloop.common.parser.tokens import check_no_hidden_name
from pygloop.common.polynomial import Polynomial


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4+1", 5),
        ("9-2", 7),
        ("172.5^2", 29756.25),
        ("172.5**2", 29756.25),
        ("172.5²", 29756.25),
        ("2×10⁻³", 0.002),
        ("1/3", 1 / 3),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2*3^2+1", 19),
        ("2^-1", 0.5),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        (" −1.d1\n+ .5Q+1", -5.0),
        ("007", 7),
        ("2^62+1", 2**62 + 1),
        ("80.4^2 - 80.4*2.1j", 6464.16 - 168.84j),
        ("80.4^2 - 80.4*2.1i", 6464.16 - 168.84j),
        ("80.4^2 - I*80.4*2.1", 6464.16 - 168.84j),
        ("(3-1e-2j)", 3 - 0.01j),
        ("3 - 0.*i", 3.0),
        ("sqrt(2)*pi", 4.442882938158366),
        ("sqrt(-4)", 2j),
        ("1.5*^3 + 25.`16.*^-2", 1500.25),
        ("2d-4", 0.0002),
        ("2 Sqrt[2]^2 \\[Pi]", 4 * math.pi),
        ("2Pi", 2 * math.pi),
        ("2(1+1)[3-1]", 8),
        ("1.5 10^{-3}", 0.0015),
        ("(1/2) 4", 2),
        ("2I^2", -2),
        ("10^-3I", 0.001j),
        ("1e3i", 1000j),
        ("2∙3⁺²", 18),
    ],
)
def test_values(text, value):
    assert (number(text), type(number(text))) == (value, type(value))


def test_names_may_be_pythons_keywords_and_come_before_the_constants():
    expression = pickle.loads(pickle.dumps(parse("lambda*μ_1 + i - lambda")))
    assert expression.names == ("lambda", "μ_1", "i")
    assert expression.evaluate({"lambda": 2, "μ_1": 5, "i": 1}) == 9


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2d-4", 2),
        ("2d+3q2", 21),
        ("2q2", 10),
        ("4E1^2", 196),
        ("0.5q2sq", 12.5),
        ("1d3 + 2.5d0 + 2d-01", 1002.7),
        ("1e-1 + 2.5e-1 + 1e2 + 3e3", 3100.35),
        ("d(d-1) q2", 30),
        ("-d^2 q2^-1", -1.8),
        *((text, None) for text in ("0.5d-2", "1d-4", "5d-3*q2", "q2*5d-3", "2.5E1", "2e2", "2e-3", "2j")),
    ],
)
def test_a_known_name_after_a_number_is_never_taken_for_an_exponent(text, value):
    values = {"d": 3, "q2": 5, "q2sq": 25, "E1": 7, "e": 11, "e2": 13, "j": 17}
    if value is None:
        with pytest.raises(InputError, match=r"may be .*: write"):
            number(text, values)
    else:
        assert number(text, values) == pytest.approx(value, rel=1e-15)


def test_a_name_is_noticed_even_where_none_may_stand():
    check_no_hidden_name("1E1, 2.5E1, 4E2, 4E-1", ["E1", "E"])
    with pytest.raises(InputError, match=r"write 4\*10\^1, or the value of E1"):
        check_no_hidden_name("3:4E1^2:5", ["E1"])


def test_any_type_with_arithmetic():
    line = parse("(k1+p1)^2.0 - msq/3")
    k1 = Polynomial.variable("k1")
    assert line.evaluate({"k1": k1, "p1": 2, "msq": 3}) == k1 * k1 + 4 * k1 + 3
    assert line.evaluate({"k1": 0, "p1": Fraction(1, 2), "msq": 1}, digits=17) == Fraction(-1, 12)
    assert parse("0.1 + 0.2").evaluate(digits=17) == Fraction(3, 10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ", "empty"),
        ("3 GeV", "GeV is a unit"),
        ("1.234(5)", "An uncertainty"),
        ("1 000", "missing between '1' and '000'"),
        ("(1+1)2", "missing between"),
        ("mt(2)", "missing between"),
        ("Log[2]", "only function is sqrt"),
        ("sqrt 2", "needs brackets"),
        ("1/2 mt", r"\(a/b\)\*c or a/\(b\*c\)"),
        ("10^-3i", r"write \(3i\) or 3\*i"),
        ("1/2I", "after a division"),
        ("1/(2)(1+2)", "after a division"),
        ("2q2", r"write 2\*10\^2, or 2\*q2"),
        ("4E1E2", "'E1E2' is unknown"),
        ("(1]", "do not match"),
        ("1e-400", "too small"),
        ("1.2.3", "missing between"),
        ("0x10", "'x10' is unknown"),
        ("1,5", "decimals with a point"),
        ("5%", "'%' has no meaning"),
        ("m.real", "'.' has no meaning"),
        ("open(1)", "missing between"),
        ("7//2", "lacks a number"),
        ("2^", "lacks a number"),
        ("()", "lacks a number"),
        ("sqrt(**2)", "lacks a number"),
        ("sqrt(*2)", "lacks a number"),
        ("(1", "do not match"),
        ("1)+(2", "do not match"),
        ("2*mtt", "'mtt' is unknown: did you mean 'mt'"),
        ("1/(2-2)", "divides by zero"),
        ("1e999", "too large"),
        ("10^400", "too large"),
        ("1/(1e200*1e200)", "too small"),
        ("(1+i)^9^9", "too large"),
        ("1.1^1e9.5", "missing between"),
        ("2^(1e9+1/3)", "too large"),
        ("0^(-1/3)", "divides by zero"),
        ("9^9^9", "too large"),
        ("((9^999)^999)^999", "too large"),
        ("9" * 5000, "too large"),
        ("1" + " " * 10_000, "10,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        number(text, {"mt": 1.0})
    assert len(str(caught.value)) < 200


def test_the_stated_limits_can_be_reached():
    assert number("(" * 2000 + "1+" * 2999 + "1" + ")" * 2000) == 3000
    assert number("1^" * 4999 + "1") == -number("-" * 9999 + "1") == 1


def test_random_arithmetic_agrees_with_pythons():
    rng = random.Random(1)

    def term(depth):
        if depth == 0:
            return rng.choice(["2.", "0.3", "1.5e1", "0.7j", "-1.1"])
        text = term(depth - 1) + rng.choice(["+", " - ", "*", "/"]) + term(rng.randrange(depth))
        return rng.choice(["{}", "({})", "-({})^2", "{}^-1"]).format(text)

    for _ in range(300):
        text = term(4)
        try:
            expected = eval(text.replace("^", "**"))
        except ZeroDivisionError:
            with pytest.raises(InputError, match="zero"):
                number(text)
        else:
            assert number(text) == pytest.approx(expected, rel=1e-9)


def test_any_text_gives_a_finite_number_or_a_refusal():
    rng = random.Random(2)
    words = [*"0129.e+-*/^()[]ijdq`·²⁻_ ,'\\\0\n٣½", "**", "sqrt(", "1e308", "99", "if", "0.", "x"]
    read = 0
    for _ in range(5000):
        try:
            value = parse("".join(rng.choices(words, k=rng.randrange(9)))).evaluate({"x": Fraction(3)})
        except InputError:
            continue
        assert isinstance(value, Exact)
        read += 1
    assert read > 200
