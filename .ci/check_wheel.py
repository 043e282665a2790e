"""Check an installation that has none of the extras."""

import ast
import json
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pygloop

S3 = 0.11440168583 - 0.04091539816j
# The extras, and what only the type checker imports.
NOT_REQUIRED = {"matplotlib", "dask", "distributed", "typing_extensions"}


def run(*arguments: str) -> subprocess.CompletedProcess[str]:
    program = Path(sys.executable).with_name("pygloop")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


def imported_modules(path: Path) -> set[str]:
    """Also those that only a function imports, which `import pygloop` would not miss."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    whole = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return whole | {str(node.module) for node in nodes if isinstance(node, ast.ImportFrom)}


package = Path(pygloop.__file__).parent
assert version("pygloop") == pygloop.__version__
assert (package / "py.typed").exists()
modules = {path.name.split(".")[0] for path in (package / "_core").rglob("[!_]*.so")}
assert modules == {path.stem for path in (package / "_core").rglob("[!_]*.pyi")}, (
    "a compiled module lacks its stub"
)
for name in sorted(set().union(*map(imported_modules, package.rglob("*.py")))):
    if name.split(".")[0] not in NOT_REQUIRED:
        import_module(name)

answer = json.loads(run("s3", "--rtol", "1e-8", "--json").stdout)
assert abs(complex(*answer["value"]) - S3) < 1e-8 * abs(S3), answer

tadpole = pygloop.LoopIntegral(["k^2 - 1"], [3], loop_momenta=["k"])
assert abs(pygloop.integrate(tadpole, digits=30).precise + 0.5) < 1e-30

for extra, option in (("plot", ("--plot", "s3.png")), ("dask", ("--scheduler", "127.0.0.1:8786"))):
    refusal = run("s3", *option)
    assert refusal.returncode == 2, refusal
    assert f"[{extra}]" in refusal.stderr, refusal
print("The wheel has all that it imports, runs S3, ships its types, and names the extras that are missing.")
