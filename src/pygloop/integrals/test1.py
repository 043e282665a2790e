"""I₁(τ) = ∫₋₁¹ dσ ln(σ + τ − iε)/(σ + iε)."""

import math
from dataclasses import dataclass, field

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.types import Complexes, Floats
from pygloop.integrals._functions import dilog, log_below
from pygloop.integration.axes import Pole
from pygloop.integration.integrand import Integrand


@dataclass(frozen=True)
class Test1(Integrand):
    """One pole on [−1, 1] under a logarithm that branches at σ = −τ."""

    tau: float = field(default=-0.5, metadata={"help": "the branch point is at sigma = -tau; not 0"})

    __test__ = False
    name = "test1"
    needs_survey = False
    poles = (Pole(+1, lower=-1, upper=1),)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tau", checks.real("tau", self.tau))
        if self.tau == 0:
            raise InputError(
                "tau = 0 puts the branch point on the pole, where the integral diverges as ε → 0: "
                "give any other value"
            )

    def numerator(self, sigma: Floats) -> Complexes:
        return log_below(sigma, self.tau)

    def singular_points(self, level: int, *outer: Floats) -> tuple[float]:
        return (-self.tau,)

    def thresholds(self) -> list[tuple[float, float]]:
        """The branch point meets an end of the range, or the pole."""
        return [(self.tau, point) for point in (-1.0, 0.0, 1.0)]

    @property
    def scale(self) -> float:
        """ε must be small beside the distance from the pole to the branch point."""
        return min(1.0, abs(self.tau))

    @property
    def exact(self) -> complex:
        """Li₂(1/z) − Li₂(−1/z) − iπ ln z, with z = τ − i0."""
        log_tau = complex(math.log(abs(self.tau)), -math.pi * (self.tau < 0))
        return dilog(1 / self.tau, +1) - dilog(-1 / self.tau, -1) - 1j * math.pi * log_tau
