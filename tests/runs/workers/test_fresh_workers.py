"""Workers compute the integrand that the driver has now, or the run stops and names the worker."""

import contextvars
import functools
import importlib
import multiprocessing
import os
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from run_support import dask_in_this_process

import pygloop as gl
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Stop
from pygloop.runs.workers.transport import Shared

F, UNIT = gl.Integrand.from_function, [gl.Range(0, 1)]


@pytest.fixture(scope="module", params=["fork", "spawn", "dask"])
def executor(request):
    if request.param == "dask":
        with dask_in_this_process(pytest.importorskip("distributed"), 2) as client:
            yield client
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context(request.param)) as pool:
            yield pool


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        executor.submit(int).result()
        yield executor


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes and imports a module of the user's."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(source, folder="work"):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "my_constants.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path / folder)
        return importlib.reload(importlib.import_module("my_constants"))

    yield write
    del sys.modules["my_constants"]


def test_a_class_attribute(executor):
    class Mine(gl.Integrand):
        poles = (gl.Range(0, 1),)

        def __init__(self, x=1.0):
            self.x = x

        def numerator(self, s):
            return self.m * self.x + 0 * s

    for Mine.m in (1.0, 2.0, 1.0):
        assert gl.integrate(Mine(), executor=executor).value == pytest.approx(Mine.m)
        assert gl.scan(Mine, x=[1, 3], executor=executor).values == pytest.approx([Mine.m, 3 * Mine.m])


@pytest.mark.parametrize("folder", ["work", "site-packages"])
def test_a_module_that_is_changed_or_edited(folder, executor, module):
    params = module("import threading\nLOCK = threading.Lock()\nM = 1.0\ndef mass(): return M\n", folder)

    def make(x=1.0):
        return F(lambda s: x * (params.M + params.mass()) * s, UNIT)

    for params.M in (1.0, 2.0, 3.0):
        assert gl.integrate(make(), executor=executor).value == pytest.approx(params.M)
    module("M = 4.0\ndef mass(): return 3 * M\n", folder)
    assert gl.scan(make, x=[1, 2], executor=executor).values == pytest.approx([8, 16])


def test_a_large_table_is_read_from_the_workers_own_module(module):
    params = module("import numpy\nTABLE = numpy.full(2**18, 2.0)\nM = 1.0\n")
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as forked:
        for params.M in (1.0, 3.0):
            integrand = F(lambda s: params.M * params.TABLE[0] + 0 * s, UNIT)
            assert len(Shared(integrand).pickled) < 10**4
            assert gl.integrate(integrand, executor=forked).value == pytest.approx(2 * params.M)


def test_a_cached_function(executor, module):
    params = module("import functools\nM = 1.0\n@functools.cache\ndef mass(): return M\n")
    mass = params.mass
    for params.M in (1.0, 2.0):
        mass.cache_clear()
        assert gl.integrate(F(lambda s: mass() + 0 * s, UNIT), executor=executor).value == pytest.approx(
            params.M
        )


def test_a_run_keeps_its_class_while_another_uses_the_same_workers(executor):
    class Mine(gl.Integrand):
        m = 1.0

    with Workers(Stop(), executor=executor) as workers:
        first = workers.share(Mine())
        Mine.m = 2.0
        second = workers.share(Mine())
        tasks = [workers.submit(shared, [lambda mine: mine.m]) for shared in [first, second] * 4]
        assert [task.result().outcomes[0].outcome for task in tasks] == [1, 2] * 4
    assert Mine.m == 2


def from_environment(where, x=1.0):
    """1/s², with something that each process reads for itself."""

    def numerator(s):
        m = float(os.environ.get("PYGLOOP_TEST_MASS", 1))
        return x / s**2 * np.where((where[0] < s) & (s < where[1]), m, 1.0)

    return F(numerator, [gl.Range(1, np.inf)])


@pytest.mark.parametrize("where", [(1, np.inf), (1e6, np.inf), (1.50, 1.52), (40, 40.2)])
@pytest.mark.parametrize("method", ["quadrature", "qmc"])
def test_a_worker_with_other_values_is_named(method, where, pool, monkeypatch):
    monkeypatch.setenv("PYGLOOP_TEST_MASS", "2")
    make, named = functools.partial(from_environment, where), r"the worker with process id \d+ .*other values"
    with pytest.raises(gl.InputError, match=named):
        gl.integrate(make(), method, seed=1, executor=pool)
    with pytest.raises(gl.InputError, match=named):
        gl.scan(make, x=[1, 2], method=method, seed=1, executor=pool)


def test_a_worker_with_another_constant_is_named(pool, monkeypatch):
    class Mine(gl.Integrand):
        poles = (gl.Range(0, 1),)

        def __init__(self, x):
            self.constant = x * float(os.environ.get("PYGLOOP_TEST_MASS", 1))

        def numerator(self, s):
            return s

    monkeypatch.setenv("PYGLOOP_TEST_MASS", "2")
    with pytest.raises(gl.InputError, match=r"the worker .*constant"):
        gl.scan(Mine, x=[1, 2], executor=pool)


@pytest.mark.parametrize("method", ["quadrature", "qmc"])
def test_a_worker_that_rounds_otherwise_is_accepted(method, pool):
    driver = os.getpid()

    def cancelling(s):  # far out nothing but rounding is left of it
        root = np.sqrt(1 + 1 / s)
        return (root if os.getpid() == driver else np.exp(np.log(1 + 1 / s) / 2)) - 1

    result = gl.integrate(F(cancelling, [gl.Pole(1, 1, np.inf)]), method, seed=1, executor=pool)
    assert result.value == pytest.approx(2 * (2**0.5 - 1 - np.log((1 + 2**0.5) / 2)), rel=3e-3)


@pytest.mark.parametrize("kind", ["difference quotient", "heavy mass", "down to zero"])
def test_a_worker_with_other_noise_is_accepted(kind, pool):
    driver = os.getpid()

    def log(x):  # as another SIMD path would, it rounds some values the other way
        exact = np.log(x)
        return np.where((os.getpid() != driver) & (x.view(np.int64) % 3 == 0), np.nextafter(exact, 99), exact)

    def numerator(s):
        if kind == "heavy mass":
            return 1e10 * (log(1e10 + s) - np.log(1e10)) / s**2
        if kind == "down to zero":
            return np.log(2) * 3e8 * (log(3e8 + s) - np.log(3e8)) / s
        return 1e9 * (log(s + 1e-9) - np.log(s))

    axes = UNIT if kind == "down to zero" else [gl.Range(1, 2)]
    result = gl.integrate(F(numerator, axes), "qmc", seed=1, executor=pool)
    assert result.value == pytest.approx(np.log(2), rel=1e-3)


@pytest.mark.parametrize("where", [(1, np.inf), (1.50, 1.52)])
def test_a_slight_difference_is_not_taken_for_noise(where, pool, monkeypatch):
    monkeypatch.setenv("PYGLOOP_TEST_MASS", "1.000001")
    with pytest.raises(gl.InputError, match="the worker"):
        gl.integrate(from_environment(where), executor=pool)


def test_threads_see_the_callers_context_variables():
    mass = contextvars.ContextVar("mass", default=1.0)
    mass.set(2.0)
    assert gl.integrate(
        F(lambda s: mass.get() + 0 * s, UNIT), points=10**5, seed=1, threads=2
    ).value == pytest.approx(2, rel=0.01)


def test_a_numerator_may_load_what_cannot_travel_on_its_first_call(pool):
    loaded = {}

    def numerator(s):
        with loaded.setdefault("library", threading.Lock()):
            return 2 * s

    assert gl.integrate(F(numerator, UNIT), "qmc", seed=1, executor=pool).value == pytest.approx(1, rel=3e-3)
