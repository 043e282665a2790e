"""Imports run one way, with no cycle, and importing pygloop loads nothing heavy."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import pygloop

PACKAGE = Path(pygloop.__file__).parent
# A part imports only from those before it.
PARTS = [
    "_core",
    "common",
    "integration",
    "graphs",
    "oneloop",
    "routes",
    "diagrams",
    "integrals",
    "runs",
    "cli",
]
ROUTES = ["direct", "gluing", "spectral", "reduction"]


def sources(folder):
    """The modules, and the stubs of the compiled ones."""
    return [*folder.rglob("*.py"), *folder.rglob("*.pyi")]


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_part_is_listed():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(PARTS)
    assert {path.parent.name for path in PACKAGE.glob("routes/*/__init__.py")} == set(ROUTES)


@pytest.mark.parametrize("part", PARTS)
def test_imports_run_one_way(part):
    names = [name for path in sources(PACKAGE / part) for name in imported_names(path)]
    used = {name.split(".")[1] for name in names if name.startswith("pygloop.")}
    assert names
    assert used <= set(PARTS[: PARTS.index(part) + 1])


@pytest.mark.parametrize("route", ROUTES)
def test_no_route_imports_another(route):
    names = [name for path in sources(PACKAGE / "routes" / route) for name in imported_names(path)]
    used = {name.split(".")[2] for name in names if name.startswith("pygloop.routes.")}
    assert used - {route} == {"base"}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def import_graph(files):
    """For each module, those of the package that it imports anywhere: in functions and for types too."""
    modules = {module_name(path): path for path in files}

    def owner(name):
        return name if name in modules or not name else owner(name.rpartition(".")[0])

    return {name: {owner(used) for used in imported_names(path)} - {""} for name, path in modules.items()}


def test_no_module_is_in_a_cycle():
    graph = import_graph(sources(PACKAGE))
    assert "pygloop.common.display" in graph["pygloop.common.result"]
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError, which names the modules


def test_imports_are_absolute():
    """The two tests above would not see a relative one."""
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in sources(PACKAGE))
    assert not any(getattr(node, "level", 0) for tree in trees for node in ast.walk(tree))


def test_s3_needs_no_heavy_package():
    code = "import sys, pygloop as gl; gl.integrate(gl.integrals.S3()); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"scipy", "flint", "mpmath", "filelock", "rich", "matplotlib", "dask", "distributed"} & set(
        loaded.stdout.split()
    )
