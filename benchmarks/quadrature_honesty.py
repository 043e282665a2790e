"""Is quadrature's true error within the one it reports? Many inputs with known values, at many tolerances."""

import warnings
from collections.abc import Iterator

import numpy as np
from _common import table

import pygloop as gl
from pygloop.integrals import C1Loop, D1DLoop, D1FLoop, Test1

TOLERANCES = [10.0**-digits for digits in range(3, 10)]

# The analytic values carry rounding errors of their own.
EXACT_RTOL = 1e-13


def near(rng: np.random.Generator, threshold: float) -> float:
    """On the threshold one time in three, else 1e-8 to 1e-1 of it away on either side."""
    return threshold * (1 + rng.choice([-1, 0, 1]) * 10 ** rng.uniform(-8, -1))


def test1(rng: np.random.Generator) -> Test1:
    size = near(rng, 1.0) if rng.random() < 0.4 else 10 ** rng.uniform(-4, 2)
    return Test1(rng.choice([-1, 1]) * size)


def c1loop(rng: np.random.Generator) -> C1Loop:
    mu = 10 ** rng.uniform(-2, 1, 3)
    mu[[[], [], [], [0], [1], [2], [0, 1]][rng.integers(7)]] = 0
    if rng.random() < 0.15:
        mu[:] = mu.max()
    threshold = np.sqrt(mu[:2]).sum() ** 2
    tau = near(rng, threshold) if threshold and rng.random() < 0.4 else 10 ** rng.uniform(-1, 2)
    return C1Loop(tau, tuple(mu))


def d1floop(rng: np.random.Generator) -> D1FLoop:
    x = (
        rng.uniform(0, 1)
        if rng.random() < 0.75
        else rng.choice([0, 1, rng.uniform(-3, 3), rng.uniform(-3, 3)])
    )
    return D1FLoop(x, near(rng, 0.25) if rng.random() < 0.4 else 10 ** rng.uniform(-3, 1))


def d1dloop(rng: np.random.Generator) -> D1DLoop:
    return D1DLoop(rng.uniform(0, 1) if rng.random() < 0.7 else 10 ** rng.uniform(-4, 0))


FAMILIES = {test1: 210, c1loop: 210, d1floop: 140, d1dloop: 35}


def runs(draw, count: int, seed: int = 0) -> Iterator[tuple[gl.Integrand, float, gl.Result]]:
    """Each input with its tolerance and its result. The tolerances take turns."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        integral, rtol = draw(rng), TOLERANCES[index % len(TOLERANCES)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gl.ConvergenceWarning)
            result = gl.integrate(integral, "quadrature", rtol=rtol, threads=1, max_seconds=5)
        yield integral, rtol, result


def true_over_reported(result: gl.Result) -> float:
    """The larger of the two parts' ratios."""
    miss, slack = result.value - result.exact, EXACT_RTOL * abs(result.exact)
    return max(abs(miss.real) / (result.error.real + slack), abs(miss.imag) / (result.error.imag + slack))


def report() -> str:
    rows = []
    for draw, count in FAMILIES.items():
        results = [result for *_, result in runs(draw, count)]
        ratios = np.array([true_over_reported(result) for result in results if result.converged])
        calls = np.median([result.evaluations for result in results])
        honest, median, worst = np.mean(ratios <= 1), np.median(ratios), ratios.max()
        rows.append(
            [
                draw.__name__,
                count,
                len(ratios),
                f"{honest:.1%}",
                f"{median:.1g}",
                f"{worst:.2g}",
                f"{calls:,.0f}",
            ]
        )
    header = [
        "Integral",
        "Inputs",
        "Converged",
        "Within the error",
        "Median ratio",
        "Worst ratio",
        "Median calls",
    ]
    return (
        f"{table(header, rows)}\n\n"
        "Seeded random inputs, with massless lines and points on and near thresholds, at `rtol` from 1e-3 to "
        "1e-9. The ratio is the true error over the reported one, for the worse of the two parts, among the "
        "converged runs."
    )


if __name__ == "__main__":
    print(report())
