import math
import re
import signal
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest
from run_support import METHODS, PAUSE, Line, Wedge, bits

import pygloop as gl


def function(numerator, axes=1):
    return gl.Integrand.from_function(numerator, [gl.Pole(+1, -1, 1)] * axes)


@pytest.mark.parametrize("method", METHODS)
def test_right_value_with_the_same_bits_on_any_number_of_threads(method):
    results = [gl.integrate(Wedge(), method, threads=threads, **METHODS[method]) for threads in (1, 2, 5)]
    assert bits(results[0]) == bits(results[1]) == bits(results[2])
    assert max(abs(results[0].pull.real), abs(results[0].pull.imag)) < 4


def test_auto_picks_by_dimension_and_by_points():
    assert gl.integrate(Line()).method == "quadrature"
    assert gl.integrate(Line(), seed=1).seed is None
    assert gl.integrate(function(lambda *s: 1.0, axes=4), rtol=0.1, seed=1).method == "qmc"
    counted = gl.integrate(Line(), points=2000, iterations=3, seed=1)
    assert (counted.method, len(counted.iterations), counted.converged) == ("multichannel", 3, True)


def test_a_drawn_seed_is_new_exact_in_a_double_and_repeats_the_run():
    first, second = (gl.integrate(Line(), points=5000) for _ in range(2))
    assert first.seed != second.seed
    assert float(first.seed) == first.seed
    assert bits(gl.integrate(Line(), points=5000, seed=first.seed)) == bits(first)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "quadratur"}, "did you mean 'quadrature'"),
        ({"method": 3}, "method = 3"),
        ({"rtol": -1}, "rtol = -1"),
        ({"rtol": 0}, "rtol = 0"),
        ({"rtol": math.nan}, "rtol = nan"),
        ({"atol": "small"}, "atol = 'small'"),
        ({"eps": 0.1}, "eps = 0.1"),
        ({"threads": 0}, "threads = 0"),
        ({"points": 0}, "points = 0"),
        ({"points": 1.5}, "points = 1.5"),
        ({"seed": -1}, "seed = -1"),
        ({"max_seconds": 0}, "max_seconds = 0"),
        ({"max_evaluations": 0}, "max_evaluations = 0"),
        ({"backend": "looptools"}, "backend = 'looptools'"),
        ({"executor": 4}, "executor = 4"),
        ({"checkpoint": 4}, "checkpoint = 4"),
        ({"method": "quadrature", "points": 10}, "points = 10"),
        ({"method": "qmc", "iterations": 2}, "iterations = 2"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises((gl.InputError, TypeError), match=message):
        gl.integrate(Line(), **keywords)


def test_a_setting_may_not_contradict_the_method_object():
    with pytest.raises(gl.InputError, match="seed = 2 contradicts"):
        gl.integrate(Line(), gl.Multichannel(points=1000, seed=1), seed=2)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_an_exception_reaches_the_caller_as_it_was_raised(method, threads):
    error = KeyError("mine")

    def numerator(sigma):
        raise error

    with pytest.raises(KeyError) as caught:
        gl.integrate(function(numerator), method, threads=threads)
    assert caught.value is error
    assert caught.traceback[-1].name == "numerator"


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_max_seconds_ends_a_run_that_would_take_minutes(method, threads, monkeypatch):
    monkeypatch.setenv(PAUSE, "0.05")
    with pytest.warns(gl.ConvergenceWarning, match="max_seconds = 0.2") as caught:
        result = gl.integrate(Wedge(), method, rtol=1e-13, max_seconds=0.2, threads=threads)
    assert not result.converged
    assert caught[0].filename == __file__


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_hands_over_the_estimate_and_leaves_no_handler(number, threads):
    handlers = [signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM)]
    calls = iter(range(10**9))

    def numerator(sigma):
        if next(calls) == 40:
            signal.pthread_kill(threading.main_thread().ident, number)
        time.sleep(0.002)
        return 1 + sigma

    with pytest.raises(gl.Interrupted) as caught:
        gl.integrate(function(numerator), points=10**9, seed=1, threads=threads)
    result = caught.value.result
    assert (caught.value.signal, result.converged) == (number, False)
    assert abs(result.value - complex(2, -math.pi)) < 5 * abs(result.error) < 1
    assert [signal.getsignal(s) for s in (signal.SIGINT, signal.SIGTERM)] == handlers


def test_the_users_own_handler_is_called_and_decides():
    received = []
    previous = signal.signal(signal.SIGTERM, lambda number, _: received.append(number))
    try:
        result = gl.integrate(function(lambda s: signal.raise_signal(signal.SIGTERM) or 1.0), threads=1)
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert received
    assert result.value == pytest.approx(-1j * math.pi)


def test_runs_from_other_threads_and_inside_a_numerator():
    def numerator(sigma):
        return np.full(sigma.shape, gl.integrate(Line(), threads=1).value)

    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(gl.integrate, function(numerator)).result()
    assert result.value == pytest.approx(-1j * math.pi * (2 - 1j * math.pi))


def test_work_in_flight_is_bounded():
    class Stalled(Executor):
        submitted = 0

        def submit(self, *_):
            self.submitted += 1
            return Future()

    executor = Stalled()
    with pytest.warns(gl.ConvergenceWarning):
        gl.integrate(Line(), points=10**12, executor=executor, threads=4, max_seconds=0.2)
    assert 1 <= executor.submitted <= 12


def test_silent_by_default(capfd, monkeypatch):
    monkeypatch.setattr("pygloop.runs.workers.progress.QUIET_SECONDS", 0.0)
    for progress in (False, None):
        gl.integrate(Line(), progress=progress)
        assert capfd.readouterr() == ("", "")


def test_progress_that_is_asked_for_goes_to_a_log_as_lines(capfd, monkeypatch):
    monkeypatch.setattr("pygloop.runs.workers.progress.QUIET_SECONDS", 0.0)
    gl.integrate(Wedge(), points=10**5, seed=1, progress=True)
    out, err = capfd.readouterr()
    assert out == ""
    assert "left" in err
    assert "Wedge = (2.7" in err
    assert "\x1b" not in err


def test_the_time_left_is_no_more_than_max_seconds(capfd, monkeypatch):
    monkeypatch.setattr("pygloop.runs.workers.progress.QUIET_SECONDS", 0.0)
    with pytest.warns(gl.ConvergenceWarning):
        gl.integrate(Line(), points=10**13, seed=1, progress=True, max_seconds=0.5, threads=1)
    assert re.search(r"about 0[.\d]* s left", capfd.readouterr().err)
