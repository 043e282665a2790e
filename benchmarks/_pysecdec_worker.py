"""Generate or run pySecDec's library for one integral. _pysecdec.py sends the job as JSON on standard input.

This runs under the interpreter that has pySecDec, and does not import pygloop. The last line of its output is
the outcome, as JSON.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pySecDec
from pySecDec.integral_interface import DistevalLibrary

NAME = "integral"
FIRST_LATTICE = 1000  # points. With the default of 10,000, a double box has no estimate when its time is up
PATIENCE = 3  # a run that is told to stop is ended after this many times its limit


def cpu_seconds():
    """Of this process and all that it has started."""
    total = 0.0
    for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def finish(**outcome):
    print(f"\n{json.dumps(outcome)}", flush=True)
    os._exit(0)  # the caller ends the processes that are left


def give_up_after(seconds):
    def watch(start):
        while cpu_seconds() - start < seconds:
            time.sleep(1)
        finish(finished=False, seconds=seconds)

    threading.Thread(target=watch, args=[cpu_seconds()], daemon=True).start()


def build(folder, integral, symbols, deformed, seconds):
    give_up_after(seconds)
    os.chdir(folder)
    form = (
        pySecDec.LoopIntegralFromPropagators if "propagators" in integral else pySecDec.LoopIntegralFromGraph
    )
    pySecDec.loop_package(
        NAME,
        form(**integral),
        [0],
        real_parameters=symbols,
        contour_deformation=deformed,
        additional_prefactor="exp(2*EulerGamma*eps)",
        processes=1,
    )
    subprocess.run(["make", "-j1", "-C", NAME, "disteval"], stdout=subprocess.DEVNULL, check=True)
    finish(finished=True, seconds=cpu_seconds())


def run(folder, values, rtol, seconds):
    """One worker process integrates."""
    library = DistevalLibrary(
        str(Path(folder, NAME, "disteval", f"{NAME}.json")),
        workers=[[sys.executable, "-m", "pySecDecContrib", "pysecdec_cpuworker"]],
        verbose=False,
    )
    give_up_after(PATIENCE * seconds)
    started = cpu_seconds()
    answer = library(
        parameters=values, epsrel=rtol, epsabs=0, timeout=seconds, points=FIRST_LATTICE, format="json"
    )
    series = {order: list(map(str, pair)) for (order,), pair in answer["sums"][NAME].items()}
    finish(finished=True, seconds=cpu_seconds() - started, series=series)


if __name__ == "__main__":
    {"build": build, "run": run}[sys.argv[1]](**json.load(sys.stdin))
