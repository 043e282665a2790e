"""Writing a file so that it is either whole or as it was before."""

from __future__ import annotations

import glob
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from pygloop.core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def writable(name: str, path: object) -> Path:
    """Refuse, before any work is done, a path that could not take its outcome."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} = {path!r} must be the path of a file")
    target, shown = Path(os.path.realpath(os.path.expanduser(path))), f"{name} = {os.fspath(path)!r}"
    if target.exists() and not target.is_file():
        raise InputError(f"{shown} is a folder or a device: name a file")
    if not target.parent.is_dir():
        raise InputError(f"{shown} is in a folder that does not exist: create {target.parent} first")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{shown} is in a folder that cannot be written to: choose another")
    return target


def write_atomically(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with open(partial, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # or a crash of the machine could leave the new name on no data
        with suppress(OSError):
            shutil.copymode(path, partial)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partials(path: Path) -> None:
    """Clear away what a process left that was killed while it wrote `path`."""
    for partial in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.partial"):
        with suppress(OSError):
            partial.unlink()
