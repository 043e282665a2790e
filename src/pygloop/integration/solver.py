"""The adapter that makes a solver of integrands. It chooses their method and the ε of their poles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from pygloop.common import checks
from pygloop.common.closed_form import ClosedForm
from pygloop.common.errors import InputError
from pygloop.common.goal import DOUBLE_DIGITS, Goal
from pygloop.common.job import Job, Solver, State
from pygloop.common.result import CLOSED_FORM
from pygloop.common.spelling import suggestion
from pygloop.integration.expansion import Expansion, SumJob
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.quadrature.levels import MAX_LEVELS
from pygloop.integration.refinement import start_job
from pygloop.integration.sampling import QMC, Multichannel

_METHODS: dict[str, type[Method]] = {method.name: method for method in (Quadrature, QMC, Multichannel)}
METHOD_NAMES = ("auto", *_METHODS)

# The seconds for one evaluation of an integrand that states none. A glued one is mostly one C0 or D0.
USUAL_PACE = 6e-7
# The default ε of a method is relative to a scale that is at most this many times the finest one.
SCALE_OVER_FINEST = 1e3


@dataclass(frozen=True)
class MethodOptions:
    """How integrands are to be integrated. None leaves a choice open."""

    method: Method | None = None
    eps: float | None = None
    seed: int | None = None
    # The ε that a resumed run had, under the name of its method.
    saved_eps: Mapping[str, float] = field(default_factory=dict)

    @staticmethod
    def checked(
        method: str | Method = "auto",
        eps: float | None = None,
        seed: int | None = None,
        points: int | None = None,
        iterations: int | None = None,
    ) -> MethodOptions:
        """From a user's arguments."""
        given = {"points": points, "iterations": iterations}
        sizes = {name: checks.whole(name, value) for name, value in given.items() if value is not None}
        if method == "auto" and sizes:
            method = Multichannel.name
        options = MethodOptions(
            None if method == "auto" else with_settings(_method(method), **sizes),
            None if eps is None else checks.positive("eps", eps),
            None if seed is None else checks.whole("seed", seed, least=0),
        )
        if options.method is not None:  # contradictions are refused even if nothing is left to integrate
            options.eps_or(options.method_or(options.method), 0.0)
        return options

    @property
    def asks_for_sampling(self) -> bool:
        return self.method is not None and self.method.samples

    def method_or(self, default: Method) -> Method:
        """Quadrature ignores a seed, so that one command line serves whatever "auto" picks."""
        method = self.method or default
        return with_settings(method, seed=self.seed) if method.samples and self.seed is not None else method

    def eps_or(self, method: Method, default: float) -> float:
        if self.eps is None:
            return self.saved_eps.get(method.name, default)
        least, most = method.eps_range
        if not least <= self.eps <= most:
            raise InputError(
                f"eps = {self.eps:g} must be between {least:g} and {most:g} for the method {method.name}"
            )
        return self.eps


def with_settings(method: Method, **settings: int) -> Method:
    """A copy of `method` with settings that it had left at their defaults."""
    instance: Any = method
    defaults = {one.name: one.default for one in fields(instance)}
    for name, value in settings.items():
        if name not in defaults:
            raise InputError(
                f"{name} = {value} has no meaning for the method {method.name}: "
                "leave it out, or choose multichannel"
            )
        if getattr(method, name) not in (defaults[name], value):
            raise InputError(f"{name} = {value} contradicts {method!r}: give it in one place")
    changed: Method = replace(instance, **settings)
    return changed


def _method(method: object) -> Method:
    if isinstance(method, str):
        if method not in _METHODS:
            raise InputError(f"method = {method!r} is unknown: {suggestion(method, METHOD_NAMES)}")
        return _METHODS[method]()
    if isinstance(method, type) and issubclass(method, Method):
        raise TypeError(f"method = {method.__name__} is a class: pass {method.__name__}()")
    if not isinstance(method, Method):
        raise TypeError(f"method = {method!r} must be a method object or one of {', '.join(METHOD_NAMES)}")
    return method


class Integration(Solver):
    """An expansion whose integrands are in the form that suits the method. Each term has a problem."""

    def __init__(self, expansion: Expansion, method: Method, eps: float, backend: str) -> None:
        self.expansion, self.method, self.eps, self.backend = expansion, method, eps, backend
        self.method_name, self.is_sampled = method.name, method.samples
        self.seed = getattr(method, "seed", None)
        self.problems = tuple(
            Problem(term.integrand, eps, backend, factor=float(term.factor)) for term in expansion.terms
        )
        self.pace = max(getattr(term.integrand, "pace", USUAL_PACE) for term in expansion.terms)
        known = () if expansion.known is None else (ClosedForm(expansion.known, backend),)
        self.subject = self.problems[0] if expansion.is_plain else (*self.problems, *known)

    def with_seed(self, seed: int) -> Integration:
        method: Any = self.method
        return Integration(self.expansion, replace(method, seed=seed), self.eps, self.backend)

    def goal(self, asked: Goal) -> Goal:
        goal = asked if self.method.fixed_size else asked.with_default(self.method.default_rtol)
        return goal.in_doubles()

    def start(self, state: State | None = None) -> Job:
        if self.expansion.is_plain:
            return start_job(self.method, self.problems[0], state)
        return SumJob(self.method, self.expansion, self.problems, state)


def solver_of(expansion: Expansion, goal: Goal, options: MethodOptions, backend: str) -> Solver:
    """The solver of an expansion. It fills in what the options leave open."""
    if expansion.known and not expansion.terms:
        return ClosedForm(expansion.known, backend, Quadrature.name if expansion.numerical else CLOSED_FORM)
    rtol = goal.with_default(QMC.default_rtol).accuracy
    is_sampled = options.method is None and any(_suits_sampling(t.integrand, rtol) for t in expansion.terms)
    method = options.method_or(QMC() if is_sampled else Quadrature())
    forms = [replace(term, integrand=method.form(term.integrand)) for term in expansion.terms]
    eps = options.eps_or(method, _usual_eps(method, max(form.integrand.scale_ratio for form in forms)))
    return Integration(replace(expansion, terms=tuple(forms)), method, eps, backend)


def too_many_digits(goal: Goal) -> str | None:
    """Why no integrand can reach the goal, if none can."""
    if goal.digits is None or goal.digits <= DOUBLE_DIGITS:
        return None
    return (
        f"digits = {goal.digits} is beyond numerical integration, which works in doubles: give at most "
        f"{DOUBLE_DIGITS}. One-loop integrals and their products have any number of digits"
    )


def exceeds_quadrature(integrand: Integrand) -> bool:
    return len(integrand.for_quadrature().poles) > MAX_LEVELS


def _suits_sampling(integrand: Integrand, rtol: float) -> bool:
    preference = integrand.prefers_sampling(rtol)
    return exceeds_quadrature(integrand) if preference is None else preference


def _usual_eps(method: Method, scale_ratio: float) -> float:
    decades = math.ceil(math.log10(max(scale_ratio / SCALE_OVER_FINEST, 1.0)))
    return max(method.default_eps / 10.0**decades, method.eps_range[0])
