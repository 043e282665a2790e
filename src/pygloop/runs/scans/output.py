"""The points of a scan as a table: for the eye, and as CSV with every digit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pygloop.common import display
from pygloop.common.series import Estimate
from pygloop.runs.scans import columns
from pygloop.runs.scans.point import ScanPoint, components, orders, scanned, stored_points
from pygloop.runs.scans.tables.writing import line, value_text

PARAMETER_DIGITS = 10


def for_reading(points: Sequence[ScanPoint]) -> display.Table:
    """The last column holds remarks. A point has a row for each of its orders in ε, or components."""
    shown = stored_points(points)
    names = scanned(shown)
    kind = ["component"] if len(components(points)) > 1 else ["order"] if len(orders(points)) > 1 else []
    header = [*points[0].labels, *names, *kind, "real", "imaginary", ""]

    def rows_of(point: ScanPoint) -> Iterator[list[str]]:
        given = [" ".join(text.split()) for text in point.labels.values()]
        given += [_short(point.parameters.get(name)) for name in names]
        if point.result is None:
            yield [*given, *[""] * (len(kind) + 2), f"NO VALUE: {point.message}"]
            return
        remark = point.message if point.converged else f"NOT CONVERGED: {point.message}"
        if kind == ["component"]:
            estimates = {str(number): estimate for number, estimate in enumerate(point.result.components)}
        else:
            estimates = {display.power_of_eps(n): estimate for n, estimate in point.result.series.items()}
        for tag, estimate in estimates.items():
            yield [*given, *[tag] * len(kind), *display.both_parts(estimate.value, estimate.error), remark]
            given, remark = [""] * len(given), ""

    rows = [header, *(row for point in shown for row in rows_of(point))]
    if left_out := len(points) - len(shown):
        rows.append(["…", *[""] * (len(header) - 2), f"{left_out:,} more points were not reached."])
    return rows


def as_csv(points: Sequence[ScanPoint], fixed: Mapping[str, Any]) -> str:
    """Columns that only some scans have come last, so that the others are always in the same place."""
    names, powers, numbers = scanned(points), [n for n in orders(points) if n], components(points)[1:]
    given, tags = [*points[0].labels, *names], [*(f"eps^{n}" for n in powers), *map(str, numbers)]
    results = [columns.CLASH_PREFIX * (title in [*given, *fixed]) + title for title in columns.RESULT_COLUMNS]
    results += [title for tag in tags for title in columns.further_columns(tag)]

    def outcome(point: ScanPoint) -> str:
        found: dict[str, Any] = {"converged": point.converged, "message": point.message}
        found |= {"reason": point.reason and point.reason.value} | columns.cells_of(point.result)
        further = [*map(point.coefficient, powers), *map(point.component, numbers)]
        parts = [part for estimate in further for part in _parts(estimate)]
        return line([*map(found.get, columns.RESULT_COLUMNS), *parts, *fixed.values()])

    lines = [line([*given, *results, *fixed])]
    failed: dict[str | None, str] = {}  # a million points may have failed alike
    for point in points:
        if point.result is None and point.failure not in failed:
            failed[point.failure] = outcome(point)
        start = line([*point.labels.values(), *map(point.parameters.get, names)]) + "," * bool(given)
        lines.append(start + (outcome(point) if point.result else failed[point.failure]))
    return "\n".join([*lines, ""])


def _parts(estimate: Estimate | None) -> Sequence[float | None]:
    if estimate is None:
        return [None] * len(columns.PART_COLUMNS)
    return estimate.value.real, estimate.value.imag, estimate.error.real, estimate.error.imag


def _short(value: Any) -> str:
    return f"{value:.{PARAMETER_DIGITS}g}" if isinstance(value, float | complex) else value_text(value)
