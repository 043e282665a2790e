"""What the planner asks of every way to compute a diagram."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from pygloop.common.errors import InputError
from pygloop.graphs import divergences
from pygloop.graphs.graph import Graph
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.numerator import Numerator
from pygloop.integration.expansion import Expansion


@dataclass(frozen=True)
class Integral:
    """A graph at one kinematic point. Each loop carries (μ²e^γ)^ε ∫dᵈq/(iπ^(d/2)), with d = 4 − 2ε."""

    graph: Graph
    invariants: Invariants
    mu2: float = 1.0
    numerator: Numerator | None = None
    last_order: int | None = None  # in ε, if the numerator is the beginning of a series

    def check_order(self, eps_order: int) -> None:
        if self.last_order is not None and eps_order > self.last_order:
            raise InputError(
                f"eps_order = {eps_order} is above {self.last_order}, the limit for a numerator that divides "
                "by d or eps: take that factor out"
            )

    def check_finite(self) -> None:
        """Refuse it if it diverges in four dimensions."""
        if self._divergence:
            raise InputError(self._divergence)

    @cached_property
    def _divergence(self) -> str | None:
        try:
            divergences.check_finite(self.graph, self.invariants)
        except InputError as error:
            return str(error)
        return None


class Route(ABC):
    """One way to compute one integral.

    A package of routes has a function ``routes(integral)``. It returns none for a number of loops that is
    not its business. For any other diagram that it cannot serve, it raises an `InputError` that says why.
    """

    @property
    @abstractmethod
    def key(self) -> str:
        """A short name, such as "cut 0", by which a checkpoint finds this route again in any release."""

    @property
    def marked_lines(self) -> Mapping[str, tuple[int, ...]]:
        """The lines that play a special part, under a short label each, for a picture."""
        return {}

    @abstractmethod
    def describe(self) -> str:
        """What the route does with the diagram, in a physicist's words."""

    @abstractmethod
    def cost(self, rtol: float) -> float:
        """A guess of the seconds that it takes to reach `rtol`. It never depends on a clock."""

    @abstractmethod
    def expansion(self, rtol: float, eps_order: int) -> Expansion:
        """The integral up to ε to the power `eps_order`, in a form that can reach `rtol`."""

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return f"<Route {self.key}>"
