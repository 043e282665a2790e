import multiprocessing
import os
import signal
import socket
import sys
import threading
import traceback
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from run_support import METHODS, WEDGE, Line, Wedge, bits, options

import pygloop as gl
from pygloop.cli import main
from pygloop.runs.workers.cluster import connect


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    import dask

    # On a busy machine a killed worker takes longer to come back than Dask would wait for it.
    patience = dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"})
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    settings = {"host": "127.0.0.1", "scheduler_kwargs": scheduler, "silence_logs": 50}
    with patience, distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as local:
        yield local


@pytest.fixture(params=["pool", "cluster"])
def executor(request):
    workers = request.getfixturevalue(request.param)
    if request.param == "pool":
        yield workers
    else:
        with connect(workers.scheduler_address, timeout=30) as connected:
            yield connected


@pytest.mark.parametrize("method", METHODS)
def test_the_same_bits_as_on_one_thread(method, executor):
    keywords = {"method": method, **METHODS[method]}
    assert bits(gl.integrate(Wedge(), executor=executor, **keywords)) == bits(
        gl.integrate(Wedge(), threads=1, **keywords)
    )
    assert bits(gl.scan(Line, tau=[1, 2, 3], executor=executor, **keywords)) == bits(
        gl.scan(Line, tau=[1, 2, 3], threads=1, **keywords)
    )


def test_an_exception_comes_back_with_its_class_and_attributes(executor):
    class Picky(Exception):
        def __init__(self, where, why):
            super().__init__(f"{why} at {where}")
            self.where = where

    def numerator(sigma):
        raise Picky(os.getpid(), "no")

    with pytest.raises(Picky, match="no at") as caught:
        gl.integrate(gl.Integrand.from_function(numerator, Line.poles), executor=executor)
    assert caught.value.where != os.getpid()
    shown = "".join(traceback.format_exception(caught.value))
    assert "in numerator" in shown
    assert "raised on the worker" in shown


def test_an_exit_on_a_worker_keeps_its_status(executor):
    with pytest.raises(SystemExit) as caught:
        gl.integrate(gl.Integrand.from_function(lambda _: sys.exit(7), Line.poles), executor=executor)
    assert caught.value.code == 7


def test_an_exception_that_cannot_be_pickled_is_still_named(executor):
    def numerator(sigma):
        error = ValueError("the cause")
        error.lock = threading.Lock()
        raise error

    with pytest.raises(RuntimeError, match="ValueError: the cause"):
        gl.integrate(gl.Integrand.from_function(numerator, Line.poles), executor=executor)


def test_a_module_that_the_workers_cannot_import_travels_with_the_work(executor, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text(
        "def helper(s): return 3 * s\ndef numerator(s): return helper(s)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    import only_here

    del sys.path[0]
    integrand = gl.Integrand.from_function(only_here.numerator, Line.poles)
    assert gl.integrate(integrand, executor=executor).value == pytest.approx(6)


def test_an_integrand_that_cannot_travel_runs_on_threads_and_is_refused_elsewhere(executor):
    lock = threading.Lock()
    integrand = gl.Integrand.from_function(lambda s: s + lock.locked(), Line.poles)
    with ThreadPoolExecutor(2) as threads:
        assert gl.integrate(integrand, executor=threads).value == pytest.approx(2)
    with pytest.raises(gl.InputError, match="cannot be sent to the executor's workers"):
        gl.integrate(integrand, executor=executor)


def test_the_command_line_on_a_cluster(cluster, capsys):
    arguments = ["run", WEDGE, *options("qmc"), "--json"]
    values = []
    for where in (["--scheduler", cluster.scheduler_address], ["--threads=1"]):
        assert main([*arguments, *where]) == 0
        values.append(capsys.readouterr().out.partition('"seconds"')[0])
    assert values[0] == values[1]


@pytest.mark.parametrize("scanning", [False, True])
def test_a_worker_killed_in_mid_run_changes_nothing(cluster, tmp_path, scanning):
    driver, calls, killed = os.getpid(), tmp_path / "calls", tmp_path / "killed"

    class Fatal(Wedge):
        def numerator(self, sigma, y):
            if os.getpid() != driver:
                with calls.open("a") as file:
                    file.write(".")
                if calls.stat().st_size > 8 and not killed.exists():
                    killed.touch()
                    os.kill(os.getpid(), signal.SIGKILL)
            return Wedge.numerator(self, sigma, y)

    def run(**where):
        keywords = {**METHODS["multichannel"], "max_seconds": 300, **where}
        return gl.scan(Fatal, a=[1, 2, 3], **keywords) if scanning else gl.integrate(Fatal(), **keywords)

    with cluster.get_client() as client:
        assert bits(run(executor=client)) == bits(run(threads=1))
    assert killed.exists()


def test_a_point_that_crashes_its_process_does_not_lose_the_others(tmp_path):
    driver = os.getpid()

    def make(tau):
        if tau == 3 and os.getpid() != driver:
            os._exit(1)
        return Line(tau)

    keywords = {"tau": range(1, 8), "checkpoint": tmp_path / "scan.ckpt", "threads": 1}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with pytest.warns(gl.ConvergenceWarning, match="5 of 7 points.*The executor failed"):
            scan = gl.scan(make, executor=pool, **keywords)
        with pytest.raises(BrokenExecutor):
            gl.scan(make, tau=[1, 2], executor=pool)
    assert scan.values[:2].real == pytest.approx([2, 4])
    assert gl.scan(make, **keywords).values.real == pytest.approx(range(2, 16, 2))


@pytest.mark.parametrize(("fault", "message"), [("absent", "has no pygloop"), ("other", "has pygloop 9.9")])
@pytest.mark.parametrize("joins_late", [False, True])
def test_an_unfit_dask_worker_is_refused_by_name(joins_late, fault, message, cluster, monkeypatch):
    if joins_late:  # after the driver has counted the workers
        monkeypatch.setattr("pygloop.runs.workers.executors.Dask.count_workers", lambda _: 2)

    def spoil():
        import importlib

        package = sys.modules["kept"] = importlib.import_module("pygloop")
        package.kept_version = package.__version__
        if fault == "absent":
            sys.modules["pygloop"] = None
        package.__version__ = "9.9"

    def mend():
        package = sys.modules["pygloop"] = sys.modules.pop("kept")
        package.__version__ = package.kept_version

    with cluster.get_client() as client:
        worker = min(client.nthreads())
        executor = client.get_executor(workers=[worker]) if joins_late else client
        client.run(spoil, workers=[worker])
        try:
            with pytest.raises(gl.InputError, match=f"the worker {worker} {message}"):
                gl.integrate(Line(), executor=executor, max_seconds=60)
            with pytest.raises(gl.InputError, match=f"the worker {worker} {message}"):
                gl.scan(Line, tau=[1, 2], executor=executor, max_seconds=60)
        finally:
            client.run(mend, workers=[worker])


def test_a_pools_worker_with_other_sources_is_refused(pool, monkeypatch):
    monkeypatch.setattr("pygloop.runs.workers.installation._checksum", lambda: "edited")
    with pytest.raises(gl.InputError, match=r"the worker with process id \d+ on .*sources edited"):
        gl.integrate(Line(), executor=pool)
    with pytest.raises(gl.InputError, match="install the same pygloop"):
        gl.scan(Line, tau=[1, 2], executor=pool)


def test_a_scheduler_that_does_not_answer(capsys):
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as silent, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for ours in (silent, closed):
            address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
            with pytest.raises(gl.InputError, match="did not answer"), connect(address, timeout=0.5):
                pass


def test_without_dask_the_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["test1", "--scheduler", "inproc://nowhere"]) == 2
    assert "pygloop[dask]" in capsys.readouterr().err
