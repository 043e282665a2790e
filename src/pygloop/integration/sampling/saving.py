"""A job's progress as plain data, and back."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.job import State

T = TypeVar("T")


def to_data(item: Any) -> Any:
    """Dataclasses become dicts, and complex numbers pairs.

    A tuple has an entry for each component. If there is only one, that stands in the tuple's place.
    """
    if dataclasses.is_dataclass(item):
        return {name: to_data(getattr(item, name)) for name in _names(item)}
    if isinstance(item, tuple) and len(item) == 1:
        return to_data(item[0])
    if isinstance(item, list | tuple):
        return [to_data(entry) for entry in item]
    if isinstance(item, complex):
        return [item.real, item.imag]
    return item.copy() if isinstance(item, np.ndarray) else item


def restore(fresh: T, state: State, check: Callable[[T], None]) -> T:
    """Read a state that must have the form of `fresh`, the progress of a job that has just begun."""
    try:
        restored: T = _like(fresh, state)
        check(restored)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"the saved state is damaged, or belongs to another method or integral ({error}): start afresh"
        ) from error
    return restored


def require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"bad {what}")


def _names(item: Any) -> list[str]:
    """Of the fields that are in use."""
    return [field.name for field in dataclasses.fields(item) if getattr(item, field.name) is not None]


def _like(model: Any, data: Any, name: str = "state") -> Any:
    """A list may have any length but zero. All its entries are like the model's first."""
    if dataclasses.is_dataclass(model) and not isinstance(model, type):
        require(isinstance(data, dict), name)
        return dataclasses.replace(
            model, **{key: _like(getattr(model, key), data[key], key) for key in _names(model)}
        )
    if isinstance(model, tuple):
        entries = [data] if len(model) == 1 else data
        require(isinstance(entries, list) and len(entries) == len(model), name)
        return type(model)(_like(model[0], entry, name) for entry in entries)
    if isinstance(model, list):
        require(isinstance(data, list) and data, name)
        return [_like(model[0], entry, name) for entry in data]
    if isinstance(model, complex):
        return complex(*_like(np.zeros(2), np.array(data), name))
    if isinstance(model, np.ndarray):
        require(isinstance(data, np.ndarray) and data.dtype.kind == model.dtype.kind, name)
        require(data.shape == model.shape and np.isfinite(data).all(), name)
        return np.array(data, model.dtype, order="C")
    require(isinstance(data, type(model)) and 0 <= data < np.inf, name)
    return data
