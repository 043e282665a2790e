"""An integrand with the settings of one run: all that a method, or a distant worker, needs of it."""

import cmath
import inspect
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Complex, Real
from typing import Any, TypeAlias

import numpy as np

from pygloop.common import checks, context, deadline
from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.types import Complexes, Floats
from pygloop.integration.arrays import as_rows, call_on_arrays
from pygloop.integration.axes import Axis, Pole, Range
from pygloop.integration.integrand import Approximate, Integrand

MAX_AXES = 6

# Each variable as an axis, and the axis that it is relative to if it is a difference.
Order: TypeAlias = tuple[tuple[int, int | None], ...]


@dataclass(frozen=True)
class Values:
    """A numerator on a batch of points, with a row for each component."""

    values: Complexes
    errors: Floats | None  # given only by an `Approximate` numerator
    depends_on_eps: bool


@dataclass(frozen=True)
class Problem:
    integrand: Integrand
    eps: float  # relative to the scale
    backend: str
    _: KW_ONLY
    factor: float = 1.0  # multiplies the whole integral
    is_survey: bool = False  # its points do not carry the result, so their values need not be finite
    # What a survey has found: for each axis the σ that enclose its narrow and distant features, and for each
    # component by how much ε moves the integral.
    breakpoints: tuple[tuple[float, ...], ...] = ()
    eps_effect: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        check_integrand(self.integrand)

    @property
    def axes(self) -> tuple[Axis, ...]:
        return tuple(self.integrand.poles)

    @cached_property
    def components(self) -> int:
        return count_components(self.integrand)

    @property
    def scale(self) -> float:
        return float(self.integrand.scale)

    @property
    def absolute_eps(self) -> float:
        return self.eps * self.scale

    @property
    def constants(self) -> tuple[complex, ...]:
        """The term outside the integral, for each component."""
        with self.settings():  # it may call one-loop functions
            constant = self.integrand.constant
        name, entries = self.integrand.name, np.asarray(constant, object)
        if entries.ndim > 1 or not all(isinstance(np.asarray(one)[()], Complex) for one in entries.flat):
            raise TypeError(f"constant = {constant!r} of {name} must be a number, or one for each component")
        if entries.ndim and len(entries) != self.components:
            raise InputError(
                f"constant = {constant!r} of {name} has {len(entries)} entries, but components = "
                f"{self.components}: give one number, or one for each component"
            )
        constants = tuple(self.factor * complex(one) for one in np.broadcast_to(entries, self.components))
        if not all(map(cmath.isfinite, constants)):
            raise InputError(f"constant = {constant} of {name} must be finite")
        return constants

    def settings(self) -> AbstractContextManager[context.Settings]:
        """Within this context the integrand's code sees the run's ε and backend."""
        return context.applied(context.Settings(self.eps, self.backend, self.scale, self.is_survey))

    @cached_property
    def order(self) -> Order:
        """The variables of the integrand's `order`, outermost first."""
        declared, axes = self.integrand.order, range(len(self.axes))
        with suppress(TypeError, ValueError):
            entries = axes if declared is None else declared
            pairs = [entry if isinstance(entry, Sequence) else (entry, None) for entry in entries]
            if sorted(i for i, _ in pairs) == list(axes) and all(j is None or j in axes for _, j in pairs):
                return tuple((i, j) for i, j in pairs)
        raise InputError(
            f"order = {declared!r} must name each of the axes 0 to {axes[-1]} once, as j or as (j, k)"
        )

    def variables(self, sigma: Floats) -> list[Floats]:
        """The variables of the `order` at the columns of `sigma`."""
        return [sigma[i] if j is None else sigma[i] - sigma[j] for i, j in self.order]

    def declared(self, hook: str, outer: Floats) -> Floats:
        """The "limits" or the "singular_points" of the level inside the variables in the rows of `outer`.

        There is a row for each column of `outer`. Limits are two columns, or none if there are no limits.
        """
        with self.settings(), np.errstate(all="ignore"):
            answer = getattr(self.integrand, hook)(len(outer), *outer.copy())
        try:
            entries = [] if answer is None else list(answer)
            columns = np.empty((outer.shape[1], len(entries)))
            for k, entry in enumerate(entries):
                np.copyto(columns[:, k], entry, casting="same_kind")
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{hook} of {self.integrand.name} must return a sequence of real numbers, or of "
                f"real arrays as long as its arguments ({error})"
            ) from None
        if hook == "limits" and answer is not None and len(entries) != 2:
            raise InputError(f"limits of {self.integrand.name} must return a lower and an upper one")
        return columns

    def fixed_points(self, axis: int) -> list[float]:
        """The limits and singular points of an axis that are the same for all values of the others."""
        if self.integrand.order is not None:
            return []
        outer = [_interior(one, self.scale) for one in self.axes[:axis]]
        with self.settings(), np.errstate(all="ignore"):
            hooks = self.integrand.limits(axis, *outer), self.integrand.singular_points(axis, *outer)
            declared = [point for points in hooks if isinstance(points, Iterable) for point in points]
        return [
            float(np.asarray(x)) for x in declared if np.ndim(x) == 0 and np.asarray(x).dtype.kind in "iuf"
        ]

    def evaluate(self, sigma: Floats) -> Values:
        """Call the numerator on the columns of `sigma`, which has one row per axis, and check its answer."""
        if sigma.shape[1] == 0:
            return Values(np.empty((self.components, 0), complex), None, False)
        deadline.check()
        # NumPy's warnings are off because np.where computes the branch that it discards, and a NaN that is
        # kept stops the run below.
        with self.settings() as settings, np.errstate(all="ignore"):
            answer = call_on_arrays(self.integrand.numerator, list(sigma), self._source)
        deadline.check()  # a numerator that has caught the stop may have made up some values
        errors = None
        if isinstance(answer, Approximate):
            errors = np.abs(self._checked(answer.errors, sigma, may_share=True))
            answer = answer.values
        values = self._checked(answer, sigma)
        if self.factor != 1:
            values, errors = self.factor * values, None if errors is None else abs(self.factor) * errors
        return Values(values, errors, settings.eps_was_read)

    @property
    def _source(self) -> str:
        return f"the numerator of {self.integrand.name}"

    def _checked(self, answer: object, sigma: Floats, may_share: bool = False) -> Complexes:
        source = self._source
        values = as_rows(answer, self.components, sigma.shape[1], source, may_share=may_share)
        if not (self.is_survey or np.isfinite(values.view(float)).all()):
            component, bad = np.argwhere(~np.isfinite(values))[0]
            value, point = values[component, bad], ", ".join(repr(float(s)) for s in sigma[:, bad])
            which = f" in component {component}" if self.components > 1 else ""
            raise NumeratorError(
                f"{source} returned {value if value.imag else value.real}{which} at σ = ({point}): "
                "it must be finite at every point of its range"
            )
        return values


def count_components(integrand: Integrand) -> int:
    declared: object = integrand.components
    # Anything but a number is the user's own attribute of that name, such as the parts of a vector.
    count = checks.whole("components", declared) if isinstance(declared, Real) else 1
    written = getattr(integrand.numerator, "components", count)
    if written != count:  # a compiled numerator, which must be given room for all that it writes
        raise InputError(
            f"{integrand.name} has components = {count}, but its numerator {integrand.numerator!r} has "
            f"{written}: give it components={count}"
        )
    return count


def _interior(axis: Axis, scale: float) -> Floats:
    """Two values of an outer variable. What depends on them comes back as an array."""
    start = max(axis.lower, min(0.0, axis.upper - scale))
    step = min(axis.upper - start, scale) / 3
    return np.array([start + step, start + 2 * step])


def check_integrand(integrand: object) -> None:
    """Refuse anything that is not a whole integrand."""
    if isinstance(integrand, type) and issubclass(integrand, Integrand):
        raise TypeError(f"integrand = {integrand.__name__} is a class: pass {integrand.__name__}()")
    if not isinstance(integrand, Integrand):
        raise TypeError(
            f"integrand = {integrand!r} is not an Integrand: subclass it, or use Integrand.from_function"
        )
    poles = getattr(integrand, "poles", None)
    if not isinstance(poles, Sequence) or not all(isinstance(axis, Pole | Range) for axis in poles):
        raise TypeError(f"poles = {poles!r} of {integrand.name} must be a tuple of Pole and Range objects")
    if not 1 <= len(poles) <= MAX_AXES:
        raise InputError(f"poles of {integrand.name} has {len(poles)} axes: give 1 to {MAX_AXES}")
    if not callable(getattr(integrand, "numerator", None)):
        raise TypeError(f"{integrand.name} has no numerator: define numerator(self, *sigma)")
    checks.positive("scale", integrand.scale)
    count_components(integrand)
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
    if not inspect.isfunction(function.__func__ if inspect.ismethod(function) else function):
        return  # other callables seldom state a true signature
    if not _takes(function, count):
        signature = inspect.signature(function, follow_wrapped=False)
        raise InputError(f"{method}{signature} of {integrand.name} must take {arguments}")


def _takes(function: Any, count: int) -> bool:
    """Whether it can be called with so many arguments. `inspect` would take a quarter of a short run."""
    code, given = function.__code__, count + inspect.ismethod(function)
    least = code.co_argcount - len(function.__defaults__ or ())
    most = math.inf if code.co_flags & inspect.CO_VARARGS else code.co_argcount
    return least <= given <= most and code.co_kwonlyargcount == len(function.__kwdefaults__ or ())
