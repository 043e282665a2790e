"""What one run computes and how: its checked arguments, and the choices that follow from them."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Complex
from typing import Any, TypeAlias

from pygloop.common import context
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.job import Solver
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.diagrams.loop_integral import Family
from pygloop.integration.expansion import Expansion, Term
from pygloop.integration.integrand import Integrand
from pygloop.integration.problem import Problem, check_integrand
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.solver import Integration, MethodOptions, solver_of, too_many_digits
from pygloop.oneloop.libraries.discovery import check_backend
from pygloop.routes.base import Request, Route
from pygloop.runs.evidence.probes import Probes

SEED_BITS = 48  # exact in the doubles of any JSON reader or spreadsheet, and never drawn twice in practice

# What `integrate` takes: a Feynman integral, which has routes, or the user's own integrand.
Integrable: TypeAlias = FeynmanIntegral | Integrand


def new_seed() -> int:
    return secrets.randbits(SEED_BITS)


@dataclass(frozen=True)
class Plan:
    integrand: Integrable  # as the user gave it
    request: Request  # by which the route and its solver were chosen
    route: Route | None  # None for the user's own integrand
    solver: Solver
    asked: Goal

    @staticmethod
    def of(
        integrand: Integrable,
        request: Request,
        first: Goal | None = None,
        saved: Mapping[str, Any] | None = None,
    ) -> Plan:
        """A resumed run keeps to the form of its `first` goal, and to the `choices` that were `saved`."""
        asked, options, backend = request.goal, request.options, check_backend(request.backend)
        with _on(backend):
            route = _route(integrand, request, saved["route"] if saved else None)
            if saved is not None and saved["route"] == (route and route.key):
                options = replace(options, saved_eps={saved["method"]: saved["eps"]})
            goal = asked if first is None else replace(first, eps_order=asked.eps_order)
            request = Request(goal, options, backend)
            if route is not None:
                return Plan(integrand, request, route, route.solver(request), asked)
            assert isinstance(integrand, Integrand)
            solver = solver_of(Expansion((Term(integrand),)), goal, options, backend)
        return Plan(integrand, request, None, solver, asked)

    @cached_property
    def goal(self) -> Goal:
        return self.solver.goal(self.asked)

    @property
    def route_key(self) -> str | None:
        return None if self.route is None else self.route.key

    @cached_property
    def cost(self) -> float:
        """The likely seconds in all."""
        return 0.0 if self.route is None else self.route.cost(self.request.goal)

    @property
    def choices(self) -> dict[str, Any]:
        """What saved work depends on, as plain data."""
        return {"route": self.route_key, "method": self.solver.method_name, "eps": self.solver.eps}

    @cached_property
    def description(self) -> dict[str, Any]:
        """What is computed and how, under the names that a result has for it."""
        if isinstance(self.integrand, FeynmanIntegral):
            parameters = self.integrand.parameters_on(self.route)
        else:
            parameters = dict(self.integrand.parameters)
            if "lambda0" in parameters:  # a method may have moved it into the range that it can sample
                moved = self.problems[0].integrand.parameters
                parameters["lambda0"] = moved.get("lambda0", parameters["lambda0"])
        name = str(self.integrand.name)
        return {"integral": name, "parameters": parameters, **self.choices, "backend": self.request.backend}

    @property
    def may_change_route(self) -> bool:
        """A seed and a budget of evaluations belong to one route, and so does a run that names it."""
        is_open = isinstance(self.integrand, FeynmanIntegral) and self.integrand.named_route is None
        is_sampled = self.solver.is_sampled or self.request.options.asks_for_sampling
        return is_open and not is_sampled and self.asked.max_evaluations is None

    def rivals(self) -> list[Plan]:
        """The plans of the other routes that may take over, the cheapest first."""
        if not (self.may_change_route and self.route and isinstance(self.integrand, FeynmanIntegral)):
            return []
        request = replace(self.request, options=MethodOptions(Quadrature(), self.request.options.eps))
        with _on(request.backend):
            routes = self.integrand.planner.rivals(replace(request, goal=self.asked), self.route)
            plans = [Plan(self.integrand, request, one, one.solver(request), self.asked) for one in routes]
            return sorted(plans, key=lambda plan: plan.cost)

    def with_seed(self, seed: int) -> Plan:
        return replace(self, solver=self.solver.with_seed(seed))

    @property
    def problems(self) -> tuple[Problem, ...]:
        """The integrands that the solver integrates, if it does."""
        return self.solver.problems if isinstance(self.solver, Integration) else ()

    @cached_property
    def probes(self) -> tuple[Probes, ...]:
        """One for each problem."""
        return tuple(map(Probes, self.problems))

    def exact(self) -> tuple[complex | None, ...]:
        """The analytic value of each component, where it is known. A single number is that of the first."""
        if not isinstance(self.integrand, Integrand):
            return (None,)
        with self.problems[0].settings():
            exact: Any = self.integrand.exact
            if callable(exact):  # written as a method rather than a property
                exact = exact()
        name, count = self.integrand.name, self.problems[0].components
        is_listed = isinstance(exact, list | tuple) or getattr(exact, "ndim", 0) > 0
        entries = list(exact) if is_listed else [exact, *[None] * (count - 1)]
        if not all(one is None or isinstance(one, Complex) or hasattr(one, "__complex__") for one in entries):
            raise TypeError(
                f"exact = {exact!r} of {name} must be a number or None, or one for each component"
            )
        if len(entries) != count:
            raise InputError(
                f"exact = {exact!r} of {name} has {len(entries)} entries, but components = {count}: "
                "give one for each component"
            )
        return tuple(None if one is None else complex(one) for one in entries)


def _on(backend: str) -> AbstractContextManager[context.Settings]:
    """The form of an integrand may depend on the backend, so it is chosen within this block."""
    return context.applied(context.Settings(backend=backend))


def _route(integrand: Integrable, request: Request, saved: str | None) -> Route | None:
    """The planner's route. The user's own integrand needs none, and is only checked against the request."""
    if isinstance(integrand, FeynmanIntegral):
        return integrand.planner.choose(request, integrand.named_route, saved)
    if isinstance(integrand, Family):
        raise TypeError("a Family has no powers: pass one of its integrals, such as family[1, 1, 0, -1]")
    check_integrand(integrand)
    if request.goal.eps_order:
        raise InputError(f"eps_order = {request.goal.eps_order} serves one-loop diagrams only")
    if refusal := too_many_digits(request.goal):
        raise InputError(refusal)
    return None
