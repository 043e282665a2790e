"""What the planner asks of every way to compute a diagram."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from pygloop.core.expansion import Expansion
from pygloop.graphs.graph import Graph
from pygloop.graphs.invariants import Invariants


@dataclass(frozen=True)
class Integral:
    """A graph at one kinematic point. Each loop carries (μ²e^γ)^ε ∫dᵈq/(iπ^(d/2)), with d = 4 − 2ε."""

    graph: Graph
    invariants: Invariants
    mu2: float = 1.0


class Route(ABC):
    """One way to compute one integral.

    A package of routes has a function ``routes(integral)``. It returns at least one, or raises an
    `InputError` that says why it has none.
    """

    @property
    @abstractmethod
    def key(self) -> str:
        """A short name, such as "cut 0", by which a checkpoint finds this route again in any release."""

    @abstractmethod
    def describe(self) -> str:
        """What the route does with the diagram, in a physicist's words."""

    @abstractmethod
    def cost(self, rtol: float) -> float:
        """A guess of the seconds that it takes to reach `rtol`. It never depends on a clock."""

    @abstractmethod
    def expansion(self, rtol: float, eps_order: int) -> Expansion:
        """The integral up to ε to the power `eps_order`, in a form that can reach `rtol`."""
