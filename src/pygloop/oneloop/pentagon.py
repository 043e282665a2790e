"""E0, the scalar pentagon."""

from typing import Literal, overload

from numpy.typing import ArrayLike

from pygloop.common.types import Complexes
from pygloop.oneloop.calls import E0, Call, Laurent
from pygloop.oneloop.general import Node, laurent_of
from pygloop.oneloop.libraries.discovery import check_backend


@overload
def e0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    p4sq: ArrayLike,
    p5sq: ArrayLike,
    s12: ArrayLike,
    s23: ArrayLike,
    s34: ArrayLike,
    s45: ArrayLike,
    s15: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    m4sq: ArrayLike,
    m5sq: ArrayLike,
    *,
    mu2: ArrayLike = ...,
    backend: str | None = ...,
    poles: Literal[False] = ...,
    check: bool = ...,
) -> Complexes: ...
@overload
def e0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    p4sq: ArrayLike,
    p5sq: ArrayLike,
    s12: ArrayLike,
    s23: ArrayLike,
    s34: ArrayLike,
    s45: ArrayLike,
    s15: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    m4sq: ArrayLike,
    m5sq: ArrayLike,
    *,
    mu2: ArrayLike = ...,
    backend: str | None = ...,
    poles: Literal[True],
    check: bool = ...,
) -> Laurent: ...
def e0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    p4sq: ArrayLike,
    p5sq: ArrayLike,
    s12: ArrayLike,
    s23: ArrayLike,
    s34: ArrayLike,
    s45: ArrayLike,
    s15: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    m4sq: ArrayLike,
    m5sq: ArrayLike,
    *,
    mu2: ArrayLike = 1.0,
    backend: str | None = None,
    poles: bool = False,
    check: bool = True,
) -> Complexes | Laurent:
    """The pentagon. Leg i joins lines i and i + 1, and sᵢⱼ = (pᵢ + pⱼ)².

    It is a sum of five boxes from `backend`. Where these cancel, as at a small Cayley determinant, pygloop
    computes it itself with more digits. `mu2`, `poles`, `check` and broadcasting are as for `d0`.
    """
    invariants = p1sq, p2sq, p3sq, p4sq, p5sq, s12, s23, s34, s45, s15
    call = Call(E0, (*invariants, m1sq, m2sq, m3sq, m4sq, m5sq), mu2)
    if backend is not None:
        check_backend(backend)
    found = laurent_of(call, Node((1,) * 5, 3), -1, backend, check)
    return found if poles else found.finite
