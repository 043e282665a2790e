"""What the commands print, and their exit statuses."""

import errno
import io
import json
import os
import signal
import sys
from argparse import Namespace
from contextlib import AbstractContextManager, redirect_stdout, suppress
from typing import TextIO

from pygloop.runs.workers.interrupted import SIGNALLED

DONE = 0
BAD_INPUT = 2
NOT_CONVERGED = 3
BROKEN_PIPE = SIGNALLED + signal.SIGPIPE


def as_json(data: object) -> str:
    """A line of strict JSON, which has no NaN or infinity."""
    return json.dumps(data, allow_nan=False) + "\n"


def answer(data: object, text: str, is_json: bool) -> int:
    """Print the answer of a command that computes nothing."""
    write(as_json(data) if is_json else f"{text}\n")
    return DONE


def write(text: str) -> None:
    """Write to standard output, and raise `OSError` unless all of it has left the program."""
    _write(sys.stdout, text)


def only_data(args: Namespace) -> AbstractContextManager[object]:
    """If JSON or CSV is to be printed, what the user's own code prints in here goes to standard error."""
    return redirect_stdout(sys.stderr if args.json or args.out == "-" else sys.stdout)


def report(kind: str, message: object = None) -> None:
    """A line on standard error. The program goes on if nobody is reading there."""
    with suppress(OSError):
        _write(sys.stderr, f"pygloop: {kind}\n" if message is None else f"pygloop: {kind}: {message}\n")


def tolerate_odd_streams() -> None:
    """Neither a closed standard error nor a terminal that has no ε or ± may cost the user a result."""
    sys.stderr = sys.stderr or io.StringIO()  # `print` would take standard output in place of None
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        raise OSError(errno.EBADF, "it is closed")
    try:
        stream.write(text)
        stream.flush()
    except (OSError, KeyboardInterrupt):
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # or Python would try again as it exits
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
