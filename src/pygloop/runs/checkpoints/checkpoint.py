"""A run's checkpoint: whether the file may be resumed, and when to save it."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol, TypeVar

from pygloop.common import checks, files
from pygloop.common.errors import InputError, PygloopWarning
from pygloop.common.goal import Goal
from pygloop.common.job import State
from pygloop.common.version import __version__
from pygloop.runs.checkpoints import checkpoint_format
from pygloop.runs.checkpoints.identity import difference
from pygloop.runs.plan import FirstRtol

SAVE_SECONDS = (0.2, 30.0)  # the least and the most between saves, unless saving is slow
LOSS = 0.05  # the share of a run's time that a kill may lose, within those bounds
SAVE_COST = 0.05  # the largest share of a run's time that goes on saving
HEAD_BYTES = 200  # enough to take in the checksum


class _HasState(Protocol):
    def state(self) -> State: ...


Restored = TypeVar("Restored", bound=_HasState)


def _first_rtol(rtol: float | None) -> FirstRtol:
    return "default" if rtol is None else checks.non_negative("rtol", rtol)


class Checkpoint:
    """Reads the file if there is one. Nothing is written until `resume` has accepted it and it is `held`.

    `kind` is "integral" or "scan".

    Attributes:
        seed: That of the saved run.
        first_rtol: The tolerance with which the saved run began.
        identities: What the saved run says of its integrals, which includes the planner's choices for them.
    """

    def __init__(
        self, path: files.PathLike, kind: str, rtol: float | None, digits: int | None = None
    ) -> None:
        if digits is not None:
            rtol = Goal.checked(rtol, 1.0, None, 0, digits).in_doubles().rtol
        self._path = files.writable("checkpoint", path)
        self._name = os.fspath(path)
        self._header: dict[str, Any] = {"kind": kind, "pygloop": __version__}
        self._started = time.monotonic()
        self._due = self._started + SAVE_SECONDS[0]
        self._last_cost = 0.0  # the seconds that the last save took
        self._failing = False
        self._saved: dict[str, Any] | None = None
        self.seed: int | None = None
        self.first_rtol = _first_rtol(rtol)
        self._head = b""  # the start of the file as it was read
        self._first_state: State | None = None  # of a new run, until it is written
        self.identities: list[dict[str, Any]] = []
        if self._path.exists():
            with self._refusing():
                self._saved = saved = self._read()
                if saved["kind"] != kind:
                    raise InputError(f"is of a different kind of run: {saved['kind']} and not {kind}")
                self.seed = None if saved["seed"] is None else checks.whole("seed", saved["seed"], 0)
                self.first_rtol = _first_rtol(saved.get("first_rtol", 1e-3 if rtol is None else rtol))
                self.identities = [dict(identity) for identity in saved["identities"]]

    @property
    def choices(self) -> dict[str, Any] | None:
        """The identity of a saved integral, by which the planner keeps to its route, method and ε."""
        return self.identities[0] if self.identities else None

    def resume(
        self, seed: int | None, identities: list[dict[str, Any]], restore: Callable[[State | None], Restored]
    ) -> Restored:
        """The saved run if it is the same as the one described, or a new run if there is no file."""
        first_rtol = None if self.first_rtol == "default" else self.first_rtol
        self._header.update(seed=seed, first_rtol=first_rtol, identities=identities)
        if self._saved is None:
            run = restore(None)
            self._first_state = run.state()
        else:
            saved, self._saved = self._saved, None
            with self._refusing():
                pairs = [*zip(saved["identities"], identities, strict=False)]
                pairs.append(({"seed": self.seed}, {"seed": seed}))
                pairs.append(({"valid points": len(saved["identities"])}, {"valid points": len(identities)}))
                for there, here in pairs:
                    if contrast := difference(there, here):
                        raise InputError(f"is from {contrast}")
                try:
                    run = restore(dict(saved["state"]))
                except InputError as error:
                    raise InputError(f"cannot be continued: {str(error).rstrip('.')}") from None
        return run

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other runs from the file, or refuse if another has it."""
        with self._locked():
            if self._read_head() != self._head:
                raise InputError(f"checkpoint {self._name} was in use by another run just now: start again")
            if self._first_state is not None:
                try:
                    self._write(self._first_state)
                except OSError as error:
                    raise InputError(
                        f"checkpoint {self._name} cannot be written: {error.strerror}"
                    ) from error
            files.remove_partials(self._path)
            yield

    def save_if_due(self, state: Callable[[], State]) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self.save(state())
        interval = min(max(LOSS * (now - self._started), SAVE_SECONDS[0]), SAVE_SECONDS[1])
        cost = time.monotonic() - now
        # Only two slow saves in a row count: one stall of the disk must not put the next save far off.
        self._due = now + max(interval, min(cost, self._last_cost) / SAVE_COST)
        self._last_cost = cost

    def save(self, state: State) -> None:
        """A full disk is no reason to lose the run, and may have room again by the next save."""
        try:
            self._write(state)
            self._failing = False
        except OSError as error:
            if not self._failing:
                self._failing = True
                message = (
                    f"checkpoint {self._name} could not be saved ({error.strerror}): the last one is kept"
                )
                warnings.warn(message, PygloopWarning, stacklevel=2)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The lock lies on a second file, because each save replaces the first by a new one."""
        import filelock

        lock = self._path.with_name(f".{self._path.name}.lock")
        with ExitStack() as stack:
            try:
                stack.enter_context(filelock.FileLock(lock, blocking=False))
            except filelock.Timeout:
                raise InputError(
                    f"checkpoint {self._name} is in use by another run: wait for it, or name another file"
                ) from None
            except OSError as error:
                message = f"checkpoint {self._name} cannot be locked ({error.strerror})"
                warnings.warn(f"{message}: make sure that no other run uses it", PygloopWarning, stacklevel=2)
            stack.callback(lock.unlink, missing_ok=True)  # while it is held, which filelock allows for
            yield

    def _read(self) -> dict[str, Any]:
        try:
            with open(self._path, "rb") as file:
                data = file.read(len(checkpoint_format.MAGIC))
                if data == checkpoint_format.MAGIC:  # a wrong file may be huge
                    data += file.read()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        self._head = data[:HEAD_BYTES]
        return dict(checkpoint_format.decode(data))

    def _read_head(self) -> bytes:
        try:
            with open(self._path, "rb") as file:
                return file.read(HEAD_BYTES)
        except FileNotFoundError:
            return b""

    def _write(self, state: State) -> None:
        files.write_atomically(self._path, checkpoint_format.encode({**self._header, "state": state}))

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        mend = "The file is left as it is: name another, or remove it to start afresh"
        try:
            yield
        except InputError as error:
            raise InputError(f"checkpoint {self._name} {error}. {mend}") from None
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            raise InputError(f"checkpoint {self._name} is damaged ({error!r}). {mend}") from error
