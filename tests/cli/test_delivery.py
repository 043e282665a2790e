"""Finished work reaches the user, however a command ends."""

import csv
import json
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest
from run_support import LINE, WEDGE, has_work, line, start, wait_until

import pygloop as gl
from pygloop.cli import main
from pygloop.common.goal import Goal
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.scans.run import ScanRun


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    for folder in ("out", "temporary"):
        (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr(tempfile, "tempdir", None)


@pytest.fixture
def at_second_point(monkeypatch):
    """Has something happen while a scan takes in its second point."""

    def arrange(event):
        keep = ScanRun._keep
        monkeypatch.setattr(ScanRun, "_keep", lambda *given: (keep(*given), given[1] == 1 and event()))

    return arrange


def values_in(path):
    with open(path, newline="") as file:
        return [
            complex(float(row["real"]), float(row["imag"])) for row in csv.DictReader(file) if row["real"]
        ]


SCAN = ["scan", LINE, "--tau=1,2,3", "--threads=1"]


@pytest.mark.parametrize("as_json", [False, True])
def test_the_folder_of_the_output_vanishes(as_json, at_second_point, capsys):
    pytest.importorskip("matplotlib")
    at_second_point(lambda: shutil.rmtree("out"))
    assert main([*SCAN, "--out=out/a.csv", "--plot=out/a.svg", *["--json"] * as_json]) == 2
    (table,), (picture,) = Path().glob("a-rescued-*.csv"), Path().glob("a-rescued-*.svg")
    assert values_in(table) == pytest.approx(line([1, 2, 3]))
    out, err = capsys.readouterr()
    assert len(json.loads(out)["points"]) == 3 if as_json else out == table.read_text()
    assert table.name in err
    assert picture.name in err


def test_the_working_folder_vanishes_too(at_second_point, tmp_path):
    os.chdir("out")
    at_second_point(lambda: shutil.rmtree(tmp_path / "out"))
    assert main([*SCAN, "--out=a.csv"]) == 2
    (table,) = (tmp_path / "temporary").iterdir()
    assert len(values_in(table)) == 3


def test_a_fault_in_the_driver_costs_no_finished_point(at_second_point):
    at_second_point(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main([*SCAN, "--out=a.csv"])
    assert values_in("a.csv") == pytest.approx(line([1, 2]))


def test_a_scan_that_is_refused_its_checkpoint_leaves_the_output_alone():
    assert main([*SCAN, "--checkpoint=a.ckpt"]) == 0
    with Checkpoint("a.ckpt", "scan", Goal()).held(dict):
        assert main([*SCAN, "--checkpoint=a.ckpt", "--out=a.csv"]) == 2
    assert not Path("a.csv").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("interrupted", [False, True])
def test_signals_wait_while_the_output_is_written(interrupted, number, at_second_point, monkeypatch):
    if interrupted:
        at_second_point(lambda: signal.raise_signal(number))
    monkeypatch.setattr("pygloop.runs.workers.stopping.INSIST_SECONDS", -1)
    monkeypatch.setattr(os, "fsync", lambda _: [signal.raise_signal(number) for _ in range(3)])
    assert main([*SCAN, "--out=a.csv"]) == 128 + number
    assert values_in("a.csv") == pytest.approx(line([1, 2] if interrupted else [1, 2, 3]))


def test_the_terminal_closes():
    terminal, device = os.openpty()
    arguments = ["scan", WEDGE, "--a=1,2", "--points=1e9", "--checkpoint=a.ckpt"]
    process = start(*arguments, pause=0.01, stdout=device, stderr=device)
    os.close(device)
    wait_until(lambda: has_work(Path("a.ckpt")), process)
    os.close(terminal)
    process.send_signal(signal.SIGHUP)
    assert process.wait(60) == 129
    (rescued,) = Path().glob("pygloop-rescued-*.json")
    result = gl.Result.from_dict(json.loads(rescued.read_text())["points"][0])
    assert abs(result.value - result.exact) < 5 * abs(result.error) < 5


def test_nobody_reads_the_output_or_the_warnings():
    pytest.importorskip("matplotlib")
    process = start("scan", LINE, "--tau=-1,2,3", "--plot=a.svg", stderr=subprocess.STDOUT)
    process.stdout.close()
    assert process.wait(120) == 141
    assert "</svg>" in Path("a.svg").read_text()
    (rescued,) = Path("temporary").glob("pygloop-rescued-*.json")
    assert json.loads(rescued.read_text())["points"][2]["value"][0] == pytest.approx(6)
