"""The value and error of each component after a whole round, and whether they meet a goal."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pygloop._core.quadrature.refine import sum_panels
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.integration.method import IS_ZERO, NEEDS_ATOL
from pygloop.integration.quadrature.levels import Level
from pygloop.integration.quadrature.panels import Panels

# If the value moves as ε^α, it is (ε·d/dε)/α from its limit. This covers a threshold, where α is 1/2.
EPS_FACTOR = 3

# A logarithmic divergence leaves a relative error of a few per cent, so a looser rtol would accept it.
LOOSEST_RTOL = 1e-2

# A value that is zero within its error counts as zero if the error is below this share of the terms that
# cancel in it. A larger error may come from a divergence.
ZERO_SHARE = 1e-9

# Refinement has stalled once it cannot remove this share of the error.
STALLED_SHARE = 0.5

# Rounds aim at this share of the present error, or at the tolerance once that is within the second factor.
# Such steps keep the estimate useful when time runs out, and spare the inner integrals of a panel a precision
# that is wasted when the panel is split.
TARGET_STEP, WITHIN_REACH = 1e-3, 30

# A new pass replaces the one before once its error is within this factor of that one's.
COMPARABLE_FACTOR = 2


class Total(NamedTuple):
    """One component of the outermost panels, added up. Errors bound the modulus, and so both parts."""

    value: complex = 0j
    error: float = math.inf
    eps_error: float = 0.0  # the part of the error that is the effect of ε
    floor: float = 0.0  # a further part that refinement cannot remove
    magnitude: float = 0.0  # the integral of the modulus

    @property
    def is_stalled(self) -> bool:
        return self.floor + self.eps_error >= STALLED_SHARE * self.error

    def vanishes(self, beside: float = 0.0) -> bool:
        """Whether it is zero as far as can be told. `beside` is the size of the largest component."""
        return self.is_stalled and abs(self.value) <= self.error < ZERO_SHARE * max(self.magnitude, beside)

    def stall_notes(self) -> tuple[str, ...]:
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


@dataclass
class Passes:
    """The last two passes over one component."""

    previous: Total = field(default_factory=Total)
    current: Total = field(default_factory=Total)  # after its last whole round
    comparable_error: float = math.inf  # which the current pass must reach to replace the previous one
    target: float = math.inf  # the error at which the rounds aim for now

    @property
    def checked(self) -> Total:
        """The current pass, with an error no smaller than its change from the previous one."""
        current, previous = self.current, self.previous
        if math.isinf(previous.error):
            return current
        return current._replace(error=max(current.error, abs(current.value - previous.value)))

    @property
    def is_comparable(self) -> bool:
        """Whether the current pass is accurate enough to confirm or correct the previous one."""
        return self.current.error <= self.comparable_error

    @property
    def best(self) -> Total:
        return self.checked if self.is_comparable else self.previous

    def following(self, tolerance: float) -> "Passes":
        """As they stand at the start of the next pass."""
        return Passes(self.checked, comparable_error=COMPARABLE_FACTOR * max(self.checked.error, tolerance))

    def update_target(self, tolerance: float) -> None:
        """Aim further once the present target is reached, but never beyond the tolerance."""
        final = min(tolerance, self.comparable_error)
        if self.current.error <= self.target or self.target < final:
            step = TARGET_STEP * self.current.error
            self.target = final if step < WITHIN_REACH * final else step


def totals_of(panels: Panels, level: Level, constants: Sequence[complex]) -> list[Total]:
    """One for each component."""
    columns = [column[:, 0].tolist() for column in sum_panels(panels, 1, level)]
    # Added one by one, thousands of panels would round by more than their errors allow.
    columns[0] = [complex(math.fsum(row.real), math.fsum(row.imag)) for row in panels["parts"]["value"].T]
    magnitudes = [float(row.sum()) for row in panels["parts"]["magnitude"].T]
    totals = []
    for value, slope, error, floor, magnitude, constant in zip(*columns, magnitudes, constants, strict=True):
        eps_error = EPS_FACTOR * abs(slope)
        error = error + eps_error + math.ulp(1.0) * abs(constant)
        if not cmath.isfinite(error + value):
            raise InputError("the integral overflows double precision: it diverges, or needs other units")
        totals.append(Total(value + constant, error, eps_error, floor, magnitude))
    return totals


def capped(goal: Goal) -> Goal:
    return replace(goal, rtol=LOOSEST_RTOL) if goal.rtol and goal.rtol > LOOSEST_RTOL else goal


def assess(totals: Sequence[Total], goal: Goal) -> tuple[bool, list[tuple[str, ...]]]:
    """Whether the goal is met, and the notes on each component.

    No relative tolerance can be met on a zero, so a component that vanishes does not fail the others.
    """
    tolerances = capped(goal).tolerances([total.value for total in totals])
    largest, is_met = max(abs(total.value) for total in totals), True
    notes: list[tuple[str, ...]] = []
    for total, tolerance in zip(totals, tolerances, strict=True):
        if total.error <= tolerance:
            notes.append(())
        elif len(totals) > 1 and total.vanishes(largest):
            notes.append((IS_ZERO,))
        else:
            is_met = False
            notes.append(total.stall_notes())
    return is_met, notes
