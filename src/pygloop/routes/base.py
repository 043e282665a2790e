"""What the planner asks of every way to compute a diagram."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from pygloop.integration.expansion import Expansion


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
