"""The scalar one-loop functions, from pygloop's own kernels, OneLOop or QCDLoop."""

from pygloop.loops.calls import Laurent
from pygloop.loops.functions import a0, b0, c0, d0
from pygloop.loops.libraries.checked import BackendWarning
from pygloop.loops.libraries.discovery import Backend, BackendError, backends
from pygloop.loops.pentagon import e0
from pygloop.loops.tensors import pave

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
