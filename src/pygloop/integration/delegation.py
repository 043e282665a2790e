"""Integrands that take some or all of their hooks from another."""

from collections.abc import Callable
from operator import attrgetter
from typing import TypeVar

from pygloop.integration.integrand import Integrand

Kind = TypeVar("Kind", bound=type[Integrand])

# The attributes that define an integral, apart from its numerator.
OUTLINE = ("poles", "components", "scale", "constant", "needs_survey")


def forwarding(source: str, *hooks: str) -> Callable[[Kind], Kind]:
    """Give a class these attributes of the integrand that it holds in its attribute `source`."""

    def decorate(kind: Kind) -> Kind:
        for hook in hooks:
            setattr(kind, hook, property(attrgetter(f"{source}.{hook}")))
        return kind

    return decorate


@forwarding("_delegate", *OUTLINE, "numerator", "order", "singular_points", "limits")
@forwarding("_delegate", "for_quadrature", "for_sampling", "for_qmc")
class Delegating(Integrand):
    """Has a name, parameters and an analytic value of its own, and leaves all else to its `_delegate`."""

    @property
    def _delegate(self) -> Integrand:
        raise NotImplementedError
