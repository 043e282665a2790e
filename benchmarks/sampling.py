"""The sampling methods: their own cost, threads, growth with the points, and the paper's errors."""

import math
import subprocess
import sys
import warnings

from _common import best_seconds, in_oneloop_calls, oneloop_c0_seconds, table

import pygloop as gl

# The paper's errors of the two parts, and its points.
PAPER = {
    "s3": (1.2e-3, 1.9e-3, 4e6),
    "test1": (2e-3, 8e-4, 4e7),
    "test2": (2e-3, 5e-3, 4e7),
    "test3": (2e-2, 3e-2, 4e7),
    "test4": (0.4, 0.4, 4e7),
    "c1loop": (6e-3, 4e-3, 4e7),
    "d1floop": (0.4, 0.4, 4e8),
    "d1dloop": (0.1, 0.1, 3.2e10),
}
QUICK_POINTS, FULL_POINTS = 4_000_000, 100_000_000  # the most that a comparison with the paper runs

# Prints the seconds and the peak memory, in a process that does nothing else. On Linux getrusage would give
# the parent's peak.
GROWTH_RUN = """
import resource, sys, pygloop as gl
f = gl.Integrand.from_function(lambda a, b: a + b, [gl.Pole(+1, -1, 1)] * 2)
r = gl.integrate(f, sys.argv[1], points=int(sys.argv[2]), seed=1, threads=1)
if sys.platform == "linux":
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(r.points, r.seconds, peak)
"""


def seconds(integrand: gl.Integrand, method: object, repeats: int = 3, threads: int = 1, **goal) -> float:
    return best_seconds(lambda: gl.integrate(integrand, method, threads=threads, **goal), repeats)


def own_cost() -> str:
    free = gl.Integrand.from_function(lambda a, b: a, [gl.Pole(+1, -1, 1), gl.Pole(-1)])
    unit, rows = oneloop_c0_seconds(), []
    for method in (gl.Multichannel(points=10**6, seed=1), gl.QMC(points=4 * 10**6, seed=1)):
        each = seconds(free, method) / 4e6
        rows.append([method.name, f"{each * 1e9:.0f}", f"{each / unit:.3f}" if unit else "–"])
    return table(["Method", "ns per two-pole point", "In OneLOop C0 calls"], rows) + (
        "\n\nThe whole of `integrate` on one thread, on a numerator that only returns its argument."
    )


def timed_runs() -> str:
    runs = [
        ("s3, the paper's 4 × 10⁶ points", gl.integrals.S3(), gl.Multichannel(points=10**6, seed=1), {}),
        ("s3, qmc, rtol = 1e-3", gl.integrals.S3(), gl.QMC(seed=1), {"rtol": 1e-3}),
        ("test4, qmc, rtol = 1e-4", gl.integrals.Test4(), gl.QMC(seed=1), {"rtol": 1e-4}),
    ]
    rows = []
    for name, integrand, method, goal in runs:
        result = gl.integrate(integrand, method, threads=1, **goal)
        one = min(result.seconds, seconds(integrand, method, 1, **goal))
        two = seconds(integrand, method, 2, threads=2, **goal)
        rows.append([name, _pair(result.error), f"{one:.2f}", in_oneloop_calls(one), f"{one / two:.2f}"])
    return table(["Run", "Errors", "Seconds on one thread", "OneLOop C0 calls", "Gain on two threads"], rows)


def growth() -> str:
    rows = []
    for method, iterations in (("multichannel", 4), ("qmc", 1)):
        for points in (10**6, 10**7, 10**8):
            command = [sys.executable, "-c", GROWTH_RUN, method, str(points // iterations)]
            count, time, peak = map(float, subprocess.check_output(command, text=True).split())
            rows.append([method, f"{count:.0e}", f"{time:.2f}", f"{peak / 1e6:.0f}"])
    return table(["Method", "Points", "Seconds", "Peak memory (MB)"], rows)


def against_the_paper(most_points: int) -> str:
    rows = []
    for name, (real, imag, papers) in PAPER.items():
        points = int(min(papers, most_points))
        result = gl.integrate(gl.integrals.BUILT_IN[name](), gl.QMC(points=points, seed=1))
        theirs, ours = complex(real, imag) * math.sqrt(papers / points), result.error
        gain = f"{theirs.real / ours.real:,.1f}, {theirs.imag / ours.imag:,.1f}"
        rows.append([name, f"{points:.0e}", _pair(ours), gain, "yes" if result.reliable else "no"])
    return table(["Integral", "Points", "qmc's errors", "The paper's over qmc's", "Reliable"], rows) + (
        "\n\nWhere the paper ran more points its errors are scaled by 1/√N. `--full` runs the paper's own "
        "counts, up to 10⁸."
    )


def _pair(error: complex) -> str:
    return f"{error.real:.1e}, {error.imag:.1e}"


def report(most_points: int = QUICK_POINTS) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)
        return "\n\n".join([own_cost(), timed_runs(), growth(), against_the_paper(most_points)])


if __name__ == "__main__":
    print(report(FULL_POINTS if "--full" in sys.argv else QUICK_POINTS))
