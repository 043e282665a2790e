"""What the commands print, and their exit statuses."""

import errno
import io
import json
import os
import signal
import sys
from contextlib import AbstractContextManager, redirect_stdout, suppress
from typing import Any, TextIO

from pygloop.runs.workers.interrupted import SIGNALLED

DONE = 0
BAD_INPUT = 2
NOT_CONVERGED = 3
BROKEN_PIPE = SIGNALLED + signal.SIGPIPE


def as_json(data: object) -> str:
    """A line of strict JSON, which has no NaN or infinity."""
    return json.dumps(data, allow_nan=False) + "\n"


def render(outcome: Any, is_json: bool) -> str:
    """A result, a check or a comparison, as text or as JSON."""
    return as_json(outcome.to_dict()) if is_json else f"{outcome}\n"


def write(text: str) -> None:
    """Write to standard output, and raise `OSError` unless all of it has left the program."""
    _write(sys.stdout, text)


def only_json(wanted: bool) -> AbstractContextManager[object]:
    """If JSON is wanted, what the user's own code prints within this context goes to standard error."""
    return redirect_stdout(sys.stderr if wanted else sys.stdout)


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
