"""Telling whether a worker runs the same pygloop as the driver."""

import functools
import hashlib
import sys
from pathlib import Path

from pygloop.common.errors import InputError


def installation() -> str:
    """The version, and a checksum of the Python sources, since two checkouts may share a version."""
    return f"pygloop {sys.modules['pygloop'].__version__} (sources {_checksum()})"


def check_worker(worker: str, found: str, expected: str) -> None:
    """Refuse a worker whose `installation` is not the driver's."""
    if found != expected:
        raise InputError(
            f"the worker {worker} has {found}, and this program has {expected}: "
            "install the same pygloop on every worker, and start them again"
        )


@functools.cache
def _checksum() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[2].rglob("[!.]*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:8]
