"""What the planner asks of every way to compute a Feynman integral."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

from pygloop.common.context import DEFAULT_BACKEND
from pygloop.common.goal import Goal
from pygloop.common.job import Solver
from pygloop.graphs.integral import Integral
from pygloop.integration.expansion import Expansion
from pygloop.integration.solver import MethodOptions, solver_of, too_many_digits


@dataclass(frozen=True)
class Request:
    """What the user asks for: the orders and the accuracy, and any wishes for how they are reached."""

    goal: Goal = field(default_factory=Goal)
    options: MethodOptions = field(default_factory=MethodOptions)
    backend: str = DEFAULT_BACKEND


@dataclass(frozen=True, repr=False, eq=False)
class Route(ABC):
    """One way to compute one integral.

    A package of routes has a function ``routes(integral)``. It returns none for a number of loops that is
    not its business. For any other integral that it cannot serve, it raises an `InputError` that says why.
    """

    integral: Integral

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
        """What the route does with the integral, in a physicist's words."""

    @abstractmethod
    def refusal(self, request: Request) -> str | None:
        """Why the route does not serve this request, or None if it does."""

    @abstractmethod
    def cost(self, goal: Goal) -> float:
        """A guess of the seconds that it takes to reach the goal. It never depends on a clock."""

    @abstractmethod
    def solver(self, request: Request) -> Solver:
        """What starts the route's job. It is quick to make, since all long work belongs in the job."""

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return f"<Route {self.key}>"


class ExpansionRoute(Route):
    """A route that writes the integral as known terms plus a sum of integrands."""

    @abstractmethod
    def expansion(self, goal: Goal) -> Expansion:
        """The integral without its constant factor, in a form that can reach the goal."""

    def refusal(self, request: Request) -> str | None:
        """The limits of numerical integration, which a route with only known terms does not have."""
        if request.goal.eps_order:
            return (
                f"eps_order = {request.goal.eps_order} serves one loop only, by its direct route: "
                f"the route {self.key!r} goes up to ε⁰"
            )
        return too_many_digits(request.goal)

    def solver(self, request: Request) -> Solver:
        expansion = self.expansion(request.goal).times(self.integral.factor)
        return solver_of(expansion, request.goal, request.options, request.backend)
