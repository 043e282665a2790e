"""Finding the header and the rows in a CSV file, as spreadsheets save it. In doubt, the file is refused.

The header is the last line that names a known column before the first line of data. What stands above it is
a title. Below it, every line is a row, unless it is blank, a comment or the same header again.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pygloop.common.errors import InputError
from pygloop.runs.scans.tables.numbers import begins_like_a_number, readings

MAX_TITLE_LINES = 50
MAX_TITLE_CHARACTERS = 200  # of one column's title
DELIMITERS = (None, ",", ";", "\t", "|")  # None: a single column, whose commas are decimal
BLANK = " "  # the delimiter of last resort, since any title has blanks in it

_UNIT = re.compile(r"\s*(\[[^\]]*[^\d\]][^\]]*\]|\([^)]*[^\d)][^)]*\))$")  # [GeV²], but not [2]
_COMMENT = re.compile(r"\s*#(?!(?:DIV/0|N/A|NAME|NULL|NUM|REF|VALUE)\b|#{2,11}(?:[,;\t|]|$))")  # but not #N/A


class Line(NamedTuple):
    number: int
    cells: list[str]  # without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Header:
    line: Line
    delimiter: str | None
    keys: tuple[str | None, ...]  # of each column that is known


def title_of(cell: str) -> str:
    """A column's title without its unit."""
    return _UNIT.sub("", cell[:MAX_TITLE_CHARACTERS].strip())


def unit_of(cell: str) -> str:
    """All that `title_of` leaves out, without its brackets."""
    return cell.strip().removeprefix(title_of(cell)).strip()[1:-1]


class Table:
    """The lines of a text. `find` gives the key of a column's title, or None if it knows no such column.

    The columns of `text_keys` hold words, and the other known ones numbers.
    """

    def __init__(self, text: str, find: Callable[[str], str | None], text_keys: Collection[str]) -> None:
        self._sources = text.split("\n")
        self._find, self._text_keys = find, text_keys

    def header(self) -> Header | None:
        header = self._search(DELIMITERS) or self._search([BLANK])
        for number, source in enumerate(self._sources[: header.line.number - 1 if header else 0], 1):
            if (words := re.findall(r"[^\s,;|\"]+", source)) and all(map(readings, words)):
                raise InputError(
                    f"line {number} holds only numbers, but stands above the header: "
                    "check the names over it, or begin it with # if it is a title"
                )
        return header

    def rows(self, header: Header) -> Iterator[Line]:
        for line, source in self._records(header):
            if "#" in source and (_COMMENT.match(source) or _is_quoted_comment(line)):
                self._check_comment(line, source, header)
            elif self._has_data(line, header) and line.cells != header.line.cells:
                yield line
            elif (other := self._as_header(line.number, source, [*DELIMITERS, BLANK])) is None:
                yield line  # its cells are not numbers, which fails only this row
            elif other.keys != header.keys:
                raise _second_header(line, header)

    def _search(self, delimiters: Collection[str | None]) -> Header | None:
        header, commented = None, False  # numpy.savetxt writes its header as a comment
        for number, source in enumerate(self._sources[:MAX_TITLE_LINES], 1):
            is_comment = bool(_COMMENT.match(source))
            if header and not is_comment and self._has_data(_split(number, source, header.delimiter), header):
                break
            found = self._as_header(number, source, delimiters)
            if found is None or (is_comment and header and not commented):
                continue
            if not any(map(readings, found.line.cells)):
                header, commented = found, is_comment
            elif not is_comment and found.keys[0] and readings(found.line.cell(1)):
                raise InputError(
                    f"line {number} gives {found.keys[0]} a value beside its name: put names above values"
                )
        return header

    def _as_header(self, number: int, source: str, delimiters: Collection[str | None]) -> Header | None:
        """The line under the first delimiter with which it names the most columns, if it names any."""
        headers = []
        for delimiter in delimiters:
            line = _split(number, source.lstrip("# "), delimiter)
            titles = (title_of(cell.lstrip("#")) for cell in line.cells)
            headers.append(Header(line, delimiter, tuple(map(self._find, titles))))
        best = max(headers, key=lambda header: len(header.keys) - header.keys.count(None))
        return best if any(best.keys) else None

    def _has_data(self, line: Line, header: Header) -> bool:
        for key, cell in zip(header.keys, line.cells, strict=False):
            if key and begins_like_a_number(cell):
                return True
        return bool(line.cells) and all(key is None or key in self._text_keys for key in header.keys)

    def _check_comment(self, line: Line, source: str, header: Header) -> None:
        """Refuse a comment that may be meant as a header, or as a row with a label such as #1."""
        other = self._as_header(line.number, source, [header.delimiter])
        if other and all(other.keys) and len(other.keys) == len(header.keys) and other.keys != header.keys:
            raise _second_header(line, header)
        if header.keys[0] is None and re.match(r"\s*#\S", source) and self._has_data(line, header):
            raise InputError(
                f"line {line.number} may be a comment or a row: put a blank after the # of a comment, "
                "or quotation marks around a label"
            )

    def _records(self, header: Header) -> Iterator[tuple[Line, str]]:
        """Each line below the header that is not blank, with its text. A quoted cell may span several."""
        sources, number = self._sources, header.line.number
        while number < len(sources):
            first, source = number, sources[number]
            number += 1
            if '"' in source and not _COMMENT.match(source):
                # A quotation mark that is never closed makes the reader take the extra line too.
                rest = (
                    sources[n] + "\n" if n < len(sources) else "\n" for n in range(first, len(sources) + 1)
                )
                reader = csv.reader(rest, delimiter=header.delimiter or "\x1f", skipinitialspace=True)
                try:
                    line = _trimmed(number, next(reader))
                except csv.Error as error:
                    raise InputError(f"line {number}: {error}") from None
                if first + reader.line_num > len(sources):
                    raise InputError(f"line {number}: a quotation mark is never closed")
                number = first + reader.line_num
            else:
                line = _split(number, source, header.delimiter)
            if line.cells:
                yield line, source


def _split(number: int, source: str, delimiter: str | None) -> Line:
    """One line alone, so that a stray quotation mark in it harms no other."""
    if '"' in source and len(source) < csv.field_size_limit():
        return _trimmed(
            number, next(csv.reader([source], delimiter=delimiter or "\x1f", skipinitialspace=True))
        )
    return _trimmed(number, source.split() if delimiter == BLANK else source.split(delimiter or "\x1f"))


def _trimmed(number: int, raw: list[str]) -> Line:
    cells = [cell.strip() for cell in raw]
    while cells and not cells[-1]:
        cells.pop()
    return Line(number, cells)


def _is_quoted_comment(line: Line) -> bool:
    """A spreadsheet puts a comment in quotation marks if it holds a delimiter."""
    return len(line.cells) == 1 and bool(_COMMENT.match(line.cells[0]))


def _second_header(line: Line, header: Header) -> InputError:
    return InputError(
        f"line {line.number} looks like a second header, unlike that in line {header.line.number}: "
        "give all rows the same columns, or each table its own file"
    )
