"""The adapter that makes a solver of integrands. It chooses their method and the ε of their poles."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from pygloop.common.closed_form import ClosedForm
from pygloop.common.goal import DOUBLE_DIGITS, Goal
from pygloop.common.job import Job, Solver, State
from pygloop.common.result import CLOSED_FORM
from pygloop.integration.choice import MethodOptions
from pygloop.integration.expansion import Expansion
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.quadrature.levels import MAX_LEVELS
from pygloop.integration.refinement import start_job
from pygloop.integration.sampling import QMC
from pygloop.integration.sums import SumJob

# The seconds for one evaluation of an integrand that states none. A glued one is mostly one C0 or D0.
USUAL_PACE = 6e-7
# The default ε of a method is relative to a scale that is at most this many times the finest one.
SCALE_OVER_FINEST = 1e3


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
