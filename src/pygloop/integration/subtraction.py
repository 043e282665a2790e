"""Subtracting, point by point, an approximation of the numerator whose integral is zero."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.integration.arrays import as_rows
from pygloop.integration.axes import Pole
from pygloop.integration.delegation import OUTLINE, forwarding
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.integration.problem import check_integrand, count_components

# The cancellations that a small λ₀ leaves lie at |σ| ~ τ/λ₀, where a sampler seldom looks. It would miss
# part of the value and not know it, so sampling never puts the cut further out than this.
LEAST_SAMPLED_LAMBDA0 = 0.1


def cut_function(lambda0: float, tau: float, *sigma: ArrayLike) -> NDArray[np.bool_]:
    """The paper's F_cut for two or three σ: whether λ₀²(τ² + (σⱼ − σ₀)²) > τ² for any j."""
    if len(sigma) not in (2, 3):
        raise InputError(f"the cut function was given {len(sigma)} variables: give two or three")
    edge = _edge(checked_lambda0(lambda0), checks.positive("tau", tau))
    beyond = [np.abs(np.subtract(other, sigma[0])) > edge for other in sigma[1:]]
    return np.asarray(beyond[0] | beyond[-1])


def checked_lambda0(value: object) -> float:
    lambda0 = checks.real("lambda0", value)
    if not 0 <= lambda0 <= 1:
        raise InputError(f"lambda0 = {lambda0:g} must lie from 0 (never subtract) to 1 (always subtract)")
    return lambda0


def _edge(lambda0: float, tau: float) -> float:
    """The |σⱼ − σ₀| at which the subtraction sets in."""
    return tau * math.sqrt(1 - lambda0**2) / lambda0 if lambda0 else math.inf


@forwarding("integrand", *OUTLINE, "exact", "name")
@dataclass(frozen=True)
class Subtracted(Integrand):
    """`integrand` with the numerator N − F_cut·Ñ, which cancels its slow tails.

    The value is that of `integrand` with the differences σⱼ − σ₀ integrated last, which for a loop is the
    physical one, and does not depend on `lambda0`.

    Args:
        integrand: Two or three poles at σ = 0 on whole lines, with one sign of iε.
        approximation: Ñ, called like a numerator. It approaches N at large σⱼ − σ₀. At fixed differences it
            is analytic in σ₀ on the side away from the poles, so that its integral over σ₀ is zero.
        lambda0: From 0 (never subtract) to 1 (always subtract). Sampling refuses 0, and takes 0.1 for
            anything smaller.
        tau: The τ of the cut function. By default it is the integrand's scale.
    """

    integrand: Integrand
    approximation: Callable[..., ArrayLike]
    _: KW_ONLY
    lambda0: float = 0.5
    tau: float | None = None

    def __post_init__(self) -> None:
        check_integrand(self.integrand)
        poles = tuple(self.integrand.poles)
        if len(poles) not in (2, 3) or set(poles) not in ({Pole(+1)}, {Pole(-1)}):
            raise InputError(
                f"poles = {poles} of {self.name}: a subtraction integrates to zero only for two or three "
                "poles on whole lines, at σ = 0 and with one sign of iε"
            )
        if not callable(self.approximation):
            raise TypeError(
                f"approximation = {self.approximation!r} must be a function of one array per axis"
            )
        object.__setattr__(self, "lambda0", checked_lambda0(self.lambda0))
        if self.tau is not None:
            object.__setattr__(self, "tau", checks.positive("tau", self.tau))

    def numerator(self, *sigma: Floats) -> ArrayLike | Approximate:
        beyond = np.flatnonzero(cut_function(self.lambda0, self.tau or self.scale, *sigma))
        components, count = count_components(self.integrand), len(sigma[0])
        term = np.zeros((components, count), complex)
        if beyond.size:  # Ñ comes first, because N may change the arrays in place
            asymptote = self.approximation(*(s.take(beyond) for s in sigma))
            term[:, beyond] = as_rows(asymptote, components, beyond.size, f"the approximation of {self.name}")
        answer = self.integrand.numerator(*sigma)
        values = answer.values if isinstance(answer, Approximate) else answer
        np.subtract(as_rows(values, components, count, f"the numerator of {self.name}"), term, out=term)
        difference = term if components > 1 else term[0]
        return Approximate(difference, answer.errors) if isinstance(answer, Approximate) else difference

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        edge = _edge(self.lambda0, self.tau or self.scale)
        return (-edge, edge) if level < len(self.poles) - 1 else ()

    def for_quadrature(self) -> Integrand:
        """With σ₁ − σ₀ outermost already, the subtraction is not needed."""
        form = self.integrand.for_quadrature()
        return form if form.order and not isinstance(form.order[0], int) else self

    def for_sampling(self) -> Integrand:
        if self.lambda0 == 0:
            raise InputError(
                "lambda0 = 0 turns the subtraction off, and without it sampling gives a shifted value: "
                "give a lambda0 such as 0.5, or use the method 'quadrature'"
            )
        return replace(self, lambda0=max(self.lambda0, LEAST_SAMPLED_LAMBDA0))

    @property
    def order(self) -> tuple[int | tuple[int, int], ...]:
        return (*((j, 0) for j in range(1, len(self.poles))), 0)

    @property
    def parameters(self) -> dict[str, Any]:
        return {**self.integrand.parameters, "lambda0": self.lambda0, "cut_tau": self.tau or self.scale}
