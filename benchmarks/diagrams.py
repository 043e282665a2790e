"""Two-loop diagrams on one thread, in OneLOop C0 calls and beside pySecDec.

pySecDec is optional. Install it in an environment of its own, and set

    PYGLOOP_PYSECDEC_PYTHON   that environment's interpreter
    PYGLOOP_PYSECDEC_CACHE    a folder for the libraries that it generates

Building those takes minutes for each diagram, so it is a step of its own:

    python benchmarks/diagrams.py --build kite "planar vertex"
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import _pysecdec
from _common import in_oneloop_calls, table

import pygloop as gl

# The diagram, the tolerance, and the most OneLOop C0 calls that it should take.
TARGETS = (
    ("kite", 1e-8, 150_000),
    ("planar vertex", 1e-7, 300_000),
    ("non-planar vertex", 1e-3, 10_000_000),
    ("non-planar vertex", 1e-6, None),
    ("planar double box", 1e-3, 10_000_000),
    ("planar double box", 1e-6, None),
    ("non-planar double box", 1e-3, 10_000_000),
    ("non-planar double box", 1e-6, None),
    ("pentabox", 1e-2, 40_000_000),
    ("pentabox", 1e-4, None),
)
TIME_LIMIT = 30  # seconds for one run of either program
REPEAT_BELOW = 0.5  # seconds: a shorter run is timed three times


def pysecdec_setup() -> tuple[str, str] | None:
    python, cache = (os.environ.get(f"PYGLOOP_PYSECDEC_{name}") for name in ("PYTHON", "CACHE"))
    return (python, cache) if python and cache else None


def call_pysecdec(action: str, *arguments: object, timeout: float | None = None) -> str | None:
    """The output of _pysecdec.py, or None if it ran out of time. Its worker processes end with it."""
    python, cache = pysecdec_setup()
    command = [python, _pysecdec.__file__, action, cache, *map(str, arguments)]
    environment = {**os.environ, "PATH": f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment, start_new_session=True
    ) as process:
        try:
            output = process.communicate(timeout=timeout)[0]
        except subprocess.TimeoutExpired:
            return None
        finally:
            with contextlib.suppress(ProcessLookupError):  # a worker may outlive the script
                os.killpg(process.pid, signal.SIGKILL)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return output


def relative_error(value: complex, error: complex) -> str:
    return f"{max(error.real, error.imag) / abs(value):.0e}" if value else "no estimate"


def time_pygloop(name: str, rtol: float) -> tuple[gl.Result, float]:
    """The result, and the best time from the list of lines to the number."""
    row, times = _pysecdec.row(name), []
    while len(times) < 3 and min(times, default=0) < REPEAT_BELOW:
        started = time.perf_counter()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gl.ConvergenceWarning)  # the table shows the error reached
            diagram = gl.Diagram(row["lines"], row["legs"])
            result = gl.integrate(diagram, rtol=rtol, threads=1, max_seconds=TIME_LIMIT)
        times.append(time.perf_counter() - started)
    return result, min(times)


def pysecdec_cells(name: str, rtol: float, ours: gl.Result) -> list[str]:
    setup = pysecdec_setup()
    if setup is None or not (record := _pysecdec.build_record(setup[1], name)).exists():
        return ["not built", "–", "–", "–"]
    build = f"{record.read_text().strip()} s"
    output = call_pysecdec("run", name, rtol, TIME_LIMIT, timeout=3 * TIME_LIMIT)
    if output is None:
        return [build, f"over {3 * TIME_LIMIT} s", "–", "–"]
    theirs = json.loads(output.splitlines()[-1])
    value, error = complex(*theirs["value"]), complex(*theirs["error"])
    difference = abs(value - ours.value) / abs(value)
    return [build, f"{theirs['seconds']:.3g} s", relative_error(value, error), f"{difference:.0e}"]


def report() -> str:
    rows = []
    for name, rtol, most in TARGETS:
        result, seconds = time_pygloop(name, rtol)
        ours = [f"{seconds:.3g} s", relative_error(result.value, result.error), in_oneloop_calls(seconds)]
        theirs = pysecdec_cells(name, rtol, result) if most else ["–"] * 4
        rows.append([name, f"{rtol:.0e}", *ours, f"{most:,}" if most else "–", *theirs])
    header = ["Diagram", "rtol", "Time", "Error", "In OneLOop C0 calls", "Target"]
    header += ["pySecDec: build", "time", "error", "Difference"]
    method = (
        "One thread. The diagrams are those of `examples/`. pygloop's time runs from the list of lines to "
        f"the number. Each run is told to stop after {TIME_LIMIT} s. Errors are the programs' own estimates, "
        "and they and the difference between the two values are relative. pySecDec runs its `disteval` "
        "library with one worker process. Its time leaves out loading, and its build, in seconds of CPU, is "
        "needed once for each topology."
    )
    if pysecdec_setup() is None:
        method += (
            " pySecDec was not run: PYGLOOP_PYSECDEC_PYTHON and PYGLOOP_PYSECDEC_CACHE are not both set."
        )
    return f"{table(header, rows)}\n\n{method}"


if __name__ == "__main__":
    if sys.argv[1:2] != ["--build"]:
        print(report())
    elif pysecdec_setup() is None:
        sys.exit(__doc__)
    else:
        for diagram_name in sys.argv[2:]:
            call_pysecdec("build", diagram_name)
