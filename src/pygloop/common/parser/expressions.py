"""Arithmetic as physicists type it: 172.5^2, 1/3, 80.4^2 - 80.4*2.1i, (k1 + p1)^2 - msq or 2 k.p.

The text is parsed and never run. So `lambda` is a name like any other, and none of Python's syntax gets in.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

from pygloop.common import exact
from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS, Exact
from pygloop.common.parser.tokens import (
    BLANK,
    BRACKETS,
    CONSTANTS,
    NAMES_OF_PI,
    ROUND_DIGITS,
    Names,
    Numeral,
    tokens_of,
)
from pygloop.common.spelling import suggestion

MAX_CHARACTERS = 10_000
# An exact number is refused beyond this size, or 9^9^9 would not end. Each digit asked for adds to it.
MAX_BITS, MAX_BITS_PER_DIGIT = 50_000, 200
SHOWN_CHARACTERS = 60  # of the text, in a message

_NO_NAMES = Names()
_LACKS_OPERAND = "an operator lacks a number or a name beside it"
_UNMATCHED = "its brackets do not match"


# A number, a name, or an operation with the number of its operands.
_Step: TypeAlias = Numeral | str | tuple[Callable[..., Any], int]


class Expression:
    """A parsed text.

    Attributes:
        where: The argument that it is, for messages.
        steps: Its numbers, names and operations in postfix order.
        names: The names that it uses, in the order of their first use.
        may_be_irrational: Whether it has π, a root, or an exponent that is not written as a whole number.
        length: The significant digits of its longest decimal. A long one was likely worked out, not typed.
        squared_again: Momenta that are squared, and then again after a blank, as k is in k^2 - 4 (k + p)^2.
    """

    def __init__(self, text: str | complex, names: Names, where: str) -> None:
        self.text, self.where = str(text), where
        parser = _Parser(names)
        try:
            self.is_momentum = parser.read(text).is_momentum
        except InputError as error:
            raise _Unreadable(self.text, str(error), where) from None
        self.steps, self.squared_again = parser.steps, parser.squared_again
        self.names = tuple(dict.fromkeys(step for step in self.steps if isinstance(step, str)))
        self.may_be_irrational = parser.has_root or not set(NAMES_OF_PI).isdisjoint(self.names)
        numerals = [step for step in self.steps if isinstance(step, Numeral)]
        self.length = math.inf if self.may_be_irrational else max((x.length for x in numerals), default=0)
        self._rounding = max((x.rounding for x in numerals), default=Fraction(0))

    def __str__(self) -> str:
        return f"{self.where} = {self.text!r}"

    @property
    def is_round(self) -> bool:
        return self.length <= ROUND_DIGITS

    def rounding(self, digits: int) -> Fraction:
        """The largest relative error among its own numbers, apart from the values of its names."""
        return (
            max(self._rounding, exact.irrational_rounding(digits))
            if self.may_be_irrational
            else self._rounding
        )

    def evaluate(self, values: Mapping[str, Any] | None = None, digits: int = DEFAULT_DIGITS) -> Any:
        """The value of the text, with `values` for its names.

        The values may be of any type that has x + y, −x, x * y, 1 / x and x ** y, also with numbers. A whole
        exponent is passed as an int. The numbers of the text are exact, so that 1/3 stays a third. Irrational
        ones are good for a result with that many `digits`.

        Raises:
            InputError: If a name is unknown, or an operation fails or overflows.
        """
        value = self._evaluated(values or {}, digits)
        if not self.may_be_irrational or not isinstance(value, Exact):
            return value
        # Irrational terms may cancel. If what is left shrinks as more digits are taken, it is 0.
        better, error = self._evaluated(values or {}, 3 * digits), exact.irrational_rounding(digits)
        if exact.magnitude(better - value) <= error * exact.magnitude(better):
            return value
        return better if exact.magnitude(better) > error * exact.magnitude(value) else Fraction(0)

    def _evaluated(self, values: Mapping[str, Any], digits: int) -> Any:
        stack: list[Any] = []
        try:
            for step in self.steps:
                if isinstance(step, Numeral):
                    stack.append(step.value)
                elif isinstance(step, str):
                    stack.append(_look_up(step, values, digits))
                else:
                    operation, count = step
                    precision = (digits,) if operation is _power else ()
                    stack[-count:] = [operation(*stack[-count:], *precision)]
                    _check_size(stack[-1], digits)
        except ZeroDivisionError:
            raise _Unreadable(self.text, "it divides by zero", self.where) from None
        except OverflowError:
            raise _Unreadable(self.text, "it is too large", self.where) from None
        except (TypeError, ValueError) as error:
            raise _Unreadable(self.text, str(error), self.where) from None
        return stack[0]


@lru_cache(maxsize=2048, typed=True)  # a scan or a family reads the same texts again and again
def parse(text: str | complex, names: Names = _NO_NAMES, where: str = "") -> Expression:
    """Read numbers, names, brackets, + − * /, a blank as a product, powers, sqrt(…), and k.p.

    A power binds tighter than a sign, and groups from the right: -2^2 is −4, and 2^3^2 is 512. The dot binds
    tightest, as in FORM: k.p^2 is (k.p)^2. A number will do for a text.
    """
    return Expression(text, names, where)


def number(text: str, values: Mapping[str, complex] | None = None) -> int | float | complex:
    """The nearest float or complex number to the value of `text`, or an int if it is made of integers."""
    try:
        expression = parse(text, Names(frozenset(values or ())))
        value = expression.evaluate({name: exact.exact(x) for name, x in (values or {}).items()})
        if not (nearest := exact.nearest(value)) and value:
            raise _Unreadable(text, "it is too small", "")
    except (_Unreadable, OverflowError) as error:
        cause = error.args[1] if isinstance(error, _Unreadable) else "it is too large"
        raise InputError(f"{_shortened(text)!r} is not a number: {cause}") from None
    has_decimals = any(step.length for step in expression.steps if isinstance(step, Numeral))
    return int(value) if not has_decimals and value == int(value.real) else nearest


def unbracketed(text: str) -> str:
    """A list without the brackets around it, if it has any. Those of (1+2),(3+4) are not around it."""
    text = text.strip()
    depths = list(accumulate((letter in "([{") - (letter in ")]}") for letter in text))
    return text[1:-1] if depths and depths[-1] == 0 and min(depths[:-1], default=0) > 0 else text


class _Unreadable(InputError):
    """Its arguments are the text, the cause, and the argument that the text is, if any."""

    def __str__(self) -> str:
        text, cause, where = self.args
        return f"{where and f'{where} = '}{_shortened(text)!r} cannot be read: {cause}"


def _shortened(text: str) -> str:
    return text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "…"


class _Operand(NamedTuple):
    """What the parser knows of a part of the text."""

    momenta: int  # how many stand as factors in it, outside any brackets
    sign: str = ""  # of its last operation, unless brackets enclose that
    pairs_by_blank: bool = False  # two of its momenta have only a blank between them
    is_power_of_momentum: bool = False
    names: frozenset[str] = frozenset()  # of the momenta in it

    @property
    def is_momentum(self) -> bool:
        return self.momenta % 2 == 1


class _Parser:
    """Dijkstra's shunting yard: an operator waits until one that binds less tightly comes."""

    def __init__(self, names: Names) -> None:
        self.steps: list[_Step] = []
        self.squared_again: set[str] = set()
        self.has_root = False  # or a power that may be one
        self._squared: list[frozenset[str]] = []  # the momenta of each power so far
        self._names = names
        self._operands: list[_Operand] = []
        self._waiting: list[str] = []  # operators and open brackets

    def read(self, source: str | complex) -> _Operand:
        if not isinstance(source, str):
            self.steps.append(Numeral.of(source))
            return _Operand(0)
        if len(source) > MAX_CHARACTERS:
            raise InputError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters")
        wants_operand = True
        for kind, text, _, numeral in (tokens := tokens_of(source, self._names)):
            if kind != "sign":
                self.steps.append(numeral or text)
                momenta = frozenset([text] if kind == "name" and self._names.is_momentum(text) else [])
                self._operands.append(_Operand(len(momenta), names=momenta))
            elif wants_operand:
                if text not in _PREFIXES:
                    raise InputError(_LACKS_OPERAND)
                self._waiting.append(_PREFIXES[text])
            elif text in BRACKETS.values():
                self._apply_above(0)
                if not self._waiting or BRACKETS[self._waiting.pop()] != text:
                    raise InputError(_UNMATCHED)
                inside = self._operands.pop()
                self._operands.append(_Operand(inside.is_momentum, names=inside.names))
            else:
                self._apply_above(_OPERATORS[text][0] - (text != "^"))
                self._waiting.append(text)
            wants_operand = kind == "sign" and text not in BRACKETS.values()
        if wants_operand:
            raise InputError(_LACKS_OPERAND if tokens else "it is empty")
        self._apply_above(0)
        if self._waiting:
            raise InputError(_UNMATCHED)
        return self._operands[0]

    def _apply_above(self, binding: int) -> None:
        while (
            self._waiting and self._waiting[-1] in _OPERATORS and _OPERATORS[self._waiting[-1]][0] > binding
        ):
            sign, right = self._waiting.pop(), self._operands.pop()
            left = right if sign in _PREFIXES.values() else self._operands.pop()
            result = right if sign in _PREFIXES.values() else self._joined(sign, left, right)
            self._operands.append(result._replace(sign=sign, names=left.names | right.names))
            self.steps += _OPERATORS[sign][1]
            self.has_root |= sign == "sqrt"

    def _joined(self, sign: str, left: _Operand, right: _Operand) -> _Operand:
        """The result of an operation, unless physicists would disagree on how it groups."""
        if sign in ("+", "-"):
            return _Operand(left.is_momentum or right.is_momentum)
        if sign == "^":
            self._squared.append(left.names)
            exponent = next(step for step in reversed(self.steps) if step != _NEGATE)
            self.has_root |= not isinstance(exponent, Numeral) or exponent.value != int(exponent.value.real)
            is_odd = isinstance(exponent, Numeral) and exponent.value.real % 2 == 1
            return _Operand(left.is_momentum and is_odd, is_power_of_momentum=left.is_momentum)
        if sign == ".":
            if self._names.momenta == frozenset():
                raise InputError("'.' has no meaning between numbers: write * for their product")
            if not (left.is_momentum and right.is_momentum):
                raise InputError(
                    "'.' needs a momentum on each side, and a momentum is a name in loop_momenta or in a key "
                    "of products. Write * for any other product"
                )
            return _Operand(0)
        if sign == BLANK and left.sign == "/":
            raise InputError(
                "a/b c may mean (a/b)*c or a/(b*c): after a division write * or brackets, as in 1/2*x"
            )
        if sign == "·" and left.is_momentum and right.is_power_of_momentum:
            raise InputError("k·p^2 may mean (k·p)^2 or k·(p^2): write the brackets")
        if sign == BLANK and right.is_power_of_momentum:
            self.squared_again.update(*(right.names & earlier for earlier in self._squared[:-1]))
        by_blank = left.pairs_by_blank or (sign == BLANK and left.is_momentum and right.is_momentum)
        if by_blank and left.momenta + right.momenta > 2:
            raise InputError("blanks do not say which momenta pair up: write k1.p1 k2.p2 or (k1 p1) (k2 p2)")
        return _Operand(left.momenta + right.momenta, pairs_by_blank=by_blank)


def _look_up(name: str, values: Mapping[str, Any], digits: int) -> Any:
    if name in values:
        return values[name]
    if name in CONSTANTS:
        return exact.pi(digits) if name in NAMES_OF_PI else exact.exact(1j)
    raise InputError(f"{name!r} is unknown: {suggestion(name, values)}" if values else f"{name!r} is unknown")


def _check_size(value: Any, digits: int, exponent: Fraction | int = 1) -> None:
    """Refuse an exact number that has too many bits when it is raised to this power."""
    if isinstance(value, Exact):
        bits = max(abs(n).bit_length() for part in (value.real, value.imag) for n in part.as_integer_ratio())
        if bits * exponent > MAX_BITS + MAX_BITS_PER_DIGIT * digits:
            raise OverflowError


def _power(base: Any, exponent: Any, digits: int) -> Any:
    if isinstance(base, Exact) and isinstance(exponent, Exact):
        _check_size(base, digits, exact.magnitude(exponent))
        return exact.power(base, exponent, digits)
    is_whole = isinstance(exponent, Fraction) and exponent.denominator == 1
    return base ** (int(exponent) if is_whole else exponent)


_ADD, _NEGATE, _MULTIPLY = (operator.add, 2), (operator.neg, 1), (operator.mul, 2)
_PREFIXES = {"+": "plus", "-": "minus", "sqrt": "sqrt"} | {bracket: bracket for bracket in BRACKETS}
# How tightly each operator binds, and its steps. So a − b is a + (−b), and a/b is a·(1/b).
_OPERATORS: dict[str, tuple[int, list[_Step]]] = {
    "+": (1, [_ADD]),
    "-": (1, [_NEGATE, _ADD]),
    **{sign: (2, [_MULTIPLY]) for sign in ("*", "·", BLANK)},
    "/": (2, [(partial(operator.truediv, Fraction(1)), 1), _MULTIPLY]),
    "plus": (3, []),
    "minus": (3, [_NEGATE]),
    "^": (4, [(_power, 2)]),
    ".": (5, [_MULTIPLY]),
    "sqrt": (6, [Numeral(Fraction(1, 2)), (_power, 2)]),
}
