"""A point of a scan stays in one form, between its tasks and on resuming."""

import dataclasses
import math

import pytest

import pygloop as gl
from pygloop.runs.checkpoints import checkpoint_format
from pygloop.runs.scans import task


def kite(tau):
    return gl.glue(gl.Vertex(), gl.Triangle(2, 4, 5), tau=tau, mu=(1, 1))


TAUS = [4.0, 10.0]  # the first is on the threshold, where the oldest checkpoints had another form


@pytest.mark.parametrize("options", [{"rtol": 1e-5}, {"method": "qmc", "points": 20000, "seed": 1}])
@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_the_length_of_tasks_leaves_no_trace(options, monkeypatch):
    monkeypatch.setattr(task, "TASK_SECONDS", (math.inf, math.inf))
    unbroken = gl.scan(kite, tau=TAUS, threads=1, **options)
    monkeypatch.setattr(task, "TASK_SECONDS", (0, 0))
    assert gl.scan(kite, tau=TAUS, threads=1, **options).values.tolist() == unbroken.values.tolist()
    assert unbroken.integral == "kite"


def test_a_resumed_scan_is_right(tmp_path):
    path = tmp_path / "scan.ckpt"
    gl.scan(kite, tau=TAUS, rtol=1e-2, checkpoint=path)
    lines = [(1, 2, 1), (1, 3, 1), (2, 4, 2), (3, 4, 4), (2, 3, 5)]
    spectral = [
        gl.integrate(gl.Diagram(lines, legs=[1, 4], invariants={"s": s}), rtol=1e-7).value for s in TAUS
    ]
    for rtol in (1e-2, 1e-6):
        resumed = gl.scan(kite, tau=TAUS, rtol=rtol, checkpoint=path)
        assert resumed.values == pytest.approx(spectral, rel=2 * rtol)


def test_a_passing_failure_costs_no_saved_work(tmp_path):
    path, failing, taus = tmp_path / "scan.ckpt", set(), [5.0, 6.0, 7.0, 8.0, 9.0]

    def flaky(tau):
        if tau in failing:
            raise OSError("the grid is not mounted")
        return kite(tau)

    gl.scan(flaky, tau=taus, rtol=1e-2, checkpoint=path)
    failing.add(6.0)
    with pytest.warns(gl.ConvergenceWarning):
        gl.scan(flaky, tau=taus, rtol=1e-3, checkpoint=path)
    assert checkpoint_format.decode(path.read_bytes())["state"]["points"][1]["state"]


def test_a_looser_tolerance_keeps_the_values_of_points_that_have_no_state(tmp_path, monkeypatch):
    monkeypatch.setattr("pygloop.runs.scans.run.MAX_KEPT_BYTES", 0)
    scans = [
        gl.scan(kite, tau=TAUS, rtol=rtol, checkpoint=tmp_path / "a.ckpt") for rtol in (1e-4, 1e-2, 1e-6)
    ]
    assert scans[1].errors.tolist() == scans[0].errors.tolist()
    assert (scans[2].errors.real <= 1e-6 * abs(scans[2].values)).all()


def test_a_number_that_was_set_on_an_instance_is_kept():
    @dataclasses.dataclass
    class Slope(gl.Integrand):
        a: float = 1.0
        charge = 1.0
        poles = (gl.Range(0, 1),)

        def numerator(self, s):
            return self.a * self.charge * s

    slope = Slope()
    slope.charge = 4.0
    assert gl.scan(slope, a=[1, 2]).values == pytest.approx([2, 4])
