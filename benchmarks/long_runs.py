"""A scan, worker processes, and the driver's own cost in time and memory."""

import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
from _common import best_seconds, table

import pygloop as gl
from pygloop.integration.solver import MethodOptions
from pygloop.routes.base import Request
from pygloop.runs.plan import Plan

S3 = gl.integrals.S3()
POINTS = 1_000_000

# ru_maxrss is in kB, but in bytes on macOS.
_MEMORY = """
import resource, sys, concurrent.futures, pygloop as gl
with concurrent.futures.ProcessPoolExecutor(2) as pool:
    gl.integrate(gl.integrals.Test1(), points=int(sys.argv[1]), seed=1, executor=pool)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
"""


@contextmanager
def _dask(workers):
    from distributed import LocalCluster

    local = {
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **local) as cluster,
        cluster.get_client() as client,
    ):
        yield client


def _sample(**where):
    return gl.integrate(S3, points=POINTS, seed=1, **where)


def _pieces():
    plan = Plan.of(S3, Request(options=MethodOptions.checked(points=POINTS, seed=1)))
    job, count = plan.solver.start(), 0
    while pieces := job.pending(plan.goal):
        for piece in pieces:
            job.absorb(piece(plan.problems[0]))
            count += 1
    return count


def _on(executors, workers):
    """The wall time of a run, and the CPU time that the driver's process spends on it."""
    with executors(workers) as executor:
        gl.integrate(S3, points=POINTS // 10, seed=1, executor=executor)  # the workers import pygloop
        started, repeats = time.process_time(), 2
        seconds = best_seconds(lambda: _sample(executor=executor), repeats)
        return seconds, (time.process_time() - started) / repeats


def _scans():
    taus, rows = np.linspace(1, 40, 200), []
    with ProcessPoolExecutor(2) as pool:
        places = {"1 thread": {"threads": 1}, "2 threads": {"threads": 2}, "2 processes": {"executor": pool}}
        for name, where in places.items():
            scan = gl.scan(gl.integrals.S3, tau=taus, **where)
            rows.append([name, f"{scan.seconds:.1f}", f"{scan.converged.sum()} of {len(scan)}"])
    return table(["S3 at 200 values of τ, rtol 1e-6", "seconds", "converged"], rows)


def _workers():
    pieces, rows = _pieces(), []
    kinds = {"process pool": ProcessPoolExecutor} | ({"Dask": _dask} if find_spec("distributed") else {})
    for name, executors in kinds.items():
        (one, _), (two, driver) = _on(executors, 1), _on(executors, 2)
        cost = f"{1e6 * driver / pieces:.0f}"
        rows.append([name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", cost, f"{one / driver:.0f}"])
    header = ["1 worker, s", "2 workers, s", "ratio", "driver's µs per piece", "workers it can feed"]
    return table([f"S3, 4 × {POINTS:,} points in {pieces} pieces", *header], rows)


def _memory():
    def megabytes(points):
        return float(subprocess.check_output([sys.executable, "-c", _MEMORY, str(points)]))

    rows = [[f"4 × {points:,}", f"{megabytes(points):.0f}"] for points in (200_000, 20_000_000)]
    return table(["test1 on 2 processes, points", "driver's peak memory, MB"], rows)


def report() -> str:
    method = (
        "Times are wall times. The driver's cost is the CPU time of its whole process, which for Dask holds "
        "the scheduler too. It can feed as many workers as one worker's time is greater than that."
    )
    return "\n\n".join([_scans(), _workers(), _memory(), method])


if __name__ == "__main__":
    print(report())
