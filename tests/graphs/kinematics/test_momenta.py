"""Momenta from invariants."""

import numpy as np
import pytest
from diagram_cases import square

import pygloop as gl


def invariants(p):
    p = np.array(p)
    squares = [square(leg) for leg in p]
    return [square(p[0] + p[1]), square(p[1] + p[2]), *squares] if len(p) == 4 else squares


@pytest.mark.parametrize("s", [10.0, 0.0, -4.0])
def test_two_point(s):
    p, q = gl.two_point_momenta(s)
    assert square(p) == pytest.approx(s, rel=1e-15)
    assert not np.add(p, q).any()


@pytest.mark.parametrize(("count", "helper"), [(3, gl.three_point_momenta), (4, gl.four_point_momenta)])
def test_the_invariants_of_any_real_momenta_come_back(count, helper):
    rng = np.random.default_rng(count)
    for _ in range(100):
        p = rng.normal(size=(count, 4)) * [rng.choice([0, 1, 4]), 1, 1, 1]
        wanted = invariants(p - p.mean(axis=0))
        momenta = helper(*wanted)
        assert invariants(momenta) == pytest.approx(wanted, abs=1e-12 * np.abs(wanted).max())
        assert np.abs(np.sum(momenta, axis=0)).max() < 1e-14 * np.abs(momenta).max()


def test_a_collision_is_in_its_centre_of_mass_along_z():
    p1, p2, p3, _ = gl.four_point_momenta(4, -2)
    assert (p1, p2) == ((1, 0, 0, 1), (1, 0, 0, -1))
    assert np.abs(p3) == pytest.approx([1, 1, 0, 0])


def test_a_soft_leg_is_light_like_to_its_own_rounding():
    soft = gl.three_point_momenta(10, 9.999999, 0)[2]
    assert abs(square(soft)) < 1e-15 * soft[0] ** 2


@pytest.mark.parametrize("edge", [(10, 0), (10, -10), (4, 0, 1, 1, 1, 1), (0.3, -(0.1 + 0.2))])
def test_the_edge_of_the_physical_region_is_allowed(edge):
    assert invariants(gl.four_point_momenta(*edge))[:2] == pytest.approx(edge[:2], abs=1e-14)


@pytest.mark.parametrize(
    ("helper", "values", "mend"),
    [
        (gl.three_point_momenta, (10, 4, 9), "s ≥ 25 or s ≤ 1"),
        (gl.four_point_momenta, (10, 3), "t between -10 and 0"),
        (gl.four_point_momenta, (10, -11), "t between -10 and 0"),
        (gl.four_point_momenta, (3, -1, 0, 0, 1, 1), "below the threshold"),
        (gl.four_point_momenta, (-1, 0.5), "t or u must be"),
    ],
)
def test_unphysical_invariants_are_refused(helper, values, mend):
    with pytest.raises(gl.InputError, match=f"unphysical.*{mend}"):
        helper(*values)


@pytest.mark.filterwarnings("error")
def test_single_precision_is_taken_without_a_warning():
    assert gl.two_point_momenta(np.float32(4))[0] == (2, 0, 0, 0)
