"""The tables of C0 and D0 that `python benchmarks/box_check.py --write` makes with the oracle."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

FILES = {name: Path(__file__).parents[1] / f"data/{name}_oracle.csv" for name in ("c0", "d0")}
COLUMNS = {
    "c0": ["p1sq", "p2sq", "p3sq", "m1sq", "m2sq", "m3sq"],
    "d0": ["p1sq", "p2sq", "p3sq", "p4sq", "s12", "s23", "m1sq", "m2sq", "m3sq", "m4sq"],
}


@cache
def read(name):
    """For each family, its rows of arguments and their values."""
    families = {}
    with open(FILES[name], encoding="utf-8") as file:
        for family, *numbers in list(csv.reader(file))[1:]:
            families.setdefault(family, []).append([complex(number) for number in numbers])
    return {family: (np.array(rows)[:, :-1], np.array(rows)[:, -1]) for family, rows in families.items()}


def write(name, rows):
    """Each row is a family's name, the arguments and the value."""
    with open(FILES[name], "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["family", *COLUMNS[name], name])
        for family, *numbers in rows:
            numbers = map(complex, numbers)
            writer.writerow([family, *(repr(z if z.imag else z.real).strip("()") for z in numbers)])
