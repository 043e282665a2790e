"""Pieces, budgets and saved states."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.sobol import Sobol, directions

LOPSIDED = gl.Integrand.from_function(np.hypot, [gl.Pole(+1, -1, 2), gl.Pole(-1, -3, 1)])
PROBLEM = Problem(LOPSIDED, 1e-9, "native")
METHODS = [gl.Multichannel(points=9000, iterations=3, seed=5), gl.QMC(points=30_000, seed=5)]
both = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


def finish(job, goal=Goal()):  # noqa: B008
    """The estimate, and how many pieces it took."""
    count = 0
    while pieces := job.pending(goal):
        for piece in pieces:
            job.absorb(piece(PROBLEM))
            count += 1
    return job.estimate(goal), count


@both
@pytest.mark.parametrize("fixed", [True, False])
def test_resuming_after_every_piece_gives_the_same_bits(method, fixed):
    method, goal = (method, Goal()) if fixed else (dataclasses.replace(method, points=None), Goal(rtol=6e-3))
    job = method.start(PROBLEM)
    while pieces := job.pending(goal):
        job.estimate(goal)
        job.absorb(pickle.loads(pickle.dumps(pieces[0]))(PROBLEM))
        job = method.start(PROBLEM, job.state())
    assert job.estimate(goal) == finish(method.start(PROBLEM), goal)[0]
    assert job.estimate(goal).converged


@both
def test_threads_do_not_change_the_bits(method):
    one, three = (gl.integrate(LOPSIDED, method, threads=threads) for threads in (1, 3))
    assert (one.value, one.error) == (three.value, three.error)
    assert one.value != gl.integrate(LOPSIDED, dataclasses.replace(method, seed=6)).value


@pytest.mark.parametrize("points", [1, 15, 100, 2049, 10_000, 100_001])
def test_exactly_the_given_points_are_sampled(points):
    for method, total in ((gl.QMC(points, 1), points), (gl.Multichannel(points, 2, 1), 2 * points)):
        estimate, _ = finish(method.start(PROBLEM))
        assert estimate.points == total
        assert estimate.reason is (None if estimate.reliable else gl.Reason.UNRELIABLE)
        assert total <= estimate.evaluations <= 4 * total


@both
def test_a_finished_run_goes_on_to_more_points(method):
    job = method.start(PROBLEM)
    first, _ = finish(job)
    assert finish(method.start(PROBLEM, job.state())) == (first, 0)
    more, _ = finish(dataclasses.replace(method, points=8 * method.points).start(PROBLEM, job.state()))
    assert more.converged
    assert 7.5 * first.points < more.points <= 8 * first.points
    assert abs(more.error) < abs(first.error) / 2


@both
def test_a_finished_run_goes_on_to_a_tighter_tolerance(method):
    method = dataclasses.replace(method, points=None)
    job = method.start(PROBLEM)
    first, _ = finish(job, Goal(rtol=0.1))
    goal = Goal(atol=max(first.error.real, first.error.imag) / 2)
    tighter, _ = finish(method.start(PROBLEM, job.state()), goal)
    assert tighter.converged
    assert tighter.components[0].worst_error <= goal.tolerance(tighter.value)


@pytest.mark.parametrize("method", [*METHODS, gl.Multichannel(seed=1), gl.QMC(seed=1)], ids=repr)
@pytest.mark.parametrize("budget", [1, 70, 5000, 40_000])
def test_the_budget_is_honoured(method, budget):
    goal = Goal(None if method.fixed_size else 1e-7, max_evaluations=budget)
    estimate, _ = finish(method.start(PROBLEM), goal)
    assert budget // 2 <= estimate.evaluations <= budget
    assert not estimate.converged
    assert "max_evaluations" in estimate.notes[0]


@pytest.mark.parametrize("method", [gl.Multichannel(10**15, seed=1), gl.QMC(10**15, seed=1)], ids=repr)
def test_a_huge_run_starts_at_once(method):
    job = method.start(PROBLEM)
    job.absorb(job.pending(Goal())[0](PROBLEM))
    assert not job.estimate(Goal()).converged


@both
def test_damaged_states_are_refused(method):
    job = method.start(PROBLEM)
    finish(job)
    good = job.state()
    for key in good:
        for bad in ("text", -1, [], np.zeros(3), *[None] * (good[key] is not None)):
            with pytest.raises(gl.InputError, match="damaged"):
                method.start(PROBLEM, {**copy.deepcopy(good), key: bad})
    with pytest.raises(gl.InputError, match="damaged"):
        method.start(Problem(gl.integrals.Test3(), 1e-9, "native"), good)


@pytest.mark.parametrize("settings", [{"points": 0}, {"points": 2.5}, {"seed": -1}, {"iterations": 0}])
def test_bad_settings_are_named(settings):
    with pytest.raises(gl.InputError, match=next(iter(settings))):
        gl.Multichannel(**settings)


def test_sobol_directions_are_scipys():
    from scipy.stats import qmc

    # In Gray-code order, point 2^(k+1) − 1 is direction k.
    expected = qmc.Sobol(6, scramble=False).random_base2(12)[2 ** np.arange(1, 13) - 1].T
    ours = [[int(f"{word:064b}"[::-1], 2) / 2**64 for word in row[:12]] for row in directions().tolist()]
    assert np.array_equal(ours, expected)


def test_scrambled_points_form_a_net_in_any_batches():
    sequence = Sobol(6, 1, 0)
    points = np.hstack([sequence.points(0, 301), sequence.points(301, 723)])
    assert (np.sort((points * 1024).astype(int)) == np.arange(1024)).all()
    assert (np.histogram2d(*points[:2], bins=32, range=[(0, 1)] * 2)[0] == 1).all()
