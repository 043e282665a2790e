"""The vector logarithms and dilogarithms against mpmath, on every SIMD path."""

import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest

from pygloop._core import native

rng = np.random.default_rng(1)
WIDE = 10 ** rng.uniform(-20, 20, 60)
SMALL = 10 ** rng.uniform(-15, 0, 40)
PLANE = np.concatenate([WIDE, rng.uniform(0, 2.5, 150), 1 + SMALL]) * np.exp(
    1j * rng.uniform(-np.pi, np.pi, 250)
)
NEAR_ONE = 1 + SMALL * np.exp(1j * rng.uniform(-np.pi, np.pi, 40))

# name: (reference, arguments, the size below which the error is absolute)
CASES = {
    "log": (mpmath.log, [*WIDE, *(1 + SMALL), *(1 - SMALL), 1e-310, 1.7e308], 0),
    "log1p": (mpmath.log1p, [*WIDE, *-SMALL, *(SMALL - 1)], 0),
    "li2": (lambda x: mpmath.polylog(2, x).real, [*WIDE, *-WIDE, *(1 + SMALL), *np.linspace(-3, 3, 61)], 0),
    "clausen": (lambda x: mpmath.polylog(2, mpmath.expj(x)).imag, [*SMALL, *np.linspace(-7, 7, 30)], 0.5),
    "clog": (mpmath.log, PLANE, 1),
    "clog1p": (mpmath.log1p, [*PLANE, *-NEAR_ONE], 0),
    "cli2": (lambda z: mpmath.polylog(2, z), [*PLANE[:120], *NEAR_ONE], 0),
}


@pytest.mark.parametrize("name", CASES)
def test_against_mpmath(name):
    reference, arguments, floor = CASES[name]
    with mpmath.workdps(20):
        expected = np.array([complex(reference(mpmath.mpmathify(z))) for z in arguments])
    for path in native.PATHS:
        error = abs(native.vector_function(name, arguments, path) - expected)
        assert np.all(error <= 2e-15 * np.maximum(abs(expected), floor)), path


@pytest.mark.parametrize("path", native.PATHS)
def test_sign_of_zero_picks_the_side_of_the_cut(path):
    above, below = native.vector_function("cli2", [complex(3, 0.0), complex(3, -0.0)], path)
    assert above.imag == pytest.approx(np.pi * np.log(3), rel=1e-15)
    assert below == above.conjugate()


@pytest.mark.parametrize("path", native.PATHS)
def test_logarithm_at_its_ends(path):
    values = native.vector_function("log", [0, np.inf, -1, np.nan, 1], path).real
    np.testing.assert_array_equal(values, [-np.inf, np.inf, np.nan, np.nan, 0])


@pytest.mark.parametrize(("setting", "expected"), [("portable", "portable"), ("sse9", "PYGLOOP_SIMD='sse9'")])
def test_environment_forces_a_path(setting, expected):
    command = [sys.executable, "-c", "from pygloop._core import native; print(native.PATH)"]
    run = subprocess.run(command, env=os.environ | {"PYGLOOP_SIMD": setting}, capture_output=True, text=True)
    assert (run.returncode == 0) == (setting in native.PATHS)
    assert expected in (run.stderr if run.returncode else run.stdout)
