"""The rows of a scan, from the arguments of `scan`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from pygloop.common.errors import InputError
from pygloop.runs.scans.parametrised import Parametrised

MAX_POINTS = 1_000_000  # the driver holds a result of some kilobytes for each

ABSENT = ...  # in a column, where a row leaves that parameter at its default


@dataclass(frozen=True)
class Rows:
    """The points of a scan. They are held by columns, so that a million of them cost no time."""

    count: int
    columns: Mapping[str, Sequence[Any]]
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)  # a file's columns of text
    faults: Mapping[int, str] = field(default_factory=dict)  # why a file's row could not be read
    files: tuple[Path, ...] = ()  # the table, the diagram and the checkpoint, which no output may replace

    def values(self, index: int) -> dict[str, Any]:
        return {key: column[index] for key, column in self.columns.items() if column[index] is not ABSENT}

    def labels_of(self, index: int) -> dict[str, str]:
        return {title: column[index] for title, column in self.labels.items()}


def check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"the scan has more than the limit of {MAX_POINTS:,} points: split it into several")


def for_each_master(target: Parametrised, rows: Rows) -> Rows:
    """Each point once for each master of a file, unless the powers are given. With no points, just those."""
    masters, given = target.masters, (*target.fixed, *rows.columns)
    if not masters or any(key.partition("[")[0] == "powers" for key in given):
        return rows
    points, each = max(rows.count, 1), range(len(masters))
    check_count(points * len(masters))
    columns = {key: [value for value in column for _ in each] for key, column in rows.columns.items()}
    return Rows(
        points * len(masters),
        columns | {"powers": masters * points},
        {title: [text for text in column for _ in each] for title, column in rows.labels.items()},
        {index * len(masters) + n: fault for index, fault in rows.faults.items() for n in each},
    )


def split_columns(target: Parametrised, columns: Mapping[str, Any]) -> tuple[dict[str, Any], Rows]:
    """The parameters that are given one value, and the rows of those that are given many."""
    fixed, varied, keyed = {}, {}, _keyed(target, columns)
    for key, given in keyed.items():
        if isinstance(given, str | Mapping) or not np.iterable(given):
            fixed[key] = _python(given)
            continue
        values = _listed(given)
        if target.length(key) and values and not any(isinstance(value, Iterable) for value in values):
            fixed[key] = tuple(values)  # one value of a parameter that has several elements
        else:
            varied[key] = values
    for key, given in keyed.items():
        if isinstance(given, set | frozenset) and len(given) > 1 and (key in fixed or len(varied) > 1):
            raise InputError(
                f"{key} = {given} is a set, which has no order: write a list, in square brackets"
            )
    if len({len(values) for values in varied.values()}) > 1:
        counts = ", ".join(f"{len(values)} of {key}" for key, values in varied.items())
        raise InputError(f"the scan has {counts}: give equally many, one for each point")
    return fixed, Rows(max(map(len, varied.values()), default=0), varied)


def listed_rows(target: Parametrised, rows: Iterable[Any]) -> Rows:
    """From one dict for each point."""
    listed = _listed(rows) if isinstance(rows, Iterable) else [rows]
    for row in listed:
        if not isinstance(row, Mapping):
            raise TypeError(
                f"over holds {row!r} in place of a dict of parameters: write scan(…, NAME=values)"
            )
    keyed = [_keyed(target, row) for row in listed]
    keys = dict.fromkeys(chain.from_iterable(keyed))
    return Rows(len(keyed), {key: [_python(row.get(key, ABSENT)) for row in keyed] for key in keys})


def _listed(given: Iterable[Any]) -> list[Any]:
    """The values in Python's own types. An endless iterator is refused like any that is too long."""
    if isinstance(given, np.ndarray) and given.ndim == 1 and not given.dtype.hasobject:
        values: list[Any] = given[: MAX_POINTS + 1].tolist()
    else:
        values = [_python(value) for value in islice(given, MAX_POINTS + 1)]
    check_count(len(values))
    return values


def _keyed(target: Parametrised, values: Mapping[str, Any]) -> dict[str, Any]:
    keyed = {target.key(word): value for word, value in values.items()}
    if len(keyed) < len(values):
        raise InputError(f"{', '.join(values)} name one parameter twice: give each once")
    return keyed


def _python(value: Any) -> Any:
    if not isinstance(value, (np.ndarray, np.generic)):
        return value
    return tuple(_python(item) for item in value) if value.ndim else value.item()  # type: ignore[union-attr]
