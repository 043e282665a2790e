"""A run's checkpoint: whether the file may be resumed, and when to save it."""

from __future__ import annotations

import itertools
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from pygloop.common import checks, files
from pygloop.common.errors import InputError, PygloopWarning
from pygloop.common.goal import Goal
from pygloop.common.job import State
from pygloop.common.result import Result
from pygloop.common.version import __version__
from pygloop.runs.checkpoints import checkpoint_format

SAVE_SECONDS = (0.2, 30.0)  # the least and the most between saves, unless saving is slow
LOSS = 0.05  # the share of a run's time that a kill may lose, within those bounds
SAVE_COST = 0.05  # the largest share of a run's time that goes on saving
HEAD_BYTES = 200  # enough to take in the checksum


class Checkpoint:
    """Reads the file if there is one. Nothing is written until `resuming` has accepted it and it is `held`.

    `kind` is "integral" or "scan".

    Attributes:
        seed: That of the saved run.
        first_goal: The tolerance with which the saved run began.
        identities: What the saved run says of its integrals.
        choices: The route, method and ε of a saved integral, to which the planner keeps.
        result: What a saved integral had reached. A scan has these two for each point, in its state.
        is_foreign: Whether another version of pygloop wrote the file.
    """

    seed: int | None = None
    identities: Sequence[dict[str, Any]] = ()
    choices: dict[str, Any] | None = None
    result: Result | None = None
    is_foreign = False

    def __init__(self, path: files.PathLike, kind: str, goal: Goal) -> None:
        self.first_goal = Goal(goal.in_doubles().rtol)
        self._path = files.writable("checkpoint", path)
        self._name = f"checkpoint {os.fspath(path)}"
        self._header: dict[str, Any] = {"kind": kind, "pygloop": __version__}
        self._started = time.monotonic()
        self._due = self._started + SAVE_SECONDS[0]
        self._last_cost = 0.0  # the seconds that the last save took
        self._is_failing = False
        self._head = b""  # the start of the file as it was read
        self._state: State | None = None  # the saved one, until it is resumed
        self._copy: Path | None = None  # where the file goes before it is first written anew
        if self._path.exists():
            with self._refusing():
                self._read(kind)

    def keep_copy(self) -> str:
        """Have the file kept as it is under a new name, and return that name."""
        if self._copy is None:
            names = (self._path.with_name(f"{self._path.name}.old-{n}") for n in itertools.count(1))
            # An earlier start may have made the copy, and then have been killed before its first save.
            self._copy = next(name for name in names if not name.exists() or _head_of(name) == self._head)
        return self._copy.name

    @contextmanager
    def resuming(self, seed: int | None, identities: list[dict[str, Any]]) -> Iterator[State | None]:
        """The saved state, or None if there is no file. An `InputError` within this block refuses it."""
        self._header.update(seed=seed, first_rtol=self.first_goal.rtol, identities=identities)
        state, self._state = self._state, None
        with nullcontext() if state is None else self._refusing("cannot be continued: "):
            yield state
            if None not in (seed, self.seed) and seed != self.seed:
                raise InputError(f"it is from a different seed: seed = {self.seed} and not {seed}")

    @contextmanager
    def held(self, saved: Callable[[], State]) -> Iterator[None]:
        """Keep other runs from the file, or refuse if another has it. A new file gets what is `saved`."""
        with self._locked():
            if _head_of(self._path) != self._head:
                raise InputError(f"{self._name} was in use by another run just now: start again")
            try:
                if self._copy is not None:
                    files.write_atomically(self._copy, self._path.read_bytes())
                if not self._head:
                    self._write(saved())
            except OSError as error:
                raise InputError(f"{self._name} cannot be written: {error.strerror}") from error
            files.remove_partials(self._path)
            yield

    def save_if_due(self, saved: Callable[[], State]) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self.save(saved())
        interval = min(max(LOSS * (now - self._started), SAVE_SECONDS[0]), SAVE_SECONDS[1])
        cost = time.monotonic() - now
        # Only two slow saves in a row count: one stall of the disk must not put the next save far off.
        self._due = now + max(interval, min(cost, self._last_cost) / SAVE_COST)
        self._last_cost = cost

    def save(self, saved: State) -> None:
        """A full disk is no reason to lose the run, and may have room again by the next save."""
        try:
            self._write(saved)
            self._is_failing = False
        except OSError as error:
            if not self._is_failing:
                message = f"{self._name} could not be saved ({error.strerror}): the last one is kept"
                warnings.warn(message, PygloopWarning, stacklevel=2)
            self._is_failing = True

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The lock lies on a second file, because each save replaces the first by a new one."""
        import filelock

        lock = self._path.with_name(f".{self._path.name}.lock")
        with ExitStack() as stack:
            try:
                stack.enter_context(filelock.FileLock(lock, blocking=False))
            except filelock.Timeout:
                message = f"{self._name} is in use by another run: wait for it, or name another file"
                raise InputError(message) from None
            except OSError as error:
                message = f"{self._name} cannot be locked ({error.strerror})"
                warnings.warn(f"{message}: make sure that no other run uses it", PygloopWarning, stacklevel=2)
            stack.callback(lock.unlink, missing_ok=True)  # while it is held, which filelock allows for
            yield

    def _read(self, kind: str) -> None:
        try:
            data = _head_of(self._path)
            if data.startswith(checkpoint_format.MAGIC):  # a wrong file may be huge
                data = self._path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        saved, self._head = checkpoint_format.decode(data), data[:HEAD_BYTES]
        if saved["kind"] != kind:
            raise InputError(f"is of a different kind of run: {saved['kind']} and not {kind}")
        self.seed = None if saved["seed"] is None else checks.whole("seed", saved["seed"], 0)
        rtol, self.is_foreign = saved["first_rtol"], saved["pygloop"] != __version__
        self.first_goal = Goal(None if rtol is None else checks.non_negative("rtol", rtol))
        self.identities, self._state = [dict(one) for one in saved["identities"]], dict(saved["state"])
        if kind == "integral":
            self.choices = {key: self.identities[0][key] for key in ("route", "method", "eps")}
            self.result = Result.from_dict(saved["result"])
        if not data.startswith(checkpoint_format.CURRENT):
            self.keep_copy()

    def _write(self, saved: State) -> None:
        files.write_atomically(self._path, checkpoint_format.encode(self._header | saved))

    @contextmanager
    def _refusing(self, opening: str = "") -> Iterator[None]:
        mend = "The file is left as it is: name another, or remove it to start afresh"
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._name} {opening}{str(error).rstrip('.')}. {mend}") from None
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
            raise InputError(f"{self._name} is damaged ({error!r}). {mend}") from error


def _head_of(path: Path) -> bytes:
    """The start of a file, which holds the checksum of the rest."""
    try:
        with open(path, "rb") as file:
            return file.read(HEAD_BYTES)
    except (FileNotFoundError, IsADirectoryError):
        return b""
