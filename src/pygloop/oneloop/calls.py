"""One call of a one-loop function: its arguments, their checks, and its answer."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pygloop.common.errors import InputError
from pygloop.common.types import Complexes

Argument: TypeAlias = NDArray[Any]  # float64, or complex128 for a mass with a width or a negative one

_NEGATIVE_MASS = (
    "is negative: a squared mass must be 0 or greater. "
    "If you do mean m² − i0 with a negative m², give it as a complex number, such as -2 + 0j"
)


class Laurent(NamedTuple):
    """A one-loop function in 4 − 2ε dimensions: finite + single_pole/ε + double_pole/ε²."""

    finite: Complexes
    single_pole: Complexes
    double_pole: Complexes


@dataclass(frozen=True)
class Function:
    name: str
    momenta: tuple[str, ...]
    masses: tuple[str, ...]

    @property
    def lines(self) -> int:
        return len(self.masses)

    @property
    def arguments(self) -> tuple[str, ...]:
        return self.momenta + self.masses


A0 = Function("a0", (), ("msq",))
B0 = Function("b0", ("psq",), ("m1sq", "m2sq"))
C0 = Function("c0", ("p1sq", "p2sq", "p3sq"), ("m1sq", "m2sq", "m3sq"))
D0 = Function(
    "d0",
    ("p1sq", "p2sq", "p3sq", "p4sq", "s12", "s23"),
    ("m1sq", "m2sq", "m3sq", "m4sq"),
)
E0 = Function(
    "e0",
    ("p1sq", "p2sq", "p3sq", "p4sq", "p5sq", "s12", "s23", "s34", "s45", "s15"),
    ("m1sq", "m2sq", "m3sq", "m4sq", "m5sq"),
)
FUNCTIONS = {function.name: function for function in (A0, B0, C0, D0, E0)}


class Call:
    """A function with arguments that are numeric and broadcast together. `check` looks at their values."""

    def __init__(self, function: Function, arguments: Sequence[ArrayLike], mu2: ArrayLike) -> None:
        self.function = function
        self._names = (*function.arguments, "mu2")
        self.arrays = [
            _numeric(name, value, is_mass=name in function.masses)
            for name, value in zip(self._names, (*arguments, mu2), strict=True)
        ]
        self.is_complex = "c" in [array.dtype.kind for array in self.arrays]
        try:
            self.shape: tuple[int, ...] = np.broadcast(*self.arrays).shape
        except ValueError:
            shapes = ", ".join(
                f"{n} {a.shape}" for n, a in zip(self._names, self.arrays, strict=True) if a.ndim
            )
            raise InputError(
                f"the arguments of {function.name} do not broadcast together: {shapes}"
            ) from None

    @property
    def momenta(self) -> list[Argument]:
        return self.arrays[: len(self.function.momenta)]

    @property
    def masses(self) -> list[Argument]:
        return self.arrays[len(self.function.momenta) : -1]

    @property
    def mu2(self) -> Argument:
        return self.arrays[-1]

    @property
    def columns(self) -> list[Argument]:
        """The arguments, and last μ², for the flattened call. Those with one element are not repeated."""
        if len(self.shape) <= 1:
            return self.arrays[:]
        return [a.ravel() if a.size == 1 else np.broadcast_to(a, self.shape).ravel() for a in self.arrays]

    def check(self) -> None:
        """Refuse values that no backend takes."""
        for name, array in zip(self._names, self.arrays, strict=True):
            is_mass = name in self.function.masses
            self._refuse(name, array, ~np.isfinite(array), "is not a finite number")
            if array.dtype.kind == "c" and is_mass:
                self._refuse(name, array, array.imag > 0, "has a positive imaginary part: give m² − i·m·Γ")
            elif array.dtype.kind == "c":
                self._refuse(name, array, array.imag != 0, "is complex: only the masses may be")
            elif is_mass:
                self._refuse(name, array, array < 0, _NEGATIVE_MASS)
        self._refuse("mu2", self.mu2, self.mu2 <= 0, "must be greater than 0")

    def point(self, index: int) -> list[complex]:
        """The arguments, and last μ², of one element of the flattened call."""
        values = (np.broadcast_to(array, self.shape).flat[index].item() for array in self.arrays)
        return [value if value.imag or value.real < 0 else value.real for value in values]

    def describe(self, index: int) -> str:
        """One element of the flattened call, as Python that repeats it."""
        *arguments, mu2 = self.point(index)
        return (
            f"{self.function.name}({', '.join(map(repr, arguments))}{'' if mu2 == 1 else f', mu2={mu2!r}'})"
        )

    def _refuse(self, name: str, array: Argument, bad: ArrayLike, reason: str) -> None:
        if np.any(bad):
            index = int(np.argmax(np.broadcast_to(bad, self.shape))) if 0 not in self.shape else None
            where = self.function.name if index is None else self.describe(index)
            raise InputError(f"in {where}: {name} = {array.flat[int(np.argmax(bad))]} {reason}")


def _numeric(name: str, value: ArrayLike, is_mass: bool) -> Argument:
    """As float64, or as complex128 if an imaginary part is not zero or a mass of complex type is negative."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf":
            return array.astype(float, copy=False)
        if array.dtype.kind in "cO" and value is not None:
            may_be_negative = is_mass and array.dtype.kind == "c"
            array = array.astype(complex, copy=False)
            needs_type = array.imag.any() or (may_be_negative and (array.real < 0).any())
            return array if needs_type else array.real
    except (TypeError, ValueError, OverflowError):
        pass
    raise TypeError(f"{name} = {reprlib.repr(value)} must be a number or an array of numbers")
