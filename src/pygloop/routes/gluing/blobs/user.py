"""Blobs and tensor numerators that the user gives as Python functions of arrays."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common import checks
from pygloop.common.errors import NumeratorError
from pygloop.common.types import Floats
from pygloop.graphs.arguments import items
from pygloop.integration.arrays import call_on_arrays
from pygloop.oneloop import rounding
from pygloop.routes.gluing.blobs.built_in import AnyBlob, Momenta
from pygloop.routes.gluing.blobs.factors import Factor
from pygloop.routes.gluing.frame import LEFT, Frame, LoopMomenta, Numbers, Shell
from pygloop.routes.gluing.vectors import FourVector, dot, four_vector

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
        names = ("q0sq", "q1sq", "t")[: 2 + len(shifts)]
        shells = self._shells(frame, *shifts)
        return (_OfInvariants(self.function, self._source(side), names, shifts, shells=shells),)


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
        return (_OfVector(self.function, self._source(side), ("q",), frame, shells=self._shells(frame)),)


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


def tensor_factor(tensor: Tensor, frame: Frame) -> Factor:
    """T as a factor like any blob, for when it is not a polynomial."""
    if isinstance(tensor, ScalarProducts):
        names = ("q·q", "q·P", *(f"q·v{i + 1}" for i in range(len(tensor.vectors))))
        at_rest = tuple(tuple(frame.at_rest(v)) for v in tensor.vectors)
        return _OfProducts(tensor.function, tensor_source(tensor), names, frame.tau, at_rest)
    return _OfVector(tensor, tensor_source(tensor), ("q",), frame)


@dataclass(frozen=True)
class UserFactor(Factor):
    """A user's function. Its `source` and the `names` of its arguments are for messages."""

    function: Function
    source: str
    names: tuple[str, ...]
    shells: tuple[Shell, ...] = field(default=(), kw_only=True)  # the thresholds that the user has declared

    @property
    def thresholds(self) -> Sequence[Shell]:
        return self.shells

    @abstractmethod
    def arguments(self, loop: LoopMomenta, *products: Floats) -> list[Numbers]:
        """What the function is called with."""

    def unchecked(self, loop: LoopMomenta, *products: Floats) -> Numbers:
        """The values for a search. They may be infinite or imprecise, without an error or a warning."""
        with rounding.gathered(), np.errstate(all="ignore"):
            return call(self.function, self.arguments(loop, *products), self.source)

    def __call__(self, loop: LoopMomenta, *products: Floats) -> Numbers:
        values = call(self.function, self.arguments(loop, *products), self.source)
        if not np.isfinite(values).all():
            bad = np.argmin(np.isfinite(values))
            pairs = zip(self.names, self.arguments(loop, *products), strict=True)
            point = ", ".join(f"{name} = {argument[..., bad].tolist()}" for name, argument in pairs)
            raise NumeratorError(
                f"{self.source} returned {values[bad]} at {point}: it must be finite for every real "
                "momentum. For the logarithm or root of a negative number, make it complex, with its iε"
            )
        return values


@dataclass(frozen=True)
class _OfInvariants(UserFactor):
    shifts: tuple[Shell, ...]

    @property
    def vectors(self) -> Sequence[Sequence[float]]:
        return [shift.vector for shift in self.shifts]

    def arguments(self, loop: LoopMomenta, *products: Floats) -> list[Numbers]:
        others = (
            shift.isotropic(loop) - 2 * product for shift, product in zip(self.shifts, products, strict=True)
        )
        return [loop.q0sq, loop.q1sq, *others]


@dataclass(frozen=True)
class _OfVector(UserFactor):
    frame: Frame

    @property
    def vectors(self) -> Sequence[Sequence[float]]:
        return (1, 0, 0), (0, 1, 0), (0, 0, 1)

    def arguments(self, loop: LoopMomenta, *products: Floats) -> list[Numbers]:
        return [np.einsum("ij,jn->in", self.frame.boost, np.array([loop.t, *products]))]


@dataclass(frozen=True)
class _OfProducts(UserFactor):
    tau: float
    at_rest: tuple[FourVector, ...]

    @property
    def vectors(self) -> Sequence[Sequence[float]]:
        return [vector[1:] for vector in self.at_rest]

    def arguments(self, loop: LoopMomenta, *products: Floats) -> list[Numbers]:
        others = (v[0] * loop.t - product for v, product in zip(self.at_rest, products, strict=True))
        along = math.copysign(math.sqrt(abs(self.tau)), self.tau) * loop.t  # for τ < 0, t is along P
        return [loop.q0sq, along, *others]
