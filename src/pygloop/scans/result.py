"""The outcome of a scan, as arrays, text, CSV and JSON."""

from __future__ import annotations

import csv
import html
import io
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop.core import display
from pygloop.core.errors import InputError
from pygloop.core.plain import plain
from pygloop.core.result import FORMAT_VERSION, Result
from pygloop.core.types import Complexes
from pygloop.core.version import __version__
from pygloop.io import files

VALUE_COLUMNS = ("real", "imag", "error_real", "error_imag", "converged", "exact_real", "exact_imag")
SETTING_COLUMNS = ("method", "backend", "eps", "seed")
RESULT_COLUMNS = (*VALUE_COLUMNS, *SETTING_COLUMNS, "evaluations", "seconds", "message")
CLASH_PREFIX = "run_"  # before a result's column whose name a parameter or a label has
NOT_REACHED = "Not reached."
_UNKNOWN = complex(math.nan, math.nan)
# Where a spreadsheet would begin a formula: also after a semicolon, at which some locales split a line.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


@dataclass(frozen=True)
class ScanPoint:
    """One row of a scan.

    Attributes:
        parameters: The values that the scan gave to its parameters here.
        result: None if the point failed or was not reached.
        failure: Why there is no result.
        labels: The row's cells in the text columns of a parameter file.
        thresholds: For each threshold that the integrand knows, how far its invariant is above it.
    """

    parameters: dict[str, Any]
    result: Result | None = None
    failure: str | None = None
    labels: dict[str, str] = field(default_factory=dict)
    thresholds: tuple[float, ...] = ()

    @property
    def converged(self) -> bool:
        return self.result is not None and self.result.converged

    @property
    def message(self) -> str:
        """What the user should know of this point, if anything."""
        if self.result is None:
            return self.failure or ""
        unreliable = [] if self.result.reliable else ["The error is unreliable."]
        return " ".join([*unreliable, *self.result.notes])


@dataclass(frozen=True, repr=False)
class Scan:
    """A sequence of `ScanPoint`. In its arrays a point with no result is NaN.

    Attributes:
        fixed: The parameters that were set to one value for all points.
        seed: The seed from which each sampled point's own is derived.
    """

    integral: str
    points: tuple[ScanPoint, ...]
    fixed: dict[str, Any]
    seed: int | None
    seconds: float

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[ScanPoint]:
        return iter(self.points)

    def __getitem__(self, index: int) -> ScanPoint:
        return self.points[index]

    @property
    def parameters(self) -> dict[str, list[Any]]:
        """The values of each scanned parameter."""
        names = dict.fromkeys(name for point in self for name in point.parameters)
        return {name: [point.parameters.get(name) for point in self] for name in names}

    @property
    def values(self) -> Complexes:
        return np.array([point.result.value if point.result else _UNKNOWN for point in self])

    @property
    def errors(self) -> Complexes:
        """The errors of the real parts + 1j * those of the imaginary parts."""
        return np.array([point.result.error if point.result else _UNKNOWN for point in self])

    @property
    def converged(self) -> NDArray[np.bool_]:
        return np.array([point.converged for point in self])

    def summary(self) -> str:
        seed = "" if self.seed is None else f", seed {self.seed}"
        counts = f"{self.converged.sum()} of {len(self)} points converged"
        return f"{self.integral}: {counts} in {display.duration(self.seconds)}{seed}"

    def __repr__(self) -> str:
        return f"<Scan of {self.summary()}>"

    def __str__(self) -> str:
        table = self._table()
        lines = display.text_table([row[:-1] for row in table]).split("\n")
        remarked = (f"{line}   {row[-1]}".rstrip() for line, row in zip(lines, table, strict=True))
        return "\n".join([*remarked, "", self.summary()])

    def _repr_html_(self) -> str:
        table = display.html_table(display.abridged(self._table()))
        return f"<div><p><b>{html.escape(self.summary())}</b></p>{table}</div>"

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON. Each point has the keys of `Result.to_dict`, or None for its value and error."""
        no_result = {"value": None, "error": None, "converged": False}
        return {
            "integral": self.integral,
            "fixed": plain(self.fixed),
            "seed": self.seed,
            "converged": bool(self.converged.all()),
            "seconds": self.seconds,
            "version": __version__,
            "format_version": FORMAT_VERSION,
            "points": [
                {"scanned": plain(point.parameters), "labels": point.labels, "failure": point.failure}
                | (point.result.to_dict() if point.result else no_result)
                for point in self
            ],
        }

    def to_csv(self) -> str:
        """A header and one line for each point, with every digit of each number."""
        labels, names = list(self[0].labels), list(self.parameters)
        stream = io.StringIO()
        writer = csv.writer(stream, lineterminator="\n")
        titles = [CLASH_PREFIX * (title in labels + names) + title for title in RESULT_COLUMNS]
        writer.writerow(map(_csv_cell, [*labels, *names, *titles]))
        for point in self:
            given = [*point.labels.values(), *(plain(point.parameters.get(name)) for name in names)]
            found = _result_cells(point)
            writer.writerow(map(_csv_cell, [*given, *map(found.get, RESULT_COLUMNS)]))
        return stream.getvalue()

    def save(self, path: files.PathLike) -> None:
        """Write a .csv or a .json file."""
        target = check_output(path)
        is_json = Path(path).suffix.lower() == ".json"
        text = json.dumps(self.to_dict(), allow_nan=False) + "\n" if is_json else self.to_csv()
        files.write_atomically(target, text.encode(errors="backslashreplace"))

    def _table(self) -> display.Table:
        names = list(self.parameters)
        rows = [[*self[0].labels, *names, "real", "imaginary", ""]]
        for point in self:
            given = [_short(plain(point.parameters.get(name))) for name in names]
            parts = ["", ""]
            if result := point.result:
                parts[0] = display.with_error(result.value.real, result.error.real)
                parts[1] = display.with_error(result.value.imag, result.error.imag)
            status = "" if point.converged else "NOT CONVERGED: " if result else "NO VALUE: "
            rows.append([*point.labels.values(), *given, *parts, status + point.message])
        return rows


def check_output(path: files.PathLike) -> Path:
    target = files.writable("output", path)
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise InputError(f"output = {str(path)!r} has no known format: end the name in .csv or .json")
    return target


def _short(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else display.parameter_text(value)


def _result_cells(point: ScanPoint) -> dict[str, Any]:
    cells: dict[str, Any] = {"converged": point.converged, "message": point.message}
    if result := point.result:
        for prefix, number in (("", result.value), ("error_", result.error), ("exact_", result.exact)):
            if number is not None:
                cells |= {f"{prefix}real": number.real, f"{prefix}imag": number.imag}
        cells |= {name: getattr(result, name) for name in (*SETTING_COLUMNS, "evaluations", "seconds")}
    return cells


def _csv_cell(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return repr(value)
    return _FORMULA.sub(r"\1'", display.parameter_text(value))
