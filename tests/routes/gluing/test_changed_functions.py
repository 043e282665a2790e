"""A run integrates a user's function as it is now, and not as it was when it was glued."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import numpy as np
import pytest

import pygloop as gl

E = 10**0.5 / 2
TREE = gl.Tree(3, legs=[(-E, 0, 0, -E), (-E, 0, 0, E)])
QMC = gl.QMC(points=4096, seed=1)


def over_a_tree(tensor):
    return gl.glue(gl.Vertex(), TREE, mu=(1, 2), tensor=tensor)


def two_point(function, tau):
    return gl.glue(gl.Vertex(), gl.Blob(function), tau=tau, mu=(1, 2))


@pytest.mark.parametrize("method", ["auto", QMC, gl.Multichannel(points=4096, seed=1)])
@pytest.mark.parametrize("cast", [lambda q: q, lambda q: np.asarray(q, float)])
def test_a_polynomial_follows_its_coupling(method, cast):
    model = SimpleNamespace(g=1.0)
    glued = over_a_tree(lambda q: model.g * cast(q)[0])
    before = gl.integrate(glued, method, threads=1).value
    model.g = 2.0
    assert gl.integrate(glued, method, threads=1).value == pytest.approx(2 * before, rel=1e-6)


def test_so_it_does_on_a_pool():
    model = SimpleNamespace(g=1.0)
    glued = over_a_tree(lambda q: model.g * q[0])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        before = gl.integrate(glued, QMC, executor=pool).value
        model.g = 2.0
        assert gl.integrate(glued, QMC, executor=pool).value == pytest.approx(2 * before)


def test_so_does_the_numerator_that_another_integrand_calls():
    model = SimpleNamespace(g=1.0)
    glued, sigma = over_a_tree(lambda q: model.g * q[0]), (np.array([-3.0]), np.array([-2.0]))
    before = glued.numerator(*sigma)
    model.g = 2.0
    assert before != 0
    assert glued.numerator(*sigma) == pytest.approx(2 * before)


def test_a_narrow_cut_that_is_switched_on_and_off():
    model = SimpleNamespace(cut=False)
    glued = over_a_tree(lambda q: 1.0 * (abs(q[0] - 1.5) > 1e-6) if model.cut else 1.0)
    for model.cut, dimension in ((True, 4), (False, 2)):
        assert len(glued.for_sampling().poles) == dimension


def test_a_mass_that_has_become_heavy():
    model = SimpleNamespace(mass=3.0)

    def blob(q0sq, q1sq):
        return 1 / (1 - q0sq) ** 2 + 1e-3 / (1 - q0sq / model.mass)

    glued = two_point(blob, tau=-4)
    model.mass = 1e16
    fresh = two_point(blob, tau=-4)
    assert gl.integrate(glued, QMC, threads=1).value == gl.integrate(fresh, QMC, threads=1).value


def test_a_blob_that_has_become_divergent_is_refused_until_it_is_mended():
    model = SimpleNamespace(left_over=0.0)
    glued = two_point(lambda a, b: 1 / (3 - a) + model.left_over, tau=-4)
    before = gl.integrate(glued, threads=1).value
    model.left_over = 1.0
    with pytest.raises(gl.InputError, match="ultraviolet"):
        gl.integrate(glued, threads=1)
    model.left_over = 0.0
    assert gl.integrate(glued, threads=1).value == before


def test_a_checkpoint_of_the_earlier_polynomial_is_refused(tmp_path):
    model = SimpleNamespace(g=1.0)
    glued = over_a_tree(lambda q: model.g * q[0])
    gl.integrate(glued, QMC, threads=1, checkpoint=tmp_path / "run")
    model.g = 2.0
    with pytest.raises(gl.InputError, match="a different integral"):
        gl.integrate(glued, QMC, threads=1, checkpoint=tmp_path / "run")
