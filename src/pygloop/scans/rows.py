"""The rows of a scan, from the arguments of `scan`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygloop.core.errors import InputError
from pygloop.scans.family import Family


@dataclass(frozen=True)
class Row:
    values: dict[str, Any]
    labels: dict[str, str] = field(default_factory=dict)  # a file's columns of text, copied to the output
    fault: str | None = None  # why the file's row could not be read


def split_columns(family: Family, columns: Mapping[str, Any]) -> tuple[dict[str, Any], list[Row]]:
    """The parameters that are given one value, and the rows of those that are given many."""
    fixed, varied = {}, {}
    for key, given in _keyed(family, columns).items():
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            fixed[key] = given
            continue
        values = [_python(value) for value in given]
        if family.length(key) and values and not any(isinstance(value, Iterable) for value in values):
            fixed[key] = tuple(values)  # one value of a parameter that has several elements
        else:
            varied[key] = values
    if len({len(values) for values in varied.values()}) > 1:
        counts = ", ".join(f"{len(values)} of {key}" for key, values in varied.items())
        raise InputError(f"the scan has {counts}: give equally many, one for each point")
    return fixed, [Row(dict(zip(varied, row, strict=True))) for row in zip(*varied.values(), strict=True)]


def listed_rows(family: Family, rows: Iterable[Any]) -> list[Row]:
    listed = list(rows) if isinstance(rows, Iterable) else [rows]
    for row in listed:
        if not isinstance(row, Mapping):
            raise TypeError(
                f"over holds {row!r} in place of a dict of parameters: write scan(…, NAME=values)"
            )
    return [Row(_keyed(family, row)) for row in listed]


def _keyed(family: Family, values: Mapping[str, Any]) -> dict[str, Any]:
    keyed = {family.key(word): _python(value) for word, value in values.items()}
    if len(keyed) < len(values):
        raise InputError(f"{', '.join(values)} name one parameter twice: give each once")
    return keyed


def _python(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.ndim:
        return tuple(_python(item) for item in value)
    return value.item() if isinstance(value, np.ndarray | np.generic) else value
