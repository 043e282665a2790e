import sys

import pytest
from run_support import LINE, Line, Wedge

import pygloop as gl
from pygloop.cli import main
from pygloop.scans.plot import thresholds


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
