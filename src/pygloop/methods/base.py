"""What every method provides: a run as rounds of self-contained pieces of work, summed in a fixed order.

The driver in `pygloop.runs` does no more than this, on whatever threads or workers it has::

    job = method.start(problem)
    while pieces := job.pending(goal):
        for piece in pieces:              # may be computed anywhere, in any order
            job.absorb(piece(problem))    # always absorbed in this order
    job.estimate(goal)

The pieces never depend on the number of workers or on the clock, so neither do the bits of the result.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from pygloop.core.integrand import Integrand
from pygloop.core.problem import Problem
from pygloop.core.series import Iteration

# Picklable and small. It takes milliseconds to a few tenths of a second, and its outcome is picklable too.
Piece: TypeAlias = Callable[[Problem], Any]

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

    def tolerance(self, value: complex) -> float:
        return max(self.atol, (self.rtol or 0.0) * abs(value))

    def is_met(self, value: complex, error: complex) -> bool:
        tolerance = self.tolerance(value)
        return error.real <= tolerance and error.imag <= tolerance


@dataclass(frozen=True)
class Estimate:
    """Where a job stands. The value includes the integrand's constant."""

    value: complex
    error: complex  # infinite while nothing is known
    evaluations: int  # points at which the numerator was called
    converged: bool
    iterations: tuple[Iteration, ...] = ()
    points: int | None = None  # sampled points, each with all its mirror images
    chi2: float | None = None  # between iterations, per degree of freedom
    reliable: bool = True  # False where heavy tails make the error itself uncertain
    notes: tuple[str, ...] = ()  # sentences for the user: why it fell short or is unreliable
    fraction_done: float | None = None  # a guess, for the time left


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
    def estimate(self, goal: Goal) -> Estimate:
        """The best value so far. It may be asked for between any two pieces."""

    @abstractmethod
    def state(self) -> State:
        """All that has been absorbed, for `Method.start`. It may be asked for between any two pieces."""


class Method(ABC):
    """A way to integrate. Subclasses are frozen dataclasses; one that samples has a field `seed`."""

    name: ClassVar[str]
    default_rtol: ClassVar[float]
    default_eps: ClassVar[float] = 1e-9
    eps_range: ClassVar[tuple[float, float]] = (1e-12, 1e-6)

    @property
    def fixed_size(self) -> bool:
        """Whether the method was given a number of points, and so needs no tolerance."""
        return False

    @abstractmethod
    def form(self, integrand: Integrand) -> Integrand:
        """The form of `integrand` that this method integrates."""

    @abstractmethod
    def start(self, problem: Problem, state: State | None = None) -> Job:
        """Begin a job, or resume one. The driver has drawn the seed by now.

        A state that is damaged, or that this method's settings cannot continue, raises `InputError`.
        """
