"""One text or number among the arguments of `LoopIntegral`, evaluated exactly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS
from pygloop.common.parser import expressions
from pygloop.common.parser.tokens import Names
from pygloop.common.parser.values import Value
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.propagators.algebra import quantity


@dataclass(frozen=True)
class Text:
    where: str  # the argument that it is, for messages
    expression: expressions.Expression

    @staticmethod
    def of(where: str, text: Value, names: Names) -> Text:
        try:
            return Text(where, expressions.parse(text, names))
        except InputError as error:
            raise InputError(f"{where} = {error}") from None

    @property
    def names(self) -> tuple[str, ...]:
        return self.expression.names

    @property
    def is_momentum(self) -> bool:
        return self.expression.is_momentum

    def value(self, values: Mapping[str, Any], digits: int = DEFAULT_DIGITS) -> Any:
        try:
            return self.expression.evaluate(values, digits=digits)
        except InputError as error:
            raise InputError(f"{self.where} = {error}") from None

    def scalar(self, values: Mapping[str, Any], digits: int = DEFAULT_DIGITS) -> Polynomial:
        value = quantity(self.value(values, digits)).value
        if not isinstance(value, Polynomial):
            raise InputError(f"{self} is a momentum: square it, or multiply it by another")
        return value

    def __str__(self) -> str:
        return f"{self.where} = {self.expression.text!r}"
