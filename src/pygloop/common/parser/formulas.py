"""The numbers of a TOML file, which may be arithmetic in quotation marks, and may depend on one another."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from pygloop.common.errors import InputError
from pygloop.common.parser import expressions
from pygloop.common.parser.tokens import BLANK, CONSTANTS, Names, tokens_of
from pygloop.common.parser.values import Value, exact_value, plain_value
from pygloop.common.spelling import suggestion


class Formulas:
    """Works out values, and keeps the names that they have `used`."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = frozenset(names)  # all that the file has, which keep 4E1 from passing for a number
        self.used: set[str] = set()

    def value(self, where: str, given: object, known: Mapping[str, Value]) -> Value:
        """What it stands for, with no digit lost: a number, or else a text that has no names left."""
        if not isinstance(given, str):
            return plain_value(where, given)
        if given in known:  # even a name that arithmetic would take apart, such as "m-top"
            self.used.add(given)
            return known[given]
        names = Names(self._names.union(known))
        try:
            expression = expressions.parse(given, names)
            if (name := next((x for x in expression.names if x not in {*known, *CONSTANTS}), None)) is None:
                expression.evaluate({x: exact_value(value) for x, value in known.items()})
        except InputError as error:
            raise InputError(f"{where} = {error}") from None
        if name is not None:
            raise InputError(
                f"{where} uses {name!r}, which is neither a number nor a name that it may use: "
                + suggestion(name, known)
            )
        self.used.update(expression.names)
        words = {BLANK: "*"} | {
            name: f"({value})" for name, value in known.items() if name in expression.names
        }
        return plain_value(
            where, "".join(words.get(token.text, token.text) for token in tokens_of(given, names))
        )
