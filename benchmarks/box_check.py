"""The native D0 against an integral that shares no code with it, on random boxes from real momenta."""

import sys
from pathlib import Path

import numpy as np
from _common import table

from pygloop._core import native

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from box_oracle import oracle
from box_points import FAMILIES

TOLERANCE = 1e-9
POINTS = 200
# The integral needs multiple precision for many boxes of these, at several seconds each.
FEWER = {"zero Gram determinant": 6, "glued crossed, far off shell": 4, "small momenta": 6}


def report(multiple: int = 1) -> str:
    rows = []
    for family, draw in FAMILIES.items():
        boxes = draw(np.random.default_rng(2), multiple * FEWER.get(family, POINTS))
        expected = np.array([oracle(box) for box in boxes])
        errors = np.max(
            [abs(native.d0(*boxes.T, path=path)[0] / expected - 1) for path in native.PATHS], axis=0
        )
        missed = np.count_nonzero(~(errors <= TOLERANCE))
        rows.append([family, len(boxes), f"{np.median(errors):.0e}", f"{errors.max():.0e}", missed])
    return (
        table(["Boxes", "Points", "Median difference", "Largest", f"Above {TOLERANCE:.0e}, or refused"], rows)
        + "\n\nRelative differences, the worst of all SIMD paths, from the Feynman-parameter integral reduced"
        " to one over an imaginary shift of the masses (`tests/box_oracle.py`), good to 1e-10 or better."
    )


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:])))
