"""Self-energies, at timelike, zero and spacelike momentum."""

import cmath
import pickle

import numpy as np
import pytest
from glue_support import KITE, ZETA3, ZETA5, assert_right, assert_sampled, kite, kite_rows

import pygloop as gl

ROWS = kite_rows()
FINITE = [row for row in ROWS if cmath.isfinite(row[1])]
MASSLESS = gl.Triangle(0, 0, 0)


def is_on_threshold(arguments):
    return any(np.isclose(*pair, rtol=1e-12, atol=0) for pair in kite(*arguments).thresholds())


@pytest.mark.parametrize(("arguments", "value"), FINITE[:: 1 + len(FINITE) // 40])
def test_kite_table(arguments, value):
    assert_right(kite(*arguments), value, 1e-7, known_to=1e-5 if is_on_threshold(arguments) else 1e-9)


@pytest.mark.parametrize("arguments", [(0, 0, 3, 5, 0, 3), (1, 2, 4, 3, 5, 9)])
def test_eight_digits_on_a_threshold(arguments):
    x, y, z, u, v, s = arguments
    other_cut = gl.integrate(kite(y, x, u, z, v, s), rtol=1e-8, threads=1)
    assert_right(kite(*arguments), other_cut.value, 1e-8, known_to=1e-8)


@pytest.mark.parametrize("arguments", [row[0] for row in ROWS if row not in FINITE])
def test_infinite_kites_are_refused(arguments):
    with pytest.raises(gl.InputError, match="infrared divergent"):
        kite(*arguments)


def test_both_cuts_of_the_kite():
    assert_right(kite(1, 2, 3, 4, 5, 10), KITE, 1e-8)
    assert_right(gl.glue(gl.Triangle(1, 3, 5), gl.Vertex(), tau=10, mu=(2, 4)), KITE, 1e-8)


def test_virtualities_that_round_onto_a_soft_singularity():
    # M(1, 1, 4, 4, 0; 1), at the pseudo-threshold, from the test data of TSIL
    assert_right(kite(1, 1, 4, 4, 0, 1), -0.477277466546314, 1e-8)


@pytest.mark.parametrize("tau", [3.0, -0.2])
def test_massless_ladders(tau):
    assert_right(gl.glue(gl.Vertex(), MASSLESS, tau=tau, mu=(0, 0)), 6 * ZETA3 / tau, 1e-8)
    assert_right(gl.glue(MASSLESS, MASSLESS, tau=tau, mu=(0, 0)), 20 * ZETA5 / tau**2, 1e-8)


@pytest.mark.parametrize("tau", [1e-30, 1e-11, 0, -1e-11])
def test_small_momentum_meets_zero(tau):
    # M(1, 1, 1, 1, 1; 0) = (4/√3)·Cl₂(π/3)/3
    assert_right(kite(1, 1, 1, 1, 1, tau), -4 / 3**1.5 * 1.0149416064096536, 1e-7)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units(unit):
    assert_right(kite(*(unit * np.array([1, 2, 3, 4, 5, 10]))), KITE / unit, 1e-7)


@pytest.mark.parametrize("method", [gl.QMC, gl.Multichannel])
@pytest.mark.parametrize(
    ("arguments", "value"),
    [((1, 2, 3, 4, 5, 10), KITE), ((0, 0, 0, 0, 0, 1), 6 * ZETA3), ((0, 0, 0, 0, 0, -1), -6 * ZETA3)],
)
def test_sampling_gives_the_value_with_the_energy_outermost(method, arguments, value):
    assert_sampled(kite(*arguments), value, 0.05, method)


def test_factor_and_pickling():
    glued = gl.glue(gl.Vertex(), gl.Triangle(2, 4, 5), tau=10, mu=(1, 3), factor=-2j)
    copy = pickle.loads(pickle.dumps(glued))
    assert copy == glued
    assert copy.parameters == glued.parameters != kite(1, 2, 3, 4, 5, 10).parameters
    assert_right(copy, -2j * KITE, 1e-6)


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@pytest.mark.parametrize("cut", [0, 1])
def test_the_error_counts_a_threshold_that_no_float_is_on(cut):
    """In units of 1/100 the same masses and their threshold are whole numbers."""

    def diagram(a, b, unit):
        masses = a * a, b * b, 1 * unit, 2 * unit, 3 * unit
        lines = [
            (*ends, mass) for ends, mass in zip([(1, 2), (1, 3), (2, 4), (3, 4), (2, 3)], masses, strict=True)
        ]
        return gl.Diagram(lines, [1, 4], invariants={"s": (a + b) ** 2})

    expected = 100 * gl.integrate(diagram(11, 23, 100), rtol=1e-10, threads=1).value
    result = gl.integrate(diagram(1.1, 2.3, 1).with_cut(cut), rtol=1e-9, threads=1)
    assert abs(result.value - expected) < result.error.real < 1e-6
