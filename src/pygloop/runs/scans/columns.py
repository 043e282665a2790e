"""The columns in which a scan writes its results, and by which its reader knows them again."""

from __future__ import annotations

import re
from collections.abc import Collection

PART_COLUMNS = ("real", "imag", "error_real", "error_imag")
VALUE_COLUMNS = (*PART_COLUMNS, "converged", "exact_real", "exact_imag")
SETTING_COLUMNS = ("method", "backend", "eps", "seed")
RUN_COLUMNS = ("evaluations", "seconds", "route")
RESULT_COLUMNS = (*VALUE_COLUMNS, *SETTING_COLUMNS, "evaluations", "seconds", "message", "reason", "route")
CLASH_PREFIX = "run_"  # before a result's column whose name a parameter or a label has
PRECISE_ERROR = "precise_error"  # only in a scan that has more digits than doubles

_FURTHER = re.compile(rf"({'|'.join(PART_COLUMNS)}|{PRECISE_ERROR})\[.*\]")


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
