"""Named cuts at the masses of the real world, in GeV²."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from glue_support import ZETA3, assert_right, assert_sampled, kite

import pygloop as gl

ME, MU, MB, MW, MZ, MT = (m * m for m in (0.000510999, 0.1056584, 4.18, 80.377, 91.1876, 172.5))
SAMPLERS = [gl.QMC, gl.Multichannel]


def diagram(lines, vertices, momenta, cut=0):
    return gl.Diagram(lines, list(zip(vertices, momenta, strict=True)), cut=cut)


def assert_right_by_all(integrand, expected, rtol, within, known_to=1e-10, points=2**12):
    assert_right(integrand, expected, rtol, known_to)
    for method in SAMPLERS:
        assert_sampled(integrand, expected, within, method, points)


@pytest.mark.parametrize("cut", range(5))
def test_a_box_with_two_photons_keeps_the_electrons_mass(cut):
    lines = [(4, 1, 1e-10), (1, 2, ME), (2, 3, 1e-10), (3, 4, MU)]
    box = diagram(lines, [1, 2, 3, 4], gl.four_point_momenta(MZ, -0.3 * MZ, ME, ME, MU, MU), cut)
    assert_right_by_all(box, -5.45381145e-5 + 5.3459232e-6j, 1e-8, 0.02, known_to=2e-9)


def test_glue_keeps_the_invariants_of_the_helpers_momenta():
    photon = 1e-20
    triangle = gl.glue(gl.Vertex(), gl.Tree(photon, legs=gl.three_point_momenta(MZ, ME, ME)[1:]), mu=(ME, ME))
    assert triangle.dimension == 2
    assert_right_by_all(triangle, gl.c0(ME, ME, MZ, ME, photon, ME), 1e-6, 0.5)


@pytest.mark.parametrize("cut", [0, 1])
@pytest.mark.parametrize("method", SAMPLERS)
def test_a_heavy_line_does_not_set_epsilon(method, cut):
    """The W shrinks to a point, which leaves the planar vertex times −1/MW."""
    lines = [(1, 2, MW), (2, 5, ME), (1, 6, ME), (5, 6, 0), (5, 3, ME), (6, 4, ME), (3, 4, ME)]
    double_box = diagram(lines, [1, 2, 3, 4], gl.four_point_momenta(1e-6, -3e-7), cut)
    assert_sampled(double_box, -5.3455e9, 0.3, method, points=2**12 if method is gl.QMC else 2**10)


def test_two_coulomb_exchanges_on_the_threshold():
    """The leading term is π² ln 2/(mt·λ²). Both cuts have legs at rest."""
    lines = [(1, 2, MT), (1, 3, MT), (2, 3, 1e-4), (2, 4, MT), (3, 5, MT), (4, 5, 1e-4)]
    vertex = diagram(lines, [1, 4, 5], gl.three_point_momenta(4 * MT, MT, MT))
    other_cut = gl.integrate(vertex.with_cut(1), rtol=1e-3, threads=1).value
    assert other_cut == pytest.approx(math.pi**2 * math.log(2) / (MT * 1e-4), rel=1e-3)
    assert_right_by_all(vertex, other_cut, 1e-7, 0.2, known_to=1e-4)


def test_a_box_of_top_quarks_far_below_threshold():
    legs = gl.four_point_momenta(2025, -607.5)
    box = diagram([(4, 1, MT), (1, 2, MT), (2, 3, MT), (3, 4, MT)], [1, 2, 3, 4], legs)
    assert_right_by_all(box, 1.89140036e-10, 1e-8, 0.02, known_to=3e-9)


def test_two_lines_that_touch_the_sphere_at_the_same_point():
    """With light-like legs and equal masses, both do so at σ₀σ₁ = −τm², which these σ meet exactly."""
    first, second, *out = gl.four_point_momenta(16, -4)
    box = gl.glue(gl.Tree(9, legs=(first, second)), gl.Tree(9, legs=out[::-1]), mu=(9, 9))
    with np.errstate(all="ignore"):
        assert np.isfinite(box.numerator(np.array([-72.0, -144.0]), np.array([2.0, 1.0]))).all()


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_blob_that_diverges_at_isolated_points(method):
    lines = [(1, 2, MT), (1, 3, MT), (2, 4, MW), (4, 3, MT), (3, 5, 0), (5, 2, MB)]
    vertex = diagram(lines, [1, 4, 5], gl.three_point_momenta(MZ, MB, MB))
    assert_sampled(vertex, 3.1870e-9, 1.0, method, points=2**15)


def test_a_point_at_which_the_blob_diverges_has_its_logarithm():
    """Here t is exactly on the mass shell of the line beside the massless one."""
    blob = gl.CrossedBox(0, 1, 4, 3, legs=gl.three_point_momenta(4, 1, 1)[1:])
    form, sigma = gl.glue(gl.Vertex(), blob, mu=(2, 2)).for_sampling(), np.array([-3.0, -3.0, -3.0])
    (box,), shift = form.product.factors, np.array([0, 1e-12, 1e-9])
    loop = form.frame.loop(sigma, sigma)
    z = (4 - box.shifts[1].isotropic(loop) + shift) / 2
    on_shell, near, far = replace(box, vectors=[(0, 0, 1)])(loop, (0, 0, z))
    assert abs(on_shell) > abs(near) > abs(far)


def test_a_blob_that_diverges_everywhere_is_refused():
    with pytest.raises(gl.InputError, match="a blob is infrared divergent"):
        gl.glue(gl.Vertex(), gl.Box(1, 0, 1, 2, legs=gl.three_point_momenta(10, 1, 1)[1:]), mu=(2, 2))


def test_the_kite_on_shell():
    assert_right_by_all(kite(1, 0, 0, 1, 1, 1), 1.5 * ZETA3 - math.pi**2 * math.log(2), 1e-8, 0.2)


@pytest.mark.parametrize("photon", [1e-2, 1e-12, 1e-20])
def test_a_pentagon_with_a_soft_photon(photon):
    lines = [(5, 1, photon), (1, 2, 1.0), (2, 3, 2.0), (3, 4, 3.0), (4, 5, 1.0)]
    legs = gl.five_point_momenta(40, -9, 10, 12, -8, p1sq=1, p5sq=1)
    pentagon = diagram(lines, [1, 2, 3, 4, 5], legs)
    expected = gl.e0(1, 0, 0, 0, 1, 40, -9, 10, 12, -8, photon, 1, 2, 3, 1)
    assert_right(pentagon, expected, 1e-4 if photon > 1e-3 else 1e-8)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_spacelike_kite_with_lengths_far_apart(method):
    glued = kite(ME, MT, ME, MW, MB, -1e-6)
    assert_sampled(glued, gl.integrate(kite(MT, ME, MW, ME, MB, -1e-6), threads=1).value, 0.05, method, 2**12)


def test_a_leg_whose_rounding_hides_which_shell_it_is_on():
    """The collinear logarithm differs by a constant between p² = 0 and p² = λ²."""
    light, legs = 1e-20, [(-1 - 2e-16, 0, 0, -1), (-2.5, 0, 0, 1)]
    with pytest.raises(gl.InputError, match="give the squares"):
        gl.glue(gl.Vertex(), gl.Tree(light, legs=legs), mu=(light, 2))
    triangle = gl.glue(gl.Vertex(), gl.Tree(light, legs=legs, squares=(0, 5.25)), mu=(light, 2))
    assert_right(triangle, gl.c0(0, 5.25, triangle.tau, light, light, 2), 1e-4)


def test_epsilon_shrinks_with_the_finest_scale():
    glued = kite(1, 2, 1, 3, 4, 4.001)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gl.ConvergenceWarning)
        assert gl.integrate(glued, points=256, threads=1).eps == pytest.approx(1e-10, abs=0)
        coarse = gl.integrate(glued, "qmc", eps=1e-6, points=2**12, seed=1, threads=1)
    assert coarse.error.real > 1e-6 * 4e3 * abs(coarse.value)


def test_a_power_other_than_1_has_no_cut():
    with pytest.raises(gl.InputError, match=r"power 1, and \(1, 2\) has the power 2"):
        gl.Diagram([(1, 2, 1.0, 2), (2, 3, 1.0), (3, 1, 1.0)], [1, 2, 3], invariants={"s": 9}, cut=0)


def test_a_massless_glued_line_beside_a_leg_on_shell():
    """An ε on that line would move the leg's threshold by √ε."""
    triangle = gl.glue(gl.Vertex(), gl.Tree(1, legs=gl.three_point_momenta(20, 1, -3)[1:]), mu=(0, 1))
    assert_right(triangle, gl.c0(1, -3, 20, 0, 1, 1), 1e-8)
