"""The rows of a scan from a table: a CSV file, or the JSON that an earlier scan wrote."""

import difflib
import functools
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from numbers import Complex
from typing import Any

from pygloop.common.decoding import describe, read_text
from pygloop.common.errors import InputError
from pygloop.common.files import PathLike
from pygloop.common.parser.expressions import unbracketed
from pygloop.common.parser.tokens import check_no_hidden_name
from pygloop.common.reasons import Failure
from pygloop.runs.scans.output import SETTING_COLUMNS, written_by_a_scan
from pygloop.runs.scans.parametrised import Parametrised, like, truth
from pygloop.runs.scans.result import is_json
from pygloop.runs.scans.rows import MAX_POINTS, Rows, check_count, listed_rows
from pygloop.runs.scans.tables import writing as csv_output
from pygloop.runs.scans.tables.numbers import (
    Ambiguous,
    Numbers,
    begins_like_a_number,
    decimal_marks,
    readings,
)
from pygloop.runs.scans.tables.reading import BLANK, Header, Line, Table, title_of, unit_of
from pygloop.runs.scans.units import check_units, is_unit

MAX_BYTES = 16 << 20
# Columns that are copied to the output whatever they hold. Any other may be a misspelt parameter.
LABELS = ("label", "name", "id", "index", "row", "point", "run", "no", "note", "notes", "comment", "comments")
TOTALS = ("total", "totals", "sum", "mean", "average")  # the labels that a spreadsheet gives a last row
MISSPELT_LIKENESS = 0.8  # a column of words whose title is this like a parameter's name is no label
UNIT_TITLES = ("unit", "units")

_NUMBERED = re.compile(r"column \d+")


def read_parameter_file(path: PathLike, target: Parametrised) -> Rows:
    """One row for each point in the file. A cell that is not a number fails only its own row."""
    text = read_text(path, MAX_BYTES)
    try:
        return _from_json(text, target) if is_json(path) else _from_csv(text, target)
    except InputError as error:
        raise InputError(f"{describe(path)}, {error}") from None


def _from_csv(text: str, target: Parametrised) -> Rows:
    text_keys = [key for key, default in target.defaults.items() if isinstance(default, str | bool)]
    table = Table(text, functools.lru_cache(target.find), text_keys)
    if (header := table.header()) is None:
        known = ", ".join(target.defaults) or "it has none"
        raise InputError(
            f"no line is a header: the first row must name parameters of {target.name} ({known})"
        )
    lines = list(islice(table.rows(header), MAX_POINTS + 1))
    check_count(len(lines))
    pairs = zip(header.keys, lines[0].cells if len(lines) > 1 else (), strict=False)
    first = [cell for key, cell in pairs if key and key not in text_keys]
    has_units = any(map(is_unit, first)) and not any(map(readings, first))
    under = lines.pop(0) if has_units else Line(header.line.number, [])
    _check_shape(header.line, lines)
    cells = [[line.cell(column) for line in lines] for column in range(len(header.keys))]
    parameters, labels = _sort_columns(header, under, cells, target)
    for column in labels.values():
        if column[-1].lower().rstrip(":") in TOTALS:
            raise InputError(
                f"line {lines[-1].number}: {column[-1]!r} seems to sum up the rows: remove or rename it"
            )

    marks = {key: decimal_marks(column) for key, column in parameters.items() if not target.length(key)}
    columns: dict[str, list[Any]] = {}
    faults: dict[int, str] = {}
    may_hide_a_name = any(re.fullmatch(r"[EdD]\d+", name) for name in target.defaults)  # as 4E1 hides E1
    for key, column in parameters.items():
        numbers = Numbers(marks.get(key) or set().union(*marks.values()), header.delimiter, target)
        length, columns[key] = target.length(key), []
        for index, cell in enumerate(column):
            try:
                if may_hide_a_name and key not in text_keys:
                    check_no_hidden_name(cell, target.defaults)
                columns[key].append(_value(cell, target.defaults.get(key), length, numbers))
            except InputError as error:
                fault = f"line {lines[index].number}: {key} = {error}"
                if isinstance(error, Ambiguous):  # the decimal mark of the whole file is then in doubt
                    raise InputError(fault) from None
                columns[key].append(cell)
                faults[index] = f"{faults[index]}; {fault}" if index in faults else fault
    return Rows(len(lines), columns, labels, faults)


def _check_shape(header: Line, lines: list[Line]) -> None:
    if not lines:
        raise InputError(f"line {header.number}: there are no rows under the header")
    for line in lines:
        if len(line.cells) > len(header.cells):
            raise InputError(
                f"line {line.number}: {len(line.cells)} cells stand under {len(header.cells)} headings: "
                "name every column, and with decimal commas put semicolons between the cells"
            )


def _sort_columns(
    header: Header, under: Line, cells: list[list[str]], target: Parametrised
) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The columns of parameters, and those of labels. An earlier scan's results are neither.

    Units may stand in the headings, in the line `under` them, or in a column of their own.
    """
    parameters: dict[str, list[str]] = {}
    labels: dict[str, list[str]] = {}
    units: list[tuple[str, str]] = []
    headings = header.line.cells
    results = written_by_a_scan(headings, target.defaults)
    try:
        for place, (heading, key, column) in enumerate(zip(headings, header.keys, cells, strict=True)):
            title = title_of(heading)
            if heading in results:
                continue
            if key and not (target.open_ended and title.lower() in LABELS):
                if key in parameters:
                    raise InputError(f"{key} has two columns: keep one")
                if not (results and _is_replaced(key, column, target)):
                    parameters[key] = column
                    units += [(key, unit_of(heading)), (key, unbracketed(under.cell(place)))]
            elif any(column):
                # Pandas leaves its index unnamed, and an earlier scan has then numbered that column.
                if (
                    title.lower() not in LABELS
                    and (title or place)
                    and not (results and _NUMBERED.fullmatch(title))
                ):
                    _check_label(title, column, target)
                if results:
                    heading, *column = map(csv_output.unguarded, [heading, *column])
                labels[heading if heading and heading not in labels else f"column {place + 1}"] = column
        check_units(target, [*units, *_units_apart(header, cells, list(parameters))], list(parameters))
    except InputError as error:
        raise InputError(f"line {header.line.number}: {error}") from None
    return parameters, labels


def _units_apart(header: Header, cells: list[list[str]], keys: list[str]) -> Iterator[tuple[str, str]]:
    """The units in a column of their own, and in a heading that blanks have split, such as "s in TeV^2"."""
    rest = []
    for heading, key, column in zip(header.line.cells, header.keys, cells, strict=True):
        if key is None and heading.lower() in UNIT_TITLES:
            yield from product(keys, dict.fromkeys(column))
        elif key is None and not any(column) and heading.lower() not in LABELS:
            rest += [heading] * (header.delimiter == BLANK or is_unit(heading))
    yield from product(keys[-1:], [unbracketed(" ".join(rest))])


def _is_replaced(key: str, column: Sequence[Any], target: Parametrised) -> bool:
    """Whether an earlier scan held this parameter fixed, and this one has its own value for it."""
    if any(cell != column[0] for cell in column):
        return False
    default = target.defaults.get(key)
    return key in target.fixed or (key in target.altered and column[0] == csv_output.cell(default))


def _check_label(title: str, column: list[str], target: Parametrised) -> None:
    """Refuse an unknown column unless it plainly holds words."""
    if title.lower() in SETTING_COLUMNS:
        raise InputError(
            f"{title} is one for the whole scan and cannot be a column: "
            "give it as an option, or call the column 'label' to copy it"
        )
    is_close = difflib.get_close_matches(title.lower(), target.defaults, cutoff=MISSPELT_LIKENESS)
    if is_close or any(map(begins_like_a_number, column)):
        try:
            target.key(title)
        except InputError as error:
            raise InputError(f"{error}. Call it 'label' to copy it") from None


def _value(cell: str, default: object, length: int | None, numbers: Numbers) -> Any:
    """What a cell holds, of the same kind as its parameter's default."""
    if isinstance(default, str):
        return csv_output.unguarded(cell)
    if isinstance(default, bool):
        return truth(cell)
    if length:
        usual = default if isinstance(default, tuple | list) and len(default) == length else [None] * length
        return tuple(map(like, usual, numbers.read_several(cell, length)))
    return like(default, numbers.read(cell))


def _from_json(text: str, target: Parametrised) -> Rows:
    try:
        data = json.loads(text)
        fixed = {key: value for key, value in data["fixed"].items() if target.find(key) not in target.fixed}
        points = [{**point["scanned"], **fixed} for point in data["points"]]
        titles = data["points"][0]["labels"]
        labels = {title: [str(point["labels"][title]) for point in data["points"]] for title in titles}
        unreadable = (
            n for n, point in enumerate(data["points"]) if point.get("reason") == Failure.UNREADABLE
        )
        faults = {index: str(data["points"][index]["failure"]) for index in unreadable}
        rows = [{key: _unpacked(value, key, target) for key, value in point.items()} for point in points]
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"which is not what a scan writes as JSON ({error!r})") from None
    return Rows(len(rows), listed_rows(target, rows).columns, labels, faults)


def _unpacked(value: Any, key: str, target: Parametrised) -> Any:
    """JSON has a list for several elements, [re, im] for a complex number, and a text for an exact one."""
    if isinstance(value, str) and isinstance(target.defaults.get(key, 0), Complex):
        with suppress(InputError):  # or else it is the cell of a row that could not be read
            return target.number(value)
    if not isinstance(value, list):
        return value
    if target.length(key) or len(value) != 2:
        return tuple(_unpacked(element, "", target) for element in value)
    return complex(*value)
