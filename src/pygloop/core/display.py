"""Results as text and as HTML."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pygloop.core.plain import plain

if TYPE_CHECKING:
    from pygloop.core.result import Result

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


def result_text(result: Result) -> str:
    blocks = [textwrap.fill(_title(result), WIDTH, subsequent_indent="  "), *map(text_table, _tables(result))]
    blocks.append("\n".join(f"{name:<12}{value}" for name, value in _facts(result)))
    if result.notes:
        blocks.append("\n".join(textwrap.fill(note, WIDTH) for note in result.notes))
    return "\n\n".join(blocks)


def result_html(result: Result) -> str:
    tables = "".join(map(html_table, _tables(result))) + html_table(_facts(result), header=False)
    notes = "".join(f"<p>{html.escape(note)}</p>" for note in result.notes)
    return f"<div><p><b>{html.escape(_title(result))}</b></p>{tables}{notes}</div>"


def _exponent(number: float, digits: int) -> int:
    return int(f"{number:.{digits - 1}e}".partition("e")[2])


def _title(result: Result) -> str:
    parameters = (f"{name} = {parameter_text(plain(value))}" for name, value in result.parameters.items())
    title = ": ".join(filter(None, [result.integral, ", ".join(parameters)]))
    return textwrap.shorten(title, 4 * WIDTH, placeholder=" …")


def _tables(result: Result) -> list[Table]:
    parts = [["", "value"], ["real"], ["imaginary"]]
    for row, part in zip(parts[1:], ("real", "imag"), strict=True):
        value, error = getattr(result.value, part), getattr(result.error, part)
        if result.exact is None or result.pull is None:
            row.append(with_error(value, error))
        else:
            error_text, value_text, exact_text = matching_digits(error, value, getattr(result.exact, part))
            row += [f"{value_text} ± {error_text}", exact_text, f"{getattr(result.pull, part):+.2f}"]
    if result.exact is not None:
        parts[0] += ["analytic", "pull"]
    if result.method != "multichannel" and not result.merged_seeds:
        return [parts]  # the other methods' iterations are running estimates, of no use beside the last
    iterations = [["job" if result.merged_seeds else "iteration", "real", "imaginary", "evaluations"]]
    for number, step in enumerate(result.iterations, 1):
        real = with_error(step.value.real, step.error.real)
        imaginary = with_error(step.value.imag, step.error.imag)
        iterations.append([str(number), real, imaginary, f"{step.evaluations:,}"])
    return [parts, abridged(iterations)] if result.iterations else [parts]


def _facts(result: Result) -> Table:
    status = "converged" if result.converged else "NOT CONVERGED"
    points = "" if result.points is None else f" at {result.points:,} points"
    facts = {
        "method": f"{result.method}, {status}" + ("" if result.reliable else ", ERROR UNRELIABLE"),
        "χ²/dof": None if result.chi2 is None else f"{result.chi2:.2f}",
        "evaluations": f"{result.evaluations:,}{points}",
        "seed": None if result.seed is None else str(result.seed),
        "ε": f"{result.eps:g}",
        "backend": result.backend,
        "time": duration(result.seconds),
    }
    return [(name, value) for name, value in facts.items() if value is not None]
