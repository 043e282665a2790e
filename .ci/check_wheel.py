"""Check an installation that has none of the extras."""

import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pygloop

S3 = 0.11440168583 - 0.04091539816j


def run(*arguments: str) -> subprocess.CompletedProcess[str]:
    program = Path(sys.executable).with_name("pygloop")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


package = Path(pygloop.__file__).parent
assert version("pygloop") == pygloop.__version__
assert (package / "py.typed").exists()
modules = {path.name.split(".")[0] for path in (package / "_core").rglob("[!_]*.so")}
assert modules == {path.stem for path in (package / "_core").rglob("[!_]*.pyi")}, (
    "a compiled module lacks its stub"
)

answer = json.loads(run("s3", "--rtol", "1e-8", "--json").stdout)
assert abs(complex(*answer["value"]) - S3) < 1e-8 * abs(S3), answer

for extra, option in (("plot", ("--plot", "s3.png")), ("dask", ("--scheduler", "127.0.0.1:8786"))):
    refusal = run("s3", *option)
    assert refusal.returncode == 2, refusal
    assert f"[{extra}]" in refusal.stderr, refusal
print("The wheel runs S3, ships its types, and names the extras that are missing.")
