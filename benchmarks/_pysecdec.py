"""pySecDec as a peer. It and psutil belong in an environment of their own. Set

    PYGLOOP_PYSECDEC_PYTHON   that environment's interpreter
    PYGLOOP_PYSECDEC_CACHE    a folder for the libraries that it generates, and for their results

Generating and compiling the library of an integral takes minutes, so it is a step of its own. Give the
seconds of CPU that each may take, and name the integrals as the tables do:

    python benchmarks/_pysecdec.py 300 kite "box with a bubble"

Integrals that differ only in the values of their masses and invariants share one library. A result is
kept, with its time. Delete the files run-*.json in the cache to measure again.
"""

import contextlib
import hashlib
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import _integrals
from _comparison import Answer

WORKER = Path(__file__).with_name("_pysecdec_worker.py")
LIGHT_LIKE = 1e-12  # the tables' momenta are rounded to 16 digits


class Build(NamedTuple):
    """The seconds of CPU that a library took, or after which it was given up."""

    finished: bool
    seconds: float


def is_set_up() -> bool:
    return all(os.environ.get(f"PYGLOOP_PYSECDEC_{name}") for name in ("PYTHON", "CACHE"))


def last_build(row: dict) -> Build | None:
    record = _folder(_library(row)[0]) / "build.json"
    return Build(**json.loads(record.read_text())) if record.exists() else None


def build(row: dict, seconds: float) -> Build:
    if not ((last := last_build(row)) and last.finished):
        library = _library(row)[0]
        folder = _folder(library)
        shutil.rmtree(folder, ignore_errors=True)  # what an unfinished build left
        folder.mkdir(parents=True)
        outcome = _call("build", {"folder": str(folder), "seconds": seconds, **library})
        (folder / "build.json").write_text(outcome)
    return last_build(row)


def run(row: dict, rtol: float, seconds: float) -> Answer:
    """pySecDec's answer. It has no values if there was no estimate in time."""
    library, values = _library(row)
    folder, job = _folder(library), {"values": values, "rtol": rtol, "seconds": seconds}
    record = folder / f"run-{_digest(job)}.json"
    if not record.exists():
        record.write_text(_call("run", {"folder": str(folder), **job}))
    outcome = json.loads(record.read_text())
    series = outcome.get("series", {})
    values, errors = ({int(n): complex(pair[i]) for n, pair in series.items()} for i in (0, 1))
    return Answer(values if any(values.values()) else {}, errors, outcome["seconds"])


def _library(row: dict) -> tuple[dict, dict]:
    """What defines the row's library, and the values of its symbols."""
    integral, values = _from_propagators(row) if "propagators" in row else _from_lines(row)
    deformed = row["name"] not in _integrals.BELOW_THRESHOLDS
    return {"integral": integral, "symbols": list(values), "deformed": deformed}, values


def _folder(library: dict) -> Path:
    return Path(os.environ["PYGLOOP_PYSECDEC_CACHE"]).resolve() / _digest(library)


def _digest(job: dict) -> str:
    return hashlib.sha256(json.dumps(job).encode()).hexdigest()[:12]


def _from_propagators(row: dict) -> tuple[dict, dict]:
    integral = {
        "propagators": [text.replace("^", "**") for text in row["propagators"]],
        "powerlist": row["powers"],
        "loop_momenta": row["loop_momenta"],
        "external_momenta": sorted({name for product in row["products"] for name in product.split("*")}),
        "replacement_rules": list(row["products"].items()),
    }
    return integral, row["parameters"]


def _from_lines(row: dict) -> tuple[dict, dict]:
    """Massless lines and light-like legs are exactly so. One mass on all other lines is one symbol."""
    masses = [line[2] for line in row["lines"]]
    one_mass = len(set(masses) - {0}) == 1
    names = ["0" if mass == 0 else "m" if one_mass else f"m{i}" for i, mass in enumerate(masses)]
    squares = {f"{name}sq": mass for name, mass in zip(names, masses, strict=True) if mass}
    legs = sorted(row["legs"])
    rules, products = _product_rules(legs)
    integral = {
        "internal_lines": [[name, line[:2]] for name, line in zip(names, row["lines"], strict=True)],
        "external_lines": [[f"p{i}", vertex] for i, (vertex, _) in enumerate(legs)],
        "replacement_rules": [*rules, *((f"{name[:-2]}**2", name) for name in squares)],
    }
    return integral, products | squares


def _product_rules(legs: list) -> tuple[list, dict]:
    """A symbol for each pᵢ·pⱼ of all legs but the last, and the values of those symbols."""
    matrix, last = _integrals.scalar_products(legs), len(legs) - 1
    pairs = itertools.combinations_with_replacement(range(last), 2)
    names = {(i, j): "0" if abs(matrix[i, j]) < LIGHT_LIKE else f"d{i}{j}" for i, j in pairs}
    if last > 1 and abs(matrix[last, last]) < LIGHT_LIKE:
        others = (f"{name}*{1 if i == j else 2}" for (i, j), name in names.items() if (i, j) != (0, 1))
        names[0, 1] = f"-({'+'.join(others)})/2"
    rules = [(f"p{last}", "-" + "-".join(f"p{i}" for i in range(last)))]
    rules += [(f"p{i}*p{j}", name) for (i, j), name in names.items()]
    return rules, {name: float(matrix[ij]) for ij, name in names.items() if name.startswith("d")}


def _call(action: str, job: dict) -> str:
    """The last line of the worker's output. The worker's own processes end with it."""
    python = os.environ["PYGLOOP_PYSECDEC_PYTHON"]
    command = [python, str(WORKER), action]
    environment = {**os.environ, "PATH": f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryFile("w+") as output:
        # A group of its own, so that all its processes can be ended together.
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, text=True, env=environment, preexec_fn=os.setpgrp
        ) as process:
            try:
                process.communicate(json.dumps(job))
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return output.read().splitlines()[-1]


if __name__ == "__main__":
    if not is_set_up() or not sys.argv[2:]:
        sys.exit(__doc__)
    for wanted in map(_integrals.named, sys.argv[2:]):
        print(f"{wanted['name']}: {build(wanted, float(sys.argv[1]))}", flush=True)
