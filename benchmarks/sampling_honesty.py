"""How often the sampling methods' errors cover the true value, over 200 seeds."""

import math
import warnings

import numpy as np
from _common import table

import pygloop as gl

SEEDS = 200
UNIT_POLE = gl.Pole(+1, lower=-1, upper=1)
STEP = gl.Integrand.from_function(lambda s: s > 0.3, [UNIT_POLE], exact=-math.log(0.3))


def spike(k: float) -> gl.Integrand:
    """∫₀¹ dσ |σ − 0.3|^(−k): the weights have no variance from k = ½ on."""
    exact = (0.3 ** (1 - k) + 0.7 ** (1 - k)) / (1 - k)
    return gl.Integrand.from_function(lambda s: abs(s - 0.3) ** -k, [gl.Range(0, 1)], exact=exact)


FIXED = {"multichannel": {"points": 2**13}, "qmc": {"points": 2**15}}
CASES = [  # a name, the integrand, and the settings of each method
    ("test1", gl.integrals.Test1(), {"multichannel": {"rtol": 2e-3}, "qmc": {"rtol": 1e-5}}),
    ("test2", gl.integrals.Test2(), FIXED),
    ("test4", gl.integrals.Test4(), {"multichannel": {"points": 2**11}, "qmc": {"points": 2**13}}),
    ("c1loop", gl.integrals.C1Loop(), FIXED),
    ("d1floop", gl.integrals.D1FLoop(), FIXED),
    ("a step", STEP, {"multichannel": {"rtol": 4e-3}, "qmc": {"rtol": 1e-4}}),
    ("spike, k = 0.5", spike(0.5), FIXED),
    ("spike, k = 0.8", spike(0.8), FIXED),
]


def row(name: str, integrand: gl.Integrand, method: str, settings: dict, seeds: int = SEEDS) -> list[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)
        results = [gl.integrate(integrand, method, seed=seed, threads=1, **settings) for seed in range(seeds)]
    misses = np.array([r.value - r.exact for r in results])
    errors = np.array([r.error for r in results])
    real, imag = abs(misses.real) <= 2 * errors.real, abs(misses.imag) <= 2 * errors.imag
    flagged = np.array([not r.reliable for r in results])
    shares = (real, imag, flagged, ~(real & imag) & ~flagged)
    described = ", ".join(f"{key} = {value:g}" for key, value in settings.items())
    return [name, method, described, *(f"{share.mean():.1%}" for share in shares)]


def report() -> str:
    header = ["Integral", "Method", "Run", "Real part within 2 errors", "Imaginary", "Called unreliable"]
    rows = [row(name, f, method, settings) for name, f, runs in CASES for method, settings in runs.items()]
    return (
        table([*header, "Either part outside, and not called unreliable"], rows)
        + f"\n\nSeeds 0 to {SEEDS - 1}, against the analytic value. A spike is ∫₀¹ dσ |σ − 0.3|^(−k). Exact "
        "normal errors would cover 95.4% in each part, and leave 8.9% outside in one part or the other."
    )


if __name__ == "__main__":
    print(report())
