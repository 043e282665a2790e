"""Reading the rows of a scan from a CSV file, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pygloop.core.errors import InputError, PygloopWarning
from pygloop.io.decoding import decode, describe, read_text
from pygloop.io.files import PathLike
from pygloop.io.spreadsheet_numbers import Numbers, decimal_marks, readings
from pygloop.scans.family import Family
from pygloop.scans.result import CLASH_PREFIX, RESULT_COLUMNS, SETTING_COLUMNS, VALUE_COLUMNS
from pygloop.scans.rows import Row

MAX_BYTES = 16 << 20
MAX_TITLE_LINES = 50
DELIMITERS = (None, ",", ";", "\t", "|", " ")  # None: a single column, whose commas are decimal
# Columns that are copied to the output even if they hold numbers. Any other may be a misspelt parameter.
LABELS = ("label", "name", "id", "index", "row", "point", "run", "no", "note", "notes", "comment", "comments")
_END = "end"
_NUMERIC = re.compile(r"[-+−\d.,;()\[\]\seEdD]+")  # a number or several, however badly written
_UNIT = re.compile(r"\s*(\[[^\]]*[^\d\]][^\]]*\]|\([^)]*[^\d)][^)]*\))$")  # [GeV²], but not [2]


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]


def read_parameter_file(path: PathLike, family: Family) -> list[Row]:
    """One row for each line under the header. A cell that is not a number fails only its own row."""
    text, name = _text_of(path), describe(path)
    try:
        delimiter, header = _find_header(text, family)
        lines = [
            line
            for line in _lines(text, delimiter, after=header.number)
            if line.cells != header.cells and not _is_remark(line, header, family)
        ]
        if not lines:
            raise InputError(f"line {header.number}: there are no rows under the header")
        keys, labels = _columns(header, lines, family)
        single = [column for column, key in keys.items() if not family.length(key)]
        marks = {column: decimal_marks(_cell(line, column) for line in lines) for column in single}
        anywhere = set().union(*marks.values())
        numbers = {column: Numbers(marks.get(column) or anywhere, delimiter) for column in keys}
        return [_row(line, keys, labels, family, numbers) for line in lines]
    except InputError as error:
        raise InputError(f"{name}, {error}") from None


def _text_of(path: PathLike) -> str:
    """Excel's plain CSV is in a code page. Which one matters only to titles and labels."""
    try:
        return read_text(path, MAX_BYTES)
    except InputError as error:
        if path == "-" or not isinstance(error.__context__, UnicodeDecodeError):
            raise
    text = decode(Path(path).read_bytes().decode("cp1252", "replace").encode(), describe(path))
    message = f"{describe(path)} is not Unicode, and is read as Windows-1252: its labels may be garbled"
    warnings.warn(message, PygloopWarning, stacklevel=5)
    return text


def _lines(text: str, delimiter: str | None, *, after: int = 0) -> Iterator[_Line]:
    """The lines beyond number `after` that are not blank, without their empty last cells."""
    # A quotation mark that is never closed would swallow the rows below it, and with them this last line.
    source = [*io.StringIO(text).readlines()[after:], "\n", _END]
    reader = csv.reader(source, delimiter=delimiter or "\x1f", skipinitialspace=True)
    number = after + 1
    try:
        for raw in reader:
            if reader.line_num == len(source):
                if raw == [_END]:
                    return
                break
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield _Line(number, cells)
            number = after + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    raise InputError(f"line {number}: a quotation mark is never closed")


def _find_header(text: str, family: Family) -> tuple[str | None, _Line]:
    """The line that names the most parameters and has numbers under it. Titles may name some too."""
    top = text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]
    candidates = []
    for rank, delimiter in enumerate(DELIMITERS):
        lines = []
        for number, source in enumerate(top, 1):  # each alone, so that a stray quotation mark harms no other
            with suppress(InputError):
                lines += [_Line(number, line.cells) for line in _lines(source, delimiter)]
        for line, below in zip(lines, [*lines[1:], _Line(0, [])], strict=False):
            named = [column for column, cell in enumerate(line.cells) if family.find(_title(cell))]
            if named:
                has_data = any(re.match(r"\W*\d", _cell(below, column)) for column in named)
                blank = delimiter == " "  # the last resort, for any title has blanks in it
                candidates.append(((blank, not has_data, -len(named), line.number, rank), delimiter, line))
    if not candidates:
        known = ", ".join(family.defaults) or "it has none"
        raise InputError(
            f"no line is a header: the first row must name parameters of {family.name} ({known})"
        )
    _, delimiter, header = min(candidates, key=lambda candidate: candidate[0])
    if delimiter == " " and header.cells[0] == "#":  # as numpy.savetxt writes it
        header = _Line(header.number, header.cells[1:])
    return delimiter, header


def _title(cell: str) -> str:
    return _UNIT.sub("", cell[:200].lstrip("#").strip())


def _cell(line: _Line, column: int) -> str:
    return line.cells[column] if column < len(line.cells) else ""


def _is_remark(line: _Line, header: _Line, family: Family) -> bool:
    """A line that begins with #, unless that is a label or a spreadsheet's error such as #DIV/0!."""
    first = line.cells[0]
    is_label = not family.find(_title(header.cells[0])) and any(map(readings, line.cells[1:]))
    return first.startswith("#") and not is_label and not re.fullmatch(r"#+[A-Z/0]+[!?]?|#{3,12}", first)


def _columns(header: _Line, lines: list[_Line], family: Family) -> tuple[dict[int, str], dict[int, str]]:
    """The columns of parameters, and those of labels. An earlier scan's results are neither."""
    keys: dict[int, str] = {}
    labels: dict[int, str] = {}
    for line in lines:
        if len(line.cells) > len(header.cells):
            raise InputError(
                f"line {line.number}: {len(line.cells)} cells stand under {len(header.cells)} headings: "
                "name every column, and with decimal commas put semicolons between the cells"
            )
    titles = [_title(cell) for cell in header.cells]
    results = _result_columns(titles, family)
    for column, (cell, title) in enumerate(zip(header.cells, titles, strict=True)):
        filled = [text for line in lines if (text := _cell(line, column))]
        if column in results:
            continue
        if (key := family.find(title)) and not (family.open_ended and title.lower() in LABELS):
            if key in keys.values():
                raise InputError(f"line {header.number}: {key} has two columns: keep one")
            keys[column] = key
        elif not filled:
            continue
        elif title.lower() in SETTING_COLUMNS:
            raise InputError(
                f"line {header.number}: {title} is one for the whole scan and cannot be a column: "
                "give it as an option, or call the column 'label' to copy it"
            )
        elif _is_text(filled) or title.lower() in LABELS or (not title and column == 0):  # pandas' index
            labels[column] = cell if cell and cell not in labels.values() else f"column {column + 1}"
        else:
            try:
                family.key(title)
            except InputError as error:
                raise InputError(f"line {header.number}: {error}. Call it 'label' to copy it") from None
    return keys, labels


def _result_columns(titles: list[str], family: Family) -> set[int]:
    """The columns that an earlier scan wrote, if the file has any of its values."""
    names = {column: title.lower() for column, title in enumerate(titles) if title not in family.defaults}
    if set(VALUE_COLUMNS).isdisjoint(names.values()):
        return set()
    written = {CLASH_PREFIX * (CLASH_PREFIX + name in names.values()) + name for name in RESULT_COLUMNS}
    return {column for column, name in names.items() if name in written}


def _is_text(cells: list[str]) -> bool:
    numeric = sum(bool(readings(cell) or _NUMERIC.fullmatch(cell)) for cell in cells)
    return 2 * numeric < len(cells)


def _row(
    line: _Line, keys: dict[int, str], labels: dict[int, str], family: Family, numbers: dict[int, Numbers]
) -> Row:
    values, faults = {}, []
    for column, key in keys.items():
        cell = _cell(line, column)
        try:
            value = _value(cell, key, family, numbers[column])
        except InputError as error:
            raise InputError(f"line {line.number}: {key} = {error}") from None
        values[key] = cell if value is None else value
        if value is None:
            wanted = f"{length} numbers" if (length := family.length(key)) else "a number"
            faults.append(f"line {line.number}: {key} = {cell!r} is not {wanted}")
    return Row(
        values, {name: _cell(line, column) for column, name in labels.items()}, "; ".join(faults) or None
    )


def _value(cell: str, key: str, family: Family, numbers: Numbers) -> Any:
    default = family.defaults.get(key)
    if isinstance(default, str):
        return cell
    if isinstance(default, bool):
        return {"true": True, "1": True, "false": False, "0": False}.get(cell.lower())
    if length := family.length(key):
        for separator in (r"\s*;\s*|,?\s+", r"\s*,\s*"):
            parts = re.split(separator, cell.strip("()[] "))
            if len(parts) == length and None not in (elements := tuple(map(numbers.read, parts))):
                return elements
        return None
    number = numbers.read(cell)
    return int(number) if isinstance(default, int) and number is not None and number.is_integer() else number
