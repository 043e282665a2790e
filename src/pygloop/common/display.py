"""Numbers, tables and reports, as text and as HTML."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pygloop.common.plain import plain
from pygloop.common.series import Series

WIDTH = 100
MAX_ROWS = 20
ERROR_DIGITS = 2
DOUBLE_DIGITS = 16
PLAIN_EXPONENTS = range(-4, 6)  # numbers of these orders of magnitude are written without an exponent

Table = Sequence[Sequence[str]]


def matching_digits(error: float, *values: float) -> list[str]:
    """The error to two digits, then each value to the same decimal place."""
    if not (0 < error < math.inf and all(map(math.isfinite, values))):
        return [f"{error:g}", *(f"{value + 0.0:.{15 if error == 0 else 6}g}" for value in values)]
    leading = _exponent(max(error, *map(abs, values)), DOUBLE_DIGITS)
    last = max(_exponent(error, ERROR_DIGITS) - ERROR_DIGITS, leading - DOUBLE_DIGITS) + 1
    if leading in PLAIN_EXPONENTS and last <= 0:
        texts = [f"{number:.{-last}f}" for number in (error, *values)]
    else:
        unit = float(f"1e{max(leading, -307)}")
        texts = [f"{n / unit:.{leading - last}f}e{max(leading, -307):+03d}" for n in (error, *values)]
    if float(texts[0]) == 0:  # an error below the last digit of a double
        texts[0] = f"{error:.1e}"
    return [text.lstrip("-") if float(text) == 0 else text for text in texts]


def with_error(value: float, error: float) -> str:
    error_text, value_text = matching_digits(error, value)
    return f"{value_text} ± {error_text}"


def complex_with_error(value: complex, error: complex) -> str:
    sign = "-" if value.imag < 0 else "+"
    return f"({with_error(value.real, error.real)}) {sign} ({with_error(abs(value.imag), error.imag)})i"


def series(terms: Series) -> str:
    """A series in ε on one line."""
    texts = {order: complex_with_error(term.value, term.error) for order, term in terms.items()}
    return " + ".join(f"[{text}]{power_of_eps(order)}" if order else text for order, text in texts.items())


def parameter_text(value: Any) -> str:
    """A parameter that is plain data, as a user would write it."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, list):
        return f"({', '.join(map(parameter_text, value))})"
    if isinstance(value, dict):
        items = (f"{key} = {parameter_text(item)}" for key, item in value.items() if key != "type")
        return f"{value.get('type', '')}({', '.join(items)})"
    return str(value)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 1 else f"{seconds:.3g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{seconds / 60:.1f} min"


def text_table(rows: Table) -> str:
    """The first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )


def html_table(rows: Table, *, header: bool = True) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    lines = (line(row, "th" if header and number == 0 else "td") for number, row in enumerate(rows))
    return f"<table>{''.join(lines)}</table>"


def abridged(rows: Table) -> Table:
    """A table under a header, with the middle left out if it is long."""
    if len(rows) <= MAX_ROWS + 2:
        return rows
    return [*rows[: MAX_ROWS // 2 + 1], ["…"] * len(rows[0]), *rows[-MAX_ROWS // 2 :]]


class Sheet(NamedTuple):
    """A report that can be shown as text or as HTML."""

    title: str
    tables: Sequence[Table]  # each with a header
    facts: Table  # of names and values
    notes: Sequence[str]

    def text(self) -> str:
        blocks = [textwrap.fill(self.title, WIDTH, subsequent_indent="  "), *map(text_table, self.tables)]
        blocks.append("\n".join(f"{name:<12}{value}" for name, value in self.facts))
        if self.notes:
            blocks.append("\n".join(textwrap.fill(note, WIDTH) for note in self.notes))
        return "\n\n".join(blocks)

    def html(self) -> str:
        tables = "".join(map(html_table, self.tables)) + html_table(self.facts, header=False)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f"<div><p><b>{html.escape(self.title)}</b></p>{tables}{notes}</div>"


def title(name: str, parameters: Mapping[str, Any]) -> str:
    settings = (f"{key} = {parameter_text(plain(value))}" for key, value in parameters.items())
    whole = ": ".join(filter(None, [name, ", ".join(settings)]))
    return textwrap.shorten(whole, 4 * WIDTH, placeholder=" …")


def power_of_eps(order: int) -> str:
    return "ε" + str(order).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def both_parts(value: complex, error: complex) -> list[str]:
    """The cells of a table for the real and the imaginary part."""
    return [with_error(value.real, error.real), with_error(value.imag, error.imag)]


def _exponent(number: float, digits: int) -> int:
    return int(f"{number:.{digits - 1}e}".partition("e")[2])
