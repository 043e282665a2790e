"""Connecting to a Dask cluster."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from pygloop.errors import InputError, PygloopWarning

CONNECT_SECONDS = 4.0


@contextmanager
def connect(address: str, timeout: float = CONNECT_SECONDS) -> Iterator[Executor]:
    """The executor of the Dask scheduler at `address`, such as tcp://head-node:8786."""
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise ImportError("a scheduler needs Dask distributed: install the extra, pygloop[dask]") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"scheduler = {address!r} is empty: give an address such as tcp://HOST:8786")
    try:
        client = distributed.Client(address, timeout=timeout, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"scheduler = {address!r} is not an address ({error}): write tcp://HOST:PORT"
        ) from None
    except Exception as error:  # whatever else is listening there can cause any fault in Dask's protocol
        raise InputError(
            f"scheduler = {address!r} did not answer within {timeout:g} s: "
            "check the address, and that `dask scheduler` is running there"
        ) from error
    with client:
        if not client.nthreads():
            warnings.warn(f"scheduler {address} has no workers yet: waiting", PygloopWarning, stacklevel=3)
        yield client.get_executor()
