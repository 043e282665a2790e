"""The planner: which route, method and ε serve an integral. Nothing else knows both routes and methods."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pygloop.common import checks, deadline
from pygloop.common.errors import InfiniteError, InputError
from pygloop.graphs.integral import Integral
from pygloop.integration.choice import choose_eps, choose_method, deciding_rtol, samples
from pygloop.integration.expansion import Expansion, Term
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.problem import check_integrand
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.quadrature.levels import MAX_LEVELS
from pygloop.integration.scaling import scaled
from pygloop.routes import by_parts, cancelling, direct
from pygloop.routes.base import Route
from pygloop.routes.by_parts import ByParts
from pygloop.routes.direct import products, zero
from pygloop.routes.gluing import Glued
from pygloop.routes.gluing import routes as gluing
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.mirrors import are_mirror_images
from pygloop.routes.spectral import routes as spectral

Finder = Callable[[Integral], Sequence[Route]]

# Every way to compute a diagram. Those that are quickest to find come first.
FINDERS: tuple[Finder, ...] = (
    zero.routes,
    direct.routes,
    products.routes,
    spectral.routes,
    gluing.routes,
    cancelling.routes,
)

# The seconds that a search for more routes may take. A route that is cheaper than this is taken at once.
SEARCH_SECONDS = 0.03
# The seconds for one evaluation of a glued integrand, which is mostly one C0 or D0.
GLUED_PACE = 6e-7
# On the double boxes QMC reaches this tolerance as soon as quadrature does, or sooner.
SAMPLING_RTOL = 1e-3
# The default ε of a method is relative to a scale that is at most this many times the finest one.
SCALE_OVER_FINEST = 1e3

# A route of another kind shares less with the first than one of its own kind, and is worth this many seconds.
OTHER_KIND_SECONDS = 3.0
# Integration by parts shares most of all, and its raised lines often take longer than foreseen.
BY_PARTS_SECONDS = 10.0


class Routes:
    """The routes to one integral, found as they are needed."""

    def __init__(self, integral: Integral) -> None:
        self.integral = integral
        self._found: dict[Finder, Sequence[Route]] = {}
        self._refusals: dict[Finder, str] = {}

    def of(self, finder: Finder) -> Sequence[Route]:
        if finder not in self._found:
            deadline.check()
            try:
                if finder is not zero.routes and (vanishing := self.of(zero.routes)):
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
        if not any(map(self.of, finders)):
            raise InputError(next(self._refusals[finder] for finder in finders if finder in self._refusals))

    def ranked(self, rtol: float = Quadrature.default_rtol) -> list[Route]:
        """All of them, cheapest first."""
        return sorted((route for f in FINDERS for route in self.of(f)), key=lambda route: route.cost(rtol))

    def cheapest(self, rtol: float) -> Route:
        for finder in FINDERS:
            best = min(self.of(finder), key=lambda route: route.cost(rtol), default=None)
            if best is not None and best.cost(rtol) < SEARCH_SECONDS:
                return best
        return self.ranked(rtol)[0]

    def named(self, key: str) -> Route:
        for finder in (*FINDERS, by_parts.routes):
            for route in self.of(finder):
                if route.key == key:
                    return route
        keys = ", ".join(repr(route.key) for route in self.ranked())
        raise InputError(f"route = {key!r} is not a route of this diagram, which has {keys}")


class Routed(Integrand):
    """An integral that the planner has routes for."""

    _routes: Routes
    _route: Route | None  # the one that the user named
    _factor = 1.0  # multiplies what the routes give

    def with_route(self, route: int | str) -> Routed:
        raise NotImplementedError

    def _parameters_on(self, route: Route | None) -> dict[str, Any]:
        """The arguments that make this integral again, tied to `route`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Choice:
    expansion: Expansion  # its integrands are in the form that suits the method
    method: Method
    eps: float
    route: str | None  # its key
    parameters: dict[str, Any]  # as the result shows them
    cost: float = 0.0  # the likely seconds in all
    pace: float = 0.0  # and for each evaluation
    rivals: Callable[[], list[Choice]] | None = None  # the other routes, if they may take over


def choose(
    integrand: Integrand,
    method: str | Method = "auto",
    *,
    rtol: float | None = None,
    eps: float | None = None,
    eps_order: int = 0,
    saved: Mapping[str, Any] | None = None,
    **settings: int | None,
) -> Choice:
    """Plan a run. `saved` is what a checkpoint says of the run that wrote it, whose choices then stand."""
    eps_order = checks.whole("eps_order", eps_order, least=0)
    counted = settings.get("points") is not None or settings.get("iterations") is not None
    if method == "auto" and counted:
        method = "multichannel"
    chosen = None if method == "auto" else choose_method(method, **settings)
    finish = partial(_with_method, chosen=chosen, rtol=rtol, eps=eps, saved=saved, settings=settings)
    if not isinstance(integrand, Routed):
        check_integrand(integrand)
        if eps_order:
            raise InputError(f"eps_order = {eps_order} serves one-loop diagrams only")
        expansion, its_method, its_eps = finish(Expansion((Term(integrand),)))
        parameters = _as_used(dict(integrand.parameters), expansion.terms[0].integrand, saved)
        return Choice(expansion, its_method, its_eps, None, parameters)

    diagram = integrand
    diagram._routes.integral.check_order(eps_order)
    tolerance = max(
        Quadrature.default_rtol if rtol is None else checks.non_negative("rtol", rtol), math.ulp(1.0)
    )
    format_1 = saved is not None and "route" not in saved

    def on(route: Route, finish: Callable[[Expansion], tuple[Expansion, Method, float]]) -> Choice:
        expansion, its_method, its_eps = finish(route.expansion(tolerance, eps_order))
        # A result that is glued says so in `cut`, and then merges with any other of the same cut.
        parameters = diagram._parameters_on(route if route.key.startswith("cut") else diagram._route)
        if saved is not None and format_1 and "invariants" not in saved.get("parameters", ()):
            parameters.pop("invariants", None)  # format 1 held the four-momenta alone
        pace = max((getattr(term.integrand, "pace", GLUED_PACE) for term in expansion.terms), default=0.0)
        choice = Choice(
            scaled(expansion, diagram._factor),
            its_method,
            its_eps,
            route.key,
            parameters,
            route.cost(tolerance),
            pace,
        )
        may_change = diagram._route is None and not (samples(its_method) or format_1 or eps_order)
        return dataclasses.replace(choice, rivals=rivals) if may_change else choice

    def rivals() -> list[Choice]:
        by_quadrature = partial(finish, chosen=Quadrature(), saved=None)
        others = (route for route in diagram._routes.ranked(tolerance) if route is not taken)
        return [on(route, by_quadrature) for route in others if _suits_quadrature(route, tolerance)]

    taken = _choose_route(diagram, tolerance, saved, sampled=chosen is not None and samples(chosen))
    return on(taken, finish)


def _with_method(
    expansion: Expansion,
    chosen: Method | None,
    rtol: float | None,
    eps: float | None,
    saved: Mapping[str, Any] | None,
    settings: Mapping[str, int | None],
) -> tuple[Expansion, Method, float]:
    """The method and its ε, where the user has left them open, and the expansion in that method's form."""
    if chosen is None:
        chosen = choose_method(_best_method(expansion, deciding_rtol(rtol)), **settings)
    if eps is None and saved is not None and saved.get("method") == chosen.name:
        eps = saved.get("eps")
    terms = tuple(
        dataclasses.replace(term, integrand=chosen.form(term.integrand)) for term in expansion.terms
    )
    expansion = dataclasses.replace(expansion, terms=terms)
    if eps is None:
        eps = _best_eps(expansion, chosen)
    return expansion, chosen, choose_eps(chosen, eps)


def _as_used(parameters: dict[str, Any], form: Integrand, saved: Mapping[str, Any] | None) -> dict[str, Any]:
    """A method may move `lambda0` into the range that it can sample. A checkpoint may hold it as given."""
    if "lambda0" not in parameters or parameters["lambda0"] == (saved or {}).get("parameters", {}).get(
        "lambda0"
    ):
        return parameters
    return parameters | {"lambda0": form.parameters.get("lambda0", parameters["lambda0"])}


def independent_routes(diagram: Routed, rtol: float) -> Iterator[Route]:
    """The route that a run would take, and then those that can check it, the best first."""
    routes, rtol = diagram._routes, checks.positive("rtol", rtol)
    yield (first := _choose_route(diagram, rtol, None, sampled=False))

    def price(route: Route) -> float:
        is_akin = isinstance(route, gluing.AlongTwoLines) == isinstance(first, gluing.AlongTwoLines)
        return route.cost(rtol) + OTHER_KIND_SECONDS * is_akin + BY_PARTS_SECONDS * isinstance(route, ByParts)

    others = sorted((r for r in routes.ranked(rtol) if _is_independent(routes.integral, first, r)), key=price)
    while others and price(others[0]) <= OTHER_KIND_SECONDS + BY_PARTS_SECONDS:
        yield others.pop(0)
    others += [r for r in routes.of(by_parts.routes) if _is_independent(routes.integral, first, r)]
    yield from sorted(others, key=price)


def _is_independent(integral: Integral, first: Route, other: Route) -> bool:
    if isinstance(other, ByParts) and not isinstance(first, ByParts):
        # An identity of the inner loop alone would hold however wrong the outer loop was.
        return all(set(lines) <= set(other.loop) for lines in first.marked_lines.values())
    if integral.graph.loops == 1 and any(
        isinstance(route, gluing.AlongTwoLines) and not route.cut.integrand.cost for route in (first, other)
    ):
        return False  # such a cut leaves nothing but the one-loop functions of the direct route
    return not are_mirror_images(integral, first, other)


def _choose_route(diagram: Routed, rtol: float, saved: Mapping[str, Any] | None, *, sampled: bool) -> Route:
    routes = diagram._routes
    if diagram._route is not None:
        return diagram._route
    if saved is not None:
        # A checkpoint of format 1 names no route: unless the user named a cut, it took the first.
        key = saved.get("route", "cut 0")
        if key in (route.key for route in routes.ranked(rtol)):
            return routes.named(key)
    if sampled and (glued := routes.of(gluing.routes)):
        return glued[0]
    return routes.cheapest(rtol)


def _suits_quadrature(route: Route, rtol: float) -> bool:
    return all(
        len(term.integrand.for_quadrature().poles) <= MAX_LEVELS for term in route.expansion(rtol, 0).terms
    )


def _best_eps(expansion: Expansion, method: Method) -> float:
    spreads = [
        term.integrand.scales.spread for term in expansion.terms if isinstance(term.integrand, Timelike)
    ]
    decades = math.ceil(math.log10(max([SCALE_OVER_FINEST, *spreads]) / SCALE_OVER_FINEST))
    return max(method.default_eps / 10.0**decades, method.eps_range[0])


def _best_method(expansion: Expansion, rtol: float) -> str:
    sampled = any(_suits_sampling(term.integrand, rtol) for term in expansion.terms)
    return "qmc" if sampled else "quadrature"


def _suits_sampling(integrand: Integrand, rtol: float) -> bool:
    if isinstance(integrand, Glued) and (traits := integrand.traits).angles == 1:
        # Quadrature would follow a logarithm down to ε, with cos θ to do at each node.
        return traits.has_logarithm_at_pole or (
            (traits.is_tame or traits.is_graded) and rtol >= SAMPLING_RTOL
        )
    return len(integrand.for_quadrature().poles) > MAX_LEVELS
