"""The adapters, against the stand-in library of stand_in.c."""

import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pygloop as gl

MOMENTA, MASSES = (-2.0, 3.0, 5.0, 7.0, 11.0, -17.0), (1.5, 2.25, 4.0, 8.5)
FUNCTIONS = [(gl.a0, 0, 1), (gl.b0, 1, 2), (gl.c0, 3, 3), (gl.d0, 6, 4)]


def weighted(momenta, masses):
    return sum(i * p for i, p in enumerate(momenta, 1)) + sum(100 * i * m for i, m in enumerate(masses, 1))


@pytest.mark.parametrize(("function", "legs", "lines"), FUNCTIONS)
def test_argument_order(stand_in, function, legs, lines):
    momenta, masses = MOMENTA[:legs], MASSES[:lines]
    answer = function(*momenta, *masses, mu2=9, backend=stand_in, check=False, poles=True)
    assert answer == (weighted(momenta, masses), 9, lines)


@pytest.mark.parametrize("interface", ["ONELOOP", "QCDLOOP_2"])
@pytest.mark.parametrize(("function", "legs", "lines"), FUNCTIONS)
def test_complex_masses(use_stand_in, interface, function, legs, lines):
    momenta, masses = MOMENTA[:legs], [np.array([m, m * (1 - 0.5j)]) for m in MASSES[:lines]]
    values = function(*momenta, *masses, backend=use_stand_in(interface), check=False)
    assert np.array_equal(values, weighted(momenta, masses))


def test_qcdloop_1_refuses_complex_masses(use_stand_in):
    with pytest.raises(gl.BackendError, match="no complex masses"):
        gl.a0(1 - 1j, backend=use_stand_in("QCDLOOP_1"))


def test_arrays_longer_than_a_batch_broadcast(stand_in):
    p, m = np.arange(1.0, 1501)[:, None], np.array([1.0, 2.0, 3.0])
    assert np.array_equal(gl.b0(p, m, 2, backend=stand_in, check=False), weighted([p], [m, 2]))
    assert gl.b0(np.empty((0, 3)), m, 2, backend=stand_in, check=False).shape == (0, 3)


@pytest.mark.parametrize(("mass", "symptom"), [(13.0, "NaN"), (14.0, "returned 0")])
def test_a_failure_names_its_input(stand_in, mass, symptom):
    with pytest.raises(gl.BackendError, match=symptom + ".*" + re.escape(f"b0(5.0, {mass}, 2.0)")):
        gl.b0(5, [1, mass, 3], 2, backend=stand_in, check=False)


@pytest.mark.parametrize("interface", ["QCDLOOP_2", "QCDLOOP_1"])
def test_qcdloop_cannot_end_the_process(use_stand_in, interface):
    backend = use_stand_in(interface)
    with pytest.raises(gl.BackendError, match=re.escape("b0(5.0, 15.0, 2.0)")):
        gl.b0(5, [1, 2, 15, 3], 2, backend=backend)
    assert gl.b0(5, 1, 2, backend=backend, check=False) == weighted([5], [1, 2])


def test_threads_do_not_share_the_scratch_space(stand_in):
    batches = [np.arange(1.0, 200) + 1000 * i for i in range(8)]
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda p: gl.b0(p, 1, 2, backend=stand_in, check=False), batches))
    assert np.array_equal(values, weighted([np.array(batches)], [1, 2]))


def bubbles(start):
    p = np.arange(start, start + 300.0)
    return np.array_equal(gl.b0(p, 1, 2, backend="qcdloop", check=False), weighted([p], [1, 2]))


def send_bubbles(connection):
    connection.send(all(map(bubbles, range(1000, 1010))))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_gets_its_own_qcdloop(use_stand_in):
    use_stand_in("QCDLOOP_2")
    assert bubbles(1)
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=send_bubbles, args=(theirs,))
    process.start()
    assert all(map(bubbles, range(1, 11)))
    assert ours.poll(30)
    assert ours.recv()
    process.join()


def send_bubble(connection, backend):
    connection.send(gl.b0(5, 1, 2, backend=backend, check=False))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_while_other_threads_are_inside_the_library(stand_in):
    stop, busy = threading.Event(), threading.Semaphore(0)

    def keep_busy():
        while not stop.is_set():
            busy.release()
            gl.b0(np.arange(1.0, 500), 1, 2, backend=stand_in, check=False)

    context = multiprocessing.get_context("fork")
    count = min(os.cpu_count(), 4)  # on a small machine they take all of QCDLoop's vacancies
    gl.a0(1, backend=stand_in, check=False)
    with ThreadPoolExecutor(count) as pool:
        try:
            for _ in range(count):
                pool.submit(keep_busy)
            for _ in range(4):
                busy.acquire()
                ours, theirs = context.Pipe()
                process = context.Process(target=send_bubble, args=(theirs, stand_in))
                process.start()
                answered = ours.poll(30)
                process.kill()
                process.join()
                assert answered
                assert ours.recv() == weighted([5], [1, 2])
        finally:
            stop.set()


def test_nothing_reaches_standard_output(stand_in):
    call = f"gl.a0([1, 2], backend={stand_in!r}, check=False)"
    script = f"import pygloop as gl; print('before'); {call}; print('after')"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("before\nafter\n", "")


@pytest.mark.parametrize("backend", ["oneloop", "qcdloop"])
@pytest.mark.usefixtures("no_libraries")
def test_a_missing_backend_says_how_to_install_it(backend):
    with pytest.raises(gl.BackendError, match=f"conda install -c conda-forge {backend}"):
        gl.a0(1, backend=backend)
    with pytest.raises(gl.BackendError, match="conda install"):
        gl.integrate(gl.integrals.Test1(), backend=backend)
    assert [found.name for found in gl.backends() if found.available] == ["native"]


@pytest.mark.parametrize(("backend", "other"), [("oneloop", "QCDLOOP_2"), ("qcdloop", "ONELOOP")])
def test_the_wrong_library_is_refused(stand_in_files, monkeypatch, backend, other):
    monkeypatch.setenv(f"PYGLOOP_{backend.upper()}_LIBRARY", str(stand_in_files[other]))
    with pytest.raises(gl.BackendError, match="cannot be used"):
        gl.a0(1, backend=backend)


def test_a_library_is_found_in_the_active_environment(stand_in_files, monkeypatch, tmp_path):
    (tmp_path / "lib").mkdir()
    file = tmp_path / "lib" / ("libavh_olo.dylib" if sys.platform == "darwin" else "libavh_olo.so")
    shutil.copy(stand_in_files["ONELOOP"], file)
    monkeypatch.delenv("PYGLOOP_ONELOOP_LIBRARY", raising=False)
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path))
    assert gl.backends()[1].path == str(file)
