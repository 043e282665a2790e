"""Numbers with errors, and tables, as text and as HTML.

A value is shown to the second digit of its error. The error that is shown counts that rounding too.
"""

import decimal
import re
import textwrap
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from pygloop.common.plain import plain
from pygloop.common.series import UNROUNDED, Estimate, Series

WIDTH = 100
MAX_ROWS = 20
PLAIN_EXPONENTS = range(-4, 6)  # numbers of these orders of magnitude are written without an exponent

Table = Sequence[Sequence[str]]

_TWO_DIGITS_UP = decimal.Context(2, decimal.ROUND_UP, decimal.MIN_EMIN, decimal.MAX_EMAX)
_UNKNOWN_ERROR_DIGITS = decimal.Context(6)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def rounded(value: Decimal, error: Decimal) -> tuple[Decimal, Decimal]:
    """The value to the second digit of the error, and the error with that rounding added, rounded up."""
    if not (error and error.is_finite() and value.is_finite()):
        return _UNKNOWN_ERROR_DIGITS.normalize(value), _TWO_DIGITS_UP.plus(error)
    shown = UNROUNDED.quantize(value, UNROUNDED.scaleb(1, error.adjusted() - 1))
    bound = _TWO_DIGITS_UP.add(error, UNROUNDED.subtract(shown, value).copy_abs())
    if bound.adjusted() > error.adjusted():  # 0.099 has become 0.10, which has one decimal place fewer
        shown = UNROUNDED.quantize(value, bound)
        bound = _TWO_DIGITS_UP.add(error, UNROUNDED.subtract(shown, value).copy_abs()).max(bound, UNROUNDED)
    return shown, bound


def compact(value: Decimal, error: Decimal) -> str:
    """As in 1.234e-9 ± 5.6e-11. It is thirty times as quick as `aligned`, and suits any number of digits."""
    value, error = rounded(value, error)
    return f"{value or 0:g} ± {error:g}" if error.is_finite() else f"{float(value):g} ± {float(error)}"


def aligned(value: Decimal, error: Decimal) -> str:
    """A double as in 1.234e-09 ± 0.056e-09, which shows the uncertain digits at a glance."""
    from sciform import Formatter

    shown, bound = rounded(value, error)
    if not (bound and bound.is_finite() and shown.is_finite()):
        return compact(value, error)
    is_plain = max(shown.adjusted(), bound.adjusted()) in PLAIN_EXPONENTS and bound.adjusted() <= 1
    formatter = Formatter(
        exp_mode="fixed_point" if is_plain else "scientific", round_mode="sig_fig", ndigits=2
    )
    with decimal.localcontext(decimal.DefaultContext):  # sciform computes in the user's context
        text = formatter(shown, bound)
    return re.sub(
        r"\((.*) ± (.*)\)(e.*)", r"\1\3 ± \2\3", text
    )  # so that each number can be copied by itself


def both_parts(estimate: Estimate) -> list[str]:
    """The real and the imaginary part with all their digits. A row of 30 zeros would be hard to count."""
    return [(compact if estimate.ball else aligned)(*part) for part in estimate.decimal_parts()]


def complex_with_error(value: complex, error: complex) -> str:
    """For messages and the progress display."""
    return _joined(*(compact(*part) for part in Estimate(value, error).decimal_parts()))


def series(terms: Series) -> str:
    """A series in ε on one line."""
    texts = {order: _joined(*both_parts(term)) for order, term in terms.items()}
    return " + ".join(f"[{text}]{power_of_eps(order)}" if order else text for order, text in texts.items())


def power_of_eps(order: int) -> str:
    return "ε" + str(order).translate(_SUPERSCRIPTS)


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


def title(name: str, parameters: Mapping[str, Any]) -> str:
    settings = (f"{key} = {parameter_text(plain(value))}" for key, value in parameters.items())
    whole = ": ".join(filter(None, [name, ", ".join(settings)]))
    return textwrap.shorten(whole, 4 * WIDTH, placeholder=" …")


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 1 else f"{seconds:.3g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{seconds / 60:.1f} min"


def text_table(rows: Table, align: str = "right") -> str:
    """The first column stands to the left, and the others as `align` says."""
    from tabulate import tabulate

    return tabulate(rows, tablefmt="plain", disable_numparse=True, stralign=align, colalign=["left"])


def html_table(rows: Table, *, header: bool = True) -> str:
    from tabulate import tabulate

    return str(tabulate(rows, "firstrow" if header else (), "html", disable_numparse=True, stralign=None))


def abridged(rows: Table) -> Table:
    """A table under a header, with the middle left out if it is long."""
    if len(rows) <= MAX_ROWS + 2:
        return rows
    return [*rows[: MAX_ROWS // 2 + 1], ["…"] * len(rows[0]), *rows[-MAX_ROWS // 2 :]]


def is_wide(rows: Table) -> bool:
    return any(len("  ".join(row)) > WIDTH for row in rows)


def _joined(real: str, imaginary: str) -> str:
    """The texts of the two parts as one complex number, such as (1.0 ± 0.1) - (2.0 ± 0.1)i."""
    return f"({real}) {'-' if imaginary.startswith('-') else '+'} ({imaginary.removeprefix('-')})i"
