"""What a quadrature knows after a whole round, and what that means for a goal."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from pygloop._core.quadrature import refine as panel_refine
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.integration.notes import NEEDS_ATOL
from pygloop.integration.quadrature.levels import Level
from pygloop.integration.quadrature.panels import Panels

# If the value moves as ε^α, it is (ε·d/dε)/α from its limit. On a threshold α is 1/2.
EPS_FACTOR = 3

# A logarithmic divergence leaves a relative error of a few per cent, so a looser rtol is not believed.
LOOSEST_RTOL = 1e-2

# A value that is zero within its error counts as zero if the error is below this share of what cancels in it.
# A larger error may come from a divergence.
VANISHING = 1e-9

# Once this share of an error is there to stay, the notes say why.
LASTING_SHARE = 0.5


def believed(goal: Goal) -> Goal:
    return replace(goal, rtol=LOOSEST_RTOL) if goal.rtol and goal.rtol > LOOSEST_RTOL else goal


class Sum(NamedTuple):
    """One component of the outermost panels, added up. Errors bound the modulus, and so both parts."""

    value: complex = 0j
    error: float = math.inf
    eps_error: float = 0.0  # the part of the error that is the effect of ε
    floor: float = 0.0  # a further part that refinement cannot remove
    magnitude: float = 0.0  # the integral of the modulus

    @property
    def is_stalled(self) -> bool:
        return self.floor + self.eps_error >= LASTING_SHARE * self.error

    def vanishes(self, beside: float = 0.0) -> bool:
        """Whether it is zero as far as can be told. `beside` is the size of the largest component."""
        return self.is_stalled and abs(self.value) <= self.error < VANISHING * max(self.magnitude, beside)

    def obstacle(self) -> tuple[str, ...]:
        """Why more work would not lower the error, if that is so."""
        if not self.is_stalled:
            return ()
        if self.vanishes():
            return (NEEDS_ATOL,)
        if self.eps_error < self.floor:
            return (
                "Refining no longer lowers the error: the integral diverges, or the limit is set by an "
                "undeclared singular point or by rounding in the numerator, as from cancellation at large σ.",
            )
        if self.eps_error > LOOSEST_RTOL * abs(self.value):
            return ("The value changes with ε and has no limit as ε → 0: the integral seems to diverge.",)
        return ("The error is mostly the effect of ε, as happens on a threshold or with a large eps.",)


def sums_of(panels: Panels, level: Level, constants: Sequence[complex]) -> list[Sum]:
    """One for each component."""
    totals = [column[:, 0].tolist() for column in panel_refine.totals(panels, 1, level)]
    # Added one by one, thousands of panels would round by more than their errors allow.
    totals[0] = [complex(math.fsum(row.real), math.fsum(row.imag)) for row in panels["parts"]["value"].T]
    magnitudes = [float(row.sum()) for row in panels["parts"]["magnitude"].T]
    sums = []
    for value, slope, error, floor, magnitude, constant in zip(*totals, magnitudes, constants, strict=True):
        eps_error = EPS_FACTOR * abs(slope)
        error = error + eps_error + math.ulp(1.0) * abs(constant)
        if not cmath.isfinite(error + value):
            raise InputError("the integral overflows double precision: it diverges, or needs other units")
        sums.append(Sum(value + constant, error, eps_error, floor, magnitude))
    return sums


class Standing(Enum):
    MET = auto()
    # No relative tolerance can be met on a zero, and one component that is zero must not fail the others.
    ZERO = auto()
    MISSED = auto()


def standings(sums: Sequence[Sum], goal: Goal) -> list[Standing]:
    tolerances = believed(goal).tolerances([one.value for one in sums])
    largest = max(abs(one.value) for one in sums)

    def standing(one: Sum, tolerance: float) -> Standing:
        if one.error <= tolerance:
            return Standing.MET
        return Standing.ZERO if len(sums) > 1 and one.vanishes(largest) else Standing.MISSED

    return [standing(*pair) for pair in zip(sums, tolerances, strict=True)]
