"""An integrand that stands for another."""

from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from pygloop.core.axes import Axis
from pygloop.core.integrand import Approximate, Integrand
from pygloop.core.types import Floats


class Delegating(Integrand):
    """Has a name, parameters and an analytic value of its own, and leaves all else to `_delegate`."""

    @property
    def _delegate(self) -> Integrand:
        raise NotImplementedError

    @property
    def poles(self) -> Sequence[Axis]:
        return self._delegate.poles

    @property
    def numerator(self) -> Callable[..., ArrayLike | Approximate]:
        return self._delegate.numerator

    @property
    def scale(self) -> float:
        return self._delegate.scale

    @property
    def constant(self) -> complex:
        return self._delegate.constant

    @property
    def regular_at_zero(self) -> bool:
        return self._delegate.regular_at_zero

    @property
    def order(self) -> Sequence[int | tuple[int, int]] | None:
        return self._delegate.order

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        return self._delegate.singular_points(level, *outer)

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        return self._delegate.limits(level, *outer)

    def for_quadrature(self) -> Integrand:
        return self._delegate.for_quadrature()

    def for_sampling(self) -> Integrand:
        return self._delegate.for_sampling()

    def for_qmc(self) -> Integrand:
        return self._delegate.for_qmc()
