"""The native C0 on every SIMD path. tests/data/c0.csv is from OneLOop in quadruple precision."""

import functools
import itertools
from pathlib import Path

import kernels
import numpy as np
import pytest
import triangle_oracle

from pygloop._core import native

pytestmark = pytest.mark.parametrize("path", native.PATHS)
TABLE = np.loadtxt(Path(__file__).parents[2] / "data/c0.csv", delimiter=",", skiprows=1, usecols=range(1, 9))
oracle = functools.cache(triangle_oracle.c0)


def c0(arguments, path):
    values, status = kernels.c0(*arguments, path=path)
    assert np.all(status == native.OK)
    return values


def hard_points(count=4000):
    """Finite points that mix hierarchies, zeros, equal masses, thresholds and small Gram determinants."""
    rng = np.random.default_rng(2)

    def sometimes(share):
        return rng.random(count) < share

    def nearly_one():
        return 1 + rng.choice([-1, 1], count) * 10 ** rng.uniform(-17, -2, count)

    m = 10 ** rng.uniform(-8, 0, (3, count))
    m[1] = np.where(sometimes(0.3), m[0], m[1])
    m[2] *= sometimes(0.8)
    p = rng.choice([-1, 1], (3, count)) * 10 ** rng.uniform(-12, 12, (3, count))
    threshold = (np.sqrt(m[0]) + rng.choice([-1, 1], count) * np.sqrt(m[1])) ** 2
    p[0] = np.where(sometimes(0.3), threshold * nearly_one(), p[0]) * sometimes(0.9)
    collinear = np.sign(p[1]) * (np.sqrt(abs(p[0])) + np.sqrt(abs(p[1]))) ** 2
    p[2] = np.where(sometimes(0.4), collinear * nearly_one(), p[2])
    return np.vstack([p, m])


def test_table(path):
    error = abs(c0(TABLE.T[:6], path) / (TABLE[:, 6] + 1j * TABLE[:, 7]) - 1)
    assert error.max() < 5e-12
    assert np.median(error) < 1e-15


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((0, 0, 0, 2, 2, 2), -1 / 4),
        ((0, 0, 0, 0, 2, 5), -np.log(5 / 2) / 3),
        ((0, 0, 4, 1, 1, 1), -(np.pi**2) / 8),
        ((0, 0, 1, 1, 1, 1), -(np.pi**2) / 18),
        ((0, 0, -3, 0, 3, 0), -(np.pi**2) / 6 / 3),
        ((-1, -1, -1, 0, 0, 0), -2.3439072386894588906),  # −4 Cl₂(π/3)/√3
        ((1, 1, 4, 0, 0, 0), 2 * np.log(2)),
        ((0, 3, 3, 1, 1, 0), (np.log(2) - 1j * np.pi) / 3),
    ],
)
def test_closed_forms(arguments, expected, path):
    assert c0(arguments, path)[0] == pytest.approx(expected, rel=1e-13)


CORNERS = {
    "far out, spacelike": (10, -1e30, -1.000000000000004e30, 2, 3, 4),
    "far out, timelike": (10, 1e24, 1.00000000001e24, 2, 3, 4),
    "far out, massless": (1, 1e20, 1.0000000001e20, 0, 0, 0),
    "timelike with λ < 0": (10, 12, 15, 1, 2, 3),
    "past the anomalous threshold": (3.5, 3.5, 3.5, 1, 1, 1),
    "next to the anomalous threshold": (3, 3, 3 + 1e-13, 1, 1, 1),
    "zero Cayley determinant, yet finite": (3, 3, 3, 1, 4, 1),
    "λ barely negative": (1, 49, 64 - 1e-13, 2, 3, 4),
    "λ = 0": (1, 49, 64, 2, 3, 4),
    "λ = 0 with light masses": (1e20, 1e20, 4e20, 1, 1, 1),
    "zero momentum transfer": (0, 30, 30, 1, 1, 2),
    "zero momentum transfer at threshold": (0, 4 + 1e-14, 4 + 1e-14, 1, 1, 1),
    "small momenta": (1e-12, -2e-12, 5e-12, 1, 1 + 1e-6, 1),
    "threshold and pseudo-threshold": (9, 1, -7, 1, 4, 9),
    "nearly soft": (1, 7, 1, 1e-20, 1, 1),
    "nearly soft, far off shell": (0, 6.9e19, 1.1e10, 0, 3e-14, 1.1e10),
    "nearly collinear": (2.4e22, -2.9e22, 1e-16, 4e-15, 5e-13, 5e-13),
    "two light edges": (0, -2.4e-8, 6.9e15, 7.6e-23, 0, 3.2e-3),
    "two light edges and small momenta": (0, 1e-9, 1e-9, 0, 1, 1e-8),
}


@pytest.mark.parametrize("arguments", CORNERS.values(), ids=CORNERS)
def test_corners_against_arbitrary_precision(arguments, path):
    assert c0(arguments, path)[0] == pytest.approx(oracle(*arguments, shift_digits=100), rel=1e-11, abs=0)


def test_hard_points_against_arbitrary_precision(path):
    points = hard_points()[:, :20]
    np.testing.assert_allclose(c0(points, path), [oracle(*point) for point in points.T.tolist()], rtol=1e-11)


def test_six_permutations(path):
    points = hard_points()
    opposite, masses = points[[1, 2, 0]], points[3:]
    expected = c0(points, path)
    for i, j, k in itertools.permutations(range(3)):
        np.testing.assert_allclose(c0([*opposite[[k, i, j]], *masses[[i, j, k]]], path), expected, rtol=1e-11)


@pytest.mark.parametrize("factor", [3.0, 5 * 2.0**-400, 7 * 2.0**400])
def test_scaling(factor, path):
    points = hard_points().astype(np.float32).astype(float)  # short mantissas, so that scaling is exact
    finite = kernels.c0(*points, path=path)[1] == native.OK
    assert finite.mean() > 0.99
    points = points[:, finite]
    np.testing.assert_allclose(factor * c0(factor * points, path), c0(points, path), rtol=1e-11)


def test_bits_do_not_depend_on_the_batch(path):
    points = hard_points(500)
    together = c0(points, path)
    np.testing.assert_array_equal(c0(points[:, ::-1], path), together[::-1])
    np.testing.assert_array_equal([c0(point, path)[0] for point in points.T], together)


def test_real_below_every_threshold(path):
    points = hard_points()
    points[:3] = -abs(points[:3])
    values = c0(points, path)
    assert np.all(values.imag == 0)
    assert np.all(values.real < 0)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((1, 7, 2, 0, 1, 2), native.INFRARED),
        ((0, 3, 5, 0, 0, 1), native.INFRARED),
        ((0, 0, 0, 0, 0, 0), native.INFRARED),
        ((3, 3, 3, 1, 1, 1), native.SINGULAR),
        ((0, 1.2, 1.2, 0.3, 0.3, 0.3), native.SINGULAR),
        ((1, 2, 3, -1, 1, 1), native.OUTSIDE_DOMAIN),
        ((np.nan, 2, 3, 1, 1, 1), native.OUTSIDE_DOMAIN),
        ((1, np.inf, 3, 1, 1, 1), native.OUTSIDE_DOMAIN),
        ((0, 5e43, 7e-30, 0, 2e-34, 7e-30), native.OUTSIDE_DOMAIN),
        ((-3e-32, 2e36, 1e-47, 0, 0, 1e-47), native.OUTSIDE_DOMAIN),
        ((1, 7, 1, 1e-200, 1, 1), native.OUTSIDE_DOMAIN),
    ],
)
def test_refusal_leaves_its_neighbours_alone(arguments, expected, path):
    good = (1, 2, 9, 1, 2, 3)
    values, status = kernels.c0(*np.array([good, arguments, good], float).T, path=path)
    assert status.tolist() == [native.OK, expected, native.OK]
    assert np.isnan(values[1])
    assert values[0] == values[2] == c0(good, path)[0]


def test_negligible_arguments_count_as_zero(path):
    assert c0((1e-300, 2, 9, 1e-250, 2, 3), path) == pytest.approx(c0((0, 2, 9, 0, 2, 3), path), rel=1e-13)


def test_lengths_must_agree(path):
    assert kernels.c0(np.empty(0), 1, 1, 1, 1, 1, path=path)[0].shape == (0,)
    with pytest.raises(ValueError, match="lengths 2 and 3"):
        kernels.c0(np.ones(2), np.ones(3), 1, 1, 1, 1, path=path)
