"""An integrand with the settings of one run: all that a method, or a distant worker, needs of it."""

import inspect
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from numbers import Complex

import numpy as np

from pygloop.core import checks, context
from pygloop.core.axes import Axis, Pole, Range
from pygloop.core.errors import InputError, NumeratorError
from pygloop.core.integrand import Approximate, Integrand
from pygloop.core.types import Complexes, Floats

MAX_AXES = 6


@dataclass(frozen=True)
class Values:
    """A numerator on a batch of points."""

    values: Complexes
    errors: Floats | None  # given only by an `Approximate` numerator
    depends_on_eps: bool


@dataclass(frozen=True)
class Problem:
    integrand: Integrand
    eps: float  # relative to the scale
    backend: str

    def __post_init__(self) -> None:
        check_integrand(self.integrand)

    @property
    def axes(self) -> tuple[Axis, ...]:
        return tuple(self.integrand.poles)

    @property
    def scale(self) -> float:
        return float(self.integrand.scale)

    @property
    def absolute_eps(self) -> float:
        return self.eps * self.scale

    @property
    def constant(self) -> complex:
        with self.settings():  # it may call one-loop functions
            constant = self.integrand.constant
        if not isinstance(np.asarray(constant)[()], Complex):
            raise TypeError(f"constant = {constant!r} of {self.integrand.name} must be a number")
        if not np.isfinite(complex(constant)):
            raise InputError(f"constant = {constant} of {self.integrand.name} must be finite")
        return complex(constant)

    def settings(self) -> AbstractContextManager[context.Settings]:
        """Within this context the integrand's code sees the run's ε and backend."""
        return context.applied(context.Settings(self.eps, self.backend, self.scale))

    def evaluate(self, sigma: Floats) -> Values:
        """Call the numerator on the columns of `sigma`, which has one row per axis, and check its answer."""
        if sigma.shape[1] == 0:
            return Values(np.empty(0, complex), None, False)
        # The copy lets a numerator work in place. NumPy's warnings are off because np.where computes the
        # branch that it discards, and a NaN that is kept stops the run below.
        with self.settings() as settings, np.errstate(all="ignore"):
            answer = self.integrand.numerator(*sigma.copy())
        errors = None
        if isinstance(answer, Approximate):
            errors = np.abs(self._checked(answer.errors, sigma))
            answer = answer.values
        return Values(self._checked(answer, sigma), errors, settings.eps_was_read)

    def _checked(self, answer: object, sigma: Floats) -> Complexes:
        count, name = sigma.shape[1], self.integrand.name
        array = np.asarray(answer)
        if array.dtype == object and all(isinstance(item, Complex) for item in array.flat):
            array = array.astype(complex)  # as from np.frompyfunc, or a list of mpmath's numbers
        if array.dtype.kind not in "biufc":
            kind = f"an array of {array.dtype}" if array.ndim else type(answer).__name__
            raise NumeratorError(f"the numerator of {name} returned {kind}: return a real or complex array")
        if array.shape not in ((), (count,)):
            raise NumeratorError(
                f"the numerator of {name} returned shape {array.shape} for {count} points: "
                f"return one value per point, shape ({count},)"
            )
        if np.ma.is_masked(answer):
            array = np.where(np.ma.getmaskarray(np.ma.asarray(answer)), np.nan, array)
        values = np.require(array if array.ndim else np.full(count, array), complex, ["C", "A", "W"])
        if not np.isfinite(values.view(float)).all():
            bad = int(np.argmin(np.isfinite(values)))
            point = ", ".join(repr(float(s)) for s in sigma[:, bad])
            raise NumeratorError(
                f"the numerator of {name} returned {array[bad] if array.ndim else array} at σ = ({point}): "
                "it must be finite at every point of its range"
            )
        return values


def check_integrand(integrand: object) -> None:
    """Refuse anything that is not a whole integrand."""
    if isinstance(integrand, type) and issubclass(integrand, Integrand):
        raise TypeError(f"integrand = {integrand.__name__} is a class: pass {integrand.__name__}()")
    if not isinstance(integrand, Integrand):
        raise TypeError(
            f"integrand = {integrand!r} is not an Integrand: subclass it, or use Integrand.from_function"
        )
    if hasattr(integrand, "_routes"):  # a diagram has checked itself, and may have no poles of its own
        return
    poles = getattr(integrand, "poles", None)
    if not isinstance(poles, Sequence) or not all(isinstance(axis, Pole | Range) for axis in poles):
        raise TypeError(f"poles = {poles!r} of {integrand.name} must be a tuple of Pole and Range objects")
    if not 1 <= len(poles) <= MAX_AXES:
        raise InputError(f"poles of {integrand.name} has {len(poles)} axes: give 1 to {MAX_AXES}")
    if not callable(getattr(integrand, "numerator", None)):
        raise TypeError(f"{integrand.name} has no numerator: define numerator(self, *sigma)")
    checks.positive("scale", integrand.scale)
    _check_signature(integrand, "numerator", len(poles), f"one array for each of its {len(poles)} axes")
    for hook in ("singular_points", "limits"):
        _check_signature(integrand, hook, 1, f"a level and the outer variables: {hook}(self, level, *outer)")
    if not isinstance(integrand.parameters, Mapping):
        raise TypeError(
            f"parameters = {integrand.parameters!r} of {integrand.name} must map names to the inputs that "
            "results show: make it a dict, or give your attribute another name"
        )


def _check_signature(integrand: Integrand, method: str, count: int, arguments: str) -> None:
    function = getattr(integrand, method)
    if not callable(function):
        raise InputError(
            f"{method} = {function!r} of {integrand.name} must be a method that takes {arguments}"
        )
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return  # other callables seldom state a true signature
    try:
        signature = inspect.signature(function, follow_wrapped=False)
        signature.bind(*range(count))
    except TypeError:
        raise InputError(f"{method}{signature} of {integrand.name} must take {arguments}") from None
