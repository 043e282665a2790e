"""Work that would never end by itself ends with its run. The waits only keep a failure from hanging."""

import math
import multiprocessing
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import pytest
from run_support import Line, bits, dask_in_this_process, start, wait_until
from stored_runs import kite

import pygloop as gl
from pygloop.common import deadline
from pygloop.common.closed_form import ClosedForm
from pygloop.runs import race
from pygloop.runs.plan import Plan

LONG = 100.0

pytestmark = pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")


@pytest.fixture(autouse=True)
def short_preparation(monkeypatch):
    monkeypatch.setattr("pygloop.runs.workers.stopping.PREPARING_SECONDS", 0.0)


def asking(*_):
    for _ in range(int(100 * LONG)):
        deadline.check()
        time.sleep(0.01)
    raise AssertionError("it was never stopped")


def deaf(*_):
    for _ in range(int(100 * LONG)):
        time.sleep(0.01)
    raise AssertionError("it was never stopped")


def asleep(*_):
    time.sleep(LONG)
    raise AssertionError("it was never stopped")


def assert_has_no_value(result, reason=gl.Reason.TIME_UP):
    assert (result.converged, result.reason) == (False, reason)
    assert math.isnan(result.value.real)
    assert result.to_dict()["value"] == [None, None]
    assert "no value" in str(result)


@pytest.mark.parametrize(
    ("hook", "work"), [("for_quadrature", asking), ("exact", deaf), ("numerator", asleep)]
)
def test_the_time_limit_holds_in_the_users_code(hook, work):
    assert_has_no_value(gl.integrate(type("Slow", (Line,), {hook: work})(), max_seconds=0.05, threads=1))


def test_the_time_limit_holds_in_a_closed_form(monkeypatch):
    monkeypatch.setattr(ClosedForm, "compute", asking)
    assert_has_no_value(gl.integrate(gl.LoopIntegral(["k^2-1"], loop_momenta=["k"]), max_seconds=0.05))


def test_a_route_that_is_stopped_while_it_joins_leaves_a_good_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(race, "GRACE", 0.0)
    with monkeypatch.context() as patch:
        patch.setattr(Plan, "rivals", lambda _: signal.raise_signal(signal.SIGINT))
        with pytest.raises(gl.Interrupted):
            gl.integrate(kite(), checkpoint=tmp_path / "a")
    assert bits(gl.integrate(kite(), checkpoint=tmp_path / "a")) == bits(gl.integrate(kite()))


def test_values_that_a_numerator_makes_up_on_being_stopped_are_not_kept(tmp_path):
    work = [lambda: None]

    def numerator(s):
        try:
            if (tmp_path / "a").exists():  # the probes are over
                work[0]()
        except BaseException:
            return 0 * s
        return 1 + 0 * s

    integrand, work[0] = gl.Integrand.from_function(numerator, [gl.Range(0, 1)]), asleep
    assert_has_no_value(gl.integrate(integrand, max_seconds=0.3, checkpoint=tmp_path / "a", threads=1))
    work[0] = lambda: None
    assert gl.integrate(integrand, checkpoint=tmp_path / "a").value == pytest.approx(1)


def test_a_run_within_a_numerator_hands_on_the_stop():
    def numerator(s):
        return gl.integrate(gl.Integrand.from_function(asking, Line.poles), threads=1).value + 0 * s

    assert_has_no_value(gl.integrate(gl.Integrand.from_function(numerator, Line.poles), max_seconds=0.05))


@pytest.mark.parametrize("scanning", [False, True])
def test_threads_are_broken_off(scanning):
    def make(x=0):
        return gl.Integrand.from_function(deaf, [gl.Range(0, 1)] * 2)

    before = set(threading.enumerate())
    keywords = {"max_seconds": 0.1, "threads": 2}
    outcome = gl.scan(make, x=[1, 2], **keywords)[0] if scanning else gl.integrate(make(), **keywords)
    assert not outcome.converged
    for thread in set(threading.enumerate()) - before:
        thread.join(LONG / 4)
        assert not thread.is_alive()


@pytest.mark.parametrize("kind", ["pool", "dask"])
def test_an_executor_is_free_again_after_ctrl_c(kind, tmp_path):
    def numerator(s):
        (tmp_path / "begun").touch()
        (asleep if kind == "pool" else deaf)()

    def press():
        while not (tmp_path / "begun").exists():
            time.sleep(0.01)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    if kind == "pool":
        executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    else:
        executor = dask_in_this_process(pytest.importorskip("distributed"), 1)
    with executor:
        threading.Thread(target=press, daemon=True).start()
        with pytest.raises(gl.Interrupted) as caught:
            gl.integrate(gl.Integrand.from_function(numerator, Line.poles), executor=executor)
        assert_has_no_value(caught.value.result, gl.Reason.INTERRUPTED)
        assert executor.submit(abs, -1).result(LONG / 4) == 1


def test_the_program_ends_though_its_threads_are_asleep(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import pathlib, time, pygloop as gl\n"
        "class Mine(gl.Integrand):\n"
        "    poles = (gl.Range(0, 1),) * 2\n"
        "    def numerator(self, x, y):\n"
        f"        pathlib.Path(__file__).with_name('begun').touch(); time.sleep({LONG})\n"
    )
    process = start("run", tmp_path / "mine.py", "--threads=2")
    wait_until((tmp_path / "begun").exists, process)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=LONG / 4)
    assert (process.returncode, "no value" in out, "Traceback" in err) == (130, True, False)
