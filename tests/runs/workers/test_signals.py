"""Signals as a batch system sends them: to every process of a job."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path

import pytest
import run_support
from run_support import PAUSE, Line, has_work, wait_until

import pygloop as gl
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Stop
from pygloop.runs.workers.transport import Shared

SCRIPT = """
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor
from run_support import Wedge
import pygloop as gl

with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
    keywords = {"points": 10**9, "executor": pool, "checkpoint": sys.argv[2]}
    gl.scan(Wedge, a=[1, 2, 3], **keywords) if sys.argv[1] == "scan" else gl.integrate(Wedge(), **keywords)
"""


@pytest.mark.parametrize(
    ("kind", "number"), [("integrate", signal.SIGTERM), ("scan", signal.SIGTERM), ("scan", signal.SIGINT)]
)
def test_an_uncaught_interruption_of_the_whole_group_gives_the_signals_status(kind, number, tmp_path):
    search = os.pathsep.join([str(Path(run_support.__file__).parent), *sys.path])
    process = subprocess.Popen(
        [sys.executable, "-c", SCRIPT, kind, tmp_path / "a"],
        env={**os.environ, PAUSE: "0.01", "PYTHONPATH": search},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,  # so that its group holds nothing else
    )
    wait_until(lambda: has_work(tmp_path / "a"), process)
    os.killpg(process.pid, number)
    errors = process.communicate(timeout=60)[1]
    assert f"Interrupted: stopped by {number.name}" in errors
    assert process.returncode == 128 + number


def test_a_worker_that_dies_while_it_sends_a_result_does_not_hang_the_pool():
    driver = os.getpid()

    def numerator(sigma):
        if os.getpid() != driver:
            frame = sys._getframe()
            while "result_queue" not in frame.f_locals:
                frame = frame.f_back
            os.write(frame.f_locals["result_queue"]._writer.fileno(), (10**6).to_bytes(4, "big") + b"cut")
            os._exit(1)
        return sigma

    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool, pytest.raises(BrokenExecutor):
        gl.integrate(gl.Integrand.from_function(numerator, Line.poles), executor=pool, max_seconds=60)


def test_a_signal_during_the_last_save_hands_over_the_finished_result(tmp_path, monkeypatch):
    gl.integrate(Line(), checkpoint=tmp_path / "a")
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    monkeypatch.setattr("pygloop.runs.checkpoints.checkpoint.SAVE_SECONDS", (1e9, 1e9))
    with pytest.raises(gl.Interrupted) as caught:
        gl.integrate(Line(), checkpoint=tmp_path / "a")
    assert caught.value.result.converged


def test_ctrl_c_does_not_break_off_a_workers_reply():
    class Interrupting:
        def __reduce__(self):
            signal.raise_signal(signal.SIGINT)
            return int, (7,)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        future = Workers(Stop(), executor=pool).submit(Shared(None), [lambda _: Interrupting()])
        assert future.exception() is None
    assert future.result().outcomes[0].outcome == 7
