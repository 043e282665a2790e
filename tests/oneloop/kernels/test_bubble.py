"""The native A0 and B0 on every SIMD path. tests/data/b0.csv is from OneLOop in quadruple precision."""

import functools
from pathlib import Path

import kernels
import mpmath as mp
import numpy as np
import pytest

from pygloop._core import native

pytestmark = pytest.mark.parametrize("path", native.PATHS)
TABLE = np.loadtxt(Path(__file__).parents[2] / "data/b0.csv", delimiter=",", skiprows=1, usecols=range(1, 6))


def exact_b0(p, m1, m2, mu2):
    """Denner's closed form (Fortsch. Phys. 41 (1993) 307, eq. 4.23), with zeros shifted slightly."""
    with mp.workdps(400):
        tiny = mp.mpf(10) ** -100 * max(abs(p), m1, m2)
        p, m1, m2 = mp.mpc(p + tiny, tiny), m1 + tiny, m2 + tiny
        mean = mp.sqrt(m1 * m2)
        half = (m1 + m2 - p) / (2 * mean)
        r = half + mp.sqrt(half - 1) * mp.sqrt(half + 1)
        return complex(
            2 - mp.log(mean / mu2) + ((m1 - m2) * mp.log(m2 / m1) / 2 - mean * (1 / r - r) * mp.log(r)) / p
        )


@functools.cache
def hard_points(count=1500):
    rng = np.random.default_rng(3)
    small = rng.choice([-1, 1], (2, count)) * 10 ** rng.uniform(-17, 0, (2, count))
    m2 = np.choose(rng.integers(0, 3, count), [0, 1 + small[0], 10 ** rng.uniform(-20, 20, count)])
    threshold = (1 + rng.choice([-1, 1], count) * np.sqrt(m2)) ** 2
    wide = rng.choice([-1, 0, 1], count) * 10 ** rng.uniform(-35, 35, count)
    p = np.choose(rng.integers(0, 3, count), [wide, threshold * (1 + small[1]), rng.uniform(-1, 5, count)])
    points = np.array([p, np.ones(count), m2, np.full(count, 1e-3)]) * 10 ** rng.uniform(-100, 100, count)
    return points, [exact_b0(*point) for point in points.T.tolist()]


def test_table(path):
    values, _ = kernels.b0(*TABLE.T[:3], 1.0, path=path)
    np.testing.assert_allclose(values, TABLE[:, 3] + 1j * TABLE[:, 4], rtol=2e-14)


def test_hard_points_against_arbitrary_precision(path):
    (p, m1, m2, mu2), expected = hard_points()
    values, _ = kernels.b0(p, m1, m2, mu2, path=path)
    np.testing.assert_allclose(values, expected, rtol=2e-14)
    np.testing.assert_array_equal(
        kernels.b0(p[::-1], m2[::-1], m1[::-1], mu2[::-1], path=path)[0], values[::-1]
    )


def test_small_values_keep_their_digits(path):
    p = np.outer([-1, 1], np.logspace(-30, 0, 61)).ravel()
    np.testing.assert_allclose(
        kernels.b0(p, 1, 1, 1, path=path)[0], [exact_b0(x, 1, 1, 1) for x in p], rtol=1e-13
    )


def test_massless_bubble(path):
    values, _ = kernels.b0(np.array([-5.0, 5.0]), 0, 0, 2, path=path)
    np.testing.assert_allclose(values, 2 - np.log(2.5) + np.array([0, 1j * np.pi]), rtol=1e-15)


def test_tadpole(path):
    m = np.array([0, 1e-300, 0.3, 2, 1e300])
    expected = [0, *(float(x * (1 - mp.log(mp.mpf(x) / 1e-20))) for x in m[1:].tolist())]
    np.testing.assert_allclose(kernels.a0(m, 1e-20, path=path)[0], expected, rtol=1e-15)


def test_refusals(path):
    rows = np.array([(0, 0, 0, 1), (1, -1, 1, 1), (np.nan, 1, 1, 1), (1, 1, 1, 0)])
    values, status = kernels.b0(*rows.T, path=path)
    assert status.tolist() == [native.INFRARED, *3 * [native.OUTSIDE_DOMAIN]]
    assert np.isnan(values).all()
    assert kernels.a0(np.array([-1, np.inf]), 1, path=path)[1].tolist() == 2 * [native.OUTSIDE_DOMAIN]
