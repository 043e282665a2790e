"""An open copy of OneLOop or QCDLoop, in this process or in one of its own.

Both kinds answer the rows that extern/adapter.h describes.
"""

import mmap
import os
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from contextlib import suppress

import numpy as np

from pygloop._core import adapters
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.libraries import _host

# A fork in the middle of a child's start would keep its ends of the pipes open, and the start would hang.
_STARTING = threading.Lock()
os.register_at_fork(
    before=_STARTING.acquire, after_in_parent=_STARTING.release, after_in_child=_STARTING.release
)


class InProcess:
    """For a library that can be kept quiet and always returns, as OneLOop does."""

    def __init__(self, backend: str, path: str) -> None:
        self._adapter = adapters.Adapter(backend, path)
        self.path = path
        self.interface = self._adapter.interface
        self.complex_masses = self._adapter.complex_masses

    def evaluate(self, lines: int, rows: Floats) -> Complexes:
        answers = np.empty((len(rows), 3), complex)
        done = np.zeros(1, np.uintp)
        for start in range(0, len(rows), _host.BATCH):
            batch = rows[start : start + _host.BATCH]
            self._adapter.evaluate(
                lines, len(batch), batch.ravel(), answers[start:].view(float).ravel(), done
            )
        return answers


class Hosted:
    """For a library that prints and may end its process, as QCDLoop does.

    No test of the input finds all of its exits, for some depend on intermediate results. So it runs in a
    child process, with its output discarded. A row on which it exits is answered with NaN, as are the
    rows after it: a restart for each of them would be far too slow.
    """

    def __init__(self, backend: str, path: str) -> None:
        self.path = path
        self._backend = backend
        self._idle: list[_Child] = [_Child(backend, path)]
        self.interface = self._idle[0].interface
        self.complex_masses = self._idle[0].complex_masses
        self._reset_limit()
        # A forked process has none of the threads that were busy here, and must not wait for them.
        os.register_at_fork(after_in_child=self._reset_limit)

    def _reset_limit(self) -> None:
        """Each busy thread has a child to itself, up to one per core."""
        self._limit = threading.Semaphore(os.cpu_count() or 1)

    def evaluate(self, lines: int, rows: Floats) -> Complexes:
        answers = np.full((len(rows), 3), np.nan, complex)
        with self._limit:
            child = self._take_child()
            for start in range(0, len(rows), _host.BATCH):
                batch = slice(start, start + _host.BATCH)
                if not child.evaluate(lines, rows[batch], answers[batch]):
                    break
            self._idle.append(child)  # not after an interruption, when a reply is still to come
        return answers

    def _take_child(self) -> "_Child":
        with suppress(IndexError):
            while not (child := self._idle.pop()).usable():
                pass
            return child
        return _Child(self._backend, self.path)


class _Child:
    def __init__(self, backend: str, path: str) -> None:
        with _STARTING, tempfile.TemporaryFile() as file:
            file.truncate(_host.SIZE)
            shared = mmap.mmap(file.fileno(), _host.SIZE)
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-I",
                    "-S",
                    _host.__file__,
                    adapters.__file__,
                    backend,
                    path,
                    str(file.fileno()),
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                pass_fds=[file.fileno()],
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
        self._parent = os.getpid()
        weakref.finalize(self, _stop, self._process, self._parent)
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._done = np.frombuffer(shared, np.uintp, 1)
        self._answers = np.frombuffer(shared, complex, 3 * _host.BATCH, _host.ANSWERS).reshape(-1, 3)
        self._rows = np.frombuffer(shared, float, offset=_host.ROWS)

        masses, _, self.interface = self._replies.readline().decode(errors="replace").strip().partition(":")
        if masses not in ("real", "complex"):
            raise OSError(self.interface or "it ended the process that opened it")
        self.complex_masses = masses == "complex"

    def usable(self) -> bool:
        """A forked copy of this process must not talk to the children of the original."""
        return self._parent == os.getpid() and self._process.poll() is None

    def evaluate(self, lines: int, rows: Floats, answers: Complexes) -> bool:
        """Fill in `answers` as far as the child gets, and tell whether it got to the end."""
        self._rows[: rows.size] = rows.ravel()
        self._done[0] = 0
        with suppress(BrokenPipeError):
            self._requests.write(b"%d %d\n" % (lines, len(rows)))
        self._replies.readline()
        done = int(self._done[0])
        answers[:done] = self._answers[:done]
        return done == len(rows)


def _stop(process: "subprocess.Popen[bytes]", parent: int) -> None:
    if parent == os.getpid():
        with process, suppress(ProcessLookupError, PermissionError):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # the host, and its copy that runs the library
