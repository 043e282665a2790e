"""The commands and files in the pages on the command line are taken as they are printed."""

import io
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import run_support

import pygloop as gl
from pygloop.cli import main

ROOT = Path(__file__).parents[2]
PAGES = {
    name: (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    for name in ("command-line", "long-runs", "file-formats", "pictures", "gallery")
}
COMMAND = re.compile(r"^(?:exec |printf '(.*)' \| )?pygloop (.*?)(?: > (\S+))?$", re.MULTILINE)


def block(page, opening):
    return re.search(rf"{opening}(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)[1]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "mine.py").write_text(Path(run_support.__file__).read_text("utf-8") + "Mine = Line", "utf-8")
    (tmp_path / "points.csv").write_text("tau\n1\n2\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])


@pytest.mark.parametrize("page", ["command-line", "long-runs", "pictures", "gallery"])
def test_commands(page, capsys, monkeypatch):
    """Each gets a moment of time. The one that needs a cluster is left to the tests of executors."""
    pytest.importorskip("matplotlib")
    commands = [found for found in COMMAND.findall(PAGES[page]) if "--scheduler" not in found[1]]
    assert commands
    for given, line, target in commands:
        words = shlex.split(line.replace("$job", "7"))
        if words[0] == "merge":
            words[1:] = map(str, Path().glob(words[1]))
        else:
            words += ["--threads=1", "--max-evaluations=1e4", *["--max-seconds=0.1"] * (words[0] == "scan")]
        monkeypatch.setattr(sys, "stdin", io.StringIO(given.replace("\\n", "\n")))
        status, printed = main(words), capsys.readouterr()
        assert status in (0, 3), (line, printed.err)
        if target:
            Path(target).write_text(printed.out, encoding="utf-8")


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
