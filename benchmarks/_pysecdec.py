"""Build or run pySecDec's library for one row of tests/data/diagrams.json.

This runs under the interpreter that has pySecDec, and does not import pygloop:

    python _pysecdec.py build CACHE "planar vertex"
    python _pysecdec.py run CACHE "planar vertex" RTOL SECONDS
"""

import itertools
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

TABLE = Path(__file__).resolve().parents[1] / "tests" / "data" / "diagrams.json"
KITE = {
    "name": "kite",
    "lines": [[1, 2, 1], [1, 3, 3], [2, 3, 5], [2, 4, 2], [3, 4, 4]],
    "legs": {"1": [10**0.5, 0, 0, 0], "4": [-(10**0.5), 0, 0, 0]},
}
LIGHT_LIKE = 1e-12  # the table's momenta are rounded to 16 digits


def row(name):
    return next(r for r in [KITE, *json.loads(TABLE.read_text())] if r["name"] == name)


def folder(cache, name):
    return Path(cache).resolve() / re.sub(r"\W+", "_", name)


def build_record(cache, name):
    """The file that a finished build leaves, holding its seconds of CPU."""
    return folder(cache, name) / "build_seconds"


def scalar_products(diagram):
    """pᵢ·pⱼ of all legs but the last, by (i, j)."""
    legs = list(diagram["legs"].values())[:-1]
    return {
        (i, j): p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]
        for (i, p), (j, q) in itertools.combinations_with_replacement(enumerate(legs), 2)
    }


def symbols(diagram):
    """pySecDec's replacement rules, and the values of the symbols in them. Light-like legs are exactly so."""
    products = scalar_products(diagram)
    names = {ij: "0" if abs(x) < LIGHT_LIKE else "d{}{}".format(*ij) for ij, x in products.items()}
    if len(names) > 1 and abs(sum(x * (1 if i == j else 2) for (i, j), x in products.items())) < LIGHT_LIKE:
        others = "+".join(
            f"{name}*{1 if i == j else 2}" for (i, j), name in names.items() if (i, j) != (0, 1)
        )
        names[0, 1] = f"-({others})/2"
    values = {name: products[ij] for ij, name in names.items() if name.startswith("d")}
    values |= {f"msq{i}": line[2] for i, line in enumerate(diagram["lines"])}
    count = len(diagram["legs"]) - 1
    rules = [(f"p{count}", "-" + "-".join(f"p{i}" for i in range(count)))]
    rules += [(f"p{i}*p{j}", name) for (i, j), name in names.items()]
    rules += [(f"m{i}**2", f"msq{i}") for i in range(len(diagram["lines"]))]
    return rules, values


def build(cache, name):
    import pySecDec

    diagram, target = row(name), folder(cache, name)
    rules, values = symbols(diagram)
    integral = pySecDec.LoopIntegralFromGraph(
        internal_lines=[[f"m{i}", line[:2]] for i, line in enumerate(diagram["lines"])],
        external_lines=[[f"p{i}", int(vertex)] for i, vertex in enumerate(diagram["legs"])],
        replacement_rules=rules,
    )
    target.parent.mkdir(parents=True, exist_ok=True)
    os.chdir(target.parent)
    pySecDec.loop_package(target.name, integral, [0], real_parameters=list(values), processes=1)
    subprocess.run(["make", "-j1", "-C", target, "disteval"], check=True)
    build_record(cache, name).write_text(f"{sum(os.times()[:4]):.0f}\n")


def run(cache, name, rtol, seconds):
    """Print the value, its error and the time as JSON. One worker process integrates."""
    from pySecDec.integral_interface import DistevalLibrary

    target = folder(cache, name)
    library = DistevalLibrary(
        str(target / "disteval" / f"{target.name}.json"),
        workers=[[sys.executable, "-m", "pySecDecContrib", "pysecdec_cpuworker"]],
        verbose=False,
    )
    started = time.perf_counter()
    answer = library(
        parameters=symbols(row(name))[1], epsrel=float(rtol), epsabs=0, timeout=float(seconds), format="json"
    )
    elapsed = time.perf_counter() - started
    value, error = answer["sums"][target.name][(0,)]
    parts = {"value": [value.real, value.imag], "error": [error.real, error.imag]}
    print(json.dumps({**parts, "seconds": elapsed}))


if __name__ == "__main__":
    {"build": build, "run": run}[sys.argv[1]](*sys.argv[2:])
