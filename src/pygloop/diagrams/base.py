"""What `Diagram` and `LoopIntegral` share: their routes, and all that follows from their graph."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.files import PathLike
from pygloop.common.goal import Goal
from pygloop.diagrams.pictures.drawing import Sketch
from pygloop.graphs.integral import Integral
from pygloop.graphs.landau import check_singularities
from pygloop.graphs.thresholds import Threshold, normal_threshold
from pygloop.routes.base import Route
from pygloop.routes.gluing import routes as gluing
from pygloop.routes.gluing.cuts import Cut
from pygloop.routes.planner import Planner

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FeynmanIntegral(ABC):
    planner: Planner
    named_route: Route | None  # the one that the user has chosen

    def __init__(self, integral: Integral, name: str, cut: int | None, route: int | str | None) -> None:
        if not isinstance(name, str):
            raise TypeError(f"name = {name!r} must be a string")
        if cut is not None and route is not None:
            raise InputError(f"cut = {cut} and route = {route!r} both choose the route: give one of them")
        self.name = name
        self.planner = Planner(integral)
        self.planner.require()
        check_singularities(integral)
        self.named_route = self._find_route(route) if cut is None else self._find_cut(cut)

    @property
    def routes(self) -> tuple[Route, ...]:
        """The ways to compute the diagram, cheapest first at the default tolerance."""
        return tuple(self.planner.ranked(Goal()))

    def with_route(self, route: int | str) -> Self:
        """The same diagram, computed by `routes[route]` or by the route with that key."""
        return self._on(self._find_route(route))

    @property
    def cuts(self) -> tuple[Cut, ...]:
        """The cuts through two lines along which the diagram can be glued, cheapest first."""
        return tuple(route.cut for route in self._glued())

    def with_cut(self, cut: int) -> Self:
        """The same diagram, glued along `cuts[cut]`. Its value is the same, which makes a good check."""
        return self._on(self._find_cut(cut))

    def thresholds(self) -> tuple[Threshold, ...]:
        """The normal thresholds, one for each cut through any number of lines.

        Their order depends on the graph alone, so along a scan the diagram crosses a threshold where
        `invariant − threshold` of some entry changes sign.
        """
        integral = self.planner.integral
        graph, invariants = integral.graph, integral.invariants
        return tuple(
            Threshold(
                float(invariants.exact_square(split.side)),
                normal_threshold(graph, split),
                tuple(integral.propagators[line].place for line in split.lines),
            )
            for split in graph.splits
            if invariants.entries & split.side and invariants.entries & split.other
        )

    def explain(self) -> str:
        """Which route is taken at the default tolerance, and which others there are."""
        graph, routes = self.planner.integral.graph, self.routes
        taken = self.named_route or routes[0]
        text = [f"{self.name}: {graph.loops} loop{'s' * (graph.loops > 1)}, {len(graph.lines)} lines"]
        for place, route in sorted(enumerate(routes), key=lambda pair: pair[1] is not taken):
            text.append(
                f"{'Taken' if route is taken else 'Also possible'}, route={place}: {route.describe()}"
            )
        return "\n".join(text)

    def draw(self, path: PathLike | None = None) -> Figure:
        """The diagram with its masses, powers and legs, and the route that `explain` calls taken.

        The figure is saved if there is a `path`, and else left open in pyplot. It needs Matplotlib.
        """
        return self._sketch().draw(path)

    def _repr_html_(self) -> str:
        return self._sketch().html(self.explain())

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this diagram again, as lists."""
        return self._parameters_on(self.named_route)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in self.parameters.items())
        return f"{type(self).__name__}({arguments}, name={self.name!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FeynmanIntegral):
            return False
        return (self.name, self.parameters) == (other.name, other.parameters)

    def __hash__(self) -> int:
        return hash(self.planner.integral.graph)

    def parameters_on(self, route: Route | None) -> dict[str, Any]:
        """As a result by this route shows them. A glued one names its cut, and merges with its like."""
        return self._parameters_on(route if isinstance(route, gluing.AlongTwoLines) else self.named_route)

    @abstractmethod
    def _definition(self) -> dict[str, Any]:
        """The arguments that say which integral this is."""

    def _entries(self) -> Sequence[int]:
        """The vertex of each leg."""
        return sorted(self.planner.integral.invariants.entries)

    def _sketch(self) -> Sketch:
        graph, invariants = self.planner.integral.graph, self.planner.integral.invariants
        legs = [(graph.names[vertex], float(invariants.exact_square([vertex]))) for vertex in self._entries()]
        return Sketch(self.name, graph, legs, (self.named_route or self.routes[0]).marked_lines)

    def _parameters_on(self, route: Route | None) -> dict[str, Any]:
        parameters = self._definition()
        if isinstance(route, gluing.AlongTwoLines):
            parameters["cut"] = route.number
        elif route is not None:
            parameters["route"] = route.key
        return parameters

    def _on(self, route: Route | None) -> Self:
        other = copy.copy(self)
        other.named_route = route
        return other

    def _glued(self) -> list[gluing.AlongTwoLines]:
        return [
            route for route in self.planner.found_by(gluing.routes) if isinstance(route, gluing.AlongTwoLines)
        ]

    def _find_cut(self, cut: int) -> gluing.AlongTwoLines:
        number = checks.whole("cut", cut, least=0)
        self.planner.require(gluing.routes)
        if number >= len(glued := self._glued()):
            raise InputError(f"cut = {cut} is not a usable cut: give at most {len(glued) - 1}")
        return glued[number]

    def _find_route(self, route: int | str | None) -> Route | None:
        if route is None:
            return None
        if isinstance(route, str):
            return self.planner.named(route)
        if (place := checks.whole("route", route, least=0)) >= len(routes := self.routes):
            raise InputError(
                f"route = {route} is not a route of this diagram: give at most {len(routes) - 1}"
            )
        return routes[place]
