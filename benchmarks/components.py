"""What ten components on shared points cost, beside one of them and beside ten runs."""

import time

import numpy as np
from _common import table

import pygloop as gl

COUNT = 10
RUNS = (("quadrature", 1e-7), ("qmc", 1e-4), ("multichannel", 3e-3))
AXES = (gl.Pole(-1, lower=0, upper=3, at=1.2), gl.Range(0, 1))


def moments(numbers: range) -> gl.Integrand:
    """A box that depends on both variables, times a simple weight for each component."""
    slopes = np.array(numbers)[:, None]

    class Smooth(gl.Integrand):
        poles, components = AXES, len(numbers)

        def numerator(self, s: np.ndarray, x: np.ndarray) -> np.ndarray:
            return gl.d0(-1, -2, -1, -x, s, -3, 1, 1 + x, 2, 1.5) * (1 + slopes * x * s)

        def singular_points(self, level: int, *outer: np.ndarray) -> list[float]:
            return [np.nan]

    return Smooth()


def cost(numbers: range, method: str, rtol: float) -> tuple[float, int]:
    """The least CPU time of five runs, and the evaluations."""
    times = []
    for _ in range(5):
        started = time.process_time()
        result = gl.integrate(moments(numbers), method, rtol=rtol, seed=1, threads=1)
        times.append(time.process_time() - started)
    assert result.converged
    return min(times), result.evaluations


def report() -> str:
    rows = []
    for method, rtol in RUNS:
        apart = [cost(range(k, k + 1), method, rtol) for k in range(COUNT)]
        (one, calls), (ten, shared_calls) = max(apart), cost(range(COUNT), method, rtol)
        ratios = ten / one, sum(seconds for seconds, _ in apart) / ten
        rows.append([method, f"{rtol:.0e}", f"{calls:,}", f"{shared_calls:,}", *(f"{r:.2f}" for r in ratios)])
    header = [
        "Method",
        "rtol",
        "Calls for one",
        "Calls for ten",
        "Time of ten over one",
        "Gain over ten runs",
    ]
    note = (
        "A two-dimensional integral of one native D0 times ten weights, on one thread. "
        "One is the slowest of the ten on its own."
    )
    return f"{table(header, rows)}\n\n{note}"


if __name__ == "__main__":
    print(report())
