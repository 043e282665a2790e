"""Pickling the user's own code and constants as they are now, for workers that have older ones or none."""

import dataclasses
import enum
import functools
import importlib
import io
import os
import pickle
import sys
import sysconfig
import threading
import traceback
import types
from contextlib import suppress
from typing import Any

from pygloop.common.errors import InputError

# Each task carries the pickle. So what is in a module, and may not be needed, goes only up to this size.
MOST_ENTRY_BYTES = 1 << 20
# An installed package is taken for the user's own if it is all Python and has at most so many modules loaded.
MOST_OWN_MODULES = 16
_NEVER_OWN = ("pygloop", "cloudpickle", "typing_extensions")

_REGISTRY_LOCK = threading.Lock()  # cloudpickle has one list of modules to send by value for all threads
_Cached = type(functools.cache(len))
# A dataclass knows its fields by the identity of these objects, so a copy of one would leave it with none.
_MARKERS = {
    id(item): name for name, item in vars(dataclasses).items() if type(item).__module__ == "dataclasses"
}


def pack(content: Any, run: str) -> bytes:
    """Pickle as much as will go by value: the user's modules, or only their functions and classes, or none.

    Classes that are packed for different runs arrive as different classes.
    """
    with _REGISTRY_LOCK:
        with suppress(Exception):
            return _pickled(content, run, code=True, modules=True)
        with suppress(Exception):
            return _pickled(content, run, code=True, modules=False)
        try:
            return _pickled(content, run, code=False, modules=False)
        except Exception as error:
            raise InputError(
                f"the integrand cannot be sent to the executor's workers ({error}): create such objects "
                "in a module that the workers can import, or use threads in place of an executor"
            ) from error


def pack_error(error: BaseException) -> bytes:
    """Pickle an exception with its traceback and its causes."""
    try:
        return _pickled(error, "", code=False, modules=False)
    except Exception:  # it holds a lock, say. Dask would wait for ever for a reply that cannot be sent
        return pickle.dumps(RuntimeError("".join(traceback.format_exception(error))))


class _LimitedStream(io.BytesIO):
    """Gives up as soon as an entry of a module proves too large."""

    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > MOST_ENTRY_BYTES:
            raise OverflowError
        return super().write(data)


def _pickled(
    content: Any, run: str, *, code: bool, modules: bool, kind: type[io.BytesIO] = io.BytesIO
) -> bytes:
    import cloudpickle  # type: ignore[import-untyped]
    from tblib import pickling_support  # type: ignore[import-untyped]

    registered = []
    is_own = functools.cache(_is_own)

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            # These are tblib's reducers. Its `install` would change `pickle` for the user's whole process.
            if isinstance(item, types.TracebackType):
                return pickling_support.pickle_traceback(item)
            if isinstance(item, SystemExit):  # tblib would drop its code
                return SystemExit, (item.code,)
            if isinstance(item, BaseException):
                return pickling_support.pickle_exception(item)
            if id(item) in _MARKERS:
                return getattr, (dataclasses, _MARKERS[id(item)])
            if isinstance(item, types.ModuleType) and modules and is_own(item.__name__):
                return types.ModuleType, (item.__name__,), _contents(item, run)
            if isinstance(item, type | types.FunctionType | _Cached) and code and is_own(item.__module__):
                if isinstance(item, _Cached):  # by its name it would be the worker's, with old entries
                    return _cached, (item.__wrapped__, item.cache_parameters())
                if item.__module__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module := sys.modules[item.__module__])
                    registered.append(module)
            reduction = super().reducer_override(item)
            if isinstance(item, enum.EnumMeta) and reduction is not NotImplemented:
                reduction = _with_members(item, reduction)
            # An exception must come back as the driver's own class.
            is_class = isinstance(item, type) and not issubclass(item, BaseException)
            return (
                _with_own_label(reduction, run) if is_class and reduction is not NotImplemented else reduction
            )

    stream = kind()
    try:
        Pickler(stream).dump(content)
    finally:
        for module in registered:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


def _with_own_label(reduction: tuple[Any, ...], run: str) -> tuple[Any, ...]:
    """cloudpickle labels each class, and a worker overwrites the class that it already has under that label.

    That would change the integrand of another run. So the label gets the name of this one.
    """
    make, arguments, *rest = reduction
    if make.__name__ not in ("_make_skeleton_class", "_make_skeleton_enum"):
        return reduction
    *before, label, extra = arguments
    return make, (*before, f"{label} {run}", extra), *rest


def _with_members(kind: Any, reduction: tuple[Any, ...]) -> tuple[Any, ...]:
    """cloudpickle makes the members of an Enum from their values alone, without what `__init__` gave them."""
    make, arguments, state, items, pairs, set_state = reduction
    attributes = {member.name: vars(member) for member in kind}
    return make, arguments, (set_state, state, attributes), items, pairs, _set_members


def _set_members(kind: Any, whole: tuple[Any, Any, dict[str, dict[str, Any]]]) -> None:
    set_state, state, attributes = whole
    set_state(kind, state)
    for name, own in attributes.items():
        vars(kind[name]).update(own)


def _contents(module: types.ModuleType, run: str) -> dict[str, Any]:
    """The entries of a module. For one that is large or cannot be pickled, a worker imports the module."""
    contents, left_out = {}, []
    for name, value in vars(module).copy().items():
        if name not in ("__builtins__", "__loader__", "__spec__"):
            try:
                _pickled(value, run, code=True, modules=False, kind=_LimitedStream)
                contents[name] = value
            except Exception:
                left_out.append(name)
    return {"__getattr__": functools.partial(_imported, module.__name__, left_out), **contents}


def _imported(module: str, left_out: list[str], name: str) -> Any:
    if name not in left_out:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(importlib.import_module(module), name)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _is_own(name: str | None) -> bool:
    """Whether the module of this name is the user's, and not a library's."""
    if name not in sys.modules or (package := name.partition(".")[0]) in _NEVER_OWN:
        return False
    path = _source(sys.modules[name])
    if "-packages" not in path:
        is_standard = path.startswith(os.path.join(sysconfig.get_path("stdlib"), ""))
        return name == "__main__" or (path.endswith(".py") and not is_standard)
    loaded = [module for key, module in sys.modules.copy().items() if key.partition(".")[0] == package]
    return len(loaded) <= MOST_OWN_MODULES and all(_source(module).endswith(".py") for module in loaded)


def _source(module: types.ModuleType) -> str:
    """Its file. A folder with no `__init__.py` counts as if it had one."""
    folders = (os.path.join(folder, "__init__.py") for folder in getattr(module, "__path__", ()))
    return getattr(module, "__file__", None) or next(folders, "")
