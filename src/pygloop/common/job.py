"""What every method provides: a run as rounds of self-contained pieces of work, summed in a fixed order.

The driver in `pygloop.runs` does no more than this, on whatever threads or workers it has::

    job = method.start(problem)
    while pieces := job.pending(goal):
        for piece in pieces:              # may be computed anywhere, in any order
            job.absorb(piece(problem))    # always absorbed in this order
    job.estimate(goal)

The pieces never depend on the number of workers or on the clock, so neither do the bits of the result.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, overload

from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration, Series

# A function of the job's problem. It is picklable and small, takes milliseconds to a few tenths of a second,
# and has a picklable outcome.
Piece: TypeAlias = Callable[[Any], Any]

# Data only: nested dicts (with string keys) and lists of None, bool, int, float, str and NumPy arrays.
State: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Goal:
    """When a run may stop. It can change when a run is resumed."""

    rtol: float | None = None  # None with no `atol` either: run a fixed number of points
    atol: float = 0.0
    max_evaluations: int | None = None  # None: the method's own finite budget

    @property
    def has_tolerance(self) -> bool:
        return self.rtol is not None or self.atol > 0

    def tolerances(self, values: Sequence[complex]) -> list[float]:
        """The error that each part of each component may have, if the components have these values."""
        return [self.tolerance(value) for value in values]

    def tolerance(self, value: complex) -> float:
        return max(self.atol, (self.rtol or 0.0) * abs(value))

    def series_tolerances(self, series: Series) -> dict[int, float]:
        """Order 0 is relative to itself. The others may well vanish, and so go by the largest coefficient."""
        others = max(self.tolerance(coefficient.value) for coefficient in series.values())
        return {n: self.tolerance(c.value) if n == 0 else others for n, c in series.items()}

    def evaluations_left(self, spent: int, default: float) -> float:
        """What is left to a job that has `spent` so many, and whose own budget is `default`."""
        return (self.max_evaluations or default) - spent


@dataclass(frozen=True)
class Remainder(Goal):
    """The goal of a job that does a part of the work towards `whole`, and shares its budget."""

    whole: Goal = field(default_factory=Goal)
    spent_elsewhere: int = 0
    budget: float = math.inf  # a limit on the method's own

    @classmethod
    def of(cls, whole: Goal, spent_elsewhere: int, budget: float = math.inf) -> Remainder:
        return cls(whole.rtol, whole.atol, whole.max_evaluations, whole, spent_elsewhere, budget)

    def tolerances(self, values: Sequence[complex]) -> list[float]:
        return replace(self.whole, rtol=self.rtol).tolerances(values)  # the method may have tightened it

    def evaluations_left(self, spent: int, default: float) -> float:
        return self.whole.evaluations_left(spent + self.spent_elsewhere, min(default, self.budget))


@dataclass(frozen=True)
class Report:
    """Where a job stands. The values include the integrand's constant."""

    components: tuple[Estimate, ...]  # their errors are infinite while nothing is known
    evaluations: int  # points at which the numerator was called
    reason: Reason | None  # why it has not converged, or None if it has
    iterations: tuple[Iteration, ...] = ()  # of the first component
    points: int | None = None  # sampled points, each with all its mirror images
    chi2: float | None = None  # between iterations, per degree of freedom
    reliable: bool = True  # False where the error is itself uncertain, and the job then has not converged
    notes: tuple[str, ...] = ()  # sentences for the user: why it fell short or is unreliable
    is_blank: bool = False  # whether it has had nodes, and every one of them gave 0
    fraction_done: float | None = None  # a guess, for the time left
    series: Series = field(default_factory=Series)  # only of a sum in orders of ε
    # The part of a sampled error that every seed has, such as the effect of ε. It adds to the rest in
    # quadrature, and does not average away. These are for each component, and for each order of `series`.
    shared: tuple[float, ...] = ()
    shared_series: Mapping[int, float] = field(default_factory=dict)

    @property
    def value(self) -> complex:
        return self.components[0].value

    @property
    def error(self) -> complex:
        return self.components[0].error

    @property
    def converged(self) -> bool:
        return self.reason is None


@dataclass(frozen=True)
class Pieces(Sequence[Piece]):
    """Pieces that are made only when they are asked for."""

    make: Callable[[int], Piece]
    numbers: range

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> Piece: ...
    @overload
    def __getitem__(self, index: slice) -> Pieces: ...
    def __getitem__(self, index: Any) -> Any:
        found = self.numbers[index]
        return Pieces(self.make, found) if isinstance(found, range) else self.make(found)


class Job(ABC):
    """A run in progress. It lives with the driver and never calls the numerator itself."""

    @abstractmethod
    def pending(self, goal: Goal) -> Sequence[Piece]:
        """The pieces of the current round not yet absorbed, or of a new round. None left: the run is over.

        The sequence may be lazy, and stays valid while its outcomes are absorbed.
        """

    @abstractmethod
    def absorb(self, outcome: Any) -> None:
        """Take the outcome of the first pending piece."""

    @abstractmethod
    def estimate(self, goal: Goal) -> Report:
        """The best value so far. It may be asked for between any two pieces."""

    @abstractmethod
    def state(self) -> State:
        """All that has been absorbed, for `Method.start`. It may be asked for between any two pieces."""
