"""The route for one loop and for products of loops. It needs no numerical integration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from pygloop.common import context
from pygloop.common.errors import InputError
from pygloop.common.float_range import check_range
from pygloop.common.goal import Goal
from pygloop.common.series import ZERO, Estimate, Series
from pygloop.graphs.integral import Integral
from pygloop.integration.expansion import Expansion
from pygloop.oneloop import tally
from pygloop.oneloop.general import Node, precise
from pygloop.oneloop.libraries.discovery import NATIVE
from pygloop.routes.base import ExpansionRoute, Request
from pygloop.routes.direct.loop import Loop, rings
from pygloop.routes.direct.products import SumOfProducts

MAX_RANK = 8  # the number of integrals in a box grows as the cube of the rank
_FUNCTIONS = {1: "a0", 2: "b0", 3: "c0", 4: "d0", 5: "five boxes"}
# The route is exact, so the planner should take it even where it is slower than a loose numerical integral.
_SECONDS = 5e-4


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

    def refusal(self, request: Request) -> None:
        return None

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
        if not self._sum.terms:  # the numerator averages to 0
            return Series(dict.fromkeys(range(goal.eps_order + 1), ZERO))
        series = self._in_doubles(goal) or self._precisely(goal)
        sizes = {order: precise.size(term) for order, term in series.items()}
        check_range("the integral", *sizes.values())
        leading = next(order for order, size in sizes.items() if size or order == 0)
        return Series({order: series[order] for order in range(leading, goal.eps_order + 1)})

    def _in_doubles(self, goal: Goal) -> Series | None:
        """A plain scalar function comes from the run's backend."""
        is_plain = len(self.loops) == 1 and self.integral.numerator is None
        found = self._sum.in_doubles(goal, None if is_plain else NATIVE)
        needs_native = found is None and is_plain and context.current().backend != NATIVE
        if needs_native and (found := self._sum.in_doubles(goal, NATIVE)):
            tally.count("the library missed the tolerance, and the native backend gave the value", 1)
        return found

    def _precisely(self, goal: Goal) -> Series:
        found = self._sum.precisely(goal)
        if any(loop.is_uncertain for loop in self.loops):
            displaced = replace(self._sum, loops=tuple(loop.displaced() for loop in self.loops))
            found = _covering(found, displaced.precisely(goal))
        return found


def routes(integral: Integral) -> Sequence[Direct]:
    graph, numerator = integral.graph, integral.numerator
    if not (found := rings(graph)):
        return []
    if numerator is not None and numerator.rank > MAX_RANK:
        raise InputError(
            f"the numerator has the rank {numerator.rank}, and one-loop integrals take at most {MAX_RANK}"
        )
    route = Direct(integral, tuple(Loop.of(integral, ring) for ring in found))
    for number, loop in enumerate(route.loops):
        loop.check(graph, partial(route.nodes, number))
    return [route]


def _covering(series: Series, other: Series) -> Series:
    """The first series, with errors that reach the other's values too."""
    wider = Series()
    for order in sorted({*series, *other}):
        (real, imag, error), (x, y, _) = series[order].exact_parts(), other[order].exact_parts()
        wider[order] = Estimate.from_exact(real, imag, error + abs(real - x) + abs(imag - y))
    return wider
