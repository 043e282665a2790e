"""`integrate`: one integrand, one method, one result."""

import time

from pygloop._context import DEFAULT_BACKEND
from pygloop.integrand import Integrand
from pygloop.methods.base import Goal, Method
from pygloop.problem import Problem
from pygloop.result import Result


def integrate(
    integrand: Integrand,
    method: Method,
    *,
    rtol: float | None = None,
    atol: float = 0.0,
    eps: float | None = None,
    backend: str = DEFAULT_BACKEND,
    max_evaluations: int | None = None,
) -> Result:
    """Integrate on the calling thread."""
    started = time.perf_counter()
    if rtol is None and not method.fixed_size:
        rtol = method.default_rtol
    goal = Goal(rtol, atol, max_evaluations)
    problem = Problem(method.form(integrand), eps or method.default_eps, backend)
    job = method.start(problem)
    while pieces := job.pending(goal):
        for piece in pieces:
            job.absorb(piece(problem))
    estimate = job.estimate(goal)
    return Result(
        value=estimate.value,
        error=estimate.error,
        converged=estimate.converged,
        evaluations=estimate.evaluations,
        seconds=time.perf_counter() - started,
        method=method.name,
        backend=backend,
        eps=problem.eps,
        seed=getattr(method, "seed", None),
        iterations=estimate.iterations,
        notes=estimate.notes,
    )
