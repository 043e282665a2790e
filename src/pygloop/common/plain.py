"""Parameters of any type as plain data, fit for strict JSON and the same in every process."""

import dataclasses
import hashlib
import math
import re
from collections.abc import Mapping, Set
from numbers import Complex, Integral, Real
from typing import Any

import numpy as np

MAX_LISTED = 256  # a longer array is a table rather than a parameter, and stands as its checksum
MAX_DEPTH = 8  # ends the walk through a structure that contains itself


def plain(value: object, depth: int = MAX_DEPTH) -> Any:
    """Describe `value` by None, bools, finite numbers, strings, lists and dicts with string keys."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, Complex):
        return [plain(value.real), plain(value.imag)]
    if depth == 0:
        return type(value).__name__
    if isinstance(value, np.ndarray):
        if value.size <= MAX_LISTED or value.dtype.hasobject:
            return plain(value.tolist(), depth)
        return f"array of shape {value.shape}, sha256 {hashlib.sha256(value.tobytes()).hexdigest()[:16]}"
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth - 1) for item in value]
    if isinstance(value, Set):
        return sorted((plain(item, depth - 1) for item in value), key=repr)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)}
        return {"type": type(value).__name__, **plain(fields, depth)}
    return str(getattr(value, "__name__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value)))
