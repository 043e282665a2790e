"""Work as it travels to a worker and back.

Nothing is pickled unless the executor pickles it, so threads can run integrands that could not travel.
"""

from __future__ import annotations

import functools
import io
import os
import pickle
import platform
import sys
import sysconfig
import threading
import time
import traceback
import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pygloop.core.errors import InputError
from pygloop.core.problem import Problem, Values
from pygloop.core.types import Floats
from pygloop.loops.tally import tallied
from pygloop.runs.execution.installation import check_worker, installation
from pygloop.runs.execution.stopping import Stop

_REGISTRY_LOCK = threading.Lock()  # cloudpickle has one list of modules to send by value for all threads


@dataclass(frozen=True)
class StoppableProblem(Problem):
    """A problem whose pieces end at their next call of the numerator once they are not wanted."""

    stop: Stop = field(compare=False)

    def evaluate(self, sigma: Floats) -> Values:
        self.stop.check_time()
        return super().evaluate(sigma)


class Shared:
    """The argument of all the pieces of a run. It is pickled once, and unpickled once by each worker."""

    def __init__(self, content: Any) -> None:
        self.content = content

    @functools.cached_property
    def pickled(self) -> bytes:
        return _dumps(self.content)


class Task:
    """Some pieces, for one worker to compute in turn."""

    def __init__(self, shared: Shared, pieces: Sequence[Callable[[Any], Any]]) -> None:
        self._shared = shared
        self._pieces = pieces

    def open(self) -> tuple[Any, Sequence[Callable[[Any], Any]]]:
        return self._shared.content, self._pieces

    @functools.cached_property
    def _parcel(self) -> tuple[bytes, bytes, str, bytes]:
        # Dask names a task by its content, and would confuse it with a twin that is being cancelled.
        return self._shared.pickled, _dumps(self._pieces), installation(), os.urandom(16)

    def __reduce__(self) -> tuple[Any, ...]:
        return _ArrivedTask, self._parcel


@dataclass
class _ArrivedTask:
    """A task on its worker. It is unpickled in `perform`: a failure any earlier would kill the worker."""

    shared: bytes = field(repr=False)
    pieces: bytes = field(repr=False)
    installation: str  # the driver's
    name: bytes

    def open(self) -> tuple[Any, Sequence[Callable[[Any], Any]]]:
        check_worker(f"with process id {os.getpid()} on {platform.node()}", installation(), self.installation)
        return _loads_once(self.shared), pickle.loads(self.pieces)


class Computed(NamedTuple):
    outcome: Any
    tally: dict[str, int]  # remarks on its one-loop values, each with its number of points


def compute(piece: Callable[[Any], Any], shared: Any) -> Computed:
    with tallied() as tally:
        return Computed(piece(shared), tally)


class Reply:
    """The outcomes of a task's pieces, as far as the first that raised an exception."""

    def __init__(self, outcomes: list[Computed], seconds: float, error: BaseException | None) -> None:
        self.outcomes = outcomes
        self.seconds = seconds
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        if self.error is None:
            return Reply, (self.outcomes, self.seconds, None)
        trace = "".join(traceback.format_exception(self.error))
        return _failed_reply, (self.outcomes, self.seconds, _pickled_error(self.error), trace)


class WorkerTraceback(Exception):
    """Shows where on a worker an exception was raised."""


def perform(task: Task | _ArrivedTask) -> Reply:
    """What a worker is asked to call."""
    outcomes, started = [], time.perf_counter()
    try:
        shared, pieces = task.open()
        started = time.perf_counter()
        for piece in pieces:
            outcomes.append(compute(piece, shared))
    except (Exception, SystemExit) as error:  # a numerator that calls sys.exit must not end the worker
        return Reply(outcomes, time.perf_counter() - started, error)
    return Reply(outcomes, time.perf_counter() - started, None)


@functools.lru_cache(maxsize=4)
def _loads_once(pickled: bytes) -> Any:
    return pickle.loads(pickled)


def _pickled_error(error: BaseException) -> bytes:
    """Pickle an exception so that it reads the same on arrival.

    One with its own `__init__` does not survive pickling, so its class, arguments and attributes go instead.
    """
    import cloudpickle  # type: ignore[import-untyped]

    for form in (error, (type(error), error.args, vars(error))):
        try:
            pickled: bytes = cloudpickle.dumps(form)
            if str(_unpickled_error(pickled)) == str(error):
                return pickled
        except Exception:
            continue
    return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))


def _unpickled_error(pickled: bytes) -> BaseException:
    form = pickle.loads(pickled)
    if isinstance(form, BaseException):
        return form
    kind, arguments, attributes = form
    error: BaseException = kind.__new__(kind, *arguments)
    vars(error).update(attributes)
    return error


def _failed_reply(outcomes: list[Computed], seconds: float, pickled: bytes, trace: str) -> Reply:
    error = _unpickled_error(pickled)
    error.__cause__ = WorkerTraceback("\n" + trace)
    return Reply(outcomes, seconds, error)


def _dumps(content: Any) -> bytes:
    """Pickle the user's own code by value, since a worker may not have the file. Failing that, by name."""
    import cloudpickle

    with _REGISTRY_LOCK:
        try:
            return _dumps_own_code(content)
        except Exception:
            try:
                return bytes(cloudpickle.dumps(content))
            except Exception as error:
                raise InputError(
                    f"the integrand cannot be sent to the executor's workers ({error}): create such objects "
                    "in a module that the workers can import, or use threads in place of an executor"
                ) from error


def _dumps_own_code(content: Any) -> bytes:
    import cloudpickle

    registered = []

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, type | types.FunctionType):
                module = sys.modules.get(item.__module__)
                if _is_users(module) and item.__module__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    registered.append(module)
            return super().reducer_override(item)

    stream = io.BytesIO()
    try:
        Pickler(stream).dump(content)
    finally:
        for module in registered:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


def _is_users(module: types.ModuleType | None) -> bool:
    """Whether a module is the user's own file, and not an installed one."""
    path = getattr(module, "__file__", None) or ""
    return path.endswith(".py") and not path.startswith(_library_folders()) and "-packages" not in path


@functools.cache
def _library_folders() -> tuple[str, ...]:
    package = sys.modules["pygloop"].__path__[0]
    return tuple(os.path.join(path, "") for path in (package, sysconfig.get_path("stdlib")))
