"""What the loop integrals share: standing for another integrand, and the order of integration."""

import math
from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from pygloop._types import Floats
from pygloop.axes import Axis, Pole
from pygloop.integrand import Approximate, Integrand


class Composed(Integrand):
    """An integral with a name and inputs of its own, which leaves the rest to the integrand it composes."""

    def compose(self) -> Integrand:
        raise NotImplementedError

    @property
    def poles(self) -> Sequence[Axis]:
        return self.compose().poles

    @property
    def numerator(self) -> Callable[..., ArrayLike | Approximate]:
        return self.compose().numerator

    @property
    def scale(self) -> float:
        return self.compose().scale

    @property
    def constant(self) -> complex:
        return self.compose().constant

    def for_quadrature(self) -> Integrand:
        return self.compose().for_quadrature()

    def for_sampling(self) -> Integrand:
        return self.compose().for_sampling()


class EnergyOutermost(Integrand):
    """A loop through the lines 0 and 1, integrated over σ₀ first and over the energy t last.

    In the rest frame σ₀ = t² − ρ² − μ₀ and σ₁ − σ₀ = τ − 2t√τ + μ₀ − μ₁. This order gives the physical value
    with no subtraction. A subclass adds the singular points of its numerator to those of the two lines.
    """

    poles = (Pole(+1), Pole(+1))
    order = ((1, 0), 0)

    def lines(self) -> tuple[float, float, float]:
        """τ, μ₀ and μ₁."""
        raise NotImplementedError

    def rho_squared_at_pole(self, difference: Floats) -> Floats:
        """t² − μ₀, given σ₁ − σ₀. It is also the σ₀ at which ρ = 0, the largest that there is."""
        tau, mu0, mu1 = self.lines()
        return (tau + mu0 - mu1 - difference) ** 2 / (4 * tau) - mu0

    def at_rest(self) -> list[float]:
        """The σ₁ − σ₀ at which line 0 or line 1 is on shell with ρ = 0."""
        tau, mu0, mu1 = self.lines()
        return [
            *(tau + mu0 - mu1 + 2 * sign * math.sqrt(tau * mu0) for sign in (1, -1)),
            *(mu0 - mu1 - tau + 2 * sign * math.sqrt(tau * mu1) for sign in (1, -1)),
        ]
