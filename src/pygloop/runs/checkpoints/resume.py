"""Going on from saved work: in its own form if that still exists, or else in the new one.

Work on the user's own integrand is compared with the evidence that it holds. Work with no evidence is
computed again, as far as that is quick.
"""

from __future__ import annotations

import cmath
import copy
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pygloop.common import deadline, display
from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.goal import Goal
from pygloop.common.job import State
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.integration.solver import Integration
from pygloop.oneloop.tally import tallied
from pygloop.routes.gluing.glued import Glued
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.checkpoints.earlier import MOST_ERRORS, contradiction, is_settled
from pygloop.runs.checkpoints.identity import has_new_form, identity, is_built_in, refuse
from pygloop.runs.evidence import comparison
from pygloop.runs.evidence.noise import TOLERANCE
from pygloop.runs.evidence.recorder import RUN_POINTS
from pygloop.runs.plan import Integrable, Plan
from pygloop.runs.run import Run, new_state
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Stop

LEAST_SECONDS = 0.03  # for a new run that a saved value is held against
PANEL_PACE = 1.25e-6  # the usual seconds for an evaluation, by which the panels to compute again are counted


def resume(plan: Plan, file: Checkpoint, seconds_left: float) -> Run:
    """The run in the file, or a new one if there is no file."""
    ours = identity(plan, file.identities[0] if file.identities else None)
    with file.resuming(plan.solver.seed, [ours]) as state:
        if state is None or (saved := file.result) is None:
            return Run(plan, None, RUN_POINTS)
        is_lost = has_lost_route(plan.integrand, [state["route"], *state["rivals"]])
        if has_new_form(file, file.identities[0], ours, plan) or is_lost:
            state = in_new_form(file, saved, state, is_trusted=is_built_in(plan.integrand))
        elif plan.route is None:
            seconds = min(comparison.allowed(state["seconds"]), comparison.LIMIT_SHARE * seconds_left)
            if not state["evidence"]:
                saved, seconds = Run(plan, state).result(), comparison.COMPARING_SECONDS
            if not can_continue(plan, saved, state, seconds, RUN_POINTS):
                state = in_new_form(file, saved, state, is_trusted=False)
        return Run(plan, state, RUN_POINTS)


def can_continue(plan: Plan, saved: Result, holder: State, seconds: float, most: int) -> bool:
    """Whether saved work stands. It does not if it is of another form, or has a wrong value.

    `holder` is the run's state, or a point of a scan that has kept no state. If it has no evidence, it is
    given up to `most` points of a new run, which takes so many `seconds`.

    Raises:
        InputError: If the user's own code has been edited, or may have been.
    """
    is_own = not is_built_in(plan.integrand)
    if holder["evidence"]:
        found = comparison.evidence_difference(plan.probes[0], holder["evidence"], seconds)
        refuse(found if is_own else None)
        return not found
    is_same = _has_same_numerator(plan, holder.get("job"), seconds)
    if is_same is False and is_own and not isinstance(plan.integrand, Glued):  # only `glue` has several forms
        refuse("a different integral: the numerator has other values")
    if not (seconds or is_same is False) or cmath.isnan(saved.value):
        return True
    run = Run(replace(plan, asked=Goal(plan.goal.rtol, plan.goal.atol)), kept=most)
    with Workers(Stop(max(seconds, LEAST_SECONDS)), threads=1) as workers:
        run.advance(workers, lambda: None)
    deadline.check()
    found = contradiction(saved, run.result()) if is_settled(saved) else None
    if found and is_own and not is_same:
        refuse(f"a different integral, or has missed a part of this one: {found}")
    holder["evidence"] = run.evidence()
    return not found and is_same is not False


def has_lost_route(integrand: Integrable, keys: Iterable[Any]) -> bool:
    """Whether the planner no longer has one of these routes."""
    if not isinstance(integrand, FeynmanIntegral):
        return False
    try:
        for key in filter(None, keys):
            integrand.planner.named(key)
    except InputError:
        return True
    return False


def in_new_form(file: Checkpoint, saved: Result, state: State | None, *, is_trusted: bool) -> State:
    """The state of a run that starts again, and keeps the saved result and history.

    A result that is not trusted never comes back as converged.
    """
    history = list(state["history"]) if state else []
    note = "The saved work cannot be continued in its old form"
    if cmath.isfinite(saved.value + saved.error):
        history.append([saved.seconds, saved.value, saved.error])
        note += f". It had reached {display.complex_with_error(saved.value, saved.error)}"
    return new_state() | {
        "seconds": saved.seconds,
        "history": history,
        "notes": [f"{note}. The run goes on in the new form. The old file is kept as {file.keep_copy()}."],
        "earlier": replace(saved, converged=saved.converged and is_trusted).to_dict(),
    }


def _has_same_numerator(plan: Plan, job: State | None, seconds: float) -> bool | None:
    """Whether the plan's numerator has the values that the saved job had, or None if nothing shows it."""
    try:
        if job and plan.solver.is_sampled:
            plan.solver.start(job)  # maps that fit the axes do no harm, whichever form they came from
        elif job and "panels" in job:
            return _has_same_panels(plan, job, seconds)
    except (InputError, NumeratorError, LookupError):  # the work lies outside the range of this form
        return False
    return None


def _has_same_panels(plan: Plan, saved: State, seconds: float) -> bool | None:
    """Mark some outermost panels as not yet evaluated, and see whether they come out as they were."""
    if not isinstance(plan.solver, Integration):
        return False
    state, problem = copy.deepcopy(saved), plan.problems[0]
    fresh, done = state["panels"]["fresh"], saved["panels"]["fresh"] == 0
    chosen = np.flatnonzero(done)[:: 1 + int(saved["evaluations"] * PANEL_PACE / max(seconds, PANEL_PACE))]
    if not len(chosen):
        return None
    fresh[:], fresh[chosen] = 0, 1
    state["inner"]["fresh"][:] = np.repeat(fresh, state["inner"]["lengths"])
    nothing = {name: column[:0] for name, column in state["piece_panels"].items()}
    state |= {"piece_panels": nothing, "piece_integrals": []}
    job, ends = plan.solver.method.start(problem, state), time.monotonic() + seconds
    with tallied():
        for piece in job.pending(Goal(plan.goal.rtol, plan.goal.atol, max_evaluations=1 << 62)):
            if time.monotonic() > ends and not is_built_in(plan.integrand):  # the user's code may be slow
                return None
            job.absorb(piece(problem))
            deadline.check()

    def column(panels: State, name: str) -> np.ndarray[Any, Any]:
        return np.reshape(panels[name], (problem.components, -1))[:, chosen]

    old, new = saved["panels"], job.state()["panels"]
    errors = column(old, "inner_error") + column(new, "inner_error")
    rounding = TOLERANCE * column(old, "magnitude").sum(axis=1, keepdims=True)
    return not (np.abs(column(old, "value") - column(new, "value")) > MOST_ERRORS * errors + rounding).any()
