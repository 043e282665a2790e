"""`Diagram`: a Feynman integral as a list of lines."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from pygloop.core import checks
from pygloop.core.delegation import Delegating
from pygloop.core.errors import InputError
from pygloop.diagrams.planner import Routed, Routes
from pygloop.gluing import Glued
from pygloop.gluing import routes as gluing
from pygloop.gluing.cuts import Cut
from pygloop.graphs.arguments import Leg, Line, checked_lines
from pygloop.graphs.graph import Graph, check_irreducible
from pygloop.graphs.legs import Legs
from pygloop.graphs.route import Integral, Route
from pygloop.graphs.thresholds import Threshold, normal_thresholds


class Diagram(Routed, Delegating):
    """A scalar Feynman diagram, with ∫d⁴q/(iπ²) for each loop and 1/(q² − m² + iε) for each line.

    Args:
        lines: One (vertex, vertex, m²) for each line, in any order. A vertex is a number or a string. m² may
            be complex, m² − imΓ. A fourth entry is the power of the line.
        legs: The incoming momentum (E, px, py, pz) at each vertex, in any frame: a mapping, or a list of
            (vertex, momentum) pairs, in which a vertex may come more than once. With `invariants`, the
            list of the legs' vertices is enough.
        cut: Which of `cuts` to glue along. By default the planner picks among all `routes`.
        name: What results call the diagram.
        invariants: The arguments of `two_point_momenta` and its kin, by name. Any real values will do.
        mu2: The scale μ² of dimensional regularisation.
        route: Which of `routes` to take, by its place or its key.

    Raises:
        InputError: If no route serves the diagram, or its momenta do not add up.
    """

    def __init__(
        self,
        lines: Iterable[Sequence[Any]],
        legs: Mapping[Any, ArrayLike] | Iterable[Any],
        *,
        cut: int | None = None,
        name: str = "diagram",
        invariants: Mapping[str, Any] | None = None,
        mu2: float = 1.0,
        route: int | str | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise TypeError(f"name = {name!r} must be a string")
        if cut is not None and route is not None:
            raise InputError(f"cut = {cut} and route = {route!r} both choose the route: give one of them")
        self._name = name
        self._lines = checked_lines(lines)
        self._graph = graph = Graph.of(self._lines)
        self._legs = Legs(graph, legs, invariants)
        check_irreducible(graph)
        self._routes = Routes(Integral(graph, self._legs.invariants, checks.positive("mu2", mu2)))
        self._routes.require()
        self._route = self._find_route(route) if cut is None else self._find_cut(cut)

    @property
    def lines(self) -> tuple[Line, ...]:
        return self._lines

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The (vertex, incoming momentum) pairs. A momentum is None if no real ones have the invariants."""
        return self._legs.pairs

    @property
    def routes(self) -> tuple[Route, ...]:
        """The ways to compute the diagram, cheapest first at the default tolerance."""
        return tuple(self._routes.ranked())

    def with_route(self, route: int | str) -> Diagram:
        """The same diagram, computed by `routes[route]` or by the route with that key."""
        return self._on(self._find_route(route))

    @property
    def cuts(self) -> tuple[Cut, ...]:
        """The cuts through two lines along which the diagram can be glued, cheapest first."""
        return tuple(route.cut for route in self._glued())

    def with_cut(self, cut: int) -> Diagram:
        """The same diagram, glued along `cuts[cut]`. Its value is the same, which makes a good check."""
        return self._on(self._find_cut(cut))

    def thresholds(self) -> tuple[Threshold, ...]:
        """The normal thresholds, one for each cut through any number of lines.

        Their order depends on the graph alone, so along a scan the diagram crosses a threshold where
        `invariant − threshold` of some entry changes sign.
        """
        return normal_thresholds(self._graph, self._legs.invariants)

    def explain(self) -> str:
        """Which route is taken at the default tolerance, and which others there are."""
        loops, routes = self._graph.loops, self.routes
        taken = self._route or routes[0]
        text = [f"{self._name}: {loops} loop{'s' * (loops > 1)}, {len(self._lines)} lines"]
        for place, route in sorted(enumerate(routes), key=lambda pair: pair[1] is not taken):
            text.append(
                f"{'Taken' if route is taken else 'Also possible'}, route={place}: {route.describe()}"
            )
        return "\n".join(text)

    @property
    def name(self) -> str:
        return self._name

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this diagram again, as lists."""
        return self._parameters_on(self._route)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in self.parameters.items())
        return f"Diagram({arguments}, name={self._name!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagram) and (self.name, self.parameters) == (other.name, other.parameters)

    def __hash__(self) -> int:
        return hash(self._lines)

    def _parameters_on(self, route: Route | None) -> dict[str, Any]:
        parameters = {"lines": [list(line) for line in self._lines], **self._legs.parameters, "cut": None}
        if isinstance(route, gluing.AlongTwoLines):
            parameters["cut"] = route.number
        elif route is not None:
            parameters["route"] = route.key
        mu2 = self._routes.integral.mu2
        return parameters if mu2 == 1 else parameters | {"mu2": mu2}

    def _on(self, route: Route | None) -> Diagram:
        other = copy.copy(self)
        other._route = route
        return other

    def _glued(self) -> list[gluing.AlongTwoLines]:
        return [route for route in self._routes.of(gluing.routes) if isinstance(route, gluing.AlongTwoLines)]

    def _find_cut(self, cut: int) -> gluing.AlongTwoLines:
        number = checks.whole("cut", cut, least=0)
        self._routes.require(gluing.routes)
        if number >= len(glued := self._glued()):
            raise InputError(f"cut = {cut} is not a usable cut: give at most {len(glued) - 1}")
        return glued[number]

    def _find_route(self, route: int | str | None) -> Route | None:
        if route is None:
            return None
        if isinstance(route, str):
            return self._routes.named(route)
        if (place := checks.whole("route", route, least=0)) >= len(routes := self.routes):
            raise InputError(
                f"route = {route} is not a route of this diagram: give at most {len(routes) - 1}"
            )
        return routes[place]

    @property
    def _delegate(self) -> Glued:
        """As an integrand with poles and a numerator, a diagram is what gluing makes of it."""
        route = self._route if isinstance(self._route, gluing.AlongTwoLines) else self._find_cut(0)
        return route.cut.integrand
