"""The points of a scan as a table: for the eye, and as CSV with every digit."""

import re
from collections.abc import Collection, Mapping
from itertools import starmap
from typing import Any

from pygloop.common import display
from pygloop.common.result_format import precise_numbers
from pygloop.common.series import Estimate
from pygloop.runs.scans.point import ScanPoint, ScanPoints
from pygloop.runs.scans.tables.writing import line, value_text

PARAMETER_DIGITS = 10

# The columns of results in the CSV
PART_COLUMNS = ("real", "imag", "error_real", "error_imag")
VALUE_COLUMNS = (*PART_COLUMNS, "converged", "exact_real", "exact_imag")
SETTING_COLUMNS = ("method", "backend", "eps", "seed")
RUN_COLUMNS = ("evaluations", "seconds", "route")
RESULT_COLUMNS = (*VALUE_COLUMNS, *SETTING_COLUMNS, "evaluations", "seconds", "message", "reason", "route")
CLASH_PREFIX = "run_"  # before a result's column whose name a parameter or a label has
PRECISE_ERROR = "precise_error"  # only in a scan that has more digits than doubles

_FURTHER = re.compile(rf"({'|'.join(PART_COLUMNS)}|{PRECISE_ERROR})\[.*\]")


def for_reading(points: ScanPoints) -> display.Table:
    """The last column holds remarks. A point has a row for each of its orders in ε, or components."""
    has_components = points.component_count > 1
    kind = ["component"] if has_components else ["order"] if len(points.orders) > 1 else []
    header = [*points.rows.labels, *points.rows.columns, *kind, "real", "imaginary", ""]
    rows = [header]
    for point in points.listed:
        given = [" ".join(text.split()) for text in point.labels.values()]
        given += [_short(point.parameters.get(name)) for name in points.rows.columns]
        if point.result is None:
            rows.append([*given, *[""] * (len(kind) + 2), f"NO VALUE: {point.message}"])
            continue
        remark = point.message if point.converged else f"NOT CONVERGED: {point.message}"
        estimates = enumerate(point.result.components) if has_components else point.result.series.items()
        for number, estimate in estimates:
            tag = [str(number) if has_components else display.power_of_eps(number)] if kind else []
            rows.append([*given, *tag, *starmap(display.compact, estimate.decimal_parts()), remark])
            given, remark = [""] * len(given), ""
    if left_out := len(points) - len(points.listed):
        rows.append(["…", *[""] * (len(header) - 2), f"{left_out:,} more points were not reached."])
    return rows


def as_text(points: ScanPoints) -> str:
    """This table may have a million rows, for which `display.text_table` takes ten times as long."""
    table = for_reading(points)
    first, *others, _ = (max(map(len, column)) for column in zip(*table, strict=True))
    layout = "  ".join([f"{{:<{first}}}", *(f"{{:>{width}}}" for width in others), "{}"])
    return "\n".join(layout.format(*row).rstrip() for row in table)


def as_csv(points: ScanPoints, fixed: Mapping[str, Any]) -> str:
    """Columns that only some scans have come last, so that the others are always in the same place."""
    further = {f"eps^{order}": (order, 0) for order in points.orders if order}
    further |= {str(number): (0, number) for number in range(1, points.component_count)}
    results = (point.result for point in points.listed if point.result)
    optional = [PRECISE_ERROR] * any(term.ball for run in results for term in run.series.values())
    given = [*points.rows.labels, *points.rows.columns]
    own, parts = [*RESULT_COLUMNS, *optional], [*PART_COLUMNS, *optional]
    titles = [CLASH_PREFIX * (title in [*given, *fixed]) + title for title in own]
    titles += [f"{part}[{tag}]" for tag in further for part in parts]

    def outcome(point: ScanPoint) -> str:
        estimates = (_estimate_cells(point.estimate(*place)) for place in further.values())
        more = [cells.get(part) for cells in estimates for part in parts]
        return line([*map(_point_cells(point).get, own), *more, *fixed.values()])

    lines = [line([*given, *titles, *fixed])]
    failed: dict[str | None, str] = {}  # a million points may have failed alike
    for point in points:
        if point.result is None and point.failure not in failed:
            failed[point.failure] = outcome(point)
        start = line([*point.labels.values(), *map(point.parameters.get, points.rows.columns)])
        lines.append(start + "," * bool(given) + (outcome(point) if point.result else failed[point.failure]))
    return "\n".join([*lines, ""])


def written_by_a_scan(headings: Collection[str], parameters: Collection[str]) -> set[str]:
    """The headings of an earlier scan's results. A table with no column of values is taken to have none."""
    others = [heading for heading in headings if heading not in parameters]
    if {h.lower().removeprefix(CLASH_PREFIX) for h in others}.isdisjoint(VALUE_COLUMNS):
        return set()
    written = {heading for heading in others if _FURTHER.fullmatch(heading.lower())}
    for name in (*RESULT_COLUMNS, PRECISE_ERROR):
        alike = [heading for heading in others if heading.lower() in (name, CLASH_PREFIX + name)]
        # If several are alike, the prefixed or lower-case one is the scan's, and the others are the user's.
        written.update(sorted(alike, key=lambda heading: (-len(heading), not heading.islower()))[:1])
    return written


def _point_cells(point: ScanPoint) -> dict[str, Any]:
    cells = _estimate_cells(point.estimate())
    cells.update(converged=point.converged, message=point.message, reason=point.reason and point.reason.value)
    if result := point.result:
        cells |= {name: getattr(result, name) for name in (*SETTING_COLUMNS, *RUN_COLUMNS)}
        if result.exact is not None:
            cells.update(exact_real=result.exact.real, exact_imag=result.exact.imag)
    return cells


def _estimate_cells(estimate: Estimate | None) -> dict[str, Any]:
    """The value has all its digits. The errors of its parts still hold if it is read as a double."""
    if estimate is None:
        return {}
    real, imag, bound = precise_numbers(estimate)
    errors = {"error_real": estimate.error.real, "error_imag": estimate.error.imag}
    return {"real": real, "imag": imag, **errors, PRECISE_ERROR: bound}


def _short(value: Any) -> str:
    return f"{value:.{PARAMETER_DIGITS}g}" if isinstance(value, float | complex) else value_text(value)
