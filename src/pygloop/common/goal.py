"""How accurate a result must be, and how much work it may take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.series import Series

DEFAULT_RTOL = 1e-6
DOUBLE_DIGITS = 15  # the most that a double can be asked for
MOST_DIGITS = 10_000  # a one-loop box would take hours beyond these
# `digits` bounds the modulus of the error, and `rtol` its real and imaginary parts. This is √2, rounded up.
_MODULUS_OVER_PART = 1.5


@dataclass(frozen=True)
class Goal:
    """When a run may stop. It can change when a run is resumed."""

    rtol: float | None = None  # None with no `atol` or `digits` either: run a fixed number of points
    atol: float = 0.0
    max_evaluations: int | None = None  # None: the method's own finite budget
    _: KW_ONLY
    eps_order: int = 0
    # Each order's `precise_error` must be at most 10^(−digits) of the largest coefficient.
    digits: int | None = None
    # Whether `rtol` is relative to the largest coefficient at order 0 too, as it is at the other orders.
    by_largest: bool = False
    # If a job does only a part of the work: the evaluations of the other parts, and a cap on its own budget.
    spent_elsewhere: int = 0
    budget_cap: float = math.inf

    @staticmethod
    def checked(
        rtol: float | None, atol: float, max_evaluations: int | None, eps_order: int, digits: int | None
    ) -> Goal:
        """From a user's arguments."""
        atol = checks.non_negative("atol", atol)
        if rtol is not None and not (rtol := checks.non_negative("rtol", rtol)) and not atol:
            raise InputError("rtol = 0 can never be met: give an rtol or an atol greater than 0")
        if digits is not None and (digits := checks.whole("digits", digits)) > MOST_DIGITS:
            raise InputError(f"digits = {digits} is above the limit of {MOST_DIGITS:,}")
        if max_evaluations is not None:
            max_evaluations = checks.whole("max_evaluations", max_evaluations)
        eps_order = checks.whole("eps_order", eps_order, least=0)
        return Goal(rtol, atol, max_evaluations, eps_order=eps_order, digits=digits)

    @property
    def has_tolerance(self) -> bool:
        return self.rtol is not None or self.atol > 0 or self.digits is not None

    @property
    def accuracy(self) -> float:
        """The relative accuracy that a calculation in doubles should aim at."""
        rtol = self.in_doubles().rtol
        return max(DEFAULT_RTOL if rtol is None else rtol, math.ulp(1.0))

    def with_default(self, rtol: float) -> Goal:
        return replace(self, rtol=rtol) if self.rtol is None and self.digits is None else self

    def in_doubles(self) -> Goal:
        """The same goal, with `digits` as an `rtol`."""
        if self.digits is None:
            return self
        rtol = 10.0**-self.digits / _MODULUS_OVER_PART
        if self.rtol is None:
            return replace(self, rtol=rtol, digits=None, by_largest=True)
        return replace(self, rtol=min(rtol, self.rtol), digits=None)

    def tolerances(self, values: Sequence[complex]) -> list[float]:
        """The error that each part of each component may have, if the components have these values."""
        return [self.tolerance(value) for value in values]

    def tolerance(self, value: complex) -> float:
        return max(self.atol, (self.rtol or 0.0) * abs(value))

    def series_tolerances(self, series: Series) -> dict[int, float]:
        """Order 0 is relative to itself. The others may well vanish, and so go by the largest coefficient."""
        largest = max(self.tolerance(coefficient.value) for coefficient in series.values())
        return {n: largest if n or self.by_largest else self.tolerance(c.value) for n, c in series.items()}

    def missed_orders(self, series: Series) -> list[int]:
        """The orders whose errors are too large."""
        missed = set()
        if self.rtol is not None or (self.atol and self.digits is None):
            allowed = self.series_tolerances(series)
            missed = {n for n, c in series.items() if not c.worst_error <= allowed[n]}
        if self.digits is not None:
            short = series.short_of(self.digits)
            missed |= {n for n in short if not (self.atol and series[n].worst_error <= self.atol)}
        return sorted(missed)

    def after(self, spent: int) -> Goal:
        """The goal for the work that remains once so many evaluations are spent."""
        return replace(self, spent_elsewhere=self.spent_elsewhere + spent)

    def budget(self, default: float) -> float:
        """The evaluations that the whole run may take, if the method's own budget is `default`."""
        return self.max_evaluations or min(default, self.budget_cap)

    def evaluations_left(self, spent: int, default: float) -> float:
        return self.budget(default) - self.spent_elsewhere - spent
