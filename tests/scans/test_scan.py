import csv
import io
import json
import math
import sys

import numpy as np
import pytest
from run_support import LINE, PAUSE, Line, Wedge, bits

import pygloop as gl
from pygloop.cli import main
from pygloop.scans.plots import thresholds


def line(tau=1.0, c0=1.0, c1=1.0):
    return 2 * c1 * np.array(tau) - 1j * math.pi * np.array(c0)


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
        ([1, 2], {}, "in place of a dict"),
        (None, {"tau": [-1, 1], "rtol": -1}, "rtol = -1"),
        (None, {"tau": [1], "method": "vegas"}, "method = 'vegas'"),
    ],
)
def test_bad_arguments_stop_the_scan_at_once(over, keywords, message):
    with pytest.raises((gl.InputError, TypeError), match=message):
        gl.scan(Line, over, **keywords)


def test_a_failed_point_is_reported_in_its_row():
    with pytest.warns(gl.ConvergenceWarning, match="2 of 4 points") as caught:
        scan = gl.scan(Line, tau=[1, -1, math.inf, 2])
    assert len(caught) == 1
    assert scan.converged.tolist() == [True, False, False, True]
    assert scan.values == pytest.approx(
        [line(1), complex("nan+nanj"), complex("nan+nanj"), line(2)], nan_ok=True
    )
    assert "finite at every point" in scan[2].failure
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


def test_files_hold_every_bit(tmp_path):
    scan = gl.scan(Line, tau=[0.1 + 0.2, 1 / 3], points=5000, seed=1)
    scan.save(tmp_path / "a.csv")
    scan.save(tmp_path / "a.json")
    rows = csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text()))
    for point, row, data in zip(
        scan, rows, json.loads((tmp_path / "a.json").read_text())["points"], strict=True
    ):
        assert float(row["tau"]) == data["scanned"]["tau"] == point.parameters["tau"]
        assert complex(float(row["real"]), float(row["imag"])) == point.result.value
        assert complex(float(row["error_real"]), float(row["error_imag"])) == point.result.error
        assert gl.Result.from_dict(data) == point.result
    assert bits(gl.scan(Line, tmp_path / "a.csv", points=5000, seed=1)) == bits(scan)


def test_a_parameter_named_like_a_result_keeps_its_column(tmp_path):
    def make(eps=1.0):
        return Line(eps)

    gl.scan(make, {"eps": [2.0, 3.0]}).save(tmp_path / "a.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text())))
    assert [float(row["eps"]) for row in rows] == [2, 3]
    assert float(rows[0]["run_eps"]) == gl.Quadrature.default_eps
    assert gl.scan(make, tmp_path / "a.csv").values == pytest.approx(line([2, 3]), rel=1e-6)


def test_copied_text_never_becomes_a_formula(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =2", "a;=3", "plain"]
    with open(tmp_path / "in.csv", "w", newline="") as file:
        csv.writer(file).writerows(
            [["tau", "=head"], *([1, text] for text in texts), ["=B2", "x"], [-1, "y"]]
        )
    with pytest.warns(gl.ConvergenceWarning):
        rows = list(csv.reader(io.StringIO(gl.scan(Line, tmp_path / "in.csv").to_csv())))
    assert [row[0] for row in rows[:8]] == [
        "'=head",
        "'=1+1",
        "'+A1",
        "'-A1",
        "'@SUM(A1)",
        "'=2",
        "a;'=3",
        "plain",
    ]
    assert [row[1] for row in rows[8:]] == ["'=B2", "-1.0"]


@pytest.mark.parametrize(
    ("arguments", "column", "values", "expected"),
    [
        (["--tau", "1:2:3"], "tau", [1, 1.5, 2], line([1, 1.5, 2])),
        (["--tau", "1:100:3:log", "--c", "2,3"], "tau", [1, 10, 100], line([1, 10, 100], 2, 3)),
        (["--tau", "5,1:2:2"], "tau", [5, 1, 2], line([5, 1, 2])),
        (["--c", "-1:-3:2,4"], "c[0]", [-1, -3], line(1, [-1, -3], 4)),
        (["--set", "c[0]=2,3", "--tau", "7"], "c[0]", [2, 3], line(7, [2, 3])),
    ],
)
def test_command_line(arguments, column, values, expected, capsys):
    assert main(["scan", LINE, *arguments, "--out", "-"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [float(row[column]) for row in rows] == pytest.approx(values)
    assert [complex(float(row["real"]), float(row["imag"])) for row in rows] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--tau", "1"], 2, "nothing to scan"),
        (["--tau", "1:2"], 2, "FROM:TO:COUNT"),
        (["--tau", "1:nan:3"], 2, "FROM:TO:COUNT"),
        (["--tau", "1:2:0"], 2, "count of 0"),
        (["--tau", "0:2:3:log"], 2, "one sign"),
        (["--tau", "1,2", "--c", "1:2:2,1"], 2, "scan one parameter"),
        (["--tau", "1,2", "--out", "a.xlsx"], 2, ".csv or .json"),
        (["--table", "a.csv", "--out", "a.csv"], 2, "overwrite"),
        (["--tau", "-1,-2"], 2, "is negative"),
        (["--tau", "-1,2"], 3, "is negative"),
    ],
)
def test_command_line_statuses(arguments, status, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["scan", LINE, *arguments]) == status
    assert message in capsys.readouterr().err


def test_a_closed_standard_error_leaves_the_json_whole(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["scan", LINE, "--tau=-1,2", "--json"]) == 3
    assert len(json.loads(capsys.readouterr().out)["points"]) == 2


def test_thresholds_are_found_between_points_in_any_parameter():
    assert thresholds(gl.scan(Line, tau=[9, 1, 3.3])) == [4]
    assert thresholds(gl.scan(Line, tau=[3, 4, 5])) == [4]
    assert thresholds(gl.scan(Line(tau=10), {"c[0]": [1, 2, 3]})) == [2.5]
    assert thresholds(gl.scan(Line, {"c[1]": [1, 2]}, tau=4)) == []


def test_pictures(tmp_path):
    pytest.importorskip("matplotlib")
    with pytest.warns(gl.ConvergenceWarning):
        scan = gl.scan(Line, tau=[5, 1, -1, 3])
    top = gl.plot_scan(scan, tmp_path / "scan.png").axes[0]
    assert (tmp_path / "scan.png").read_bytes().startswith(b"\x89PNG")
    assert top.containers[0].lines[0].get_ydata()[1:].tolist() == pytest.approx([2, 6, 10])
    drawn = {line.get_label(): list(line.get_xdata()) for line in top.lines}
    assert (drawn["threshold"], drawn["no value"]) == ([4, 4], [-1])

    result = gl.integrate(Wedge(), points=10**5, seed=1)
    errors = gl.plot_convergence(result, tmp_path / "run.svg").axes[0].lines[0].get_ydata()
    assert errors[0] > errors[-1] == result.error.real


def test_a_plot_never_replaces_the_checkpoint(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert main(["run", LINE, f"--plot={tmp_path}/a.png", f"--checkpoint={tmp_path}/a.png"]) == 2
    assert "overwrite" in capsys.readouterr().err


def test_each_plot_names_the_other():
    scan = gl.scan(Line, tau=[1, 2])
    with pytest.raises(TypeError, match="takes plot_scan"):
        gl.plot_convergence(scan)
    with pytest.raises(TypeError, match="takes plot_convergence"):
        gl.plot_scan(scan[0].result)


def test_without_matplotlib_the_extra_is_named_before_any_work(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["scan", LINE, "--tau=1,2", f"--plot={tmp_path}/a.png"]) == 2
    out, err = capsys.readouterr()
    assert (out, "pygloop[plot]" in err) == ("", True)
