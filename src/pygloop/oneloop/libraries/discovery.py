"""The backends, and how their libraries are found."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from pygloop.common.errors import InputError

if TYPE_CHECKING:
    from pygloop.oneloop.libraries.opened import Hosted, InProcess

NATIVE = "native"
_FILE_STEMS = {"oneloop": "libavh_olo", "qcdloop": "libqcdloop"}
NAMES = (NATIVE, *_FILE_STEMS)


class BackendError(InputError):
    """A backend is missing, or cannot give the one-loop function that was asked for."""


@dataclass(frozen=True)
class Backend:
    """What was found of one backend."""

    name: str
    available: bool
    description: str  # what it is, or else why it is missing and how to get it
    path: str | None = None


def backends() -> tuple[Backend, ...]:
    """Look for every backend of the one-loop functions."""
    return tuple(_look_for(name) for name in NAMES)


def check_backend(backend: object) -> str:
    """Return the name of a backend that is ready for use, or raise an error that says how to get it."""
    if not isinstance(backend, str):
        raise TypeError(f"backend = {backend!r} must be one of the names {', '.join(NAMES)}")
    if backend not in NAMES:
        raise InputError(f"backend = {backend!r} is unknown: choose one of {', '.join(NAMES)}")
    if backend != NATIVE:
        library(backend)
    return backend


def library(backend: str) -> "InProcess | Hosted":
    """The open library of an external backend."""
    return _open(backend, os.environ.get(_variable(backend), ""), _prefixes())


def _look_for(name: str) -> Backend:
    if name == NATIVE:
        return Backend(name, True, "pygloop's own kernels")
    try:
        found = library(name)
    except BackendError as error:
        return Backend(name, False, str(error))
    return Backend(name, True, found.interface, found.path)


def _variable(backend: str) -> str:
    return f"PYGLOOP_{backend.upper()}_LIBRARY"


def _file_name(backend: str) -> str:
    return _FILE_STEMS[backend] + (".dylib" if sys.platform == "darwin" else ".so")


def _prefixes() -> tuple[str, ...]:
    """The active conda or virtual environments."""
    return os.environ.get("CONDA_PREFIX", ""), os.environ.get("VIRTUAL_ENV", ""), sys.prefix


def _candidates(backend: str, prefixes: tuple[str, ...]) -> Iterator[str]:
    for prefix in filter(None, prefixes):
        for folder in ("lib", "lib64"):
            if (path := Path(prefix, folder, _file_name(backend))).is_file():
                yield str(path)
    yield _file_name(backend)  # a bare name sends the loader along the system's path


@cache
def _open(backend: str, named: str, prefixes: tuple[str, ...]) -> "InProcess | Hosted":
    from pygloop.oneloop.libraries.opened import Hosted, InProcess

    # A library that the user names is the only one tried: another must not stand in for it unnoticed.
    path = os.path.abspath(os.path.expanduser(named)) if named else next(_candidates(backend, prefixes))
    try:
        return Hosted(backend, path) if backend == "qcdloop" else InProcess(backend, path)
    except OSError as error:
        source = f"{_variable(backend)} = {named!r} cannot be used" if named else "its library was not found"
        raise BackendError(
            f"backend {backend!r} is not available: {source} ({error}). Install it with "
            f"`conda install -c conda-forge {backend}`, or set {_variable(backend)} to the path of "
            f"{_file_name(backend)}"
        ) from None
