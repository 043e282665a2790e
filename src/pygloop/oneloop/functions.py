"""A0 to E0: ∫d⁴q/(iπ²) over one to five propagators 1/(q² − m² + iε).

Each returns a complex number or array, or with `poles=True` a `Laurent` of three of them.
"""

from typing import Literal, overload

from numpy.typing import ArrayLike

from pygloop.common.types import Complexes
from pygloop.oneloop.calls import A0, B0, C0, D0, E0, Call, Laurent
from pygloop.oneloop.general import Node, laurent_of
from pygloop.oneloop.libraries.discovery import check_backend
from pygloop.oneloop.rounding import answer


@overload
def a0(
    msq: ArrayLike,
    mu2: ArrayLike = ...,
    *,
    backend: str | None = ...,
    poles: Literal[False] = ...,
    check: bool = ...,
) -> Complexes: ...
@overload
def a0(
    msq: ArrayLike,
    mu2: ArrayLike = ...,
    *,
    backend: str | None = ...,
    poles: Literal[True],
    check: bool = ...,
) -> Laurent: ...
def a0(
    msq: ArrayLike,
    mu2: ArrayLike = 1.0,
    *,
    backend: str | None = None,
    poles: bool = False,
    check: bool = True,
) -> Complexes | Laurent:
    """The tadpole, m²(1/ε + 1 − ln(m²/μ²)), in the MS-bar scheme.

    The arguments broadcast like those of a ufunc. Masses are squared, and mu2 is the scale μ². `backend`
    is "native", "oneloop" or "qcdloop"; by default that of the running integration, or else "native".
    The answer is the finite part, or with `poles=True` a `Laurent` that has the poles in ε too,
    ultraviolet or infrared. A library's value is compared with the native one, unless `check` is false.
    """
    return answer(A0, (msq,), mu2, backend, poles, check)


@overload
def b0(
    psq: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    mu2: ArrayLike = ...,
    *,
    backend: str | None = ...,
    poles: Literal[False] = ...,
    check: bool = ...,
) -> Complexes: ...
@overload
def b0(
    psq: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    mu2: ArrayLike = ...,
    *,
    backend: str | None = ...,
    poles: Literal[True],
    check: bool = ...,
) -> Laurent: ...
def b0(
    psq: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    mu2: ArrayLike = 1.0,
    *,
    backend: str | None = None,
    poles: bool = False,
    check: bool = True,
) -> Complexes | Laurent:
    """The bubble with external momentum squared `psq`, in the MS-bar scheme.

    `mu2`, `backend`, `poles`, `check` and broadcasting are as for `a0`.
    """
    return answer(B0, (psq, m1sq, m2sq), mu2, backend, poles, check)


@overload
def c0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    *,
    mu2: ArrayLike = ...,
    backend: str | None = ...,
    poles: Literal[False] = ...,
    check: bool = ...,
) -> Complexes: ...
@overload
def c0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    *,
    mu2: ArrayLike = ...,
    backend: str | None = ...,
    poles: Literal[True],
    check: bool = ...,
) -> Laurent: ...
def c0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    *,
    mu2: ArrayLike = 1.0,
    backend: str | None = None,
    poles: bool = False,
    check: bool = True,
) -> Complexes | Laurent:
    """The triangle. Leg 1 joins lines 1 and 2, leg 2 lines 2 and 3, and leg 3 lines 3 and 1.

    `mu2`, `backend`, `poles`, `check` and broadcasting are as for `a0`.
    """
    return answer(C0, (p1sq, p2sq, p3sq, m1sq, m2sq, m3sq), mu2, backend, poles, check)


@overload
def d0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    p4sq: ArrayLike,
    s12: ArrayLike,
    s23: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    m4sq: ArrayLike,
    *,
    mu2: ArrayLike = ...,
    backend: str | None = ...,
    poles: Literal[False] = ...,
    check: bool = ...,
) -> Complexes: ...
@overload
def d0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    p4sq: ArrayLike,
    s12: ArrayLike,
    s23: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    m4sq: ArrayLike,
    *,
    mu2: ArrayLike = ...,
    backend: str | None = ...,
    poles: Literal[True],
    check: bool = ...,
) -> Laurent: ...
def d0(
    p1sq: ArrayLike,
    p2sq: ArrayLike,
    p3sq: ArrayLike,
    p4sq: ArrayLike,
    s12: ArrayLike,
    s23: ArrayLike,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    m4sq: ArrayLike,
    *,
    mu2: ArrayLike = 1.0,
    backend: str | None = None,
    poles: bool = False,
    check: bool = True,
) -> Complexes | Laurent:
    """The box. Leg i joins lines i and i + 1; s12 = (p₁ + p₂)² and s23 = (p₂ + p₃)².

    `mu2`, `backend`, `poles`, `check` and broadcasting are as for `a0`.
    """
    arguments = p1sq, p2sq, p3sq, p4sq, s12, s23, m1sq, m2sq, m3sq, m4sq
    return answer(D0, arguments, mu2, backend, poles, check)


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
