"""The route that cancels a numerator against the denominators, and adds up the simpler integrals left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from pygloop.common import deadline
from pygloop.common.errors import InputError
from pygloop.common.float_range import check_range
from pygloop.common.series import Series, summed
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import dot
from pygloop.graphs.written import OnAGraph, Written
from pygloop.integration.expansion import Expansion
from pygloop.integration.scaling import scaled
from pygloop.routes.base import Route
from pygloop.routes.direct import products, zero
from pygloop.routes.direct.loop import rings
from pygloop.routes.spectral import routes as spectral
from pygloop.routes.spectral.poles import without_absent_poles

MOST_PARTS = 200  # finding their routes takes some milliseconds for each
# The parts are computed this much more accurately than their sum, beyond what `loss` foresees.
MARGIN = 100.0
# No part can be trusted to reach a lower tolerance. A sum that needs one is the last resort.
TIGHTEST_RTOL = 1e-13
HOPELESS_SECONDS = 4.0


@dataclass(frozen=True, repr=False, eq=False)
class Cancelling(Route):
    parts: tuple[tuple[float, Sequence[Route]], ...]  # the factor of each, and its routes
    loss: float  # how much larger than their sum the parts are likely to be

    @property
    def key(self) -> str:
        return "cancel"

    def describe(self) -> str:
        left = "one simpler integral" if len(self.parts) == 1 else f"{len(self.parts)} simpler integrals"
        return f"The numerator is cancelled against the lines, which leaves {left}."

    def cost(self, rtol: float) -> float:
        needed = rtol / self.loss
        seconds = sum(route.cost(max(needed, TIGHTEST_RTOL)) for _, route in self._cheapest(rtol))
        return seconds + HOPELESS_SECONDS * (needed < MARGIN * TIGHTEST_RTOL < rtol)

    def expansion(self, rtol: float, eps_order: int) -> Expansion:
        needed = max(rtol / self.loss / MARGIN, min(rtol, TIGHTEST_RTOL))
        parts = [scaled(route.expansion(needed, eps_order), factor) for factor, route in self._cheapest(rtol)]
        terms = tuple(term for part in parts for term in part.terms)
        return Expansion(terms, partial(_known, parts), any(part.numerical for part in parts))

    def _cheapest(self, rtol: float) -> list[tuple[float, Route]]:
        return [(factor, min(found, key=lambda route: route.cost(rtol))) for factor, found in self.parts]


def _known(parts: Sequence[Expansion]) -> Series:
    total = summed(coefficient for part in parts if part.known for coefficient in part.known().items())
    return without_absent_poles(total)


def routes(integral: Integral) -> Sequence[Cancelling]:
    if not isinstance(integral, OnAGraph) or integral.numerator is None or rings(integral.graph):
        return []
    written = list(islice(integral.written.cancelled(), MOST_PARTS + 1))
    if [part.lines for part in written] == [integral.written.lines]:
        return []
    if len(written) > MOST_PARTS:
        raise InputError(f"cancelling the numerator leaves more than {MOST_PARTS} integrals")
    parts = []
    for part in map(Written.on_a_graph, written):
        deadline.check()
        check_range("a coefficient of the numerator", factor := part.factor / integral.factor)
        try:
            found = zero.routes(part) or products.routes(part) or spectral.routes(part)
        except InputError as error:  # a part may be infinite where the sum is not
            raise InputError(str(error)) from None
        parts.append((float(factor), found))
    return [Cancelling(tuple(parts), _loss(integral.written))]


def _loss(written: Written) -> float:
    """A small k·p is a difference of denominators. One or two such factors cost the ratio m²/p²."""
    loops, gram = written.loops, written.gram.products
    degree = written.numerator.degree({dot(i, loops + e): 1 for i in range(loops) for e in range(len(gram))})
    if not degree:
        return 1.0
    heaviest = max(abs(complex(line.mass)) for line in written.lines)
    ratio = heaviest / max(*(abs(float(x)) for row in gram for x in row), heaviest * TIGHTEST_RTOL)
    return max(ratio, 1.0) ** ((degree + 1) // 2)
