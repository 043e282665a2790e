"""`integrate`: one integrand, one method, one result."""

from __future__ import annotations

import cmath
import os
import time
import warnings
from concurrent.futures import Executor
from dataclasses import replace

from pygloop.common import display
from pygloop.common.context import DEFAULT_BACKEND
from pygloop.common.errors import ConvergenceWarning
from pygloop.common.goal import Goal
from pygloop.common.reasons import Reason
from pygloop.common.result import Result
from pygloop.integration.method import Method
from pygloop.integration.solver import MethodOptions
from pygloop.routes.base import Request
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.checkpoints.resume import resume
from pygloop.runs.plan import Integrable, Plan, new_seed
from pygloop.runs.run import UNKNOWN, Run
from pygloop.runs.supervision import supervise, time_is_up
from pygloop.runs.workers.interrupted import Interrupted, signal_of
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Abandoned, Stop


def integrate(
    integrand: Integrable,
    method: str | Method = "auto",
    *,
    rtol: float | None = None,
    atol: float = 0.0,
    digits: int | None = None,
    eps: float | None = None,
    eps_order: int = 0,
    backend: str = DEFAULT_BACKEND,
    threads: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    max_seconds: float | None = None,
    max_evaluations: int | None = None,
    progress: bool | None = False,
    seed: int | None = None,
    points: int | None = None,
    iterations: int | None = None,
) -> Result:
    """Compute an integral. The bits of the result do not depend on the threads or the executor.

    Args:
        integrand: What to integrate.
        method: "quadrature", "qmc", "multichannel", or a method object. "auto" is quadrature up to three
            dimensions, and qmc above or where a diagram suits it better. It is multichannel if `points` or
            `iterations` is given.
        rtol: The run ends when the errors of both parts are within max(atol, rtol·|value|), in every
            component. A pole in ε goes by the largest coefficient. By default it is 1e-6 for quadrature,
            1e-3 for sampling, and none for a given number of points.
        atol: The absolute tolerance.
        digits: The run ends when the `precise_error` of each order is at most 10^(−digits) of the largest
            coefficient. More than 15 serve one-loop integrals and their products. Any `rtol` holds too.
        eps: The ε of the poles, relative to the integrand's scale.
        eps_order: The highest power of the ε of d = 4 − 2ε in the result's `series`. Only one-loop diagrams
            go beyond 0.
        backend: The library behind every one-loop function that the integrand calls.
        threads: By default all usable cores. With an executor, the number of its workers to keep busy.
        executor: Any `concurrent.futures.Executor`, or a Dask client, to do the work in place of threads.
        checkpoint: A file to save the run in, and to resume it from if the file exists.
        max_seconds: Return the best value so far after this time.
        max_evaluations: The budget of numerator values, in place of the method's own.
        progress: Show the value, its error and the time left on standard error. None: only on a terminal.
        seed: For the sampling methods. By default the checkpoint's, or a new one, which the result reports.
        points: The number of points to sample, per iteration for multichannel.
        iterations: The number of iterations of multichannel.

    Raises:
        Interrupted: On Ctrl-C or SIGTERM. It is a `KeyboardInterrupt` that holds the `result` so far.

    Warns:
        ConvergenceWarning: If the tolerance was missed or the error is unreliable.
    """
    workers = Workers(Stop(max_seconds), threads, executor)
    stop, started = workers.stop, time.perf_counter()
    goal = Goal.checked(rtol, atol, max_evaluations, eps_order, digits)
    request = Request(goal, MethodOptions.checked(method, eps, seed, points, iterations), backend)
    file = None if checkpoint is None else Checkpoint(checkpoint, "integral", goal)
    plan = None

    def without_value(note: str, reason: Reason) -> Result:
        result = unstarted(integrand, method, backend, time.perf_counter() - started, note, reason)
        return replace(result, **plan.description) if plan else result

    with stop:
        try:
            with stop.preparing():
                first, choices = (file.first_goal, file.choices) if file else (None, None)
                plan = Plan.of(integrand, request, first, choices)
                if plan.solver.is_sampled and plan.solver.seed is None:
                    plan = plan.with_seed(new_seed() if file is None or file.seed is None else file.seed)
                run = Run(plan) if file is None else resume(plan, file, stop.seconds_left)
        except Abandoned:
            result = without_value(time_is_up(stop), Reason.TIME_UP)
        except KeyboardInterrupt as interruption:
            result = without_value("Interrupted.", Reason.INTERRUPTED)
            raise Interrupted(result, signal_of(interruption)) from None
        else:
            result = supervise(run, workers, file, progress)
    if not result.converged:
        warnings.warn(_complaint(result, plan.goal if plan else Goal()), ConvergenceWarning, stacklevel=2)
    return result


def unstarted(
    integrand: Integrable, method: str | Method, backend: str, seconds: float, note: str, reason: Reason
) -> Result:
    """The result of a run that was stopped while it planned or opened its checkpoint."""
    return Result(
        value=UNKNOWN.value,
        error=UNKNOWN.error,
        converged=False,
        reason=reason,
        evaluations=0,
        seconds=seconds,
        method=str(getattr(method, "name", method)),
        backend=backend,
        eps=0.0,
        seed=None,
        integral=str(integrand.name),
        parameters=dict(integrand.parameters),
        notes=(note,),
    )


def _complaint(result: Result, goal: Goal) -> str:
    if result.reason is Reason.UNRELIABLE:
        fault = "has an unreliable error"
    elif goal.has_tolerance and (result.evaluations or result.reason is Reason.STALLED):
        fault = "did not converge"
        if goal.digits is not None and result.series.short_of(goal.digits):
            fault += f" to {goal.digits} digits"
        elif len(result.components) == len(result.series) == 1:  # or it may be another one that fell short
            fault += f" to its tolerance of {goal.tolerance(result.value):.2g}"
    else:
        fault = "did not finish"
    has_value = not cmath.isnan(result.value)
    value = display.complex_with_error(result.value, result.error) if has_value else "it has no value yet"
    return " ".join([f"{result.integral} {fault}: {value}.", *result.notes])
