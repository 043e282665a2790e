"""What the paper's loop integrals share: each is built from another integrand, with the energy outermost."""

from functools import cached_property

from pygloop.common.types import Floats
from pygloop.integration.axes import Pole
from pygloop.integration.delegation import Delegating
from pygloop.integration.integrand import Integrand
from pygloop.routes.gluing.exact_shells import Factored, boundaries

# The iε acts as an imaginary part of the masses, in proportion to the scale. So the scale may exceed a mass
# that regulates an infrared divergence by this factor at most.
SCALE_OVER_CUTOFF = 1e4

# Where the iε changes the value by √ε, the scale is lowered by up to this factor. That leaves nine digits.
FINEST_SCALE = 1e-6

LAMBDA0_HELP = "where sampling subtracts the tails, from 0 (nowhere) to 1 (everywhere)"


class Composed(Delegating):
    """An integral with its own name and parameters, whose integrand is the one that `compose` builds."""

    def __init_subclass__(cls) -> None:
        if ignored := sorted({"poles", "numerator"} & vars(cls).keys()):
            raise TypeError(
                f"{cls.__name__} redefines {' and '.join(ignored)} of a built-in loop integral, whose "
                "methods integrate other forms of it and would not see that: subclass Integrand instead"
            )

    @cached_property
    def _delegate(self) -> Integrand:
        return self.compose()

    def compose(self) -> Integrand:
        raise NotImplementedError


class EnergyOutermost(Integrand):
    """A loop through the lines 0 and 1, integrated over σ₀ first and over the energy t last.

    In the rest frame σ₀ = t² − ρ² − μ₀ and σ₁ − σ₀ = τ − 2t√τ + μ₀ − μ₁. This order gives the physical value
    with no subtraction. A subclass adds the singular points of its numerator to those of the two lines.
    """

    poles = (Pole(+1), Pole(+1))
    order = ((1, 0), 0)
    needs_survey = False

    def lines(self) -> tuple[float, float, float]:
        """τ, μ₀ and μ₁."""
        raise NotImplementedError

    def rho_squared_at_pole(self, difference: Floats) -> Floats:
        """t² − μ₀, given σ₁ − σ₀. It is also the σ₀ at which ρ = 0, the largest that there is."""
        return self._boundaries[0](difference)

    def scale_near_threshold(self, scale: float) -> float:
        """The scale, lowered with the distance from the threshold, where the iε changes the value by √ε."""
        distance = min(map(abs, self.at_rest))
        return min(scale, max(SCALE_OVER_CUTOFF * distance, FINEST_SCALE * scale))

    @cached_property
    def _boundaries(self) -> tuple[Factored, Factored]:
        return boundaries(*self.lines())

    @property
    def at_rest(self) -> list[float]:
        """The σ₁ − σ₀ at which line 0 (the first two) or line 1 is on shell with ρ = 0."""
        return [root for boundary in self._boundaries for root in boundary.roots]
