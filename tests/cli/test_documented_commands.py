"""The commands and files in the pages on the command line are taken as they are printed."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from manual import ROOT, enter_folder_with_examples, run_commands

import pygloop as gl

PAGES = {
    name: (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    for name in ("command-line", "long-runs", "file-formats", "pictures", "gallery")
}


def block(page, opening):
    return re.search(rf"{opening}(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)[1]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    enter_folder_with_examples(ROOT, tmp_path, monkeypatch)


@pytest.mark.parametrize("page", ["command-line", "long-runs", "pictures", "gallery"])
def test_commands(page, capsys, monkeypatch):
    run_commands(PAGES[page], capsys, monkeypatch)


def test_the_parameter_file():
    Path("a.csv").write_text(block("file-formats", r"```\n(?=Threshold)"))
    assert gl.scan(gl.integrals.S3, "a.csv", rtol=1e-2).parameters == {"tau": [3.5, 4.5], "mu[0]": [1, 1]}


def test_the_diagram_file():
    Path("a.toml").write_text(block("command-line", "```toml\n"))
    top, w = 172.5**2, 80.4**2 - 80.4 * 2.1j
    expected = gl.c0(0, 0, 5 * top, top, w, top / 4)
    assert gl.integrate(gl.read_diagram("a.toml")).value == pytest.approx(expected, rel=1e-6)


def test_the_script_with_a_pool():
    Path("a.py").write_text(block("long-runs", r"```python\n(?=from concurrent)"))
    assert (
        "0.11" in subprocess.run([sys.executable, "a.py"], capture_output=True, text=True, check=True).stdout
    )
