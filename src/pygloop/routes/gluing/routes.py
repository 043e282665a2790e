"""Gluing along two lines, as routes for the planner: one for each usable cut."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pygloop.common.goal import Goal
from pygloop.graphs.integral import Integral
from pygloop.integration.expansion import Expansion, Term
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.solver import exceeds_quadrature
from pygloop.routes.base import ExpansionRoute, Request
from pygloop.routes.gluing.cuts import Cut, usable_cuts

# The time is SECONDS_PER_COST · `Glued.cost` · (REFERENCE_RTOL/rtol)^GROWTH.
SECONDS_PER_COST, REFERENCE_RTOL, GROWTH = 0.03, 1e-6, 0.15
LEAST_COST = 0.1  # even a numerator that costs nothing takes some rounds of refinement
MULTISCALE_COST = 8.0  # the multiscale form takes about twice the points, at four times the time for each


@dataclass(frozen=True, repr=False, eq=False)
class AlongTwoLines(ExpansionRoute):
    cut: Cut
    number: int  # its place in `Diagram.cuts`

    @property
    def key(self) -> str:
        return f"cut {self.number}"

    @property
    def marked_lines(self) -> Mapping[str, tuple[int, ...]]:
        return {"cut": self.cut.lines}

    def describe(self) -> str:
        lines = self.integral.graph.show_lines(self.cut.lines)
        return (
            f"Cut through the lines {lines}, with P² = {self.cut.tau:.12g} (cut={self.number}). "
            + self.cut.integrand.describe()
        )

    def refusal(self, request: Request) -> str | None:
        if isinstance(request.options.method, Quadrature) and exceeds_quadrature(self.cut.integrand):
            return f"the route {self.key!r} has more dimensions than quadrature takes: use the method 'qmc'"
        return super().refusal(request)

    def cost(self, goal: Goal) -> float:
        glued = self.cut.integrand
        cost = max(glued.cost, LEAST_COST) * (MULTISCALE_COST if glued.is_multiscale else 1.0)
        return float(SECONDS_PER_COST * cost * (REFERENCE_RTOL / goal.accuracy) ** GROWTH)

    def expansion(self, goal: Goal) -> Expansion:
        return Expansion((Term(self.cut.integrand),))


def routes(integral: Integral) -> Sequence[AlongTwoLines]:
    return [AlongTwoLines(integral, cut, number) for number, cut in enumerate(usable_cuts(integral))]
