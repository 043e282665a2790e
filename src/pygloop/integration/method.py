"""What every method of integration provides, and the sentences with which all of them explain a result."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from pygloop.common.context import DEFAULT_EPS
from pygloop.common.job import Job, State
from pygloop.integration.integrand import Integrand
from pygloop.integration.problem import Problem

NEEDS_ATOL = "The value is zero within its error, so no relative tolerance can be met: give atol."
IS_ZERO = "The value is zero to within rounding and the effect of ε, so no relative tolerance applies."


class Method(ABC):
    """A way to integrate. Subclasses are frozen dataclasses; one that samples has a field `seed`."""

    name: ClassVar[str]
    default_rtol: ClassVar[float]
    # Whether it uses random points. If not, it subdivides where its nodes show an error, and measures the
    # effect of ε by itself.
    samples: ClassVar[bool] = False
    default_eps: ClassVar[float] = DEFAULT_EPS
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


def budget_spent(budget: float) -> str:
    return f"The budget of {budget:,} evaluations is spent: raise max_evaluations."


def by_component(notes: Sequence[Sequence[str]]) -> list[str]:
    """The notes on each component as one list. Each stands once, and says which components it concerns."""
    if len(notes) == 1:
        return list(notes[0])
    concerned: dict[str, list[str]] = {}
    for number, own in enumerate(notes):
        for note in own:
            concerned.setdefault(note, []).append(str(number))
    return [f"Component{'s' * (len(ks) > 1)} {', '.join(ks)}: {note}" for note, ks in concerned.items()]
