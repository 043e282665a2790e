"""Imports run one way, and importing pygloop loads nothing heavy."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import pygloop

PACKAGE = Path(pygloop.__file__).parent
BASE = {"_core", "core"}
PHYSICS = BASE | {"kinematics", "loops", "graphs"}
ROUTES = {"direct", "gluing", "spectral"}
MAY_IMPORT = {
    "core": BASE,
    "io": BASE,
    "kinematics": BASE,
    "methods": BASE,
    "loops": BASE | {"kinematics"},
    "graphs": BASE | {"kinematics"},
    **dict.fromkeys(ROUTES, PHYSICS),
    "integrals": PHYSICS | {"gluing"},
    "diagrams": PHYSICS | ROUTES | {"io", "methods"},
    "runs": BASE | {"io", "loops", "methods", "diagrams"},
    "scans": BASE | {"io", "methods", "diagrams", "runs"},
    "cli": BASE | {"io", "loops", "methods", "diagrams", "integrals", "runs", "scans"},
}
PARTS = sorted(path.parent.name for path in PACKAGE.glob("[a-z]*/__init__.py"))


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("part", PARTS)
def test_imports_run_one_way(part):
    names = [name for path in (PACKAGE / part).rglob("*.py") for name in imported_names(path)]
    used = {name.split(".")[1] for name in names if name.startswith("pygloop.")}
    assert used
    assert used <= MAY_IMPORT[part] | {part}


def test_s3_needs_no_heavy_package():
    code = "import sys, pygloop as gl; gl.integrate(gl.integrals.S3()); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"scipy", "rich", "matplotlib", "dask", "distributed"} & set(loaded.stdout.split())
