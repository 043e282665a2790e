"""What every method of integration provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from pygloop.common.context import DEFAULT_EPS
from pygloop.common.job import Job, State
from pygloop.integration.integrand import Integrand
from pygloop.integration.problem import Problem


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
