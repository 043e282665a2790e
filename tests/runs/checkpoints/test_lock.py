import errno
import fcntl
import os

import pytest
from run_support import WEDGE, Line, Wedge, has_work, start, wait_until

import pygloop as gl
from pygloop.common.goal import Goal
from pygloop.runs.checkpoints.checkpoint import Checkpoint


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def test_a_second_run_is_refused_while_the_first_lives_and_resumes_once_it_is_killed(path):
    process = start("run", WEDGE, "--points=1e9", "--checkpoint", path, pause=0.03)
    try:
        wait_until(lambda: has_work(path), process)
        with pytest.raises(gl.InputError, match="in use by another run"):
            gl.integrate(Wedge(), points=10**9, checkpoint=path, max_seconds=5)
    finally:
        process.kill()
        process.communicate()
    assert path.with_name(".run.ckpt.lock").exists()
    assert gl.integrate(Wedge(), points=20_000, checkpoint=path).evaluations
    assert not path.with_name(".run.ckpt.lock").exists()


def test_a_second_run_in_the_same_process_is_refused_under_any_name(path):
    gl.integrate(Line(), checkpoint=path)
    path.with_name("link").symlink_to(path)
    with Checkpoint(path, "integral", Goal()).held(dict), pytest.raises(gl.InputError, match="in use"):
        gl.integrate(Line(), checkpoint=path.with_name("link"))
    assert gl.integrate(Line(), checkpoint=path).converged


def test_a_run_that_came_and_went_since_the_file_was_read_is_not_overwritten(path):
    late = Checkpoint(path, "integral", Goal())
    gl.integrate(Line(), checkpoint=path)
    with pytest.raises(gl.InputError, match="just now"), late.held(dict):
        pass


def test_a_file_system_without_locks_gives_a_warning(path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with pytest.warns(gl.PygloopWarning, match="cannot be locked"):
        assert gl.integrate(Line(), checkpoint=path).converged
    assert os.listdir(path.parent) == [path.name]
