"""An integrand: a numerator over simple poles, ∫ ∏ dσⱼ/(σⱼ ± iε) N(σ₁ … σₘ)."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import ArrayLike

from pygloop.core import context
from pygloop.core.axes import Axis
from pygloop.core.types import Floats


class Approximate(NamedTuple):
    """What a numerator returns if it knows its values only to within `errors` (absolute, real)."""

    values: ArrayLike
    errors: ArrayLike


class Integrand:
    """The base of every integral. A subclass sets `poles` and defines `numerator`; the rest is optional.

    Attributes:
        poles: One `Pole` or `Range` per variable, one to six of them.
        numerator: Takes one float array per variable, all of one length, and returns a real or complex
            array of that length. It is called only strictly inside the ranges, from several threads.
        exact: The analytic value, if it is known.
        scale: The typical size of the σ. ε is relative to it.
        constant: A term added to the integral, outside it.
        regular_at_zero: Whether the numerator may be called at exactly σ = 0.
        order: The variables of nested quadrature, outermost first; by default the σ as they stand.
            An entry ``j`` is σⱼ, counted from 0. An entry ``(i, j)`` is σᵢ − σⱼ and takes the place of σᵢ:
            it comes before ``j``, and both axes are whole lines. Sampling ignores the order, so an
            integral whose value depends on it must define `for_sampling`.
    """

    # Subclasses may make any of these a class attribute, an instance attribute or a property.
    if TYPE_CHECKING:

        @property
        def poles(self) -> Sequence[Axis]: ...
        @property
        def numerator(self) -> Callable[..., ArrayLike | Approximate]: ...
        @property
        def exact(self) -> complex | None: ...
        @property
        def scale(self) -> float: ...
        @property
        def constant(self) -> complex: ...
        @property
        def regular_at_zero(self) -> bool: ...
        @property
        def order(self) -> Sequence[int | tuple[int, int]] | None: ...
        @property
        def name(self) -> str: ...
        @property
        def parameters(self) -> dict[str, Any]: ...
        @property
        def eps(self) -> float: ...

    else:
        exact = None
        scale = 1.0
        constant = 0.0
        regular_at_zero = False
        order = None

        def __getattr__(self, attribute):
            # Computed here and not in properties, so that a subclass is free to assign these names.
            if attribute == "eps":
                return _absolute_eps(self)
            if attribute == "name":
                return type(self).__name__
            if attribute == "parameters":
                return _fields(self)
            return object.__getattribute__(self, attribute)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        """Where the integrand is not smooth in variable number `level` of `order`.

        `outer` holds one array for each variable further out. Each entry of the result is a number or an
        array like those. NaN stands for none, and points may lie outside the range. Poles need no mention.
        """
        return ()

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        """The range of variable number `level` outside which the numerator is zero, if that is known.

        The arguments are those of `singular_points`. A lower limit above the upper one means no range.
        """
        return None

    def for_quadrature(self) -> Integrand:
        """An integrand with the same value that suits quadrature better."""
        return self

    def for_sampling(self) -> Integrand:
        """An integrand with the same value that suits the sampling methods better."""
        return self

    def for_qmc(self) -> Integrand:
        """The same for QMC alone, which gains more from a smooth numerator than the paper's method does."""
        return self.for_sampling()

    @staticmethod
    def from_function(
        numerator: Callable[..., ArrayLike | Approximate],
        poles: Sequence[Axis],
        *,
        exact: complex | None = None,
        scale: float = 1.0,
    ) -> Integrand:
        """Make an integrand of a plain function of arrays."""
        if not callable(numerator):
            raise TypeError(f"numerator = {numerator!r} must be a function of one array per axis")
        return _Function(numerator, poles, exact, scale)


class _Function(Integrand):
    def __init__(self, numerator: object, poles: object, exact: object, scale: object) -> None:
        name = getattr(numerator, "__name__", type(numerator).__name__)
        vars(self).update(numerator=numerator, poles=poles, exact=exact, scale=scale)
        vars(self).update(name=name, parameters={})


def _absolute_eps(integrand: Integrand) -> float:
    """The run's ε in the units of σ."""
    settings = context.current()
    settings.eps_was_read = True
    return settings.eps * integrand.scale


def _fields(integrand: Integrand) -> dict[str, Any]:
    """The inputs that define an integrand: its dataclass fields, or else its public attributes."""
    if dataclasses.is_dataclass(integrand):
        return {field.name: getattr(integrand, field.name) for field in dataclasses.fields(integrand)}
    return {key: value for key, value in vars(integrand).items() if not key.startswith("_")}
