"""`check`: one diagram by two independent routes."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass
from typing import Any

from pygloop.core import display
from pygloop.core.result import Result
from pygloop.core.series import Estimate
from pygloop.diagrams import planner
from pygloop.runs.integrate import integrate

# A sampled error is a standard deviation, and two honest ones differ by four of them once in 8,000 times.
SAMPLED_ERRORS = 4


@dataclass(frozen=True)
class Check:
    """The results of two routes, and in words what each route is."""

    results: tuple[Result, Result]
    routes: tuple[str, str]

    @property
    def distance(self) -> float:
        """The largest difference of any coefficient in ε, in units of what the two errors allow."""
        worst = 0.0
        for order in {order for run in self.results for order in run.series}:
            terms = [run.series.get(order, Estimate(0j, 0j)) for run in self.results]
            apart = terms[0].value - terms[1].value
            allowed = sum(
                term.error * (1 if run.seed is None else SAMPLED_ERRORS)
                for term, run in zip(terms, self.results, strict=True)
            )
            for gap, most in ((abs(apart.real), allowed.real), (abs(apart.imag), allowed.imag)):
                worst = max(worst, gap / most if most > 0 and math.isfinite(gap) else math.inf if gap else 0)
        return worst

    @property
    def agree(self) -> bool:
        """Whether both runs converged, and the values differ by no more than their errors allow."""
        return self.distance <= 1 and all(run.converged for run in self.results)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--check --json` prints."""
        results = [result.to_dict() for result in self.results]
        return {"agree": self.agree, "routes": list(self.routes), "results": results}

    def __str__(self) -> str:
        lines = []
        for route, result in zip(self.routes, self.results, strict=True):
            value = display.series(result.series)
            state = "" if result.converged else ", NOT CONVERGED"
            lines += [route, f"    {value}, in {display.duration(result.seconds)}{state}", ""]
        return "\n".join([*lines, self._verdict()])

    def __repr__(self) -> str:
        return f"<Check: {self._verdict()}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _verdict(self) -> str:
        if self.agree:
            return "The two routes agree."
        if all(result.converged for result in self.results):
            return "The two routes DISAGREE."
        return "The two routes DO NOT CONFIRM each other, since a run did not converge."


def check(diagram: planner.Routed, *, rtol: float = 1e-5, **keywords: Any) -> Check:
    """Compute a diagram by two routes that share as little as is affordable, and compare them.

    The first is the route that `integrate` would take. The keywords are those of `integrate`, and hold for
    each of the two runs.

    Raises:
        InputError: If the diagram has only one route.
    """
    if not isinstance(diagram, planner.Routed):
        raise TypeError(f"diagram = {diagram!r} has no routes to compare: give a Diagram")
    if keywords.get("checkpoint") is not None:
        raise TypeError("check makes two runs, and a checkpoint holds one: integrate each with_route instead")
    routes = planner.independent_routes(diagram, rtol)
    first, second = (integrate(diagram.with_route(route.key), rtol=rtol, **keywords) for route in routes)
    return Check((first, second), (routes[0].describe(), routes[1].describe()))
