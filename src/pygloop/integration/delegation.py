"""Integrands that take some or all of their hooks from another."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import TypeVar

from numpy.typing import ArrayLike

from pygloop.common.types import Floats
from pygloop.integration.integrand import Integrand

Kind = TypeVar("Kind", bound=type[Integrand])

# What says which integral it is, apart from its numerator.
OUTLINE = ("poles", "components", "scale", "constant", "needs_survey")


def forwarding(source: str, *hooks: str) -> Callable[[Kind], Kind]:
    """Give a class these attributes of the integrand that it holds in its attribute `source`."""

    def decorate(kind: Kind) -> Kind:
        for hook in hooks:
            setattr(kind, hook, property(attrgetter(f"{source}.{hook}")))
        return kind

    return decorate


@forwarding("_delegate", *OUTLINE, "numerator", "order")
class Delegating(Integrand):
    """Has a name, parameters and an analytic value of its own, and leaves all else to `_delegate`."""

    @property
    def _delegate(self) -> Integrand:
        raise NotImplementedError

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
