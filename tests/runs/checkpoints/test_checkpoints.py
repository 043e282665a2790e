import errno
import json
import math
import os
import random
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from run_support import METHODS, WEDGE, Line, Wedge, bits, has_work, options, start, wait_until

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.runs.checkpoints import checkpoint, checkpoint_format
from pygloop.runs.evidence.points import PROBES
from pygloop.runs.evidence.sample import WatchedProblem


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


@pytest.fixture
def evaluated(monkeypatch):
    """The sizes of the calls of a numerator that are a run's work, and no comparison."""
    sizes, evaluate = [], WatchedProblem.evaluate
    monkeypatch.setattr(WatchedProblem, "evaluate", lambda p, s: sizes.append(len(s[0])) or evaluate(p, s))
    return sizes


def refuses(path, message, *arguments, run=gl.integrate, **keywords):
    before = path.read_bytes()
    with pytest.raises(gl.InputError, match=message):
        run(*arguments, checkpoint=path, **keywords)
    assert path.read_bytes() == before


@pytest.mark.parametrize("method", METHODS)
def test_killed_run_resumes_to_the_same_bits(method, path, evaluated):
    process = start("run", WEDGE, *options(method), "--checkpoint", path, "--threads=2", pause=0.03)
    wait_until(lambda: has_work(path), process)
    process.kill()
    process.communicate()
    assert process.returncode == -signal.SIGKILL
    resumed = gl.integrate(Wedge(), method, checkpoint=path, threads=1, **{**METHODS[method], "seed": None})
    assert 0 < sum(evaluated) < resumed.evaluations
    assert bits(resumed) == bits(gl.integrate(Wedge(), method, **METHODS[method]))
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("method", METHODS)
def test_killed_scan_resumes_to_the_same_bits(method, path, evaluated):
    process = start("scan", WEDGE, "--a=1,2,3", *options(method), "--checkpoint", path, pause=0.03)
    wait_until(lambda: has_work(path), process)
    process.kill()
    process.communicate()
    assert process.returncode == -signal.SIGKILL
    keywords = {"a": [1.0, 2.0, 3.0], "method": method, **METHODS[method]}
    resumed = gl.scan(Wedge, checkpoint=path, threads=1, **{**keywords, "seed": None})
    assert 0 < sum(evaluated) < sum(point.result.evaluations for point in resumed)
    assert bits(resumed) == bits(gl.scan(Wedge, **keywords))


@pytest.mark.parametrize("method", METHODS)
def test_a_run_stopped_again_and_again_has_the_same_bits(method, path, monkeypatch):
    unbroken = gl.integrate(Wedge(), method, **METHODS[method])
    numerator, budget, stops = Wedge.numerator, [0], 0

    def failing(self, *sigma):
        budget[0] -= len(sigma[0])
        if budget[0] < 0:
            raise MemoryError
        return numerator(self, *sigma)

    monkeypatch.setattr(Wedge, "numerator", failing)
    while True:
        budget[0] = PROBES + unbroken.evaluations * (1 + stops) // 30
        try:
            resumed = gl.integrate(Wedge(), method, checkpoint=path, threads=1, **METHODS[method])
            break
        except MemoryError:
            stops += 1
    assert stops > 3
    assert bits(resumed) == bits(unbroken)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.parametrize("command", [["run", WEDGE], ["scan", WEDGE, "--a=1,2"]])
def test_signals_save_print_and_exit(command, number, status, path):
    process = start(*command, "--points=1e9", "--json", "--checkpoint", path, pause=0.01)
    wait_until(lambda: has_work(path), process)
    process.send_signal(number)
    out, err = process.communicate(timeout=30)
    assert process.returncode == status
    assert "Traceback" not in err
    printed = json.loads(out)
    result = gl.Result.from_dict(printed["points"][0] if command[0] == "scan" else printed)
    assert not result.converged
    assert result.fingerprint or command[0] == "scan"
    assert abs(result.value - Wedge().exact) < 5 * abs(result.error) < 5
    saved = checkpoint_format.decode(path.read_bytes())
    assert saved["seed"] == printed["seed"]
    assert saved["state"]["seconds"] >= printed["seconds"]


@pytest.mark.parametrize(
    ("method", "first", "then"),
    [
        ("quadrature", {"rtol": 1e-2}, {"rtol": 1e-5}),
        ("qmc", {"rtol": 3e-3}, {"rtol": 5e-5}),
        ("multichannel", {"points": 20_000}, {"points": 50_000}),
        ("multichannel", {"points": 20_000}, {"points": 20_000, "iterations": 6}),
    ],
)
def test_a_finished_run_continues_without_repeating_its_work(method, first, then, path, evaluated):
    rough = gl.integrate(Wedge(), method, checkpoint=path, seed=3, **first)
    evaluated.clear()
    assert bits(gl.integrate(Wedge(), method, checkpoint=path, **first)) == bits(rough)
    assert not evaluated
    fine = gl.integrate(Wedge(), method, checkpoint=path, **then)
    assert sum(evaluated) == fine.evaluations - rough.evaluations > 0
    assert abs(fine.value - fine.exact) < 4 * abs(fine.error) < 4 * abs(rough.error)


@pytest.mark.parametrize("scanning", [False, True])
@pytest.mark.parametrize(("first", "then", "method"), [(None, 3e-4, "qmc"), (3e-4, 1e-2, "quadrature")])
def test_auto_keeps_its_method_when_the_tolerance_changes(first, then, method, scanning, path, monkeypatch):
    monkeypatch.setattr("pygloop.integration.solver._suits_sampling", lambda integrand, rtol: rtol >= 1e-3)
    for rtol in (first, then, then):
        if scanning:
            result = gl.scan(Line, tau=[1, 2], rtol=rtol, checkpoint=path)[1].result
        else:
            result = gl.integrate(Line(), rtol=rtol, checkpoint=path)
        assert (result.method, result.converged) == (method, True)


@pytest.mark.parametrize(("costs", "saved"), [([1, 0, 0], 3), ([1, 1, 1], 2)])
def test_only_saves_that_stay_slow_are_spaced_out(costs, saved, path, monkeypatch):
    clock, spent = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(checkpoint, "time", SimpleNamespace(monotonic=lambda: clock.now))
    file = checkpoint.Checkpoint(path, "integral", Goal())

    def state():
        spent.append(costs[len(spent)])
        clock.now += spent[-1]
        return {}

    for _ in costs:
        clock.now += 1
        file.save_if_due(state)
    assert len(spent) == saved


def test_a_finished_scan_continues_without_repeating_its_work(path, evaluated):
    rough = gl.scan(Wedge, a=[1, 2, 3], rtol=1e-2, checkpoint=path)
    evaluated.clear()
    fine = gl.scan(Wedge, a=[1, 2, 3], rtol=1e-5, checkpoint=path)
    more = sum(f.result.evaluations - r.result.evaluations for f, r in zip(fine, rough, strict=True))
    assert sum(evaluated) == more > 0
    assert np.all(fine.errors.real <= 1e-5 * np.abs(fine.values))


def test_another_run_is_refused(path):
    same = {"points": 5000, "seed": 1}
    gl.integrate(Line(), checkpoint=path, **same)
    refuses(path, "different integral: integral = Line and not Wedge", Wedge(), **same)
    refuses(path, "different integral: tau = 1 and not 2", Line(tau=2.0), **same)
    refuses(path, "different method", Line(), "qmc", **same)
    refuses(path, "different method", Line())
    refuses(path, "different seed: seed = 1 and not 2", Line(), points=5000, seed=2)
    refuses(path, "different eps", Line(), eps=1e-8, **same)
    refuses(path, "different kind of run", Line, run=gl.scan, tau=[1.0], **same)
    content = checkpoint_format.decode(path.read_bytes())
    content["identities"][0]["backend"] = "oneloop"
    path.write_bytes(checkpoint_format.encode(content))
    refuses(path, "different backend", Line(), **same)


def test_an_edited_function_is_refused_but_rounding_is_not(path):
    def integrand(edge=0.5, factor=1.0, sign=+1, upper=1):
        return gl.Integrand.from_function(lambda s: factor * (s < edge), [gl.Pole(sign, -1, upper)])

    first = gl.integrate(integrand(), checkpoint=path)
    for other in (integrand(edge=0.52), integrand(factor=1 + 1e-7), integrand(sign=-1), integrand(upper=2)):
        refuses(path, "different integral", other)
    assert bits(gl.integrate(integrand(factor=1 + 1e-14), checkpoint=path)) == bits(first)


def test_another_scan_is_refused(path):
    gl.scan(Line, tau=[1, 2, 3, 4], checkpoint=path)
    refuses(path, "different integral", Line, run=gl.scan, tau=[1, 2.5, 3, 4])
    refuses(path, "different integral", Line, run=gl.scan, tau=[1, 2, 3, 4], c=(2, 1))
    refuses(path, "different method", Line, run=gl.scan, tau=[1, 2, 3, 4], method="qmc")


def test_any_damage_is_refused(path):
    gl.integrate(Line(), checkpoint=path)
    good, rng = path.read_bytes(), random.Random(1)
    spoilt = [b"", b"{}", good + b"\n", good[1:], *(good[: rng.randrange(len(good))] for _ in range(50))]
    for place in [*range(130), *rng.sample(range(len(good)), 150)]:
        spoilt.append(good[:place] + bytes([good[place] ^ 1 << rng.randrange(8)]) + good[place + 1 :])
    for data in spoilt:
        path.write_bytes(data)
        refuses(path, "damaged|newer pygloop", Line())
    path.write_bytes(good.replace(b'"version": 2', b'"version": 3', 1))
    refuses(path, "version 3, which needs a newer pygloop", Line())


@pytest.mark.parametrize("method", METHODS)
def test_a_wrong_structure_under_a_right_checksum_is_refused(method, path):
    keywords = {"method": method, "rtol": 0.01, "seed": 1}
    gl.integrate(Line(), checkpoint=path, **keywords)
    good = checkpoint_format.decode(path.read_bytes())
    for junk in ("x", [["x"]], {"x": 1}):
        for key in ("kind", "seed", "identities", "state"):
            path.write_bytes(checkpoint_format.encode({**good, key: junk}))
            refuses(path, "left as it is", Line(), **keywords)
        for key in ("seconds", "history", "job"):
            path.write_bytes(checkpoint_format.encode({**good, "state": {**good["state"], key: junk}}))
            refuses(path, "left as it is", Line(), **keywords)


def test_the_format_is_strict_json_and_keeps_every_bit():
    arrays = [np.array([[math.nan, -0.0]]), np.empty((0, 3), np.int8), np.array(1j), np.array([True])[::-1]]
    content = {"$float": [2**130, 5e-324, -math.inf, complex(1, math.inf), None, "ε"], "arrays": arrays}
    data = checkpoint_format.encode(content)
    assert json.loads(data, parse_constant=pytest.fail)["version"] == 2
    back = checkpoint_format.decode(data)
    assert back["$float"] == content["$float"]
    for array, original in zip(back["arrays"], arrays, strict=True):
        assert (array.dtype, array.shape, array.tobytes()) == (
            original.dtype,
            original.shape,
            original.tobytes(),
        )
    with pytest.raises(TypeError, match="plain numbers"):
        checkpoint_format.encode({"objects": np.array([object()])})


def test_a_full_disk_leaves_the_last_good_file_and_the_run_goes_on(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    gl.integrate(Wedge(), rtol=1e-3, checkpoint=path)
    good = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(gl.PygloopWarning, match="No space left"):
        assert gl.integrate(Wedge(), rtol=1e-5, checkpoint=path).converged
    with pytest.raises(gl.InputError, match="No space left"):
        gl.integrate(Wedge(), checkpoint=path.with_name("new"))
    assert path.read_bytes() == good
    assert os.listdir(path.parent) == [path.name]


def test_a_write_that_the_system_cuts_short_leaves_the_last_good_file(path):
    gl.integrate(Wedge(), rtol=1e-3, checkpoint=path)
    good = path.read_bytes()
    limit = "import resource, sys, pygloop.cli; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    command = [
        sys.executable,
        "-Bc",
        f"{limit}; sys.exit(pygloop.cli.main())",
        "run",
        WEDGE,
        "--checkpoint",
        path,
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "could not be saved" in done.stderr
    assert path.read_bytes() == good


def test_a_path_that_cannot_serve_is_refused_before_any_work(tmp_path, evaluated):
    for bad, message in ((tmp_path, "is a folder"), (tmp_path / "missing" / "run", "does not exist")):
        with pytest.raises(gl.InputError, match=message):
            gl.integrate(Wedge(), checkpoint=bad)
    assert not evaluated
