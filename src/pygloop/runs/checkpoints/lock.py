"""Keeping a file to one run at a time.

The lock is the operating system's, so it ends with the process, however that ends. It is a POSIX record lock,
which NFS passes between machines and which the forked processes of a pool do not inherit. It lies on a second
file beside the first, because each save replaces the first by a new one.
"""

from __future__ import annotations

import errno
import fcntl
import os
import platform
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pygloop.common.errors import InputError, PygloopWarning

HOLDER_BYTES = 200  # enough for a process id and the name of a machine

# A record lock does not keep out the other threads of its own process, so those look here.
_HOLDERS: dict[tuple[int, Path], object] = {}


@contextmanager
def locked(path: Path, name: str) -> Iterator[None]:
    """Hold the lock of `path`, or refuse at once if another run has it. `name` is for messages."""
    key, token = (os.getpid(), path), object()
    if _HOLDERS.setdefault(key, token) is not token:
        raise _in_use(name, "this process")
    with ExitStack() as stack:
        stack.callback(_HOLDERS.pop, key)
        try:
            stack.enter_context(_system_lock(path.with_name(f".{path.name}.lock"), name))
        except OSError as error:
            message = f"{name} cannot be locked ({error.strerror}): make sure that no other run uses it"
            warnings.warn(message, PygloopWarning, stacklevel=2)
        yield


@contextmanager
def _system_lock(lock: Path, name: str) -> Iterator[None]:
    while True:
        with open(lock, "a+b", buffering=0) as file:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno not in (errno.EACCES, errno.EAGAIN):  # the file system has no locks
                    lock.unlink(missing_ok=True)
                    raise
                holder = os.pread(file.fileno(), HOLDER_BYTES, 0).decode(errors="replace")
                raise _in_use(name, holder or "another process") from None
            if not _is_at(lock, file.fileno()):
                continue  # its last holder removed it after we had opened it
            try:
                with suppress(OSError):  # the disk may be full
                    file.truncate(0)
                    file.write(f"process {os.getpid()} on {platform.node()}".encode())
                yield
            finally:
                with suppress(OSError):
                    if _is_at(lock, file.fileno()):
                        lock.unlink()
            return


def _is_at(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


def _in_use(name: str, holder: str) -> InputError:
    return InputError(f"{name} is in use by another run, in {holder}: wait for it, or name another file")
