"""The numbers of a TOML file, which may be arithmetic in quotation marks, and may depend on one another."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS
from pygloop.common.parser import expressions
from pygloop.common.parser.tokens import CONSTANTS, Names
from pygloop.common.parser.values import Value, exact_value, plain_value
from pygloop.common.spelling import suggestion


def names_in(where: str, value: object, known: Collection[str], others: Collection[str] = ()) -> set[str]:
    """Those of the `known` names that a value uses. It is refused if it cannot be read, or uses any other.

    The `others` are the rest of the file's names, which keep 4E1 from passing for a number.
    """
    if not isinstance(value, str):
        return set()
    if value in known:  # even one that arithmetic would take apart, such as "m-top"
        return {value}
    try:
        names = expressions.parse(value, Names(frozenset({*known, *others}))).names
    except InputError as error:
        raise InputError(f"{where} = {error}") from None
    for name in names:
        if name not in known and name not in CONSTANTS:
            raise InputError(
                f"{where} uses {name!r}, which is neither a number nor a name that it may use: "
                + suggestion(name, known)
            )
    return set(names) & set(known)


def value_of(where: str, value: object, values: Mapping[str, Value]) -> Value:
    """What a value stands for, with no digit lost: a number, or else a text that has no names left."""
    if not isinstance(value, str):
        return plain_value(where, value)
    if value in values:
        return values[value]
    try:
        expression = expressions.parse(value, Names(frozenset(values)))
        expression.evaluate({name: exact_value(x) for name, x in values.items()}, digits=DEFAULT_DIGITS)
    except InputError as error:
        raise InputError(f"{where} = {error}") from None
    texts = {name: str(values[name]) for name in expression.names if name in values}
    return plain_value(where, expression.substituted(texts) if texts else value)
