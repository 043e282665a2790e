"""An integrand: a numerator over simple poles, ∫ ∏ dσⱼ/(σⱼ − aⱼ ± iε) N(σ₁ … σₘ)."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import ArrayLike

from pygloop.common import checks, context
from pygloop.common.types import Floats
from pygloop.integration.axes import Axis


class Approximate(NamedTuple):
    """What a numerator returns if it knows its values only to within `errors` (absolute, real)."""

    values: ArrayLike
    errors: ArrayLike


class Integrand:
    """The base of every integral. A subclass sets `poles` and defines `numerator`; the rest is optional.

    The attributes from `order` on, and the methods from `prefers_sampling` on, are for experts: nearly all
    their uses are in the package's own loop integrals.

    Attributes:
        poles: One `Pole` or `Range` per variable, one to six of them.
        numerator: Takes one float array per variable, all of one length, and returns a real or complex
            array of that length. It is called only strictly inside the ranges, from several threads.
        components: The number of numerators that are integrated on shared points. With more than one,
            `numerator` returns a row for each.
        scale: The typical size of the σ. ε is relative to it.
        constant: A term added to the integral, outside it, or one for each component.
        exact: The analytic value if it is known, or one for each component.
        order: The variables of nested quadrature, outermost first; by default the σ as they stand.
            An entry ``j`` is σⱼ, counted from 0. An entry ``(i, j)`` is σᵢ − σⱼ and takes the place of σᵢ:
            it comes before ``j``, and both axes are whole lines. Sampling ignores the order, so an
            integral whose value depends on it must define `for_sampling`.
        needs_survey: Whether a run must search the numerator for narrow and distant features. It is false
            only where the formula is known to have none beyond those that it declares.
        scale_ratio: The ratio of `scale` to the finest scale that the default ε must stay below.
    """

    # Subclasses may make any of these a class attribute, an instance attribute or a property.
    if TYPE_CHECKING:

        @property
        def poles(self) -> Sequence[Axis]: ...
        @property
        def numerator(self) -> Callable[..., ArrayLike | Approximate]: ...
        @property
        def exact(self) -> complex | Sequence[complex | None] | None: ...
        @property
        def scale(self) -> float: ...
        @property
        def constant(self) -> complex | Sequence[complex]: ...
        @property
        def components(self) -> int: ...
        @property
        def name(self) -> str: ...
        @property
        def parameters(self) -> dict[str, Any]: ...
        @property
        def eps(self) -> float: ...
        @property
        def order(self) -> Sequence[int | tuple[int, int]] | None: ...
        @property
        def needs_survey(self) -> bool: ...
        @property
        def scale_ratio(self) -> float: ...

    else:
        exact = None
        scale = 1.0
        constant = 0.0
        order = None
        needs_survey = True
        scale_ratio = 1.0

        def __getattr__(self, attribute):
            # Computed here and not in properties, so that a subclass is free to assign these names.
            if attribute == "eps":  # the run's, in the units of σ
                return context.current().read_eps() * self.scale
            if attribute == "components":  # a compiled numerator knows its own
                return getattr(getattr(self, "numerator", None), "components", 1)
            if attribute == "name":
                return type(self).__name__
            if attribute == "parameters":
                return _fields(self)
            return object.__getattribute__(self, attribute)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        """Where the integrand is not smooth in variable number `level`, counted from the outermost.

        `outer` holds one array for each variable further out. Each entry of the result is a number or an
        array like those. NaN stands for none, and points may lie outside the range. Poles need no mention.
        """
        return ()

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        """The range of variable number `level` outside which the numerator is zero, if that is known.

        The arguments are those of `singular_points`. A lower limit above the upper one means no range.
        """
        return None

    def prefers_sampling(self, rtol: float) -> bool | None:
        """Whether QMC reaches `rtol` sooner than quadrature. None leaves it to the number of axes."""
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
        exact: complex | Sequence[complex | None] | None = None,
        scale: float = 1.0,
        components: int | None = None,
    ) -> Integrand:
        """Make an integrand of a plain function of arrays."""
        if not callable(numerator):
            raise TypeError(f"numerator = {numerator!r} must be a function of one array per axis")
        integrand, name = Integrand(), getattr(numerator, "__name__", type(numerator).__name__)
        vars(integrand).update(numerator=numerator, poles=poles, exact=exact, scale=scale)
        vars(integrand).update(name=name, parameters={})
        if components is not None:
            vars(integrand).update(components=checks.whole("components", components))
        return integrand


def _fields(integrand: Integrand) -> dict[str, Any]:
    """The inputs that define an integrand: its dataclass fields, or else its public attributes."""
    if dataclasses.is_dataclass(integrand):
        return {field.name: getattr(integrand, field.name) for field in dataclasses.fields(integrand)}
    return {key: value for key, value in vars(integrand).items() if not key.startswith("_")}
