"""The numbers of a TOML file, which may be arithmetic in quotation marks, and may depend on one another."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.parser import expressions
from pygloop.common.parser.tokens import CONSTANTS, Names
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


def value_of(
    where: str, value: object, values: Mapping[str, Any], check: Callable[[str, object], Any]
) -> Any:
    """The number that a value stands for, as `check` accepts it."""
    if isinstance(value, str):
        try:
            value = values[value] if value in values else expressions.number(value, values)
        except InputError as error:
            raise InputError(f"{where} = {error}") from None
    return check(where, value)
