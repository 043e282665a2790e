"""The one place where a command's finished work reaches the user, however its run has ended.

Signals wait while the work is written. Each output is tried whatever became of the others, and one that fails
is written somewhere else.
"""

import os
import tempfile
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from pygloop.cli import options, output
from pygloop.common.errors import InputError
from pygloop.common.reasons import Failure
from pygloop.runs.agreement import Check
from pygloop.runs.comparison import Comparison
from pygloop.runs.plot import plot_convergence, plot_scan
from pygloop.runs.scans.result import Scan, is_json
from pygloop.runs.workers.interrupted import Interrupted
from pygloop.runs.workers.stopping import Stop

_FOLDERS = (os.getcwd, tempfile.gettempdir)  # where an output goes that cannot go to its own place
_NO_FAULT_OF_THE_POINT = (Failure.WORKER_LOST, Failure.NOT_REACHED)


def compute_and_deliver(
    args: Namespace, compute: Callable[[dict[str, Any]], Any], so_far: Callable[[], Any] = lambda: None
) -> int:
    """Write the outcome where `args` say, and return the exit status. An exception comes after the delivery.

    Args:
        compute: Takes the keywords of `integrate`, and gives a result, a check, a comparison or a scan.
        so_far: Gives what there is, or None, after an exception that holds no result.
    """
    outcome = status = None
    with Stop() as stop:
        try:
            # A signal may stop the run, but not the writing after it.
            with stop.interruptible(), output.only_data(args), options.run_keywords(args) as keywords:
                outcome = compute(keywords)
        except BaseException as error:
            stop.saving = True
            outcome = (error.result if isinstance(error, Interrupted) else None) or so_far()
            raise
        finally:
            stop.saving = True
            if outcome is not None:
                status = _deliver(outcome, args, stop)
        stop.check_signals()
    return status or _status_of(outcome)


def _status_of(outcome: Any) -> int:
    if isinstance(outcome, Scan):
        if all(point.result is None and point.reason not in _NO_FAULT_OF_THE_POINT for point in outcome):
            return output.BAD_INPUT
        is_good = bool(outcome.converged.all())
    elif isinstance(outcome, Comparison):
        is_good = outcome.agree is not False and all(run.converged for run in outcome.results.values())
    else:
        is_good = outcome.agree if isinstance(outcome, Check) else outcome.converged
    return output.DONE if is_good else output.NOT_CONVERGED


def _deliver(outcome: Any, args: Namespace, stop: Stop) -> int | None:
    """Write --out, standard output and --plot. Return an exit status if any of them has failed."""
    has_file = args.out not in (None, "-")
    saved = _write(args.out, outcome.save) if has_file else None
    status = output.BAD_INPUT if has_file and not saved else None
    printed = False
    try:
        text = _text(outcome, args, saved)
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
        if not (printed or has_file):
            # What is piped into `head` is seldom missed, so it does not litter the working folder.
            folders = [tempfile.gettempdir] if status == output.BROKEN_PIPE else _FOLDERS
            data = output.as_json(outcome.to_dict())
            _rescue("pygloop.json", lambda path: Path(path).write_text(data), folders)
        if args.plot is not None and not _write(args.plot, partial(_plot, outcome)):
            status = output.BAD_INPUT
    return status


def _text(outcome: Any, args: Namespace, saved: object) -> str:
    """What is printed. If --out could not be `saved`, that is what it would have held."""
    if saved and not args.json:
        return f"{outcome.summary()}, written to {saved}\n"
    if args.json or is_json(args.out or ""):
        return output.as_json(outcome.to_dict())
    return f"{outcome}\n" if args.out is None else outcome.to_csv()


def _plot(outcome: Any, path: str) -> object:
    if isinstance(outcome, Scan):
        return plot_scan(outcome, path)
    return plot_convergence(outcome.results[0] if isinstance(outcome, Check) else outcome, path)


def _write(path: str, write: Callable[[str], object]) -> object:
    """Return what `write` returns, or None if the file had to go somewhere else."""
    try:
        return write(path)
    except (OSError, InputError) as error:  # an `InputError` if its folder has gone
        output.report("error", error if isinstance(error, InputError) else f"{path}: {error.strerror}")
        _rescue(path, write, _FOLDERS)
        return None


def _rescue(name: str, write: Callable[[str], object], folders: Sequence[Callable[[], str]]) -> None:
    """Write a file under a new name, in the first of these folders that takes it."""
    for folder in folders:
        with suppress(OSError, InputError):
            descriptor, path = tempfile.mkstemp(Path(name).suffix, f"{Path(name).stem}-rescued-", folder())
            os.close(descriptor)
            try:
                write(path)
            except (OSError, InputError):
                os.unlink(path)
                raise
            output.report("note", f"written to {path} instead")
            return
