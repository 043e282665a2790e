"""What the commands print, and their exit statuses."""

import io
import json
import signal
import sys
from contextlib import AbstractContextManager, redirect_stdout

DONE = 0
BAD_INPUT = 2
NOT_CONVERGED = 3
SIGNALLED = 128  # plus the number of the signal, as shells report it
BROKEN_PIPE = SIGNALLED + signal.SIGPIPE


def print_json(data: object) -> None:
    """Strict JSON, which has no NaN or infinity."""
    print(json.dumps(data, allow_nan=False))


def only_json(wanted: bool) -> AbstractContextManager[object]:
    """If JSON is wanted, what the user's own code prints within this context goes to standard error."""
    return redirect_stdout(sys.stderr if wanted else sys.stdout)


def report(kind: str, message: object) -> None:
    print(f"pygloop: {kind}: {message}", file=sys.stderr)


def tolerate_odd_streams() -> None:
    """Neither a closed standard error nor a terminal that has no ε or ± may cost the user a result."""
    sys.stderr = sys.stderr or io.StringIO()  # `print` would take standard output in place of None
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")
