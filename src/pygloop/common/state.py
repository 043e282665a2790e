"""The one way from a job's dataclasses to the plain data of its `State`, and back."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from numbers import Complex, Integral, Real
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.job import State

Record = TypeVar("Record")

# What the data of a field may be, by its annotation.
_SCALARS: dict[type, Any] = {bool: bool, int: Integral, float: Real, complex: Complex, str: str}


def to_state(record: object, **given: Any) -> State:
    """A dataclass or a named tuple as a dict by field. The `given` fields are converted already."""
    names = _fields(cast(type, type(record)))
    return {name: given[name] if name in given else _to_data(getattr(record, name)) for name in names}


def from_state(kind: type[Record], state: State, **given: Any) -> Record:
    """The inverse of `to_state`, by the annotations of `kind`. Call it within `reading`.

    An int is a count, and may not be negative. The shapes of arrays are for the caller to check.
    """
    fields = _fields(cast(type, kind)).items()
    return kind(
        **given, **{name: _from_data(hint, state[name], name) for name, hint in fields if name not in given}
    )


@contextmanager
def reading(owner: str) -> Iterator[None]:
    """Turn whatever goes wrong in reading the state of `owner`, such as "the survey", into a refusal."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"the saved state of {owner} is damaged, or belongs to another integral ({error!r}): start afresh"
        ) from error


def require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"bad {what}")


@cache
def _fields(kind: type) -> dict[str, Any]:
    """The annotations of the arguments of a dataclass or a named tuple. Other types have none."""
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind) if field.init]
    else:
        names = getattr(kind, "_fields", [])
    hints = get_type_hints(kind) if names else {}
    return {name: hints[name] for name in names}


def _to_data(item: Any) -> Any:
    if _fields(cast(type, type(item))):
        return to_state(item)
    if isinstance(item, list | tuple):
        return [_to_data(entry) for entry in item]
    return item.copy() if isinstance(item, np.ndarray) else item


def _from_data(hint: Any, data: Any, name: str) -> Any:
    if hint in _SCALARS:
        if not isinstance(data, _SCALARS[hint]) or (hint is int and data < 0):
            raise ValueError(f"{name} = {data!r} is not a valid {hint.__name__}")
        return hint(data)
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):  # X | None
        return None if data is None and NoneType in arguments else _from_data(arguments[0], data, name)
    if origin in (list, tuple):
        require(isinstance(data, list), name)
        return origin(_from_data(arguments[0], entry, name) for entry in data)
    if origin is None and _fields(hint):
        return from_state(hint, data)
    rows = data if isinstance(data, list) else [data]  # an array may be given as a list of its rows
    require(all(isinstance(row, np.ndarray) for row in rows), name)
    return np.array(data, order="C")
