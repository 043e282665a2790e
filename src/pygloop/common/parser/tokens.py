"""The numbers, names and signs of a text, in the spellings of Python, Mathematica, FORM, Fortran and print.

A spelling that physicists read in two ways is refused, with a way to write each.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from pygloop.common.errors import InputError
from pygloop.common.exact import TYPED_ROUNDING, Exact, ExactFloat, exact, from_parts

# The caller's own names come first, so a parameter may be called i.
NAMES_OF_PI = ("pi", "Pi", "π")
CONSTANTS = ("i", "I", "j", *NAMES_OF_PI)
BRACKETS = {"(": ")", "[": "]", "{": "}"}
BLANK = " "  # the sign of a product that is written with none
ROUND_DIGITS = 12  # a decimal with no more digits than this is taken to be free of rounding
_FLOAT_DIGITS = 17  # the most that a float needs
_FLOAT_ROUNDING = Fraction(TYPED_ROUNDING)

_TOKEN = re.compile(
    r"(?P<blank>\s*)(?:(?P<number>(?P<mantissa>[0-9]+\.?[0-9]*|\.[0-9]+)(?:`+[0-9.]*)?"  # as in 1.5`20
    r"(?:(?P<letter>[eEdDqQ]|\*\^)(?P<exponent>[+-]?[0-9]+))?(?P<imaginary>[ijIJ](?!\w))?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[-+*/^.·()\[\]{}])|(?P<stray>\S))"
)
_WORD = re.compile(r"\w*")
_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑", "-") | dict.fromkeys("×∗\u2062", "*") | dict.fromkeys("⋅∙•", "·")
)
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_GREEK = re.compile(r"\\\[(Capital)?(?:Curly)?([A-Za-z]+)\]")
_ROOTS = ("sqrt", "Sqrt")
_UNITS = ("eV", "keV", "MeV", "GeV", "TeV")
# These may name a width or a velocity, and before a bracket they may just as well be functions.
_FUNCTIONS = ("gamma", "Gamma", "Γ", "beta", "Beta", "zeta", "Zeta", "ζ")
_MENDS = {",": ": write decimals with a point", "√": ": write sqrt(…)", ";": ": leave it out"}


@dataclass(frozen=True)
class Names:
    """The names that a text may use. They decide whether 2q2 is a product, and where k.p may stand."""

    scalars: frozenset[str] = frozenset()
    momenta: frozenset[str] | None = frozenset()  # None makes every other name a momentum
    is_near_dimension: bool = False  # the text cannot use d, but its writer may think that it can

    def __contains__(self, name: str) -> bool:
        return name in self.scalars or self.is_momentum(name)

    def is_momentum(self, name: str) -> bool:
        return name not in self.scalars if self.momenta is None else name in self.momenta


class Numeral(NamedTuple):
    """A number as it was given."""

    value: Exact
    length: int = 0  # its significant digits, or 0 if it is written as an integer
    rounding: Fraction = Fraction(0)  # the relative error that it may have

    @staticmethod
    def of(number: complex) -> Numeral:
        """Any float may have been rounded, even a short one: 1e8 − 1e-9 is 1e8."""
        if isinstance(number, int | ExactFloat):
            return Numeral(exact(number))
        return Numeral(exact(number), length(repr(number.real)), _FLOAT_ROUNDING)


class Token(NamedTuple):
    kind: Literal["number", "name", "sign"]
    text: str
    after_blank: bool = False
    numeral: Numeral | None = None


def length(number: str) -> int:
    """The significant digits of a decimal."""
    return len(number.lower().partition("e")[0].replace(".", "").replace("_", "").strip("+-0ij") or "0")


def is_float(number: str) -> bool:
    """Whether a float has all the digits of this decimal, or prints as it, like 1.000000000000000056e-01."""
    count = length(number)
    return count <= _FLOAT_DIGITS or Decimal(f"{float(number):.{count - 1}e}") == Decimal(number)


def with_greek(text: str) -> str:
    r"""With Mathematica's \[Mu] as μ."""

    def letter(name: re.Match[str]) -> str:
        case, spelt = "CAPITAL" if name[1] else "SMALL", name[2].replace("Lambda", "Lamda")
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {spelt}")
        except KeyError:
            return name[0]

    return _GREEK.sub(letter, text)


def tokens_of(text: str, names: Names) -> list[Token]:
    """With the sign `BLANK` between factors that have none. A square root is the sign "sqrt"."""
    text = with_greek(text).replace("\\\n", "")  # Mathematica and FORM break long lines so
    text = _SUPERSCRIPT.sub(lambda power: f"^{power[0].translate(_LOWERED)} ", text).translate(_SIGNS).strip()
    written: list[Token] = []
    place = 0
    while match := _TOKEN.match(text, place):
        place, after_blank = match.end(), bool(match["blank"])
        if stray := match["stray"]:
            if stray == ",":
                _with_products(written, names)  # the comma of SP[k, p] is not what is wrong with it
            raise InputError(f"{stray!r} has no meaning in arithmetic{_MENDS.get(stray, '')}")
        if match["number"]:
            before = next((token.text for token in reversed(written) if token.text not in ("+", "-")), "")
            word = _number_in(match, before, names)
            place = match.start("number") + len(word)
            written.append(Token("number", word, after_blank, _numeral(word)))
        elif match["name"] in _ROOTS and text[place:].lstrip()[:1] in BRACKETS:
            written.append(Token("sign", "sqrt", after_blank))
        elif match["name"]:
            written.append(Token("name", match["name"], after_blank))
        else:
            written.append(Token("sign", match["sign"].replace("**", "^"), after_blank))
    return _with_products(written, names)


def check_no_hidden_name(text: str, names: Collection[str]) -> None:
    """For a text that takes only numbers: refuse 4E1 if E1 is among `names`, for its writer may mean that."""
    for number, mantissa, name in re.findall(r"(?<![\w.])((?!1\D)([0-9]+)([EdD][0-9]+))", text):
        if name in names:
            raise InputError(
                f"{number} may be a number or a multiple of {name}, and no name can stand here: "
                f"write {mantissa}*10^{name[1:]}, or the value of {name}"
            )


def _with_products(written: list[Token], names: Names) -> list[Token]:
    tokens = written[:1]
    for place, right in enumerate(written[1:], 1):
        left = written[place - 1]
        ends_factor = left.kind != "sign" or left.text in BRACKETS.values()
        if ends_factor and (right.kind != "sign" or right.text in (*BRACKETS, "sqrt")):
            _check_product(left, right, written[place + 1 : place + 3], names)
            tokens.append(Token("sign", BLANK))
        tokens.append(right)
    return tokens


def _number_in(match: re.Match[str], before: str, names: Names) -> str:
    """The part of a literal that is a number. Of 2d-4 that may be just the 2.

    `before` is the token before the literal and its sign.
    """
    word, unit = match["number"], match["imaginary"]
    after = match.string[match.end() :].lstrip()
    if match["letter"] not in (None, "*^") and _begins_a_name(match, before, after, names):
        return str(match["mantissa"])
    if unit and unit in names and (unit != "j" or word[:-1].isdigit()):  # 0.1j is how Python prints it
        raise InputError(
            f"{word} may be imaginary, or a multiple of {unit}: write * before a name or sqrt(-1)"
        )
    if unit in ("i", "I") and (before in ("/", "^") or after.startswith(("^", "**"))):
        if unit == "i":
            raise InputError(f"{word} may be one number or two factors here: write ({word}) or {word[:-1]}*i")
        return str(word[:-1])  # Mathematica's I is a factor like any other: 2I^2 is −2
    return str(word)


def _begins_a_name(match: re.Match[str], before: str, after: str, names: Names) -> bool:
    """Whether the letter of an exponent begins a name, as in 2d-4, 2q2 and 4E1^2, if those are known."""
    mantissa, letter, exponent = match["mantissa"], match["letter"], match["exponent"]
    name = _WORD.findall(match.string[match.start("letter") :])[0]
    is_signed, is_padded = exponent[0] in "+-", exponent.lstrip("+-")[0] == "0"
    is_coefficient = mantissa.isdigit() and mantissa != "1"  # the 2 of 2d-4, but not 1 or 2.5
    runs_on = not is_signed and name != letter + exponent + (match["imaginary"] or "")  # as in 2q2sq

    if runs_on and name not in names:
        raise InputError(f"{name!r} is unknown, and {mantissa}{name} is no number: write * between factors")
    if runs_on or (is_signed and is_padded):  # only a program writes 2d-04
        return runs_on
    if name not in names:
        # Hardly anybody writes quadruple precision, and many a q2 is left undefined.
        may_be_q = (
            letter in "qQ" and not is_padded and (is_coefficient or (mantissa != "1" and not is_signed))
        )
        may_be_d = letter in "dD" and names.is_near_dimension and is_signed and is_coefficient
        # Beside momenta, D1 and d2 are the usual names of denominators.
        may_be_line = (
            letter in "dD" and bool(names.momenta) and is_coefficient and not (is_signed or is_padded)
        )
        if not (may_be_q or may_be_d or may_be_line):
            return False
    elif letter == "e":  # a charge called e leaves 1e3, 2.5e-3 and 2e-10 numbers
        if mantissa == "1" or (is_signed and (not is_coefficient or len(exponent) > 2)):
            return False
    elif is_coefficient:
        is_factor = before in ("*", "/", "^") or after[:1] in ("*", "/")  # 5d-3*x looks like Fortran
        if not is_signed or not (letter == "E" or is_factor):
            return True
    raise InputError(
        f"{match['number']} may be a number or a product: "
        f"write {mantissa}*10^{exponent}, or {mantissa}*{letter}{exponent}"
    )


def _numeral(word: str) -> Numeral:
    """Fortran's 1d3 and Mathematica's 1*^3 are 1e3. Fortran's 1+3, with no letter, is a sum here."""
    digits = re.sub(r"[dq]|\*\^", "e", re.sub("`+[0-9.]*", "", word.lower()))
    value = float(digits.rstrip("ij"))
    if math.isinf(value) and not digits.isdigit():
        raise InputError("it is too large")
    if not value and re.match(r"[0.]*[1-9]", digits):
        raise InputError("it is too small")
    decimal = Decimal(digits.rstrip("ij") if value else 0)
    number, count = Fraction(decimal), length(digits)
    if digits.isdigit():
        return Numeral(number)
    if precision := re.search(r"(?<!`)`([0-9]{1,5})", word):
        rounding = min(_FLOAT_ROUNDING, Fraction(10) ** (1 - int(precision[1])))
    elif not is_float(digits.rstrip("ij")):  # it may have been cut off, by half a unit of its last digit
        rounding = Fraction(10) ** (decimal.adjusted() + 1 - count) / (2 * number)
    else:
        rounding = _FLOAT_ROUNDING * (count > ROUND_DIGITS)
    return Numeral(from_parts(Fraction(0), number) if digits[-1] in "ij" else number, count, rounding)


def _check_product(left: Token, right: Token, following: list[Token], names: Names) -> None:
    """Refuse neighbours that may well be something else than two factors."""
    missing = f"an operator such as * is missing between {left.text!r} and {right.text!r}"
    if right.text in _UNITS and right.text not in names:
        raise InputError(f"{right.text} is a unit: leave it out, and use one unit throughout")
    if left.text in _ROOTS and left.text not in names:
        raise InputError(f"{left.text} needs brackets: write sqrt(…)")
    if right.kind == "number":  # as in 1 000, k.2 or (k + p)2
        is_power_of_ten = right.text == "10" and [token.text for token in following[:1]] == ["^"]
        if not right.after_blank or (left.kind == "number" and not is_power_of_ten):
            raise InputError(missing)
    if right.text not in BRACKETS:
        return
    holds_one_word = len(following) == 2 and following[1].text == BRACKETS[right.text]
    if left.kind == "number" and holds_one_word and following[0].kind == "number":
        raise InputError(f"{missing}. An uncertainty, as in 1.234(5), must be left out")
    if left.kind == "name":
        is_factor = (left.text in names or left.text in CONSTANTS) and left.text not in _FUNCTIONS
        if not is_factor or holds_one_word or not (right.text == "(" or right.after_blank):
            hint = ", and there are no indices: write a scalar product as k.p or k*p"
            raise InputError(f"{missing}. The only function is sqrt{hint * (names.momenta != frozenset())}")
