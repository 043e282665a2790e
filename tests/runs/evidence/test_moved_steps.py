"""A cut that has moved makes another integral, and the scatter of a numerator does not."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import pygloop as gl
from pygloop.integration.problem import Problem
from pygloop.runs.evidence.probes import Probes, sums_agree

pytestmark = pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")

F = gl.Integrand.from_function
JOB = {"points": 10_000, "threads": 1}


def threshold(mass):
    return F(lambda s: (s > 4 * mass**2) / s**2, [gl.Range(1, np.inf)])


def window(width):
    return F(lambda s: 1.0 * (abs(s - 125) < width), [gl.Range(0, 1000)])


def cut_beside_a_peak(cut):
    return F(lambda s: (1 + 0.1 * (s > cut)) / ((s - 8315) ** 2 + 227**2), [gl.Pole(+1, lower=-1)])


def peak(height):
    return F(lambda s: np.exp(-s / 100) + height * np.exp(-((s - 125) ** 2) / 0.02), [gl.Range(0, 1000)])


def corner(cut):
    return F(lambda a, b: (a > 0.8) * (b > cut) * a, [gl.Range(0, 1), gl.Range(0, 1)])


EDITS = [
    (threshold, 172.5, 172.501),
    (window, 1, 1.001),
    (cut_beside_a_peak, 7000, 7001),
    (corner, 0.7, 0.7001),
]


@pytest.mark.parametrize(("make", "old", "new"), [*EDITS, (window, 0.05, 0.0501), (peak, 50, 51)])
def test_merge_refuses_a_moved_step(make, old, new):
    first, same, moved = (
        gl.integrate(make(x), seed=seed, **JOB).to_dict()
        for seed, x in enumerate((old, old * (1 + 1e-13), new))
    )
    assert gl.merge([first, same]).merged_seeds == (0, 1)
    with pytest.raises(gl.InputError, match="different integral"):
        gl.merge([first, moved])


@pytest.mark.parametrize(("make", "old", "new"), EDITS)
def test_a_checkpoint_refuses_a_moved_step(make, old, new, tmp_path):
    keywords = {"seed": 1, "checkpoint": tmp_path / "run.ckpt", **JOB}
    assert gl.integrate(make(old), **keywords).value == gl.integrate(make(old), **keywords).value
    with pytest.raises(gl.InputError, match="different integral"):
        gl.integrate(make(new), **keywords)


@pytest.fixture
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        yield pool


def test_a_worker_with_a_moved_step_is_refused(pool):
    driver = os.getpid()
    stale = F(
        lambda s: (s > 4 * (172.51 if os.getpid() == driver else 172.5) ** 2) / s**2, [gl.Range(1, np.inf)]
    )
    with pytest.raises(gl.InputError, match=r"the worker.*a step in another place"):
        gl.integrate(stale, executor=pool, points=10_000, seed=1)
    with pytest.raises(gl.InputError, match=r"the worker.*a step in another place"):
        gl.scan(lambda x: stale, x=[1], executor=pool, points=10_000, seed=1)


@pytest.mark.parametrize("mass2", [1.0, 3e4, 1e9])
@pytest.mark.parametrize("axis", [gl.Pole(+1, -0.5, 1), gl.Range(0, np.inf)], ids=["pole", "range"])
def test_the_steps_of_rounding_errors_are_no_cuts(mass2, axis):
    def sums(shift):
        def numerator(s):
            return ((np.log(mass2 + s) + shift) - (np.log(mass2) + shift)) / s / (1 + s) ** 2

        return Probes(Problem(F(numerator, [axis]), 1e-9, "native")).step_sums

    assert all(sums_agree(sums(0.0), sums(shift)) for shift in (0.3, 1.7, 40.0))


@pytest.mark.parametrize("shape", [lambda s: (1, 2000), lambda s: (len(s), 50)], ids=["a call", "a point"])
def test_an_inner_monte_carlo_is_the_same_integral(shape, pool, tmp_path):
    rng = np.random.default_rng(0)

    def noisy(factor):
        return F(lambda s: factor * (s > 0.1) * s * rng.random(shape(s)).mean(axis=1), [gl.Range(0, 1)])

    jobs = [gl.integrate(noisy(2), seed=seed, **JOB) for seed in (1, 2)]
    assert gl.merge(jobs).value == pytest.approx(0.495, rel=0.05)
    assert gl.integrate(noisy(2), executor=pool, points=10_000, seed=1).value == pytest.approx(
        0.495, rel=0.05
    )
    for _ in range(2):
        gl.integrate(noisy(2), seed=1, checkpoint=tmp_path / "run.ckpt", **JOB)
    with pytest.raises(gl.InputError, match="different integral"):
        gl.merge([*jobs, gl.integrate(noisy(20), seed=3, **JOB)])


def test_jobs_with_other_rounding_errors_merge():
    def single(shift):
        return F(lambda s: (np.exp(-s) * shift).astype("f4").astype(float) / shift, [gl.Range(0, np.inf)])

    def cancelling(shift):
        return F(lambda s: np.log(shift * (s + 1)) - np.log(shift * s) - 1 / (s + 1), [gl.Range(1, np.inf)])

    for make in (single, cancelling):
        jobs = [gl.integrate(make(shift), seed=seed, **JOB) for seed, shift in enumerate((1.0, 1.3, 1.7))]
        assert gl.merge(jobs).merged_seeds == (0, 1, 2)
