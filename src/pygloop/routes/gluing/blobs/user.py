"""Blobs and tensor numerators that the user gives as Python functions of arrays."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common import checks
from pygloop.common.errors import NumeratorError
from pygloop.common.types import Floats
from pygloop.graphs.arguments import four_vector, items
from pygloop.integration.arrays import call_on_arrays
from pygloop.oneloop import rounding
from pygloop.routes.gluing.blobs.built_in import AnyBlob, Momenta
from pygloop.routes.gluing.blobs.factors import Components, Factor
from pygloop.routes.gluing.frame import LEFT, Frame, LoopMomenta, Numbers, Shell
from pygloop.routes.gluing.vectors import FourVector, dot

Function: TypeAlias = Callable[..., ArrayLike]
Thresholds: TypeAlias = Iterable[float | Iterable[float]]


def name_of(function: object) -> str:
    return str(getattr(function, "__qualname__", type(function).__name__))


def call(function: Function, arguments: Sequence[Numbers], source: str) -> Numbers:
    """One value per point from a user's function, which may work in place."""
    count = arguments[0].shape[-1]
    answer = np.asarray(call_on_arrays(function, arguments, source))
    if answer.dtype.kind not in "biufc" or answer.shape not in ((), (count,)):
        raise NumeratorError(
            f"{source} returned {answer.dtype} of shape {answer.shape} for {count} points: "
            f"return one real or complex number per point, shape ({count},)"
        )
    return np.array(np.broadcast_to(answer, count), np.result_type(answer, float))


def _checked_function(function: object, of: str) -> Function:
    if not callable(function):
        raise TypeError(f"function = {function!r} must be a function of {of}")
    return function


@dataclass(frozen=True, init=False, repr=False)
class _UserBlob(AnyBlob):
    function: Function = abs
    thresholds: tuple[tuple[float, ...], ...] = ()

    noun = "blob of your own"

    def _set_thresholds(self, thresholds: object, arguments: Sequence[str]) -> None:
        form = f"a sequence with an entry for each of {', '.join(arguments)}: a number, or a sequence of them"
        given = items("thresholds", thresholds, form, counts=(0, len(arguments)))
        entries: list[Any] = [[entry] if isinstance(entry, Real | str | None) else entry for entry in given]
        vars(self)["thresholds"] = tuple(
            tuple(checks.real(f"thresholds[{i}]", value) for value in entry)
            for i, entry in enumerate(entries)
        )

    def _shells(self, frame: Frame, *shifts: Shell) -> tuple[Shell, ...]:
        centres = (*frame.glued, *shifts)
        pairs = zip(centres, self.thresholds, strict=False)
        return tuple(centre.with_mass(value) for centre, values in pairs for value in values)

    def _source(self, side: int) -> str:
        return f"the {'left' if side == LEFT else 'right'} blob {self!r}"

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | {"function": name_of(self.function), "thresholds": self.thresholds}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({name_of(self.function)})"


class Blob(_UserBlob):
    """Your own blob, as a function of invariants. This is how a blob of any loop order comes in.

    Args:
        function: ``function(q0sq, q1sq)`` of the squared momenta of the two glued lines, or, with two `legs`,
            ``function(q0sq, q1sq, t)``, where t is the square of what line 0 and the first leg bring in
            together. It takes arrays, only at values that real momenta give, and has no poles.
        legs: The two external momenta that enter the blob, if it depends on t.
        squares: Their exact squares, if known.
        thresholds: For each argument, the value or values at which the function is not smooth.
    """

    def __init__(
        self,
        function: Function,
        *,
        legs: Momenta | None = None,
        squares: Iterable[float] | None = None,
        thresholds: Thresholds = (),
    ) -> None:
        arguments = ("q0sq", "q1sq") if legs is None else ("q0sq", "q1sq", "t")
        vars(self)["function"] = _checked_function(function, ", ".join(arguments))
        if legs is not None:
            self._set_legs(legs, squares, 2)
        self._set_thresholds(thresholds, arguments)

    def factors(self, frame: Frame, side: int) -> tuple[Factor, ...]:
        shifts = (frame.after_leg(0, side, 0, self.legs[0]),) if self.legs else ()
        names, arguments = ("q0sq", "q1sq", "t")[: 2 + len(shifts)], partial(_invariants, shifts)
        shells, vectors = self._shells(frame, *shifts), [shift.vector for shift in shifts]
        return (UserFactor(self.function, self._source(side), names, arguments, shells, vectors=vectors),)


class VectorBlob(_UserBlob):
    """Your own blob, as a function of the four-vector q on line 0.

    Args:
        function: ``function(q)``, with q of shape (4, n), in the frame of the legs, or in the rest frame of P
            if neither blob has legs. It has no poles.
        legs: Any number of external momenta that enter the blob. They only fix P and the frame.
        thresholds: For q² and for (q − P)², the value or values at which the function is not smooth.
    """

    def __init__(self, function: Function, *, legs: Momenta = (), thresholds: Thresholds = ()) -> None:
        vars(self)["function"] = _checked_function(function, "the four-vector q")
        self._set_legs(legs, None, None)
        self._set_thresholds(thresholds, ("q0sq", "q1sq"))

    def factors(self, frame: Frame, side: int) -> tuple[Factor, ...]:
        return (_of_vector(self.function, self._source(side), frame, self._shells(frame)),)


@dataclass(frozen=True, init=False, repr=False)
class ScalarProducts:
    """A tensor numerator given as ``function(q·q, q·P, q·v1, q·v2, …)``, for the four-vectors v1, v2, …"""

    function: Function
    vectors: tuple[FourVector, ...]

    def __init__(self, function: Function, *vectors: Iterable[float]) -> None:
        vars(self)["function"] = _checked_function(function, "q·q, q·P and one more product per vector")
        vars(self)["vectors"] = tuple(four_vector(f"vectors[{i}]", v) for i, v in enumerate(vectors))

    def __repr__(self) -> str:
        return f"ScalarProducts({', '.join([name_of(self.function), *map(str, self.vectors)])})"


Tensor: TypeAlias = ScalarProducts | Function


def tensor_source(tensor: Tensor) -> str:
    return f"the tensor {name_of(tensor.function if isinstance(tensor, ScalarProducts) else tensor)}"


def tensor_call(tensor: Tensor, frame: Frame, q: Numbers) -> tuple[Function, list[Numbers]]:
    """The function and the arguments that give T at the columns of `q`, which are in the user's frame."""
    if isinstance(tensor, ScalarProducts):
        return tensor.function, [dot(q, v) for v in (q, frame.total, *tensor.vectors)]
    return tensor, [q]


def tensor_values(tensor: Tensor, frame: Frame, q: Floats) -> Numbers:
    return call(*tensor_call(tensor, frame, q), tensor_source(tensor))


@dataclass(frozen=True)
class UserFactor(Factor):
    """A user's function. Its `source` and the `names` of its arguments are for messages."""

    function: Function
    source: str
    names: tuple[str, ...]
    arguments: Callable[[LoopMomenta, list[Floats]], list[Numbers]]  # from q and its `products`
    thresholds: tuple[Shell, ...] = ()

    def unchecked(self, loop: LoopMomenta, q: Components) -> Numbers:
        """The values for a search. They may be infinite or imprecise, without an error or a warning."""
        with rounding.gathered(), np.errstate(all="ignore"):
            return call(self.function, self.arguments(loop, self.products(q)), self.source)

    def __call__(self, loop: LoopMomenta, q: Components) -> Numbers:
        values = call(self.function, self.arguments(loop, self.products(q)), self.source)
        if not np.isfinite(values).all():
            bad = np.argmin(np.isfinite(values))
            pairs = zip(self.names, self.arguments(loop, self.products(q)), strict=True)
            point = ", ".join(f"{name} = {argument[..., bad].tolist()}" for name, argument in pairs)
            raise NumeratorError(
                f"{self.source} returned {values[bad]} at {point}: it must be finite for every real "
                "momentum. For the logarithm or root of a negative number, make it complex, with its iε"
            )
        return values


def tensor_factor(tensor: Tensor, frame: Frame) -> UserFactor:
    """T as a factor like any blob, for when it is not a polynomial."""
    if not isinstance(tensor, ScalarProducts):
        return _of_vector(tensor, tensor_source(tensor), frame)
    names = ("q·q", "q·P", *(f"q·v{i + 1}" for i in range(len(tensor.vectors))))
    at_rest = [tuple(frame.at_rest(v)) for v in tensor.vectors]
    arguments, vectors = partial(_scalar_products, frame, [v[0] for v in at_rest]), [v[1:] for v in at_rest]
    return UserFactor(tensor.function, tensor_source(tensor), names, arguments, vectors=vectors)


def _of_vector(function: Function, source: str, frame: Frame, shells: tuple[Shell, ...] = ()) -> UserFactor:
    arguments, axes = partial(_four_vector, frame), np.eye(3).tolist()
    return UserFactor(function, source, ("q",), arguments, shells, vectors=axes)


def _invariants(shifts: Sequence[Shell], loop: LoopMomenta, products: list[Floats]) -> list[Numbers]:
    others = (shift.isotropic(loop) - 2 * product for shift, product in zip(shifts, products, strict=True))
    return [loop.q0sq, loop.q1sq, *others]


def _four_vector(frame: Frame, loop: LoopMomenta, products: list[Floats]) -> list[Numbers]:
    return [np.einsum("ij,jn->in", frame.boost, np.array([loop.t, *products]))]


def _scalar_products(
    frame: Frame, energies: Sequence[float], loop: LoopMomenta, products: list[Floats]
) -> list[Numbers]:
    others = (energy * loop.t - product for energy, product in zip(energies, products, strict=True))
    along = math.copysign(frame.energy, frame.tau) * loop.t  # for τ < 0, t is along P
    return [loop.q0sq, along, *others]
