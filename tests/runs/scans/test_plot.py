import dataclasses
import sys
from xml.etree import ElementTree

import pytest
from run_support import LINE, Line, Wedge

import pygloop as gl
from pygloop.cli import main
from pygloop.runs.plot import thresholds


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


def test_names_stay_plain_text(tmp_path):
    matplotlib = pytest.importorskip("matplotlib")
    name = "gg_to_H 5% $\\x$ a\x1b"
    scan = gl.scan(lambda **given: Line(*given.values()), m_t_2=[1, 2])
    diagram = gl.Diagram(
        [("a_\x07", 2, 1), ("a_\x07", 2, 2)], legs=["a_\x07", 2], invariants={"s": 1}, name=name
    )
    with matplotlib.rc_context({"text.usetex": True}):
        figures = [
            gl.plot_scan(dataclasses.replace(scan, integral=name), tmp_path / "0.svg"),
            gl.plot_convergence(dataclasses.replace(scan[0].result, integral=name), tmp_path / "1.svg"),
            diagram.draw(tmp_path / "2.svg"),
        ]
    for number, figure in enumerate(figures):
        texts = figure.findobj(matplotlib.text.Text)
        assert not any(text.get_usetex() for text in texts)
        assert any(text.get_text().startswith("gg_to_H 5% $\\x$ a\\x1b") for text in texts)
        assert ElementTree.parse(tmp_path / f"{number}.svg").getroot().tag.endswith("svg")
