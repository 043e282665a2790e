"""Arithmetic as physicists type it: 172.5^2, 1/3, 80.4^2 - 80.4*2.1i, (k1 + p1)^2 - msq or 2 k.p.

The text is parsed and never run. So `lambda` is a name like any other, and none of Python's syntax gets in.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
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
    Token,
    tokens_of,
)
from pygloop.common.spelling import suggestion

MAX_CHARACTERS = 10_000
MAX_BRACKETS = 50  # open at one time
MAX_DEPTH = 400  # of the tree, in which each further term of a sum or factor of a product is one level
# An exact number is refused beyond this size, or 9^9^9 would not end. Each digit asked for adds to it.
MAX_BITS, MAX_BITS_PER_DIGIT = 50_000, 200
SHOWN_CHARACTERS = 60  # of the text, in a message

_NO_NAMES = Names()
_LACKS_OPERAND = "an operator lacks a number or a name beside it"


# A number, a name, or an operation with the number of its operands.
_Step: TypeAlias = Numeral | str | tuple[Callable[..., Any], int]


@dataclass(frozen=True)
class Expression:
    """A parsed text. `steps` lists its numbers, names and operations in postfix order."""

    text: str
    steps: tuple[_Step, ...] = field(hash=False)
    is_momentum: bool = False
    # Momenta that are squared once, and then again after a blank, as k is in k^2 - 4 (k + p)^2.
    squared_again: frozenset[str] = frozenset()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names that the text uses, in the order of their first use."""
        return tuple(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    @cached_property
    def may_be_irrational(self) -> bool:
        """Whether it has π, a root, or a power whose exponent is not written as a whole number."""
        steps = [step for step in self.steps if step != (operator.neg, 1)]
        exponents = [before for before, step in pairwise(steps) if step == (_power, 2)]
        return (
            not set(NAMES_OF_PI).isdisjoint(self.names)
            or (_square_root, 1) in steps
            or not all(isinstance(x, Numeral) and x.value == int(x.value.real) for x in exponents)
        )

    @cached_property
    def length(self) -> float:
        """The significant digits of its longest decimal. A long one was more likely worked out than typed."""
        numerals = (step.length for step in self.steps if isinstance(step, Numeral))
        return math.inf if self.may_be_irrational else max(numerals, default=0)

    @property
    def is_round(self) -> bool:
        return self.length <= ROUND_DIGITS

    def rounding(self, digits: int) -> Fraction:
        """The largest relative error among its own numbers, apart from the values of its names."""
        irrational = [exact.irrational_rounding(digits)] if self.may_be_irrational else []
        errors = [step.rounding for step in self.steps if isinstance(step, Numeral)] + irrational
        return max(errors) if errors else Fraction(0)

    def evaluate(self, values: Mapping[str, Any] | None = None, *, digits: int = DEFAULT_DIGITS) -> Any:
        """The value of the text, with `values` for its names.

        The values may be of any type that has + − * / ** with itself and with numbers. A whole exponent is
        passed as an int. The numbers of the text are exact, so that 1/3 stays a third. Irrational ones are
        good for a result with that many `digits`.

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
                    precision = (digits,) if operation in (_power, _square_root) else ()
                    stack[-count:] = [operation(*stack[-count:], *precision)]
                    _check_size(stack[-1], digits)
        except ZeroDivisionError:
            raise _Unreadable(self.text, "it divides by zero") from None
        except OverflowError:
            raise _Unreadable(self.text, "it is too large") from None
        except (TypeError, ValueError) as error:
            raise _Unreadable(self.text, str(error)) from None
        return stack[0]


@lru_cache(maxsize=2048, typed=True)  # a scan or a family reads the same texts again and again
def parse(text: str | complex, names: Names = _NO_NAMES) -> Expression:
    """Read numbers, names, brackets, + − * /, a blank as a product, powers, sqrt(…), and k.p.

    A power binds tighter than a sign, and groups from the right: -2^2 is −4, and 2^3^2 is 512. The dot binds
    tightest, as in FORM: k.p^2 is (k.p)^2. A number will do for a text.
    """
    if not isinstance(text, str):
        return Expression(str(text), (Numeral.of(text),))
    try:
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters")
        tokens = tokens_of(text, names)
        _check_brackets(tokens)
        parser = _Parser(names)
        whole = parser.read(tokens)
        return Expression(text, tuple(parser.steps), whole.is_momentum, frozenset(parser.squared_again))
    except InputError as error:
        raise _Unreadable(text, str(error)) from None


def number(text: str, values: Mapping[str, complex] | None = None) -> int | float | complex:
    """The nearest float or complex number to the value of `text`, or an int if it is made of integers."""
    try:
        expression = parse(text, Names(frozenset(values or ())))
        value = expression.evaluate({name: exact.exact(x) for name, x in (values or {}).items()})
        if not (nearest := exact.nearest(value)) and value:
            raise _Unreadable(text, "it is too small")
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
    """Its arguments are the text and the cause."""

    def __str__(self) -> str:
        return f"{_shortened(self.args[0])!r} cannot be read: {self.args[1]}"


def _shortened(text: str) -> str:
    return text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "…"


def _check_brackets(tokens: list[Token]) -> None:
    if not tokens:
        raise InputError("it is empty")
    expected: list[str] = []
    for token in tokens:
        if token.text in BRACKETS:
            expected.append(BRACKETS[token.text])
        elif token.text in BRACKETS.values() and token.text != (expected.pop() if expected else None):
            raise InputError("its brackets do not match")
        if len(expected) > MAX_BRACKETS:
            raise InputError(f"its brackets are nested deeper than the limit of {MAX_BRACKETS}")
    if expected:
        raise InputError("its brackets do not match")


class _Operand(NamedTuple):
    """What the parser knows of a part of the text."""

    momenta: int  # how many stand as factors in it, outside any brackets
    depth: int = 0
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
        self._squared: list[frozenset[str]] = []  # the momenta of each power so far
        self._names = names
        self._operands: list[_Operand] = []
        self._waiting: list[str] = []  # operators, and "(" for each open bracket

    def read(self, tokens: list[Token]) -> _Operand:
        wants_operand = True
        for kind, text, _, numeral in tokens:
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
                self._waiting.pop()
                inside = self._operands.pop()
                self._operands.append(_Operand(inside.is_momentum, inside.depth, names=inside.names))
            else:
                self._apply_above(_OPERATORS[text].binding - (text != "^"))
                self._waiting.append(text)
            wants_operand = kind == "sign" and text not in BRACKETS.values()
        if wants_operand:
            raise InputError(_LACKS_OPERAND)
        self._apply_above(0)
        return self._operands[0]

    def _apply_above(self, binding: int) -> None:
        while self._waiting and self._waiting[-1] != "(" and _OPERATORS[self._waiting[-1]].binding > binding:
            sign = self._waiting.pop()
            _, operation, count = _OPERATORS[sign]
            operands = self._operands[-count:]
            if (depth := 1 + max(operand.depth for operand in operands)) > MAX_DEPTH:
                raise InputError(f"it chains or nests more than the limit of {MAX_DEPTH} operations")
            result = self._joined(sign, *operands) if count == 2 else operands[0]
            names = operands[0].names | operands[-1].names
            self._operands[-count:] = [result._replace(depth=depth, sign=sign, names=names)]
            self.steps.append((operation, count))

    def _joined(self, sign: str, left: _Operand, right: _Operand) -> _Operand:
        """The result of an operation, unless physicists would disagree on how it groups."""
        if sign in ("+", "-"):
            return _Operand(left.is_momentum or right.is_momentum)
        if sign == "^":
            self._squared.append(left.names)
            is_odd = isinstance(exponent := self.steps[-1], Numeral) and exponent.value.real % 2 == 1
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
    return base ** (
        int(exponent) if isinstance(exponent, Fraction) and exponent.denominator == 1 else exponent
    )


def _square_root(value: Any, digits: int) -> Any:
    return _power(value, Fraction(1, 2), digits)


def _unchanged(value: Any) -> Any:
    return value


class _Operator(NamedTuple):
    binding: int
    operation: Callable[..., Any]
    operands: int = 2


_PREFIXES = {"+": "plus", "-": "minus", "sqrt": "sqrt"} | dict.fromkeys(BRACKETS, "(")
_OPERATORS = {
    "+": _Operator(1, operator.add),
    "-": _Operator(1, operator.sub),
    **dict.fromkeys(("*", "·", BLANK), _Operator(2, operator.mul)),
    "/": _Operator(2, operator.truediv),
    "plus": _Operator(3, _unchanged, 1),
    "minus": _Operator(3, operator.neg, 1),
    "^": _Operator(4, _power),
    ".": _Operator(5, operator.mul),
    "sqrt": _Operator(6, _square_root, 1),
}
