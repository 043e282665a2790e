"""The native functions with complex and negative masses. test_oracle_tables.py has their random points."""

import box_points
import kernels
import mpmath as mp
import numpy as np
import pytest
from box_oracle import oracle
from complex_points import FAMILIES, columns, nearly_soft, relabelled, triangles

import pygloop as gl
from pygloop._core import native
from pygloop.oneloop import tally

every_path = pytest.mark.parametrize("path", native.PATHS)
both_functions = pytest.mark.parametrize("shape", [triangles, np.asarray], ids=["c0", "d0"])


def kernel(rows, path=None):
    rows = np.atleast_2d(rows)
    return (kernels.d0 if rows.shape[1] == 10 else kernels.c0)(*columns(rows), path=path)


def in_every_order(row):
    return np.vstack(list(relabelled(np.array([row], complex))))


def mixture(families, count):
    rng = np.random.default_rng(6)
    return np.vstack([family(rng, count) for family in families])


def precise_b0(p, m1, m2, mu2):
    """−∫dy ln(Δ/μ²) by parts, as a sum over the two zeros of Δ. Zeros are shifted slightly."""
    with mp.workdps(150):
        tiny = mp.mpf(10) ** -50 * max(abs(p), abs(m1), abs(m2))
        p, m1, m2 = p + tiny, m1 - 1j * tiny, m2 - 1j * tiny
        root = mp.sqrt((p + m1 - m2) ** 2 - 4 * p * m1)
        zeros = ((p + m1 - m2 + sign * root) / (2 * p) for sign in (1, -1))
        return 2 - mp.log(m2 / mu2) + sum(y * mp.log(1 - 1 / y) for y in zeros)


def exact_b0(*arguments):
    return complex(precise_b0(*arguments))


def test_bubble_against_arbitrary_precision():
    boxes = mixture([FAMILIES[name] for name in ("extremes", "any invariants", "negative masses")], 200)
    p, m1, m2 = boxes[:, 2].real, boxes[:, 8], boxes[:, 9]
    p, m1, m2 = (x[(p != 0) | (m1 != 0) | (m2 != 0)] for x in (p, m1, m2))
    expected = [exact_b0(*point, 1e-20) for point in zip(p.tolist(), m1.tolist(), m2.tolist(), strict=True)]
    for path in native.PATHS:
        for masses in (m1, m2), (m2, m1):
            np.testing.assert_allclose(kernels.b0(p, *masses, 1e-20, path=path)[0], expected, rtol=1e-13)


@every_path
def test_a_small_bubble_keeps_its_digits(path):
    p, mass = np.outer([-1, 1], np.logspace(-20, 0, 21)).ravel(), 1 - 1e-12j
    expected = [exact_b0(x, mass, mass, 1) for x in p.tolist()]
    np.testing.assert_allclose(kernels.b0(p, mass, mass, 1.0, path=path)[0], expected, rtol=1e-12)


@every_path
def test_tadpole(path):
    masses = np.array([2 - 1e-12j, -1j, -3 - 4j, 1e-200 - 1e200j, -2, 2])
    expected = [complex(m * (1 - mp.log(mp.mpc(m.real, m.imag - 1e-300) / 3))) for m in masses.tolist()]
    np.testing.assert_allclose(kernels.a0(masses, 3.0, path=path)[0], expected, rtol=1e-14)


@both_functions
@pytest.mark.parametrize(
    "family", ["generic", "massless lines", "decays", "glued crossed", "light-like legs"]
)
@pytest.mark.parametrize("width", [1e-15, 1e-30])
def test_a_vanishing_width_joins_the_real_case(shape, family, width):
    rows = shape(mixture([box_points.FAMILIES[family]], 400))
    lines = 4 if rows.shape[1] == 10 else 3
    widened = np.hstack([rows[:, :-lines], rows[:, -lines:] * (1 - 1j * width)])
    np.testing.assert_allclose(kernel(widened)[0], kernel(rows)[0], rtol=2e-10, equal_nan=False)


@both_functions
@pytest.mark.parametrize("family", ["extremes", "negative masses", "small integers", "rays, equal masses"])
def test_relabelling_changes_nothing(shape, family):
    """With another line last the formula takes other orders, whose branches are found independently."""
    rows = shape(mixture([FAMILIES[family]], 500))
    expected, status = kernel(rows)
    assert (status == native.OK).mean() > 0.9
    for other in relabelled(rows):
        np.testing.assert_allclose(kernel(other)[0], expected, rtol=2e-10)


@every_path
def test_a_light_line_between_legs_on_shell_keeps_its_branch(path):
    rows = mixture([nearly_soft], 2000)
    values, status = zip(*(kernel(other, path) for other in relabelled(rows)), strict=True)
    assert (np.array(status) == native.OK).all()
    np.testing.assert_allclose(values, np.tile(values[0], (24, 1)), rtol=2e-10)
    np.testing.assert_allclose(values[0][:10], [oracle(row) for row in rows[:10]], rtol=1e-10)


@every_path
@both_functions
def test_a_point_does_not_depend_on_its_neighbours(shape, path):
    """Neither on those of its run, whose edges it shares, nor on whether they are complex."""
    rows = shape(mixture([*FAMILIES.values(), box_points.generic], 36))
    values = kernel(rows, path)[0]
    order = np.random.default_rng(0).permutation(len(rows))
    np.testing.assert_array_equal(kernel(rows[order], path)[0], values[order])
    real = kernels.d0 if rows.shape[1] == 10 else kernels.c0
    np.testing.assert_array_equal(real(*rows[-36:].real.T, path=path)[0], values[-36:])


@both_functions
@pytest.mark.parametrize("factor", [2.0**-400, 2.0**400])
def test_scaling(shape, factor):
    rows = shape(mixture([FAMILIES["any invariants"]], 100))
    scaled = kernel(rows * factor)[0] * factor ** (2 if rows.shape[1] == 10 else 1)
    np.testing.assert_allclose(scaled, kernel(rows)[0], rtol=1e-13)


@every_path
def test_zero_momenta(path):
    """The closed form is 0/0 here. With one mass M beside equal ones, these are divided differences."""
    for mass in 1 - 1j, -2 - 1e-9j, -1e8j:
        log, gap = np.log(mass), mass - 1
        triangle = (1 - mass * log / gap) / gap
        box = ((1 + mass) / 2 - mass * log / gap) / gap**2
        cases = [[1, 1, mass], triangle], [[1, 1, 1, mass], box], [[mass] * 4, 1 / (6 * mass**2)]
        for masses, expected in cases:
            rows = in_every_order([0] * (3 if len(masses) == 3 else 6) + masses)
            np.testing.assert_allclose(kernel(rows, path)[0], expected, rtol=1e-10)


@both_functions
@pytest.mark.parametrize("mass", [1, -1, 1 - 1j])
@pytest.mark.parametrize("scale", [0.1, 3e-3])
def test_nearly_equal_masses_with_small_momenta(shape, mass, scale):
    """On either side of where the closed form hands over to the cubature."""
    masses = mass * (1 + scale * np.array([0, 0.1, 0.2, -0.1]))
    (row,) = shape(np.array([[*(scale * np.array([0, 0.1, -0.2, 0.3, 1, -0.4])), *masses]], complex))
    np.testing.assert_allclose(kernel(in_every_order(row))[0], oracle(row), rtol=1e-10)


# Each of these once came out wrong, or was refused.
DELICATE = {
    "no real momenta": [3.9, 3.9, 3.9, 3.9, 0.1, 3.5, 1, 1, 1, 1],
    "all invariants equal": [1] * 10,
    "a pole on an edge, at its root": [
        *(-2.688323037754399e-08, -0.6043888331172594, 0, -0.03967187793402176),
        *(0.5773154174430067, 0.3417104492562757, 8.87144580112953e-06, 2.830040899285771e-08),
        *(2.43187789464993e-05, -4.193519275045337e-11 - 1.2396020477620277e-17j),
    ],
    "two negative masses": [
        *(0, -0.5178675445967501, -0.5160981345037692, 0.7776218892496347),
        *(0.8233016709628874, 6.58303664964998e-09, -0.8233016709628874, 6.58303664964998e-09),
        *(-0.8233016709628874, 0.0006518322906149373 - 4.341455871330982e-15j),
    ],
    "a light line between negative masses on shell": [
        *(-2.6763158287941735, -4.312772512855662, 11.630587486949086, -0.8055386873471201),
        *(0.9137635920589187, 9.572527961469842, 1e-22, -2.6763158287941735, 0, -0.8055386873471201),
    ],
    "three legs on thresholds, to rounding": [
        *(5.243157344822831e-07, 1.4859538103209857e-06, 3.775612529568773e-06),
        *(1.3107893362057077e-07, 1.3107893362057077e-07, 2.4997042363243087e-06),
    ],
}


@pytest.mark.parametrize("row", DELICATE.values(), ids=DELICATE)
def test_delicate_points(row):
    expected = oracle(row)
    for path in native.PATHS:
        np.testing.assert_allclose(kernel(in_every_order(row), path)[0], expected, rtol=1e-10)


@every_path
@pytest.mark.parametrize(
    ("row", "why"),
    [
        ([0, 3, 5, 0, 0, 1 - 1j], native.INFRARED),  # collinear
        ([1, -1, -2, 3, 9, -1, 0, 1, -1j, 3], native.INFRARED),  # soft
        ([4, 0, 0, 0, 0, 0, 1, 1, -1, -1], native.SINGULAR),
        ([4, 2, 0, 1, 2, 4, 1, 1, 1, 1 - 1j], native.SINGULAR),  # a doubled line at its threshold
        ([1, 2, 3, 1, 1, 1 + 1e-20j], native.OUTSIDE_DOMAIN),
        ([1, 2, 3, 1, 1, complex(1, np.nan)], native.OUTSIDE_DOMAIN),
        ([1, 2, np.inf, 1, 1, -1j], native.OUTSIDE_DOMAIN),
        ([1e-200, 2, 3, 0, 0, -1j], native.OUTSIDE_DOMAIN),  # finite only through its first argument
    ],
)
def test_refusals(row, why, path):
    values, status = kernel(in_every_order(row), path)
    assert (status == why).all()
    assert np.isnan(values).all()


@pytest.mark.parametrize("p", [3.0, np.array([3.0, 4.0])], ids=["number", "array"])
def test_a_negative_mass_must_be_of_complex_type(p):
    expected = oracle([1, 2, 3, 1, 2, -2])
    for mass in -2 + 0j, np.array([-2 + 0j]), [-2 + 0j]:
        assert np.ravel(gl.c0(1.0, 2.0, p, 1.0, 2.0, mass))[0] == pytest.approx(expected, rel=1e-12)
    for other in 2.0, 2 - 1j:
        with pytest.raises(gl.InputError, match=r"m3sq = -2.0 is negative.* such as -2 \+ 0j"):
            gl.c0(1.0, 2.0, p, 1.0, other, -2.0)
    with pytest.raises(gl.InputError, match="positive imaginary part"):
        gl.c0(1.0, 2.0, p, 1.0, 2.0, -2 + 1e-30j)
    with pytest.raises(gl.BackendError, match=r"1.0, \(-1\+0j\)\) is infinite"):
        gl.c0(4.0, 0.0, 0 * p, 1.0, 1.0, -1 + 0j)


@pytest.mark.parametrize("length", [None, 3])
def test_a_value_short_of_digits_says_so(length):
    """Three equal lines, 1e-8 above their threshold with the fourth. That is ½ d²B0/dm², and 0/0 as a box."""
    p = 4 + 1e-8
    first, others = np.zeros(length) if length else 0.0, (0.0, p, p, 0.0, p, 1.0, 1.0, 1.0, 1.0)
    with mp.workdps(80):
        expected = complex(mp.diff(lambda m: precise_b0(mp.mpf(p), m, 1, 1), 1, 2, h=1e-20) / 2)
    with pytest.warns(gl.AccuracyWarning, match="as few as six right digits") as caught:
        value = gl.d0(first, *others)
    assert caught[0].filename == __file__
    assert value == pytest.approx(expected, rel=1e-6)
    with tally.tallied() as counts:
        assert gl.d0(first, *others) == pytest.approx(expected, rel=1e-12)
    assert list(counts.values()) == [length or 1]
