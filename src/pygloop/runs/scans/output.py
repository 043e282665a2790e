"""The points of a scan as a table: for the eye, and as CSV with every digit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import starmap
from typing import Any

from pygloop.common import display
from pygloop.common.result_format import precise_numbers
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
            parts = starmap(display.compact, estimate.decimal_parts())
            yield [*given, *[tag] * len(kind), *parts, remark]
            given, remark = [""] * len(given), ""

    rows = [header, *(row for point in shown for row in rows_of(point))]
    if left_out := len(points) - len(shown):
        rows.append(["…", *[""] * (len(header) - 2), f"{left_out:,} more points were not reached."])
    return rows


def as_text(points: Sequence[ScanPoint]) -> str:
    """This table may have a million rows, for which `display.text_table` takes ten times as long."""
    table = for_reading(points)
    first, *others, _ = (max(map(len, column)) for column in zip(*table, strict=True))
    layout = "  ".join([f"{{:<{first}}}", *(f"{{:>{width}}}" for width in others), "{}"])
    return "\n".join(layout.format(*row).rstrip() for row in table)


def as_csv(points: Sequence[ScanPoint], fixed: Mapping[str, Any]) -> str:
    """Columns that only some scans have come last, so that the others are always in the same place."""
    names, powers, numbers = scanned(points), [n for n in orders(points) if n], components(points)[1:]
    given, tags = [*points[0].labels, *names], [*(f"eps^{n}" for n in powers), *map(str, numbers)]
    results = (point.result for point in stored_points(points) if point.result)
    optional = [columns.PRECISE_ERROR] * any(term.ball for run in results for term in run.series.values())
    own, parts = [*columns.RESULT_COLUMNS, *optional], [*columns.PART_COLUMNS, *optional]
    titles = [columns.CLASH_PREFIX * (title in [*given, *fixed]) + title for title in own]
    titles += [f"{part}[{tag}]" for tag in tags for part in parts]

    def outcome(point: ScanPoint) -> str:
        further = map(_estimate_cells, [*map(point.coefficient, powers), *map(point.component, numbers)])
        more = [cells.get(part) for cells in further for part in parts]
        return line([*map(_point_cells(point).get, own), *more, *fixed.values()])

    lines = [line([*given, *titles, *fixed])]
    failed: dict[str | None, str] = {}  # a million points may have failed alike
    for point in points:
        if point.result is None and point.failure not in failed:
            failed[point.failure] = outcome(point)
        start = line([*point.labels.values(), *map(point.parameters.get, names)]) + "," * bool(given)
        lines.append(start + (outcome(point) if point.result else failed[point.failure]))
    return "\n".join([*lines, ""])


def _point_cells(point: ScanPoint) -> dict[str, Any]:
    cells = {
        "converged": point.converged,
        "message": point.message,
        "reason": point.reason and point.reason.value,
    }
    if result := point.result:
        cells |= {name: getattr(result, name) for name in (*columns.SETTING_COLUMNS, *columns.RUN_COLUMNS)}
        if result.exact is not None:
            cells |= {"exact_real": result.exact.real, "exact_imag": result.exact.imag}
    return cells | _estimate_cells(point.coefficient(0))


def _estimate_cells(estimate: Estimate | None) -> dict[str, Any]:
    """The value has all its digits. The errors of its parts still hold if it is read as a double."""
    if estimate is None:
        return {}
    error, (real, imag, bound) = estimate.error, precise_numbers(estimate)
    return {
        "real": real,
        "imag": imag,
        "error_real": error.real,
        "error_imag": error.imag,
        "precise_error": bound,
    }


def _short(value: Any) -> str:
    return f"{value:.{PARAMETER_DIGITS}g}" if isinstance(value, float | complex) else value_text(value)
