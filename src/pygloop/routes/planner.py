"""The planner: it finds the routes to an integral, and chooses among those that serve a request."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from pygloop.common import deadline
from pygloop.common.errors import InfiniteError, InputError
from pygloop.common.goal import Goal
from pygloop.graphs.integral import Integral
from pygloop.routes import direct
from pygloop.routes.base import ExpansionRoute, Request, Route
from pygloop.routes.direct import zero
from pygloop.routes.gluing import routes as gluing
from pygloop.routes.mirrors import are_mirror_images
from pygloop.routes.reduction import by_parts, cancelling
from pygloop.routes.reduction.by_parts import ByParts
from pygloop.routes.spectral import routes as spectral

Finder: TypeAlias = Callable[[Integral], Sequence[Route]]


def _routes_of_part(part: Integral) -> Sequence[ExpansionRoute]:
    return zero.routes(part) or direct.routes(part) or spectral.routes(part)


# Every way to compute an integral. Those that are quickest to find come first.
FINDERS: tuple[Finder, ...] = (
    zero.routes,
    direct.routes,
    spectral.routes,
    gluing.routes,
    partial(cancelling.routes, find=_routes_of_part),
)
BY_PARTS: Finder = partial(by_parts.routes, find=_routes_of_part)  # it is only taken for a check

# The seconds that a search for more routes may take. A route that is cheaper than this is taken at once.
SEARCH_SECONDS = 0.03
# A check by a route of another kind shares less with the first route, which is worth this many seconds.
OTHER_KIND_SECONDS = 3.0
# Integration by parts shares most of all, and its raised lines often take longer than foreseen.
BY_PARTS_SECONDS = 10.0


class Planner:
    """The routes to one integral. They are found only as they are needed."""

    def __init__(self, integral: Integral) -> None:
        self.integral = integral
        self._found: dict[Finder, Sequence[Route]] = {}
        self._refusals: dict[Finder, str] = {}

    def found_by(self, finder: Finder) -> Sequence[Route]:
        if finder not in self._found:
            deadline.check()
            try:
                if finder is not zero.routes and (vanishing := self.found_by(zero.routes)):
                    raise InputError(f"the integral needs no other route. {vanishing[0]}")
                self._found[finder] = finder(self.integral)
            except InfiniteError:
                raise  # no other route can do better
            except InputError as error:
                self._found[finder], self._refusals[finder] = (), str(error)
        return self._found[finder]

    def require(self, *finders: Finder) -> None:
        """If none of these finders, by default all, has a route, raise the first reason given."""
        finders = finders or FINDERS
        if not any(map(self.found_by, finders)):
            raise InputError(next(self._refusals[finder] for finder in finders if finder in self._refusals))

    def ranked(self, goal: Goal) -> list[Route]:
        """All routes, cheapest first."""
        return sorted((r for finder in FINDERS for r in self.found_by(finder)), key=lambda r: r.cost(goal))

    def named(self, key: str) -> Route:
        if (route := self._with_key(key)) is None:
            keys = ", ".join(repr(route.key) for route in self.ranked(Goal()))
            raise InputError(f"route = {key!r} is not a route of this diagram, which has {keys}")
        return route

    def choose(self, request: Request, named: Route | None = None, saved: str | None = None) -> Route:
        """The route that the user has `named`, or that a checkpoint has `saved`, or else the best one."""
        self.integral.check_order(request.goal.eps_order)
        if named is not None:
            if refusal := named.refusal(request):
                raise InputError(refusal)
            return named
        if saved is not None and (route := self._with_key(saved)) and not route.refusal(request):
            return route
        if request.options.asks_for_sampling and (glued := self._serving(gluing.routes, request)):
            return glued[0]  # the sampling methods are made for the integrands of gluing
        return self._cheapest(request)

    def rivals(self, request: Request, taken: Route) -> list[Route]:
        """The routes that may take over from the one that was taken."""
        return [r for finder in FINDERS for r in self._serving(finder, request) if r is not taken]

    def checking(self, request: Request, first: Route) -> Iterator[Route]:
        """The routes that are independent of `first` and so can check it, the best first."""

        def price(route: Route) -> float:
            is_akin = isinstance(route, gluing.AlongTwoLines) == isinstance(first, gluing.AlongTwoLines)
            shared = OTHER_KIND_SECONDS * is_akin + BY_PARTS_SECONDS * isinstance(route, ByParts)
            return route.cost(request.goal) + shared

        def independent(routes: Sequence[Route]) -> list[Route]:
            return [r for r in routes if not r.refusal(request) and _is_independent(first, r)]

        others = sorted(independent(self.ranked(request.goal)), key=price)
        while others and price(others[0]) <= OTHER_KIND_SECONDS + BY_PARTS_SECONDS:
            yield others.pop(0)
        yield from sorted(others + independent(self.found_by(BY_PARTS)), key=price)

    def _with_key(self, key: str) -> Route | None:
        finders = (*FINDERS, BY_PARTS)
        return next(
            (route for finder in finders for route in self.found_by(finder) if route.key == key), None
        )

    def _serving(self, finder: Finder, request: Request) -> list[Route]:
        return [route for route in self.found_by(finder) if not route.refusal(request)]

    def _cheapest(self, request: Request) -> Route:
        costs: dict[Route, float] = {}
        for finder in FINDERS:
            costs |= {route: route.cost(request.goal) for route in self._serving(finder, request)}
            if min(costs.values(), default=SEARCH_SECONDS) < SEARCH_SECONDS:
                break
        if not costs:
            raise InputError(self.ranked(request.goal)[0].refusal(request))
        return min(costs, key=costs.__getitem__)


def _is_independent(first: Route, other: Route) -> bool:
    if isinstance(other, ByParts) and not isinstance(first, ByParts):
        # An identity of the inner loop alone would hold however wrong the outer loop was.
        return all(set(lines) <= set(other.loop) for lines in first.marked_lines.values())
    if first.integral.graph.loops == 1 and any(
        isinstance(route, gluing.AlongTwoLines) and not route.cut.integrand.cost for route in (first, other)
    ):
        return False  # such a cut leaves nothing but the one-loop functions of the direct route
    return not are_mirror_images(first.integral, first, other)
