import os
import shutil
import subprocess
from pathlib import Path

import pytest

import pygloop as gl

INTERFACES = {"ONELOOP": "oneloop", "QCDLOOP_2": "qcdloop", "QCDLOOP_1": "qcdloop"}


@pytest.fixture(scope="session")
def stand_in_files(tmp_path_factory):
    """Our stand-in library, compiled once for each interface."""
    compiler = shutil.which(os.environ.get("CC", "cc")) or shutil.which("gcc")
    if compiler is None:
        pytest.skip("the stand-in library needs a C compiler")
    folder, source = tmp_path_factory.mktemp("stand_in"), Path(__file__).with_name("stand_in.c")
    files = {interface: folder / f"stand_in_{interface}.so" for interface in INTERFACES}
    for interface, file in files.items():
        subprocess.run(
            [compiler, "-shared", "-fPIC", f"-D{interface}", source, "-o", file, "-lm"], check=True
        )
    return files


@pytest.fixture
def use_stand_in(stand_in_files, monkeypatch):
    """Put the stand-in for an interface in the real library's place, and give the backend's name."""

    def use(interface):
        backend = INTERFACES[interface]
        monkeypatch.setenv(f"PYGLOOP_{backend.upper()}_LIBRARY", str(stand_in_files[interface]))
        return backend

    return use


@pytest.fixture(params=INTERFACES)
def stand_in(request, use_stand_in):
    return use_stand_in(request.param)


@pytest.fixture
def no_libraries(monkeypatch, tmp_path):
    for backend in ("ONELOOP", "QCDLOOP"):
        monkeypatch.setenv(f"PYGLOOP_{backend}_LIBRARY", str(tmp_path / "absent.so"))


@pytest.fixture(params=["oneloop", "qcdloop"])
def real_library(request):
    """What `gl.backends` found of a real library."""
    (found,) = (backend for backend in gl.backends() if backend.name == request.param)
    if not found.available:
        pytest.skip(f"{request.param} is not installed")
    return found
