"""Writing CSV that keeps every digit, and that no spreadsheet takes for formulas."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Number
from typing import Any

import numpy as np

from pygloop.common import display
from pygloop.common.errors import InputError
from pygloop.common.parser.values import plain_value
from pygloop.common.plain import plain

# Where a spreadsheet would begin a formula: also after a semicolon, at which some locales split a line.
# Text that has apostrophes there already gets one more, so that a reader can always take one away.
_BORDER, _FORMULA = r"(^|[;\t\r\n])", r"(?='*[\s\"]*[=+\-@＝＋－＠])"


def line(values: Iterable[Any]) -> str:
    """These values as cells with commas between them, and no line feed."""
    return ",".join(
        [str(value) if type(value) in (float, Decimal) else _quoted(cell(value)) for value in values]
    )


def cell(value: Any) -> str:
    """The text that a reader finds in the cell of this value."""
    if value is None or isinstance(value, bool | np.bool_):
        return "" if value is None else str(value).lower()
    return (
        repr(data) if isinstance(data := with_all_digits(value), int | float) else _guarded(value_text(value))
    )


def with_all_digits(value: Any) -> Any:
    """Parameters as plain data. A number that no double holds is a text, such as "1/3"."""
    if isinstance(value, dict):
        return {name: with_all_digits(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return list(map(with_all_digits, value))
    if isinstance(value, Number) and not isinstance(value, int | float | complex | np.generic):
        with suppress(InputError):  # one that is out of range has failed its point
            value = plain_value("", value)
    return plain(value)


def value_text(value: Any) -> str:
    """A parameter as a user would write it. A complex number stands in brackets, as Python reads it."""
    if isinstance(value, tuple | list):
        return f"({', '.join(map(value_text, value))})"
    data = with_all_digits(value)
    if isinstance(value, Number) and isinstance(data, list):
        return f"({float(data[0])!r}{float(data[1]):+}j)"
    return display.parameter_text(data)


def unguarded(text: str) -> str:
    """The text that `cell` was given."""
    return re.sub(f"{_BORDER}'{_FORMULA}", r"\1", text)


def _guarded(text: str) -> str:
    return re.sub(_BORDER + _FORMULA, r"\1'", text)


def _quoted(text: str) -> str:
    """A leading # needs quotation marks too, or its row would be read as a comment."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'^#|[,"\r\n]', text) else text
