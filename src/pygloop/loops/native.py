"""One-loop functions from pygloop's own kernels."""

import numpy as np

from pygloop._types import Complexes
from pygloop.loops.calls import A0, B0, Call
from pygloop.loops.discovery import BackendError


def evaluate(call: Call) -> Complexes:
    raise BackendError(f"backend 'native' has no {call.function.name} yet: use backend='oneloop'")


def poles(call: Call) -> tuple[Complexes, Complexes]:
    """The coefficients of 1/ε and 1/ε². They are ultraviolet: `evaluate` refuses infrared divergences."""
    single = np.zeros(call.shape, complex)
    if call.function is A0:
        single += call.masses[0]
    elif call.function is B0:
        single += 1
    return single, np.zeros(call.shape, complex)
