"""Numbers as spreadsheets write them, in any locale."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from pygloop.core.errors import InputError

_EXPONENT = r"(?:[ed](?P<exponent>[+-]?\d+))?"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{decimal}]?\d)(?P<whole>{whole})(?:[{decimal}](?P<fraction>\d*))?{_EXPONENT}",
        re.IGNORECASE | re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that makes a number of it."""
    if any(unicodedata.category(letter) == "No" for letter in cell):  # normalising would make 10² into 102
        return {}
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").replace("–", "-")
    text = re.sub(r'^="(.*)"$', r"\1", text).removeprefix("'")  # two ways to keep a number as text
    matches = {mark: pattern.fullmatch(text) for mark, pattern in _PATTERNS.items()}
    return {
        mark: float(
            f"{m['sign']}0{re.sub('[^0-9]', '', m['whole'])}.{m['fraction'] or 0}e{m['exponent'] or 0}"
        )
        for mark, m in matches.items()
        if m
    }


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks of those cells that can be read in only one way."""
    return {mark for found in map(readings, cells) if len(found) == 1 for mark in found}


class Numbers:
    """Reads cells. The decimal `marks` seen elsewhere, and the delimiter, say what 1,234 or 1.234 means."""

    def __init__(self, marks: set[str], delimiter: str | None) -> None:
        self._marks = marks
        self._delimiter = delimiter

    def read(self, cell: str) -> float | None:
        """The value, or None if the cell is not a number."""
        found = readings(cell)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        # One mark and three digits: a decimal fraction, unless anything speaks for thousands.
        mark = "." if "." in cell else ","
        usual = self._marks or {mark if self._delimiter == ";" else "."}
        if usual != {mark}:
            low, high = sorted(found.values(), key=abs)
            raise InputError(
                f"{cell.strip()!r} may mean {low!r} or {high:.0f}: "
                "save the file with one decimal mark throughout and no separator of thousands"
            )
        return found[mark]
