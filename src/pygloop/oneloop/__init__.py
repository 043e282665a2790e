"""The scalar one-loop functions, from pygloop's own kernels, OneLOop or QCDLoop."""

from pygloop.oneloop.calls import Laurent
from pygloop.oneloop.functions import a0, b0, c0, d0, e0
from pygloop.oneloop.libraries.checked import BackendWarning
from pygloop.oneloop.libraries.discovery import Backend, BackendError, backends
from pygloop.oneloop.tensors import pave

__all__ = [
    "Backend",
    "BackendError",
    "BackendWarning",
    "Laurent",
    "a0",
    "b0",
    "backends",
    "c0",
    "d0",
    "e0",
    "pave",
]
