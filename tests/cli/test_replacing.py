"""Only finished work replaces a file. Anything less goes beside it."""

import csv
import os
import signal
from pathlib import Path

import pytest
from run_support import LINE, WEDGE, Line, Wedge

import pygloop as gl
from pygloop.cli import main
from pygloop.runs.scans.run import ScanRun

pytestmark = pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")

OLD = "yesterday's work"
KITE = Path(__file__).parents[2] / "examples" / "kite.toml"


@pytest.fixture(autouse=True)
def old_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("r.csv", "r.json", "r.svg"):
        Path(name).write_text(OLD)


def values_in(path):
    with open(path, newline="") as file:
        return [float(row["real"]) for row in csv.DictReader(file) if row["real"]]


@pytest.mark.parametrize(
    "arguments",
    [
        [LINE, "--tau=-1,-2"],
        [LINE, "--tau=1,-2"],
        [WEDGE, "--a=1,2", "--points=1e10", "--max-seconds=0.05"],
        [WEDGE, "--a=1,2", "--method=qmc", "--rtol=1e-12", "--max-evaluations=1000"],
    ],
)
def test_a_scan_that_falls_short_goes_beside_the_file_and_any_earlier_rescue(arguments, capsys):
    Path("r-rescued-1.csv").write_text(OLD)
    assert main(["scan", *arguments, "--out=r.csv", "--threads=1"]) in (2, 3)
    assert Path("r.csv").read_text() == Path("r-rescued-1.csv").read_text() == OLD
    assert len(Path("r-rescued-2.csv").read_text().splitlines()) == 3
    assert all("r-rescued-2.csv" in text for text in capsys.readouterr())


def test_an_interrupted_scan_keeps_both_the_old_rows_and_its_own(monkeypatch):
    pytest.importorskip("matplotlib")
    keep = ScanRun._keep
    monkeypatch.setattr(ScanRun, "_keep", lambda *given: (keep(*given), signal.raise_signal(signal.SIGINT)))
    assert main(["scan", LINE, "--tau=1,2,3", "--threads=1", "--out=r.csv", "--plot=r.svg"]) == 130
    assert Path("r.csv").read_text() == Path("r.svg").read_text() == OLD
    assert values_in("r-rescued-1.csv") == pytest.approx([2])
    assert "</svg>" in Path("r-rescued-1.svg").read_text()


def test_a_finished_scan_replaces_the_file_behind_a_link():
    os.symlink("r.csv", "link.csv")
    assert main(["scan", LINE, "--tau=1,2", "--out=link.csv"]) == 0
    assert Path("link.csv").is_symlink()
    assert values_in("r.csv") == pytest.approx([2, 4])


def test_python_keeps_the_same_rule():
    pytest.importorskip("matplotlib")
    partial, stopped = gl.scan(Line, tau=[1, -1]), gl.integrate(Wedge(), "qmc", max_evaluations=1, rtol=1e-12)
    with pytest.warns(gl.PygloopWarning, match="1 of the 2 points.*r-rescued-1.json"):
        assert partial.save("r.json") == Path("r-rescued-1.json")
    with pytest.warns(gl.PygloopWarning, match="r-rescued-1.svg"):
        gl.plot_scan(partial, "r.svg")
    with pytest.warns(gl.PygloopWarning, match="r-rescued-2.svg"):
        gl.plot_convergence(stopped, "r.svg")
    assert Path("r.json").read_text() == Path("r.svg").read_text() == OLD
    assert partial.save("new.csv") == Path("new.csv")


@pytest.mark.parametrize("name", ["in.csv", "saved.json"])
def test_python_spares_the_table_and_the_checkpoint(name):
    Path("in.csv").write_text("tau\n1\n2\n")
    scan = gl.scan(Line, "in.csv", checkpoint="saved.json")
    before = Path(name).read_bytes()
    with pytest.warns(gl.PygloopWarning, match="was read from it"):
        scan.save(name)
    assert Path(name).read_bytes() == before


def test_a_read_only_file_is_refused_before_any_work(capsys):
    os.chmod("r.csv", 0o444)
    assert main(["scan", LINE, "--tau=1,2", "--out=r.csv"]) == 2
    assert capsys.readouterr().out == ""
    with pytest.raises(gl.InputError, match="read-only"):
        gl.scan(Line, tau=[1, 2]).save("r.csv")
    assert Path("r.csv").read_text() == OLD


@pytest.mark.parametrize("out", ["~/in.csv", "soft.csv", "hard.csv", "diagram.csv"])
def test_an_output_that_is_an_input_by_another_name_is_refused(out, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("in.csv").write_text("s\n1\n2\n")
    Path("kite.toml").write_text(KITE.read_text())
    os.symlink("in.csv", "soft.csv")
    os.link("in.csv", "hard.csv")
    os.symlink("kite.toml", "diagram.csv")
    assert main(["scan", "kite.toml", "--table=in.csv", f"--out={out}"]) == 2
    assert "overwrite" in capsys.readouterr().err


def test_the_picture_of_refused_lines_goes_beside_the_last_good_one(capsys):
    pytest.importorskip("matplotlib")
    Path("wrong.toml").write_text(KITE.read_text().replace("[3, 4, ", "[3, 44, "))
    assert main(["diagram", "wrong.toml", "--draw=r.svg"]) == 2
    assert Path("r.svg").read_text() == OLD
    assert "r-rescued-1.svg shows" in capsys.readouterr().err
