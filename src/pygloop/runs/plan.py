"""What one run integrates and how: its checked arguments, and the choices that follow from them."""

from __future__ import annotations

import cmath
import dataclasses
import secrets
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Complex
from typing import Any, Literal, TypeAlias

from pygloop.common import context, display
from pygloop.common.context import DEFAULT_BACKEND
from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.job import Goal
from pygloop.common.result import CLOSED_FORM
from pygloop.common.series import Estimate, Series
from pygloop.integration.choice import choose_goal, samples, with_settings
from pygloop.integration.expansion import Expansion
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.quadrature import Quadrature
from pygloop.oneloop.libraries.discovery import check_backend
from pygloop.routes import planner
from pygloop.runs.evidence.probes import Probes

SEED_BITS = 48  # exact in the doubles of any JSON reader or spreadsheet, and never drawn twice in practice

# The tolerance with which a checkpoint began, "default" if it was given none, or None for no checkpoint.
FirstRtol: TypeAlias = float | Literal["default"] | None


def new_seed() -> int:
    return secrets.randbits(SEED_BITS)


@dataclass(frozen=True)
class Plan:
    """What to integrate and how, with every argument checked."""

    integrand: Integrand  # as the user gave it. A run reads only its name and its analytic value
    choice: planner.Choice
    method: Method  # that of the choice, with its seed
    backend: str
    goal: Goal

    @classmethod
    def of(
        cls,
        integrand: Integrand,
        method: str | Method = "auto",
        *,
        rtol: float | None = None,
        atol: float = 0.0,
        eps: float | None = None,
        eps_order: int = 0,
        backend: str = DEFAULT_BACKEND,
        max_evaluations: int | None = None,
        first_rtol: FirstRtol = None,
        saved: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> Plan:
        """`first_rtol` and `saved` are a checkpoint's first tolerance and identity, which fix the choice."""
        with context.applied(context.Settings(backend=check_backend(backend))):  # the form may depend on it
            choose = partial(planner.choose, integrand, method, eps=eps, eps_order=eps_order, saved=saved)
            deciding = rtol if first_rtol is None else None if first_rtol == "default" else first_rtol
            choice = choose(rtol=deciding, **settings)
            # The known terms are not saved, and so may follow the present tolerance.
            is_outdated = deciding != rtol and choice.expansion.known is not None
            if is_outdated and (present := choose(rtol=rtol, **settings)).route == choice.route:
                expansion = dataclasses.replace(choice.expansion, known=present.expansion.known)
                choice = dataclasses.replace(choice, expansion=expansion)
            goal = choose_goal(choice.method, rtol, atol, max_evaluations)
            if max_evaluations is not None:  # a budget is counted in the evaluations of one route
                choice = dataclasses.replace(choice, rivals=None)
            plan = cls(integrand, choice, choice.method, backend, goal)
            _ = plan.problems  # which checks them
        return plan

    def rivals(self) -> list[Plan]:
        """The plans of the other routes that may take over, the cheapest first."""
        with self._settings():
            choices = self.choice.rivals() if self.choice.rivals else ()
        return [dataclasses.replace(self, choice=choice) for choice in choices]

    @property
    def expansion(self) -> Expansion:
        return self.choice.expansion

    @property
    def eps(self) -> float:
        return self.choice.eps

    @property
    def route(self) -> str | None:
        return self.choice.route

    @property
    def parameters(self) -> dict[str, Any]:
        return self.choice.parameters

    @cached_property
    def problems(self) -> tuple[Problem, ...]:
        """One for each term of the expansion."""
        return tuple(Problem(term.integrand, self.eps, self.backend) for term in self.expansion.terms)

    @cached_property
    def probes(self) -> tuple[Probes, ...]:
        """One for each problem."""
        return tuple(map(Probes, self.problems))

    @property
    def method_name(self) -> str:
        if self.expansion.terms:
            return self.method.name
        return Quadrature.name if self.expansion.numerical else CLOSED_FORM

    @property
    def seed(self) -> int | None:
        return getattr(self.method, "seed", None) if self.expansion.terms else None

    def seeded(self, seed: int | None = None) -> Plan:
        """If the run needs a seed and has none, give it this one or else a new one."""
        if not (samples(self.method) and self.expansion.terms) or self.seed is not None:
            return self
        method = with_settings(self.method, seed=new_seed() if seed is None else seed)
        return dataclasses.replace(self, method=method)

    def known(self) -> Series:
        """The terms in closed form, from the run's backend."""
        with self._settings():
            known = {} if self.expansion.known is None else self.expansion.known()
        for order, term in known.items():
            if not cmath.isfinite(term.value) or cmath.isnan(term.error):
                raise NumeratorError(
                    f"the closed form in {self.integrand.name} is {term.value} ± {term.error} at order "
                    f"{display.power_of_eps(order)}: it cannot be computed at these parameters"
                )
        return Series(
            {
                int(n): term if term.ball else Estimate(complex(term.value), complex(term.error))
                for n, term in known.items()
            }
        )

    def exact(self) -> tuple[complex | None, ...]:
        """The analytic value of each component, where it is known. A single number is that of the first."""
        with self._settings():
            exact: Any = self.integrand.exact
            if callable(exact):  # written as a method rather than a property
                exact = exact()
        name, count = self.integrand.name, self.problems[0].components if self.expansion.is_plain else 1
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

    def _settings(self) -> AbstractContextManager[context.Settings]:
        if self.problems:
            return self.problems[0].settings()
        return context.applied(context.Settings(self.eps, self.backend))
