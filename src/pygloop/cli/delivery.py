"""The one place where a command's finished work reaches the user, however its run has ended.

Signals wait while the work is written. Each output is tried whatever became of the others, and one that fails
is written somewhere else.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pygloop.cli import output
from pygloop.common.errors import InputError
from pygloop.runs.workers.interrupted import Interrupted
from pygloop.runs.workers.stopping import Stop

_FOLDERS = (os.getcwd, tempfile.gettempdir)  # where an output goes that cannot go to its own place


class File(NamedTuple):
    """Where something is to go, and what writes it to a given path, or beside it if it is unfinished."""

    path: str
    write: Callable[[str], object]


@dataclass(frozen=True)
class Outputs:
    """What to make of an outcome.

    Attributes:
        text: Gives what is printed. It is told where `data` went, or None if that could not be written.
        data: A file that holds all of the outcome.
    """

    text: Callable[[object], str]
    data: File | None = None
    pictures: Sequence[File] = ()


def compute_and_deliver(
    compute: Callable[[], Any],
    outputs: Callable[[Any], Outputs],
    outcome_so_far: Callable[[], Any] = lambda: None,
) -> tuple[Any, int | None]:
    """The outcome, and the exit status if any output has failed. An exception comes after the delivery.

    `outcome_so_far` is asked after an exception that holds no result. It may return None.
    """
    outcome = status = None
    with Stop() as stop:
        try:
            with stop.interruptible():  # a signal may stop the run, but not the writing after it
                outcome = compute()
        except BaseException as error:
            stop.saving = True
            outcome = (
                error.result
                if isinstance(error, Interrupted) and error.result is not None
                else outcome_so_far()
            )
            raise
        finally:
            stop.saving = True
            if outcome is not None:
                status = _deliver(outcome, outputs(outcome), stop)
        stop.check_signals()
    return outcome, status


def _deliver(outcome: Any, outputs: Outputs, stop: Stop) -> int | None:
    saved = None if outputs.data is None else _write(outputs.data)
    status = None if saved or outputs.data is None else output.BAD_INPUT
    printed = False
    try:
        text = outputs.text(saved)
        stop.saving = False  # if the reader of the pipe never reads, Ctrl-C must still work
        output.write(text)
        printed = True
    except BrokenPipeError:
        status = status or output.BROKEN_PIPE
    except OSError as error:
        output.report("error", f"standard output cannot be written: {error.strerror}")
        status = output.BAD_INPUT
    finally:
        stop.saving = True
        if not printed and outputs.data is None:
            # What is piped into `head` is seldom missed, so it does not litter the working folder.
            folders = [tempfile.gettempdir] if status == output.BROKEN_PIPE else _FOLDERS
            _rescue(File("pygloop.json", lambda path: _write_json(outcome, path)), folders)
        for picture in outputs.pictures:
            status = status if _write(picture) else output.BAD_INPUT
    return status


def _write(file: File) -> object:
    """Write a file. Return what its writer returns, or None if it had to go somewhere else."""
    try:
        return file.write(file.path)
    except (OSError, InputError) as error:  # an `InputError` if its folder has gone
        output.report("error", error if isinstance(error, InputError) else f"{file.path}: {error.strerror}")
        _rescue(file, _FOLDERS)
        return None


def _rescue(file: File, folders: Sequence[Callable[[], str]]) -> None:
    """Write it under a new name, in the first of these folders that takes it."""
    name = Path(file.path)
    for folder in folders:
        with suppress(OSError, InputError):
            descriptor, path = tempfile.mkstemp(name.suffix, f"{name.stem}-rescued-", folder())
            os.close(descriptor)
            try:
                file.write(path)
            except (OSError, InputError):
                os.unlink(path)
                raise
            output.report("note", f"written to {path} instead")
            return


def _write_json(outcome: Any, path: str) -> None:
    Path(path).write_text(output.render(outcome, is_json=True), encoding="utf-8")
