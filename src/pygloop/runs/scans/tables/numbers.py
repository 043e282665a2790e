"""Numbers as spreadsheets write them, in any locale, and arithmetic on them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.parser import expressions
from pygloop.runs.scans.parametrised import Parametrised

_EXPONENT = r"(?:[ed](?P<exponent>[+-]?\d+))?"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{decimal}]?\d)(?P<whole>{whole})(?:[{decimal}](?P<fraction>\d*))?{_EXPONENT}",
        re.IGNORECASE | re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
# The usual cell, which needs no closer look. It is not 1.234, whose point may separate thousands.
_PLAIN = re.compile(r"-?\d+(?:\.(?!\d{3}(?!\d))\d+)?(?:e[+-]?\d+)?", re.ASCII)
_START = re.compile(r"""(?:=")?[-+−–(\[{'"\s]*(?:[.,]?\d|[sS]qrt[(\[]|(?:[pP]i|π)\s*[*/^])""")
_LITERAL = re.compile(r"(?<![\w.,])[0-9][0-9.,]*")
# What arithmetic would read, though a spreadsheet or another program means something else by it.
_NOT_ARITHMETIC = {
    re.compile(r"\d{1,4}([-/])\d{1,2}\1\d{1,4}|0\d[-/]\d+|\d+[-/]0\d"): "a date",
    re.compile(r"\([\d.,\s]+\)"): "an accountant's negative number",
    re.compile(r"[-+]?\d?\.\d{3,}[-+]\d{3}"): "Fortran's exponent without its letter",
}


class Ambiguous(InputError):
    """A cell can be read as two numbers."""


def begins_like_a_number(cell: str) -> bool:
    return _START.match(cell) is not None


def readings(cell: str) -> dict[str, str]:
    """The number in a cell as Python would write it, under each decimal mark that makes a number of it."""
    if _PLAIN.fullmatch(cell):
        return dict.fromkeys("." if "." in cell else ".,", cell)
    if any(unicodedata.category(letter) == "No" for letter in cell):  # normalising would make 10² into 102
        return {}
    text = _unquoted(unicodedata.normalize("NFKC", cell).strip().replace("−", "-").replace("–", "-"))
    found = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            whole = re.sub("[^0-9]", "", match["whole"]) or "0"
            exponent = f"e{match['exponent']}" if match["exponent"] else ""
            found[mark] = f"{match['sign']}{whole}.{match['fraction'] or 0}{exponent}"
    return found


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks of those cells that can be read in only one way."""
    marked = (cell for cell in cells if not cell.isdigit())
    return {mark for found in map(readings, marked) if len(found) == 1 for mark in found}


class Numbers:
    """Reads cells. The decimal `marks` seen elsewhere, and the delimiter, say what 1,234 or 1.234 means."""

    def __init__(self, marks: set[str], delimiter: str | None, target: Parametrised) -> None:
        self._marks, self._delimiter, self._target = marks, delimiter, target

    def read(self, cell: str) -> Any:
        """The number in a cell, or the value of its arithmetic.

        Raises:
            InputError: If it holds neither.
        """
        if plain := self._single(cell):
            return self._target.number(plain) if self._target.is_exact else float(plain)
        text = _unquoted(cell)
        for pattern, meaning in _NOT_ARITHMETIC.items():
            if pattern.fullmatch(text):
                raise InputError(f"{cell!r} is not a number, but looks like {meaning}")
        if not begins_like_a_number(text):
            raise InputError(f"{cell!r} is not a number")
        return self._target.number(_LITERAL.sub(self._with_point, text))

    def read_several(self, cell: str, count: int) -> tuple[Any, ...]:
        """That many numbers, with semicolons, blanks or commas between them."""
        for separator in (r"\s*;\s*", r",\s+", r"\s*;\s*|,?\s+", r"\s*,\s*"):
            if len(parts := re.split(separator, expressions.unbracketed(cell).strip())) == count:
                try:
                    return tuple(map(self.read, parts))
                except Ambiguous:
                    raise
                except InputError:
                    continue
        raise InputError(f"{cell!r} is not {count} numbers")

    def _with_point(self, literal: re.Match[str]) -> str:
        """One number within arithmetic, freed of its locale."""
        return literal[0] if literal[0].isdigit() else self._single(literal[0]) or literal[0]

    def _single(self, cell: str) -> str | None:
        """The cell as Python would write it, if it holds just one number."""
        found = readings(cell)
        if len(values := set(map(float, found.values()))) < 2:
            return next(iter(found.values()), None)
        # One mark and three digits: a decimal fraction, unless anything speaks for thousands.
        mark = "." if "." in cell else ","
        usual = self._marks or {mark if self._delimiter == ";" else "."}
        if usual != {mark}:
            low, high = sorted(values, key=abs)
            raise Ambiguous(
                f"{cell.strip()!r} may mean {low!r} or {high:.0f}: "
                "save the file with one decimal mark throughout and no separator of thousands"
            )
        return found[mark]


def _unquoted(text: str) -> str:
    """Without the two ways in which a spreadsheet keeps a number as text."""
    return re.sub(r'^="(.*)"$', r"\1", text).removeprefix("'")
