"""The one mechanism of all work: rounds of self-contained pieces, whose outcomes are taken in a fixed order.

The driver in `pygloop.runs` does no more than this, on whatever threads or workers it has::

    job = solver.start()
    while pieces := job.pending(goal):
        for piece in pieces:                     # may be computed anywhere, in any order
            job.absorb(piece(solver.subject))    # always absorbed in this order
    job.estimate(goal)

The pieces never depend on the number of workers or on the clock, so neither do the bits of the result.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from pygloop.common.goal import Goal
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration, Series

# A function of the solver's subject. It is picklable and small, and so is its outcome. One that takes more
# than a few tenths of a second calls `deadline.check`.
Piece: TypeAlias = Callable[[Any], Any]

# Data only: nested dicts (with string keys) and lists of None, bool, int, float, str and NumPy arrays.
State: TypeAlias = dict[str, Any]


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
    is_all_zero: bool = False  # whether it has had nodes, and every one of them gave 0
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
    """The pieces `subject ↦ function(item, subject)`, each made only when it is asked for."""

    function: Callable[[Any, Any], Any]
    items: Sequence[Any]

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: Any) -> Any:
        return (Pieces if isinstance(index, slice) else partial)(self.function, self.items[index])


def on_changed_subject(pieces: Sequence[Piece], change: Callable[[Any], Any]) -> Pieces:
    """The pieces of a job on `change(subject)`, as functions of `subject`. `change` must pickle."""
    return Pieces(partial(_call_on_changed, change), pieces)


def _call_on_changed(change: Callable[[Any], Any], piece: Piece, subject: Any) -> Any:
    return piece(change(subject))


class Job(ABC):
    """A run in progress. It lives with the driver, and leaves all long work to its pieces."""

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
        """All that has been absorbed, for `Solver.start`. It may be asked for between any two pieces."""

    def is_setting_up(self, goal: Goal) -> bool:
        """Whether the next piece is a closed form. That comes before all else, even if time is short."""
        return False


class Solver(ABC):
    """One calculation with all its choices made. It starts the job, and holds what the pieces work on."""

    method_name: str  # as a result shows it
    eps: float  # the iε of the poles, or 0 if there are none
    subject: Any  # the argument of every piece. It is pickled once for the workers
    pace: float = 0.0  # the likely seconds for each of the evaluations that the job reports
    is_sampled: bool = False  # whether it uses random numbers, and so needs a seed before it starts
    seed: int | None = None

    @abstractmethod
    def goal(self, asked: Goal) -> Goal:
        """The goal for the job: the one that was asked for, or this solver's default."""

    @abstractmethod
    def start(self, state: State | None = None) -> Job:
        """Begin the job, or resume it. A state that it cannot continue raises `InputError`."""

    def with_seed(self, seed: int) -> Solver:
        return self
