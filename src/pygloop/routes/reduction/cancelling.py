"""The route that cancels a numerator against the denominators, and adds up the simpler integrals left."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice, starmap

from pygloop.common import deadline
from pygloop.common.errors import InputError
from pygloop.common.float_range import check_range
from pygloop.common.goal import Goal
from pygloop.common.polynomial import Polynomial
from pygloop.common.series import Series, summed, without_absent_poles
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import dot
from pygloop.graphs.reducible import cancelled
from pygloop.integration.expansion import Expansion
from pygloop.integration.scaling import scaled
from pygloop.routes import direct
from pygloop.routes.base import ExpansionRoute
from pygloop.routes.direct import zero
from pygloop.routes.direct.loop import rings
from pygloop.routes.spectral import routes as spectral

MOST_PARTS = 200  # finding their routes takes some milliseconds for each
# The parts are computed this much more accurately than their sum, beyond what `loss` foresees.
MARGIN = 100.0
# No part can be trusted to reach a lower tolerance. A sum that needs one is the last resort.
TIGHTEST_RTOL = 1e-13
HOPELESS_SECONDS = 4.0


@dataclass(frozen=True, repr=False, eq=False)
class Cancelling(ExpansionRoute):
    parts: tuple[tuple[Fraction, Sequence[ExpansionRoute]], ...]  # the factor of each, and its routes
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
            scaled(route.expansion(self._of_parts(goal)), factor) for factor, route in self._cheapest(goal)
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


def routes(integral: Integral) -> Sequence[Cancelling]:
    if integral.polynomial is None or rings(integral.graph):
        return []
    integral.check_four_dimensions()
    terms = list(islice(cancelled(integral, integral.propagators, integral.polynomial), MOST_PARTS + 1))
    if [lines for lines, _ in terms] == [integral.propagators]:
        return []
    if len(terms) > MOST_PARTS:
        raise InputError(f"cancelling the numerator leaves more than {MOST_PARTS} integrals")
    parts = []
    for part in starmap(integral.part, terms):
        deadline.check()
        check_range("a coefficient of the numerator", factor := part.factor / integral.factor)
        try:
            found = zero.routes(part) or direct.routes(part) or spectral.routes(part)
        except InputError as error:  # a part may be infinite where the sum is not
            raise InputError(str(error)) from None
        parts.append((factor, found))
    return [Cancelling(integral, tuple(parts), _loss(integral, integral.polynomial))]


def _loss(integral: Integral, numerator: Polynomial) -> float:
    """A small k·p is a difference of denominators. One or two such factors cost the ratio m²/p²."""
    loops, gram = integral.loops, integral.gram.products
    degree = numerator.degree({dot(i, loops + e): 1 for i in range(loops) for e in range(len(gram))})
    if not degree:
        return 1.0
    heaviest = max(abs(complex(line.mass)) for line in integral.propagators)
    ratio = heaviest / max(*(abs(float(x)) for row in gram for x in row), heaviest * TIGHTEST_RTOL)
    return max(ratio, 1.0) ** ((degree + 1) // 2)
