"""Running the code and the commands that a manual prints. `root` holds its README, docs/ and examples/."""

import io
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import run_support

from pygloop.cli import main

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(<!-- not run -->\n)?^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^(?:exec |printf '(.*)' \| )?pygloop (.*?)(?: > (\S+))?(?:   .*)?$", re.MULTILINE)
OPTIONAL = ("matplotlib", "distributed", "dask", "numba", "cffi")


def code_of(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return text
    return "\n".join(code for skipped, code in BLOCK.findall(text) if not skipped)


def scripts(root):
    """The pages and the examples that have any Python code."""
    paths = [*root.glob("*.md"), *root.glob("docs/*.md"), *root.glob("examples/*.py")]
    return [path for path in sorted(paths) if code_of(path)]


def run_code(root, path, folder):
    shutil.copytree(root / "examples", folder / "examples")
    script = folder / "examples" / "script.py"
    script.write_text(code_of(path), encoding="utf-8")
    done = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True, check=False)
    for package in OPTIONAL:
        if done.returncode and package in done.stderr.lower():
            pytest.importorskip(package)
    assert done.returncode == 0, done.stderr
    assert "ConvergenceWarning" not in done.stderr


def enter_folder_with_examples(root, folder, monkeypatch):
    """Work in a folder that has the files which the commands name."""
    shutil.copytree(root / "examples", folder / "examples")
    shutil.copy(root / "examples" / "families" / "qed.toml", folder)
    (folder / "mine.py").write_text(Path(run_support.__file__).read_text("utf-8") + "Mine = Line", "utf-8")
    (folder / "points.csv").write_text("tau\n1\n2\n")
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "path", sys.path[:])


def run_commands(page, capsys, monkeypatch):
    """Each gets a moment of time. The one that needs a cluster is left to the tests of executors."""
    pytest.importorskip("matplotlib")
    commands = [found for found in COMMAND.findall(page) if "--scheduler" not in found[1]]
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
