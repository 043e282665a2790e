"""The route for one loop and for products of loops. It needs no numerical integration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS
from pygloop.common.float_range import check_range
from pygloop.common.goal import Goal
from pygloop.common.series import ZERO, Series
from pygloop.graphs.integral import Integral
from pygloop.integration.expansion import Expansion
from pygloop.oneloop.general import Node, precise
from pygloop.oneloop.libraries.discovery import NATIVE
from pygloop.routes.base import ExpansionRoute, Request
from pygloop.routes.direct.loop import Loop, rings
from pygloop.routes.direct.products import SumOfProducts, covering

MAX_RANK = 8  # the number of integrals in a box grows as the cube of the rank
MAX_DIMENSION = 100  # the reduction takes one step for every two dimensions
_FUNCTIONS = {1: "a0", 2: "b0", 3: "c0", 4: "d0", 5: "five boxes"}
# The route is exact, so the planner should take it even where it is slower than a loose numerical integral.
_SECONDS = 5e-4
# The flow keeps one series for each master. Both its length and that of its terms grow with the digits.
_BYTES_PER_SQUARED_DIGIT, _MOST_BYTES = 20, 2**31
# Irrational numbers get more digits where the integral is sensitive to them, as next to a threshold.
_MULTIPLES_OF_DIGITS = 1, 2, 4


@dataclass(frozen=True, repr=False, eq=False)
class Direct(ExpansionRoute):
    loops: tuple[Loop, ...]

    @property
    def key(self) -> str:
        return "direct" if len(self.loops) == 1 else "product"

    def describe(self) -> str:
        if len(self.loops) > 1:
            sizes = " and ".join(str(len(loop.lines)) for loop in self.loops)
            kind = "A sum of products" if len(self._sum.terms) > 1 else "A product"
            return f"{kind} of loops with {sizes} lines."
        if self.integral.numerator is not None:
            return "One loop with a numerator, as a sum of integrals with higher powers and dimensions."
        node = self.loops[0].node
        if node.is_scalar and len(node.powers) in _FUNCTIONS:
            return f"One loop, in closed form from {_FUNCTIONS[len(node.powers)]}."
        return f"One loop with the powers {list(node.powers)}, reduced by recurrences to master integrals."

    def refusal(self, request: Request) -> str | None:
        digits = request.goal.digits
        masters = max(loop.masters for loop in self.loops)
        if digits is None or digits <= (
            most := math.isqrt(_MOST_BYTES // (_BYTES_PER_SQUARED_DIGIT * masters))
        ):
            return None
        return f"digits = {digits} would take gigabytes for {masters:,} master integrals: give at most {most}"

    def cost(self, goal: Goal) -> float:
        return _SECONDS

    def expansion(self, goal: Goal) -> Expansion:
        return Expansion(known=self._series)

    def nodes(self, number: int) -> list[Node]:
        """The integrals that are needed of one of the loops."""
        return self._sum.nodes[number]

    @cached_property
    def _sum(self) -> SumOfProducts:
        return SumOfProducts.of(self.integral, self.loops)

    def _series(self, goal: Goal) -> Series:
        series = (
            self._at_this_point(goal) if self.integral.gram.is_rational else self._at_irrational_point(goal)
        )
        sizes = {order: precise.size(term) for order, term in series.items()}
        check_range("the integral", *sizes.values())
        leading = min([0, *(order for order, size in sizes.items() if size)])
        return Series({order: series.get(order, ZERO) for order in range(leading, goal.eps_order + 1)})

    def _at_this_point(self, goal: Goal) -> Series:
        """Only one loop with no numerator takes the run's backend."""
        return self._sum.series(
            goal, None if len(self.loops) == 1 and not self.integral.numerator else NATIVE
        )

    def _at_irrational_point(self, goal: Goal) -> Series:
        """The error includes the change between two rational points, of which one is far closer."""

        def with_digits(digits: int) -> Series:
            integral = self.integral.to_digits(digits)
            (route,) = [self] if integral is self.integral else routes(integral)
            return route._at_this_point(goal) * (integral.factor / self.integral.factor)

        digits = max(goal.digits or 0, DEFAULT_DIGITS)
        for multiple in _MULTIPLES_OF_DIGITS:
            found = covering(with_digits(multiple * digits + DEFAULT_DIGITS), with_digits(multiple * digits))
            if not goal.missed_orders(found):
                break
        return found


def routes(integral: Integral) -> Sequence[Direct]:
    graph, numerator = integral.graph, integral.numerator
    if not (found := rings(graph)):
        return []
    if integral.dimension % 2 or abs(integral.dimension) > MAX_DIMENSION:
        raise InputError(
            f"dimension = {integral.dimension} is not served: one-loop integrals and their products take "
            f"the even dimensions up to {MAX_DIMENSION}"
        )
    if numerator is not None and numerator.rank > MAX_RANK:
        raise InputError(
            f"the numerator has the rank {numerator.rank}, and one-loop integrals take at most {MAX_RANK}"
        )
    route = Direct(integral, tuple(Loop.of(integral, ring) for ring in found))
    for number, loop in enumerate(route.loops):
        loop.check(graph, partial(route.nodes, number))
    return [route]
