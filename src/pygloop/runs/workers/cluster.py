"""Connecting to a Dask cluster."""

import asyncio
import importlib
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from types import ModuleType

from pygloop.common.errors import InputError, PygloopWarning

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
        asyncio.run(asyncio.wait_for(_greet(distributed, address), timeout))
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
        try:
            yield client.get_executor()
        except distributed.KilledWorker as error:
            raise ConnectionError(f"several workers of {address} died on one task: see their logs") from error
        except (CancelledError, distributed.comm.CommClosedError) as error:
            raise ConnectionError(f"the connection to the scheduler {address} was lost") from error


async def _greet(distributed: ModuleType, address: str) -> None:
    """A client's own timeout does not cover the handshake, in which a silent port would hold it forever."""
    comm = await distributed.comm.connect(address, **distributed.Security().get_connection_args("client"))
    await comm.close()
