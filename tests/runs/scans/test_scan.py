import inspect
import itertools
import json
import math

import numpy as np
import pytest
from run_support import PAUSE, Line, Wedge, bits, line

import pygloop as gl
from pygloop.runs.scans.rows import Rows


@pytest.mark.parametrize(
    ("integral", "over", "keywords", "expected"),
    [
        (Line, None, {"tau": np.linspace(1, 3, 3)}, line([1, 2, 3])),
        (Line, None, {"tau": range(1, 3), "c": (2, 5)}, line([1, 2], 2, 5)),
        (Line, None, {"c": np.array([[1, 2], [3, 2]]), "tau": 4}, line(4, [1, 3], 2)),
        (Line(c=(2, 5)), None, {"tau": [1, 2]}, line([1, 2], 2, 5)),
        (Line(tau=3), {"c[0]": [4, 5]}, {}, line(3, [4, 5])),
        (Line, [{"tau": 2}, {"TAU": 3, "c0": 7}], {}, line([2, 3], [1, 7])),
        (lambda root: Line(root**2), None, {"root": [2, 3]}, line([4, 9])),
    ],
)
def test_ways_to_say_what_varies(integral, over, keywords, expected):
    assert gl.scan(integral, over, **keywords).values == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("over", "keywords", "message"),
    [
        (None, {}, "nothing to scan"),
        (None, {"tau": []}, "nothing to scan"),
        (None, {"tua": [1]}, "did you mean 'tau'"),
        ({"c[2]": [1]}, {}, r"c\[0\] … c\[1\]"),
        ({"c[0]": [1]}, {"tau": [1, 2]}, "equally many"),
        ([{"tau": 1}], {"tau": 2}, "both fixed and scanned"),
        (None, {"tau": itertools.count()}, "limit of 1,000,000 points"),
        ([1, 2], {}, "in place of a dict"),
        (None, {"tau": [-1, 1], "rtol": -1}, "rtol = -1"),
        (None, {"tau": [1], "method": "vegas"}, "method = 'vegas'"),
    ],
)
def test_bad_arguments_stop_the_scan_at_once(over, keywords, message):
    with pytest.raises((gl.InputError, TypeError), match=message):
        gl.scan(Line, over, **keywords)


def test_help_lists_the_options_of_integrate():
    ours, theirs = (inspect.signature(function).parameters for function in (gl.scan, gl.integrate))
    assert list(ours) == ["integral", "over", *list(theirs)[1:], "keywords"]
    assert ours["digits"] == theirs["digits"]


def test_a_failed_point_is_reported_in_its_row():
    with pytest.warns(gl.ConvergenceWarning, match="2 of 4 points") as caught:
        scan = gl.scan(Line, tau=[1, -1, math.inf, 2])
    assert len(caught) == 1
    assert scan.converged.tolist() == [True, False, False, True]
    assert scan.values == pytest.approx(
        [line(1), complex("nan+nanj"), complex("nan+nanj"), line(2)], nan_ok=True
    )
    assert "finite at every point" in scan[2].failure
    assert [point.reason for point in scan] == [None, gl.Failure.REFUSED, gl.Failure.BAD_NUMERATOR, None]
    assert [point["reason"] for point in scan.to_dict()["points"]] == [None, "refused", "bad_numerator", None]
    for shown in (str(scan), scan._repr_html_(), scan.to_csv(), json.dumps(scan.to_dict(), allow_nan=False)):
        assert "tau = -1 is negative" in shown


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("hook", ["for_quadrature", "exact"])
def test_a_first_or_last_point_that_fails_before_its_run_loses_no_other(hook, saved, tmp_path):
    def fussy(self):
        return {"for_quadrature": self, "exact": None}[hook] if 1 / self.tau else None

    with pytest.warns(gl.ConvergenceWarning, match="2 of 3 points.*ZeroDivisionError"):
        scan = gl.scan(
            type("Fussy", (Line,), {hook: fussy}), tau=[0, 1, 0], checkpoint=tmp_path / "a" if saved else None
        )
    assert scan.values[1] == pytest.approx(line(1))


def test_each_point_has_its_own_seed_which_repeats_it():
    scan = gl.scan(Line, tau=[1, 1], points=5000, seed=4, threads=3)
    assert scan.values[0] != scan.values[1]
    assert bits(scan) == bits(gl.scan(Line, tau=[1, 1], method=gl.Multichannel(5000, seed=4), threads=1))
    assert bits(scan[1].result) == bits(gl.integrate(Line(), points=5000, seed=scan[1].result.seed))


@pytest.mark.parametrize("threads", [1, 2])
def test_max_seconds_is_for_the_whole_scan(threads, monkeypatch):
    monkeypatch.setenv(PAUSE, "0.02")
    with pytest.warns(gl.ConvergenceWarning, match="max_seconds"):
        scan = gl.scan(Wedge, a=range(1000), rtol=1e-12, max_seconds=0.3, threads=threads)
    assert len(scan) == 1000
    assert "Not reached" in scan[-1].message
    assert scan[-1].reason is gl.Failure.NOT_REACHED
    assert "more points were not reached" in str(scan)
    assert len(str(scan).splitlines()) < 10


def test_the_points_that_a_huge_scan_did_not_reach_are_not_made_one_by_one(monkeypatch):
    made, values = [], Rows.values
    monkeypatch.setattr(Rows, "values", lambda rows, index: made.append(index) or values(rows, index))
    with pytest.warns(gl.ConvergenceWarning, match="max_seconds"):
        scan = gl.scan(Line, tau=np.arange(9e5), max_seconds=0.2, threads=1)
    assert "of 900000 points converged" in str(scan)
    assert len(made) < 10_000
    assert [point.parameters for point in scan[-2:]] == [{"tau": 899_998}, {"tau": 899_999}]
