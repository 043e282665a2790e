"""The native box against tables, closed forms and its symmetries. See also test_oracle_tables.py."""

from pathlib import Path

import kernels
import numpy as np
import pytest
from box_oracle import EDGES
from box_points import FAMILIES
from complex_points import relabelled
from scipy.integrate import quad

from pygloop._core import native

DATA = Path(__file__).parents[2] / "data"
every_path = pytest.mark.parametrize("path", native.PATHS)
every_family = pytest.mark.parametrize("family", FAMILIES)


def d0(boxes, path=None):
    values, status = kernels.d0(*np.atleast_2d(np.asarray(boxes, float)).T, path=path)
    assert (status == native.OK).all(), np.atleast_2d(boxes)[status != native.OK][0].tolist()
    return values


def assert_close(values, expected, rtol=1e-9):
    np.testing.assert_allclose(values, expected, rtol=rtol, atol=0, equal_nan=False)


def sample(family, count):
    return FAMILIES[family](np.random.default_rng(4), count)


@every_path
@pytest.mark.parametrize("name", ["d0.csv", "d0_disputed.csv"])
def test_tables_in_every_order_of_the_lines(name, path):
    rows = np.loadtxt(DATA / name, delimiter=",", skiprows=1, usecols=range(-12, 0))
    for boxes in relabelled(rows[:, :10]):
        assert_close(d0(boxes, path), rows[:, 10] + 1j * rows[:, 11], 2e-10)


@every_family
def test_permutations(family):
    boxes = sample(family, 150)
    expected = d0(boxes)
    for other in relabelled(boxes):
        assert_close(d0(other), expected)


@every_family
def test_paths_agree(family):
    boxes = sample(family, 500)
    expected = d0(boxes)
    for path in native.PATHS[1:]:
        assert_close(d0(boxes, path), expected)


@every_path
@every_family
def test_scaling_by_a_power_of_two(family, path):
    boxes = sample(family, 50)
    for factor in (2.0**-400, 2.0**-26, 2.0**400):
        assert_close(d0(boxes * factor, path) * factor**2, d0(boxes, path), 1e-10)


@pytest.mark.parametrize("factor", [1e-100, 1e-8, 0.3, 1e8, 1e100])
def test_scaling(factor):
    boxes = np.vstack([sample(family, 100) for family in ("generic", "massless lines", "light-like legs")])
    assert_close(d0(boxes * factor) * factor**2, d0(boxes))


@every_path
def test_a_point_does_not_depend_on_its_neighbours(path):
    boxes = np.vstack([sample(family, 60) for family in FAMILIES])
    values = d0(boxes, path)
    order = np.random.default_rng(0).permutation(len(boxes))
    np.testing.assert_array_equal(d0(boxes[order], path), values[order])
    np.testing.assert_array_equal([d0(box, path)[0] for box in boxes[::7]], values[::7])


@every_path
def test_zero_momenta(path):
    """Minus the third divided difference of m ln m. The closed form is 0/0 at each of these."""
    masses = np.array([0.5, 1, 2, 7])
    gaps = masses[:, None] - masses + np.eye(4)
    expected = [-(masses * np.log(masses) / gaps.prod(axis=1)).sum(), 1 / 24, 1 / 2, 3 * np.log(2) - 2]
    cases = [masses, [2, 2, 2, 2], [0, 1, 1, 1], [1, 1, 2, 2]]
    assert_close(d0([[0] * 6 + list(case) for case in cases], path), expected, 1e-10)


@every_path
def test_massless_box_at_the_symmetric_point(path):
    """Usyukina and Davydychev's Φ(1, 1) = (4/√3) Cl₂(π/3)."""
    assert_close(d0([-1] * 6 + [0] * 4, path), 4 / np.sqrt(3) * 1.0149416064096536, 1e-12)


@pytest.mark.parametrize("t", [-1e6, -3, -1e-3, -1e-9, 1e-9, 0.5, 3.9])
@pytest.mark.parametrize("mass", [1, 1e4])
def test_light_by_light_below_threshold(t, mass):
    """D0(0, 0, 0, 0, 1, t; m, m, m, m) as a single integral, whose zero denominator is removable."""

    def integrand(y):
        u = y * (1 - y) / mass
        excess = u * (u * t - 1 - t)
        return u * np.log1p(excess) / excess / mass

    expected = 2 * quad(integrand, 0, 0.5, epsabs=0, epsrel=1e-12, points=[1e-6, 1e-4, 1e-2], limit=200)[0]
    assert_close(d0([0, 0, 0, 0, 1, t, *[mass] * 4]), expected)


@every_path
@pytest.mark.parametrize(
    "box",
    [
        [0, 0.000511**2, 0, 0, 1.1346887344740577, 0, 91.1876**2, *[173.0**2] * 3],
        [0, 0, 0.000511**2, 0, 10.20569649594635, 0, 80.4**2, *[91.1876**2] * 3],
    ],
)
def test_the_error_bound_holds_for_forward_electrons_beside_heavy_lines(box, path):
    """The integrand is smooth so far below every threshold, and a product of Gauss rules gives all digits."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    a, b, c = np.meshgrid(*[(nodes + 1) / 2] * 3, indexing="ij")
    x = np.array([a, (1 - a) * b, (1 - a) * (1 - b) * c, (1 - a) * (1 - b) * (1 - c)])
    delta = np.tensordot(box[6:], x, 1) - sum(p * x[i] * x[j] for p, (i, j) in zip(box, EDGES, strict=False))
    expected = np.einsum("ijk,i,j,k", (1 - a) ** 2 * (1 - b) / delta**2, *[weights / 2] * 3)
    values, _, errors = native.bounded(4, tuple(np.array(box, float)), path=path)
    assert abs(values[0] - expected) < errors[0] + 2e-14 * expected


# Each of these once came out wrong or was refused, in some order of its lines. The values are the oracle's.
DELICATE = {
    "zero momentum between equal masses": (
        [
            *(0.08204299591161417, 0.6112101164897492, 0, 1.8340509782914814e-10, 0, 0.06396502713182349),
            *(8.842365183596895e-06, 0.06547799998187637, 8.842365183596895e-06, 8.842365183596895e-06),
        ],
        (-801481.1366727145 + 57253.266224949235j),
    ),
    "exactly at threshold": ([2, -1, 1, 8, -1, 9, 1, 1, 1, 4], (0.02476727101473 + 0.73820455418982j)),
    "split at threshold": ([9, 5, 0, 8, -4, 0, 1, 4, 1, 1], (-0.04106305128304 + 0.24333047608663j)),
    "projection outside the edge": (
        [0.688, 0.623, 1.066, -1.384, 2.795, -0.718, 0.314, 0.314, 0, 0],
        (-1.53506957460951 + 0j),
    ),
    "projection on an end": ([3, 1, 4, 3, 2, 0, 1, 1, 1, 0], (-0.98551770896613 + 0.5240676325236j)),
    "light masses, all timelike": (
        [748, 45.7, 894, 2378, 327, 407.5, 1.6e-12, 8.6e-05, 1.6e-20, 2.7e-27],
        (9.9687370200835e-06 - 1.93955746e-11j),
    ),
    "massless line beside a light one on shell": (
        [38.8, 0, 33.8, 1e-20, 36.8, 11.4, 0, 0, 3000, 1e-20],
        (-0.00076274179220508 + 4.700892453867e-05j),
    ),
    "far off shell with timelike legs": (
        [2.1, 1.5, 16082148202307.0, 16082156559968.0, 1.0, 16082152805093.0, 0.6, 0.85, 1.2, 1.4],
        (-7.1745351295205e-14 + 0j),
    ),
    "pole at a root of an edge": (
        [
            0,
            0,
            140413507938.70114,
            140418503119.37216,
            26.25815199803082,
            140414408364.48456,
            0.1545341024883798,
            0.1545341024883798,
            0.1545341024883798,
            0.1545341024883798,
        ],
        (2.2212917699976e-12 - 4.36549907781e-12j),
    ),
    "crossed, far off shell, a massless line": (
        [666163372048, 0, 666175777284, 0, 666168204373, 666170944910, 0.2, 0.2, 0.2, 0],
        (1.2769445992878e-22 - 1.415827296337e-23j),
    ),
}


@every_path
@pytest.mark.parametrize("case", DELICATE)
def test_delicate_boxes(case, path):
    box, expected = DELICATE[case]
    assert_close(d0(np.vstack(list(relabelled(np.array([box])))), path), expected, 1e-10)


@every_path
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("exponent", [12, 16, 24, 40])
def test_far_off_shell_planar_box_tends_to_a_triangle(exponent, sign, path):
    """With line 4 far off shell, its mass drops out and the rest scales as 1/q²."""
    big = sign * 10.0**exponent
    triangle = kernels.c0(0.0, 0.0, 9.0, 1.0, 2.0, 3.0)[0]
    assert_close(d0([0, 0, big, big, 9, big, 1, 2, 3, 4], path) * big, triangle, 1e-8)


@every_path
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("exponent", [12, 16, 24, 40])
def test_far_off_shell_crossed_box_tends_to_a_logarithm(exponent, sign, path):
    """∫dξ dη/(m²ξ² + m²η² − q²ξη)² over ξ + η = 1 with weight ξη gives 2(ln(−q²/m²) − 1)/q⁴."""
    big = sign * 10.0**exponent
    expected = 2 * (np.log(complex(-big, -0.0)) - 1) / big**2
    assert_close(d0([big, 0, big, 0, big, big, 1, 1, 1, 1], path), expected, 1e-8)


@every_path
@pytest.mark.parametrize(
    ("box", "why"),
    [
        ([0, 0, 0, 0, 5, -1, 0, 0, 0, 0], native.INFRARED),
        ([0, -1, -2, -3, 5, -1, 0, 0, 1, 2], native.INFRARED),  # collinear
        ([1, -1, -2, 3, 9, -1, 0, 1, 2, 3], native.INFRARED),  # soft
        ([0] * 10, native.INFRARED),
        ([3, 9, -4, 4, 0, 2, 1, 1, 1, 1], native.SINGULAR),  # det Y = 0 with a pinch
        ([0, 5, 2, 3, -4, 9, 2, 4, 1, 1], native.SINGULAR),  # a triangle singularity at threshold
        ([3, -1, 11, -1, 4, 12, 1, 0, 1, 1], native.SINGULAR),  # the same with a massless line
        ([3, -1, 1, 8, 4, -1, 1, 0, 1, 0], native.SINGULAR),
        ([1, 2, 3, 4, 5, -6, 1, 1, -1, 1], native.OUTSIDE_DOMAIN),
        ([1, 2, 3, np.nan, 5, -6, 1, 1, 1, 1], native.OUTSIDE_DOMAIN),
        ([1, 2, 3, 4, 5, -6, 1, 1, np.inf, 1], native.OUTSIDE_DOMAIN),
        ([0, 0, 0, 0, 1e-200, -1e-200, *[1e-200] * 4], native.OUTSIDE_DOMAIN),  # beyond the range of a double
    ],
)
def test_refusals(box, why, path):
    values, status = kernels.d0(*np.vstack(list(relabelled(np.array([box], float)))).T, path=path)
    assert (status == why).all()
    assert np.isnan(values).all()
