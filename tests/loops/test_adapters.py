"""The adapters, against the stand-in library of stand_in.c."""

import multiprocessing
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pygloop as gl
from pygloop.loops.tally import tallied

MOMENTA, MASSES = (-2.0, 3.0, 5.0, 7.0, 11.0, -17.0), (1.5, 2.25, 4.0, 8.5)
FUNCTIONS = [(gl.a0, 0, 1), (gl.b0, 1, 2), (gl.c0, 3, 3), (gl.d0, 6, 4)]


def weighted(momenta, masses):
    return sum(i * p for i, p in enumerate(momenta, 1)) + sum(100 * i * m for i, m in enumerate(masses, 1))


@pytest.mark.parametrize(("function", "legs", "lines"), FUNCTIONS)
def test_argument_order(stand_in, function, legs, lines):
    momenta, masses = MOMENTA[:legs], MASSES[:lines]
    answer = function(*momenta, *masses, mu2=9, backend=stand_in, poles=True)
    assert answer == (weighted(momenta, masses), 9, lines)


@pytest.mark.filterwarnings("ignore:QCDLoop 2's C0")
@pytest.mark.parametrize("interface", ["ONELOOP", "QCDLOOP_2"])
@pytest.mark.parametrize(("function", "legs", "lines"), FUNCTIONS)
def test_complex_masses(use_stand_in, interface, function, legs, lines):
    momenta, masses = MOMENTA[:legs], [np.array([m, m * (1 - 0.5j)]) for m in MASSES[:lines]]
    values = function(*momenta, *masses, backend=use_stand_in(interface))
    assert np.array_equal(values, weighted(momenta, masses))


def test_the_faulty_triangles_of_qcdloop_2(use_stand_in):
    backend = use_stand_in("QCDLOOP_2")
    with pytest.warns(RuntimeWarning, match="complex masses is wrong") as caught:
        gl.c0(-1, 2, 30, 1, 2, 3 - 1j, backend=backend)
    assert caught[0].filename == __file__
    with pytest.raises(gl.BackendError, match="negative Källén function"):
        gl.c0(10, 100, 110, 2, 3, 4, backend=backend)


def test_qcdloop_1_refuses_complex_masses(use_stand_in):
    with pytest.raises(gl.BackendError, match="no complex masses"):
        gl.a0(1 - 1j, backend=use_stand_in("QCDLOOP_1"))


def test_arrays_longer_than_a_batch_broadcast(stand_in):
    p, m = np.arange(1.0, 1501)[:, None], np.array([1.0, 2.0, 3.0])
    assert np.array_equal(gl.b0(p, m, 2, backend=stand_in), weighted([p], [m, 2]))
    assert gl.b0(np.empty((0, 3)), m, 2, backend=stand_in).shape == (0, 3)


@pytest.mark.parametrize(("mass", "symptom"), [(13.0, "NaN"), (14.0, "returned 0")])
def test_a_failure_names_its_input(stand_in, mass, symptom):
    with pytest.raises(gl.BackendError, match=symptom + ".*" + re.escape(f"b0(5.0, {mass}, 2.0)")):
        gl.b0(5, [1, mass, 3], 2, backend=stand_in)


@pytest.mark.parametrize("interface", ["QCDLOOP_2", "QCDLOOP_1"])
def test_qcdloop_cannot_end_the_process(use_stand_in, interface):
    backend = use_stand_in(interface)
    with pytest.raises(gl.BackendError, match=re.escape("b0(5.0, 15.0, 2.0)")):
        gl.b0(5, [1, 2, 15, 3], 2, backend=backend)
    assert gl.b0(5, 1, 2, backend=backend) == weighted([5], [1, 2])


def test_threads_do_not_share_the_scratch_space(stand_in):
    batches = [np.arange(1.0, 200) + 1000 * i for i in range(8)]
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda p: gl.b0(p, 1, 2, backend=stand_in), batches))
    assert np.array_equal(values, weighted([np.array(batches)], [1, 2]))


def bubbles(start):
    p = np.arange(start, start + 300.0)
    return np.array_equal(gl.b0(p, 1, 2, backend="qcdloop"), weighted([p], [1, 2]))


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


def test_nothing_reaches_standard_output(stand_in):
    script = f"import pygloop as gl; print('before'); gl.a0([1, 2], backend={stand_in!r}); print('after')"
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


def flat(numerator):
    return gl.Integrand.from_function(numerator, [gl.Range(1, 2)])


def test_the_backend_of_a_run_reaches_a_users_calls(stand_in):
    result = gl.integrate(flat(lambda p: gl.b0(p, 1, 2)), backend=stand_in, threads=2)
    assert result.value == pytest.approx(weighted([1.5], [1, 2]))


def test_native_stands_in_only_beyond_reach_and_with_a_note(stand_in):
    with tallied() as notes:
        assert gl.b0(1e3, 1, 2, backend=stand_in) == weighted([1e3], [1, 2])
        assert not notes
        assert list(gl.b0([1e3, 1e20], 1, 2, backend=stand_in)) == [
            weighted([1e3], [1, 2]),
            gl.b0(1e20, 1, 2),
        ]
    assert "B0 came from the native backend" in notes.popitem()[0]
    assert gl.b0(1e20, 1, 2, backend=stand_in) == 1e20


def test_a_run_reports_that_native_stood_in(stand_in):
    result = gl.integrate(flat(lambda p: gl.b0(1e20 * p, 1, 2)), backend=stand_in, threads=2)
    assert any("came from the native backend" in note for note in result.notes)
