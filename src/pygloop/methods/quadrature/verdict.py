"""What a quadrature knows after a whole round, and what that means for a goal."""

import math
from dataclasses import dataclass, replace

from pygloop._core import panel_refine
from pygloop.core.errors import InputError
from pygloop.methods.base import Goal
from pygloop.methods.quadrature.levels import Level
from pygloop.methods.quadrature.panels import Panels

# If the value moves as ε^α, it is (ε·d/dε)/α from its limit. On a threshold α is 1/2.
EPS_FACTOR = 3

# A logarithmic divergence leaves a relative error of a few per cent, so a looser rtol is not believed.
LOOSEST_RTOL = 1e-2


def tolerance(goal: Goal, value: complex, least_size: float = 0.0) -> float:
    if goal.rtol and goal.rtol > LOOSEST_RTOL:
        goal = replace(goal, rtol=LOOSEST_RTOL)
    return max(goal.tolerances([value])[0], (goal.rtol or 0.0) * least_size)


@dataclass(frozen=True)
class Sum:
    """The outermost panels added up. Errors are bounds on the modulus, so they hold for both parts."""

    value: complex = 0j
    error: float = math.inf
    eps_error: float = 0.0  # the part of the error that is the effect of ε
    floor: float = 0.0  # a further part that refinement cannot remove
    magnitude: float = 0.0

    @classmethod
    def of(cls, panels: Panels, level: Level, constant: complex) -> "Sum":
        values, slopes, errors, floors = panel_refine.totals(panels, 1, level)
        eps_error = EPS_FACTOR * float(abs(slopes[0]))
        error = float(errors[0]) + eps_error + math.ulp(1.0) * abs(constant)
        if not math.isfinite(error + abs(values[0])):
            raise InputError("the integral overflows double precision: it diverges, or needs other units")
        magnitude = float(panels["magnitude"].sum())
        return cls(complex(values[0]) + constant, error, eps_error, float(floors[0]), magnitude)

    def meets(self, goal: Goal) -> bool:
        return self.error <= tolerance(goal, self.value)

    def obstacle(self) -> tuple[str, ...]:
        """Why more work would not lower the error, if that is so."""
        if self.floor + self.eps_error < 0.5 * self.error:
            return ()
        if abs(self.value) <= self.error < 1e-9 * self.magnitude:
            return ("The value is zero within its error, so no relative tolerance can be met: give atol.",)
        if self.eps_error < self.floor:
            return (
                "Refining no longer lowers the error: the integral diverges, or the limit is set by an "
                "undeclared singular point or by rounding in the numerator, as from cancellation at large σ.",
            )
        if self.eps_error > LOOSEST_RTOL * abs(self.value):
            return ("The value changes with ε and has no limit as ε → 0: the integral seems to diverge.",)
        return ("The error is mostly the effect of ε, as happens on a threshold or with a large eps.",)
