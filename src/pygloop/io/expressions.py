"""Arithmetic as physicists type it: 172.5^2, 1/3, 80.4^2 - 80.4*2.1i or (k1 + p1)^2 - msq.

The text is parsed and never run. Python's parser finds its structure, after every number and name has been
replaced by a placeholder. So `lambda` is a name like any other, and none of Python's own syntax gets in.
"""

from __future__ import annotations

import ast
import cmath
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from numbers import Rational
from typing import Any, TypeAlias

from pygloop.core.errors import InputError
from pygloop.core.spelling import suggestion

# These three keep well within what the parser of every supported Python can take.
MAX_CHARACTERS = 10_000
MAX_BRACKETS = 50  # open at one time
MAX_DEPTH = 400  # of the tree, in which each further term of a sum or factor of a product is one level
# An exact power is refused beyond this size, which is far outside the range of a double: 9^9^9 would not end.
MAX_BITS = 10_000
SHOWN_CHARACTERS = 60  # of the text, in a message

_TOO_DEEP = f"it chains or nests more than the limit of {MAX_DEPTH} operations"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdDqQ][+-]?[0-9]+)?(?:[ijIJ](?!\w))?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[-+*/()])|(?P<stray>\S)"
)
_SIGNS = str.maketrans({"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*"})
_SUPERSCRIPT = re.compile("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# The caller's own names come first, so a parameter may be called i.
CONSTANTS = {"i": 1j, "I": 1j, "j": 1j, "pi": math.pi, "π": math.pi}

# A number, a name, or an operation with the number of its operands.
_Step: TypeAlias = int | float | complex | str | tuple[Callable[..., Any], int]


@dataclass(frozen=True)
class Expression:
    """A parsed text. `steps` lists its numbers, names and operations in postfix order."""

    text: str
    steps: tuple[_Step, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The names that the text uses, in the order of their first use."""
        return tuple(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    def evaluate(self, values: Mapping[str, Any] | None = None, *, exact: bool = False) -> Any:
        """The value of the text, with `values` for its names.

        The values may be of any type that has + − * / ** with itself and with numbers. A whole exponent is
        passed as an int. If `exact`, the real numbers of the text are `Fraction`s, so that 1/3 stays a third.

        Raises:
            InputError: If a name is unknown, or an operation fails or overflows.
        """
        values = {} if values is None else values
        stack: list[Any] = []
        try:
            for step in self.steps:
                if isinstance(step, tuple):
                    operation, count = step
                    stack[-count:] = [_finite(operation(*stack[-count:]))]
                elif isinstance(step, str):
                    stack.append(_look_up(step, values))
                else:
                    stack.append(Fraction(repr(step)) if exact and not isinstance(step, complex) else step)
        except ZeroDivisionError:
            raise _Unreadable(self.text, "it divides by zero") from None
        except OverflowError:
            raise _Unreadable(self.text, "it is too large") from None
        except (TypeError, ValueError) as error:
            raise _Unreadable(self.text, str(error)) from None
        return stack[0]


def parse(text: str) -> Expression:
    """Read numbers, names, brackets, + − * /, powers by ^ or **, and sqrt(…).

    A power binds tighter than a sign, and groups from the right: -2^2 is −4, and 2^3^2 is 512.
    """
    try:
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters")
        lowered = _SUPERSCRIPT.sub(lambda power: f"^{power[0].translate(_LOWERED)} ", text)
        tokens = list(_TOKEN.finditer(lowered.translate(_SIGNS)))
        _check_tokens(tokens)
        skeleton = " ".join(token["sign"] or f"_{place}" for place, token in enumerate(tokens))
        return Expression(text, _postfix(ast.parse(skeleton, mode="eval").body, tokens))
    except InputError as error:
        raise _Unreadable(text, str(error)) from None
    except SyntaxError:
        raise _Unreadable(text, "an operator lacks a number or a name beside it") from None
    except (RecursionError, MemoryError):  # how Python's parser reports a tree far deeper than our limit
        raise _Unreadable(text, _TOO_DEEP) from None


def number(text: str, values: Mapping[str, Any] | None = None) -> int | float | complex:
    """The number that `text` stands for. It is complex only if its imaginary part is not 0."""
    try:
        value: int | float | complex = parse(text).evaluate(values)
        return value if complex(value).imag else value.real
    except (_Unreadable, OverflowError) as error:
        cause = error.args[1] if isinstance(error, _Unreadable) else "it is too large"
        raise InputError(f"{_shortened(text)!r} is not a number: {cause}") from None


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


def _check_tokens(tokens: list[re.Match[str]]) -> None:
    """Name the usual slips, of which Python's parser would only say "invalid syntax"."""
    if not tokens:
        raise InputError("it is empty")
    for token in tokens:
        if stray := token["stray"]:
            mend = ": write decimals with a point" if stray == "," else ""
            raise InputError(f"{stray!r} has no meaning in arithmetic{mend}")
    for left, right in pairwise(tokens):
        if left["sign"] in (None, ")") and right["sign"] in (None, "(") and left[0] + right[0] != "sqrt(":
            raise InputError(f"an operator such as * is missing between {left[0]!r} and {right[0]!r}")
    open_brackets = list(accumulate((token[0] == "(") - (token[0] == ")") for token in tokens))
    if min(open_brackets) < 0 or open_brackets[-1]:
        raise InputError("its brackets do not match")
    if max(open_brackets) > MAX_BRACKETS:
        raise InputError(f"its brackets are nested deeper than the limit of {MAX_BRACKETS}")


def _postfix(root: ast.expr, tokens: list[re.Match[str]]) -> tuple[_Step, ...]:
    steps: list[_Step] = []
    waiting = [(root, 0)]
    while waiting:
        node, depth = waiting.pop()
        if depth > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        match node:
            case ast.Name(id=placeholder):
                token = tokens[int(placeholder[1:])]
                steps.append(token["name"] or _literal(token["number"]))
                continue
            case ast.BinOp(left=left, op=sign, right=right):
                operation, operands = _OPERATIONS[type(sign)], [left, right]
            case ast.UnaryOp(op=sign, operand=operand):
                operation, operands = _OPERATIONS[type(sign)], [operand]
            case ast.Call(args=[operand], keywords=[]):  # `_check_tokens` lets no call pass but sqrt's
                operation, operands = _square_root, [operand]
            case _:
                raise SyntaxError
        steps.append((operation, len(operands)))
        waiting += [(operand, depth + 1) for operand in operands]
    return tuple(reversed(steps))


def _literal(word: str) -> int | float | complex:
    """Fortran's 1d3 and 1q3 are 1e3. Its 1+3, with no letter, is a sum here."""
    digits = re.sub("[dq]", "e", word.lower())
    value = float(digits.rstrip("ij"))
    if math.isinf(value):
        raise InputError("it is too large")
    if digits.isdigit():
        return int(digits.lstrip("0") or "0")
    return complex(0, value) if digits[-1] in "ij" else value


def _look_up(name: str, values: Mapping[str, Any]) -> Any:
    if name in values:
        return values[name]
    if name in CONSTANTS:
        return CONSTANTS[name]
    raise InputError(f"{name!r} is unknown: {suggestion(name, values)}" if values else f"{name!r} is unknown")


def _finite(value: Any) -> Any:
    """An overflow is caught where it happens, or 1/(1e200*1e200) would pass for 0."""
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        raise OverflowError
    if isinstance(value, Rational) and _bits(value) > MAX_BITS:
        raise OverflowError
    return value


def _bits(value: Rational) -> int:
    return max(int(value.numerator).bit_length(), int(value.denominator).bit_length()) - 1


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, float | Rational) and exponent == math.floor(exponent):
        exponent = math.floor(exponent)
        if isinstance(base, Rational) and _bits(base) * abs(exponent) > MAX_BITS:
            raise OverflowError
    return base**exponent


def _square_root(value: Any) -> Any:
    if isinstance(value, float | Rational):
        return 1j * math.sqrt(-value) if value < 0 else math.sqrt(value)
    return cmath.sqrt(value) if isinstance(value, complex) else value**0.5


def _unchanged(value: Any) -> Any:
    return value


_OPERATIONS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: _unchanged,
}
