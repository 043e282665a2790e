"""One point, or one worker, that fails costs no other."""

import itertools
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from run_support import Line, line

import pygloop as gl
from pygloop.runs.workers import transport


class Quits(Line):
    def numerator(self, sigma):
        if self.tau == 2:
            sys.exit(4)
        return Line.numerator(self, sigma)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_numerator_that_calls_exit_ends_only_its_point(threads, tmp_path):
    with pytest.warns(gl.ConvergenceWarning, match="2 of 4 points.*SystemExit: 4"):
        scan = gl.scan(Quits, tau=[2, 1, 2, 3], threads=threads, checkpoint=tmp_path / "a")
    assert [point.reason for point in scan] == [gl.Failure.EXCEPTION, None, gl.Failure.EXCEPTION, None]
    assert scan.values[1::2] == pytest.approx(line([1, 3]))


def test_a_signal_handler_that_calls_exit_ends_the_scan():
    def make(tau):
        if tau == 2:
            signal.raise_signal(signal.SIGTERM)
        return Line(tau)

    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(9))
    try:
        with pytest.raises(SystemExit, match="9"):
            gl.scan(make, tau=[1, 2, 3], threads=1)
    finally:
        signal.signal(signal.SIGTERM, previous)


@pytest.fixture
def unpickling(monkeypatch):
    """A pool on which a task can be opened whenever the next of the given flags is true."""

    def arrange(flags):
        def load(task):
            if not next(flags):
                raise pickle.UnpicklingError("no such module here")
            return opening(task)

        opening = transport.Task.open
        monkeypatch.setattr(transport.Task, "open", load)
        return pool

    with ThreadPoolExecutor(2) as pool:
        yield arrange


def test_what_one_worker_cannot_unpickle_goes_to_another(unpickling):
    pool = unpickling(itertools.cycle([False, False, True]))
    assert gl.scan(Line, tau=range(1, 20), executor=pool).values == pytest.approx(line(range(1, 20)))


def test_when_no_worker_can_any_more_the_finished_points_are_kept(unpickling):
    pool = unpickling(itertools.chain([True] * 3, itertools.repeat(False)))
    with pytest.warns(gl.ConvergenceWarning, match="97 of 100 points.*no such module here"):
        scan = gl.scan(Line, tau=range(100), executor=pool)
    assert {point.reason for point in scan} == {None, gl.Failure.WORKER_LOST}
    with pytest.raises(pickle.UnpicklingError):
        gl.scan(Line, tau=range(100), executor=pool)
