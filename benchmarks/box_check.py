"""The native C0 and D0 against an integral that shares no code with them, and against both libraries.

The integral's values are kept in tests/data. `--write` computes them again, which takes some minutes.
"""

import sys
from pathlib import Path

import numpy as np
from _common import available, table

from pygloop._core import native
from pygloop.oneloop.calls import FUNCTIONS, Call
from pygloop.oneloop.libraries import external
from pygloop.oneloop.libraries.discovery import library

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import box_points
import box_tables
import complex_points
import kernels
from box_oracle import oracle
from complex_points import columns, triangles

FAMILIES = {**box_points.FAMILIES, **complex_points.FAMILIES}
ROWS = 8  # of a family in each table
DRAWN = 256  # of which those rows are a sample
AGREEMENT = 1e-11  # between the libraries, for their value to count
TOLERANCE = 1e-10  # beyond which it is disputed
LIBRARIES = ("oneloop", "qcdloop")


def drawn(name: str, family: str) -> np.ndarray:
    """Random points of a family, without those at which the function is infinite."""
    rng = np.random.default_rng(2)
    boxes = rng.permutation(FAMILIES[family](rng, DRAWN))
    rows = boxes if name == "d0" else triangles(boxes)
    return rows[~np.isin(getattr(kernels, name)(*columns(rows))[1], (native.INFRARED, native.SINGULAR))]


def write_tables() -> None:
    for name in box_tables.FILES:
        rows = [[family, *row, oracle(row)] for family in FAMILIES for row in drawn(name, family)[:ROWS]]
        box_tables.write(name, rows)


def largest_difference(name: str, rows: np.ndarray, expected: np.ndarray) -> str:
    """The worst of all SIMD paths. A refusal shows as nan."""
    values = [getattr(kernels, name)(*columns(rows), path=path)[0] for path in native.PATHS]
    return f"{np.max(abs(values / expected - 1)):.0e}" if len(rows) else "–"


def against_libraries(name: str, family: str) -> str:
    """The largest difference where the libraries agree. If they are both off, the integral decides."""
    rows, function = drawn(name, family), FUNCTIONS[name]
    rows = rows[(rows[:, -function.lines :].real >= 0).all(axis=1)]  # neither is meant for negative masses
    if not all(map(available, LIBRARIES)):
        return "–"
    asked = external.rows_of(Call(function, columns(rows), 1.0))
    with np.errstate(all="ignore"):
        first, second = (library(each).evaluate(function.lines, asked)[:, 0] for each in LIBRARIES)
        agree = abs(first / second - 1) < AGREEMENT
    rows, expected = rows[agree], first[agree]
    disputed = abs(getattr(kernels, name)(*columns(rows))[0] / expected - 1) > TOLERANCE
    expected[disputed] = [oracle(row) for row in rows[disputed]]
    remark = f", {disputed.sum()} disputed" if disputed.any() else ""
    return f"{largest_difference(name, rows, expected)} ({len(rows)}{remark})"


def report() -> str:
    rows = [
        [
            family,
            *(largest_difference(name, *box_tables.read(name)[family]) for name in box_tables.FILES),
            *(against_libraries(name, family) for name in box_tables.FILES),
        ]
        for family in FAMILIES
    ]
    return (
        table(["Points", "C0, integral", "D0, integral", "C0, libraries", "D0, libraries"], rows)
        + "\n\nThe largest relative differences on any SIMD path. The integral is the one over Feynman"
        " parameters, reduced to one over an imaginary shift of the masses "
        "(`tests/support/box_oracle.py`). It is"
        f" good to 1e-12, and is taken at {ROWS} points of each family. The libraries' value counts where"
        f" OneLOop and QCDLoop agree to {AGREEMENT:.0e}, which they do at the number in brackets, of {DRAWN}."
        f" At a disputed point ours differs from theirs by more than {TOLERANCE:.0e}, and is compared with"
        " the integral instead."
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["--write"]:
        write_tables()
    print(report())
