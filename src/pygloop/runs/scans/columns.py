"""The columns in which a scan writes its results, and by which its reader knows them again."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from pygloop.common.result import Result

PART_COLUMNS = ("real", "imag", "error_real", "error_imag")
VALUE_COLUMNS = (*PART_COLUMNS, "converged", "exact_real", "exact_imag")
SETTING_COLUMNS = ("method", "backend", "eps", "seed")
RESULT_COLUMNS = (*VALUE_COLUMNS, *SETTING_COLUMNS, "evaluations", "seconds", "message", "reason", "route")
CLASH_PREFIX = "run_"  # before a result's column whose name a parameter or a label has

_FURTHER = re.compile(rf"({'|'.join(PART_COLUMNS)})\[.*\]")


def further_columns(tag: str) -> list[str]:
    """Those of another order in ε or another component, such as real[eps^-1] or real[1]."""
    return [f"{part}[{tag}]" for part in PART_COLUMNS]


def cells_of(result: Result | None) -> dict[str, Any]:
    if result is None:
        return {}
    cells = {name: getattr(result, name) for name in (*SETTING_COLUMNS, "evaluations", "seconds", "route")}
    for prefix, number in (("", result.value), ("error_", result.error), ("exact_", result.exact)):
        if number is not None:
            cells |= {f"{prefix}real": number.real, f"{prefix}imag": number.imag}
    return cells


def written_by_a_scan(headings: Collection[str], parameters: Collection[str]) -> set[str]:
    """Those of these headings that an earlier scan wrote, if there is any of its values among them."""
    others = [heading for heading in headings if heading not in parameters]
    if {h.lower().removeprefix(CLASH_PREFIX) for h in others}.isdisjoint(VALUE_COLUMNS):
        return set()
    written = {heading for heading in others if _FURTHER.fullmatch(heading.lower())}
    for name in RESULT_COLUMNS:
        alike = [heading for heading in others if heading.lower() in (name, CLASH_PREFIX + name)]
        # Of several, the rest are parameters or labels with a like name.
        written.update(sorted(alike, key=lambda heading: (-len(heading), not heading.islower()))[:1])
    return written
