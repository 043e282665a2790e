"""The route that cancels a numerator against the denominators, and adds up the simpler integrals left."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice, starmap
from typing import TypeAlias

from pygloop.common import deadline
from pygloop.common.errors import InfiniteError, InputError
from pygloop.common.float_range import check_range
from pygloop.common.goal import Goal
from pygloop.common.polynomial import Polynomial
from pygloop.common.series import Series, summed, without_absent_poles
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import dot
from pygloop.graphs.reducible import cancelled
from pygloop.graphs.three_chains import three_chains
from pygloop.integration.expansion import Expansion
from pygloop.routes.base import ExpansionRoute

# The planner's routes to one of the integrals that are left.
PartFinder: TypeAlias = Callable[[Integral], Sequence[ExpansionRoute]]
# The factor and the routes of each of them.
Parts: TypeAlias = tuple[tuple[Fraction, Sequence[ExpansionRoute]], ...]

MOST_PARTS = 200  # finding their routes takes some milliseconds for each
# The parts are computed this much more accurately than their sum, beyond what `loss` foresees.
MARGIN = 100.0
# No part can be trusted to reach a lower tolerance. A sum that needs one is the last resort.
TIGHTEST_RTOL = 1e-13
HOPELESS_SECONDS = 4.0


@dataclass(frozen=True, repr=False, eq=False)
class Cancelling(ExpansionRoute):
    parts: Parts
    loss: float  # how much larger than their sum the parts are likely to be

    @property
    def key(self) -> str:
        return "cancel"

    def describe(self) -> str:
        left = "one simpler integral" if len(self.parts) == 1 else f"{len(self.parts)} simpler integrals"
        return f"The numerator is cancelled against the lines, which leaves {left}."

    def cost(self, goal: Goal) -> float:
        needed = goal.accuracy / self.loss
        seconds = sum(route.cost(Goal(max(needed, TIGHTEST_RTOL))) for _, route in self._cheapest(goal))
        return seconds + HOPELESS_SECONDS * (needed < MARGIN * TIGHTEST_RTOL < goal.accuracy)

    def expansion(self, goal: Goal) -> Expansion:
        parts = [
            route.expansion(self._of_parts(goal)).times(factor) for factor, route in self._cheapest(goal)
        ]
        terms = tuple(term for part in parts for term in part.terms)
        known = [part.known for part in parts if part.known]
        return Expansion(terms, partial(self._known, known), any(part.numerical for part in parts))

    def _cheapest(self, goal: Goal) -> list[tuple[Fraction, ExpansionRoute]]:
        return [(factor, min(found, key=lambda route: route.cost(goal))) for factor, found in self.parts]

    def _of_parts(self, goal: Goal) -> Goal:
        return Goal(max(goal.accuracy / self.loss / MARGIN, min(goal.accuracy, TIGHTEST_RTOL)))

    def _known(self, parts: Sequence[Callable[[Goal], Series]], goal: Goal) -> Series:
        total = summed(coefficient for known in parts for coefficient in known(self._of_parts(goal)).items())
        return without_absent_poles(total)


def routes(integral: Integral, find: PartFinder) -> Sequence[Cancelling]:
    if integral.polynomial is None or not three_chains(integral.graph, integral.invariants):
        return []
    integral.check_four_dimensions()
    terms = list(islice(cancelled(integral, integral.propagators, integral.polynomial), MOST_PARTS + 1))
    if [lines for lines, _ in terms] == [integral.propagators]:
        return []
    if len(terms) > MOST_PARTS:
        raise InputError(f"cancelling the numerator leaves more than {MOST_PARTS} integrals")
    parts = routed(starmap(integral.part, terms), integral, find)
    return [Cancelling(integral, parts, _loss(integral, integral.polynomial))]


def routed(parts: Iterable[Integral], whole: Integral, find: PartFinder) -> Parts:
    found = []
    for part in parts:
        deadline.check()
        check_range("a coefficient of the numerator", factor := part.factor / whole.factor)
        try:
            found.append((factor, find(part)))
        except InfiniteError as error:  # a part may be infinite where the sum is not
            raise InputError(str(error)) from None
    return tuple(found)


def _loss(integral: Integral, numerator: Polynomial) -> float:
    """A small k·p is a difference of denominators. One or two such factors cost the ratio m²/p²."""
    loops, gram = integral.loops, integral.gram.products
    degree = numerator.degree({dot(i, loops + e): 1 for i in range(loops) for e in range(len(gram))})
    if not degree:
        return 1.0
    heaviest = max(abs(complex(line.mass)) for line in integral.propagators)
    ratio = heaviest / max(*(abs(float(x)) for row in gram for x in row), heaviest * TIGHTEST_RTOL)
    return max(ratio, 1.0) ** ((degree + 1) // 2)
