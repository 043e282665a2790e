"""What the tests of runs share: a cheap integrand with a known value, and the program as a process."""

import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np

import pygloop as gl
from pygloop.runs.checkpoints import checkpoint_format

# Settings under which each method needs many pieces, and a fraction of a second.
METHODS = {
    "quadrature": {"rtol": 1e-5},
    "qmc": {"rtol": 3e-4, "seed": 7},
    "multichannel": {"points": 40_000, "iterations": 3, "seed": 7},
}
PAUSE = "PYGLOOP_TEST_PAUSE"


@dataclass(frozen=True)
class Wedge(gl.Integrand):
    """∫ dσ/(σ + iε) ∫ dy (1 + aσ)·√|y − σ/2| over [−1, 1]², with a kink that is not declared.

    It sleeps in each call if the environment says so, which makes a run long at no cost.
    """

    a: float = 1.0
    poles = (gl.Pole(+1, -1, 1), gl.Range(-1, 1))

    def numerator(self, sigma, y):
        time.sleep(float(os.environ.get(PAUSE, 0)))
        return (1 + self.a * sigma) * np.sqrt(np.abs(y - sigma / 2))

    @property
    def exact(self):
        return complex(self.a * 16 / 15 * (1.5**2.5 - 0.5**2.5), -4 * math.pi / 3)


@dataclass(frozen=True)
class Line(gl.Integrand):
    """∫ dσ (c₀ + c₁τσ)/(σ + iε) over [−1, 1] = 2c₁τ − iπc₀, for τ ≥ 0."""

    tau: float = 1.0
    c: tuple[float, ...] = (1.0, 1.0)
    poles = (gl.Pole(+1, -1, 1),)

    def __post_init__(self):
        if self.tau < 0:
            raise gl.InputError(f"tau = {self.tau} is negative")

    def numerator(self, sigma):
        return self.c[0] + self.c[1] * self.tau * sigma

    def thresholds(self):
        return [(self.tau, 4 * self.c[0])]


def line(tau=1.0, c0=1.0, c1=1.0):
    """The value of `Line`."""
    return 2 * c1 * np.array(tau) - 1j * math.pi * np.array(c0)


WEDGE = f"{__file__}:Wedge"
LINE = f"{__file__}:Line"


def bits(result):
    """All of a result, or of each point of a scan, that must not depend on how the work was done."""
    if isinstance(result, gl.Scan):
        return [bits(point.result) for point in result]
    data = result if isinstance(result, dict) else result.to_dict()
    return {key: data[key] for key in ("value", "error", "evaluations", "iterations", "converged", "seed")}


def dask_in_this_process(distributed, threads):
    """A client whose one worker is so many threads, and shares its classes with the driver."""
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    place = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "scheduler_kwargs": scheduler}
    return distributed.Client(
        n_workers=1, threads_per_worker=threads, set_as_default=False, silence_logs=50, **place
    )


def options(method):
    return ["--method", method, *(f"--{name}={value}" for name, value in METHODS[method].items())]


def start(*arguments, pause=0.0, **keywords):
    return subprocess.Popen(
        [sys.executable, "-m", "pygloop", *map(str, arguments)],
        env={**os.environ, PAUSE: str(pause)},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **keywords},
    )


def wait_until(condition, process, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        if process.poll() is not None or time.monotonic() > deadline:
            process.kill()
            raise AssertionError(f"the process never got there: {process.communicate()}")
        time.sleep(0.02)


def has_work(path):
    """Whether a checkpoint holds more than the start of a run."""
    if not path.exists():
        return False
    state = checkpoint_format.decode(path.read_bytes())["state"]
    return any(point["state"] for point in state["points"]) if "points" in state else bool(state["history"])
