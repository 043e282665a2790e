"""Writing a file so that it is either whole or as it was before. Only finished work replaces a file."""

import glob
import itertools
import os
import secrets
import shutil
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from pygloop.common.errors import InputError, PygloopWarning

PathLike: TypeAlias = str | os.PathLike[str]

WRITE_BITS = 0o222  # the system lets root write to a file that has none of these, but its owner's wish stands


def resolved(path: PathLike) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))


def are_same(one: PathLike, other: PathLike) -> bool:
    """Whether two paths lead to one file, by whatever links. It need not exist yet."""
    first, second = resolved(one), resolved(other)
    return first.samefile(second) if first.exists() and second.exists() else first == second


def writable(name: str, path: object) -> Path:
    """Refuse, before any work is done, a path that could not take its outcome."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} = {path!r} must be the path of a file")
    target, shown = resolved(path), f"{name} = {os.fspath(path)!r}"
    if target.exists() and not target.is_file():
        raise InputError(f"{shown} is a folder or a device: name a file")
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & WRITE_BITS):
        raise InputError(f"{shown} is read-only: name another file, or allow writing to this one")
    if not target.parent.is_dir():
        raise InputError(f"{shown} is in a folder that does not exist: create {target.parent} first")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{shown} is in a folder that cannot be written to: choose another")
    return target


def save(name: str, path: PathLike, data: bytes, objection: str | None = None) -> Path:
    """Write an output, and return where it went.

    An `objection` says why it must not replace anything, as in "the scan is unfinished". If there is a file
    in its place, it then goes beside that under a new name.
    """
    target, given = writable(name, path), Path(os.path.expanduser(path))
    if objection is None or not (target.exists() and target.stat().st_size):
        write_atomically(target, data)
        return given
    beside = _claim_name_beside(given)
    try:
        write_atomically(beside, data)
    except BaseException:
        beside.unlink(missing_ok=True)
        raise
    message = f"{given} is left as it was, since {objection}: the new {name} is in {beside}"
    warnings.warn(message, PygloopWarning, stacklevel=3)
    return beside


def _claim_name_beside(path: Path) -> Path:
    """A new, empty file. Two programs that ask at once get different ones."""
    numbers = itertools.count(1)
    while True:
        beside = path.with_stem(f"{path.stem}-rescued-{next(numbers)}")
        with suppress(FileExistsError):
            beside.touch(exist_ok=False)
            return beside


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
