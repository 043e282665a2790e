"""What the commands print, and their exit statuses."""

import io
import json
import sys

DONE = 0
BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130  # 128 + SIGINT, as shells report it
BROKEN_PIPE = 141  # 128 + SIGPIPE


def print_json(data: object) -> None:
    """Strict JSON, which has no NaN or infinity."""
    print(json.dumps(data, allow_nan=False))


def report(kind: str, message: object) -> None:
    print(f"pygloop: {kind}: {message}", file=sys.stderr)


def tolerate_narrow_encodings() -> None:
    """A terminal that has no ε or ± must not cost the user a result."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")
