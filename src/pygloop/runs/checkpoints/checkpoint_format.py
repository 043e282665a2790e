"""The bytes of a checkpoint: one JSON object, whose first line holds a checksum of the rest.

docs/file-formats.md is the specification.
"""

from __future__ import annotations

import base64
import hashlib
import json
import math
import re
from typing import Any

import numpy as np

from pygloop.common import migration
from pygloop.common.errors import InputError
from pygloop.common.migration import FORMAT_VERSION

MAGIC = b'{"format": "pygloop checkpoint", "version": '
_HEAD = re.compile(re.escape(MAGIC) + rb'([1-9]\d{0,5}), "sha256": "([0-9a-f]{64})",\n')
CURRENT = b"%s%d," % (MAGIC, FORMAT_VERSION)  # how the files that `encode` writes begin


def encode(content: dict[str, Any]) -> bytes:
    text = json.dumps(_tagged(content), allow_nan=False, separators=(",", ":"))
    body = b'"content": %s}\n' % text.encode()
    return b'%s "sha256": "%s",\n%s' % (CURRENT, _checksum(body), body)


def decode(data: bytes) -> Any:
    """The content, in format 2. The message of an `InputError` continues the sentence "The file …"."""
    if not data.startswith(MAGIC):
        raise InputError("is not a pygloop checkpoint, or is damaged")
    head = _HEAD.match(data)
    if head and int(head[1]) > FORMAT_VERSION:
        raise InputError(f"has format version {int(head[1])}, which needs a newer pygloop")
    if not head or _checksum(data[head.end() :]) != head[2]:
        raise InputError("is damaged: its checksum does not match")
    content = json.loads(data, object_hook=_untagged)["content"]
    return content if data.startswith(CURRENT) else migration.checkpoint(content)


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()


def _tagged(value: Any) -> Any:
    """What JSON lacks becomes an object with one key, which begins with $."""
    if isinstance(value, dict):
        if any(key.startswith("$") for key in value):
            return {"$dict": [[key, _tagged(item)] for key, item in value.items()]}
        return {key: _tagged(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_tagged(item) for item in value]
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in "biufc":
            raise TypeError(f"an array of type {value.dtype} does not hold plain numbers")
        array = value.astype(value.dtype.newbyteorder("<"), copy=False)
        return {"$array": [array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, complex):
        return {"$complex": [_tagged(value.real), _tagged(value.imag)]}
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(value)}
    return value


def _untagged(entries: dict[str, Any]) -> Any:
    if "$array" in entries:
        kind, shape, text = entries["$array"]
        array = np.frombuffer(base64.b64decode(text, validate=True), kind)  # it refuses Python objects
        return array.reshape(shape).astype(array.dtype.newbyteorder("="))
    if "$complex" in entries:
        return complex(*entries["$complex"])
    if "$float" in entries:
        return float(entries["$float"])
    return dict(entries["$dict"]) if "$dict" in entries else entries
