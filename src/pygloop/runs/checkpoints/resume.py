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
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.job import State
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.integration.solver import Integration
from pygloop.oneloop.tally import tallied
from pygloop.routes.gluing import Glued
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.checkpoints.earlier import MOST_ERRORS, contradiction, is_settled
from pygloop.runs.checkpoints.identity import form_of, has_new_form, identity, is_built_in, refuse
from pygloop.runs.evidence import record
from pygloop.runs.evidence.differences import fingerprint_difference
from pygloop.runs.evidence.points import PROBES
from pygloop.runs.evidence.probes import TOLERANCE
from pygloop.runs.plan import Integrable, Plan
from pygloop.runs.run import Run, new_state
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Stop

PANEL_PACE = 1.25e-6  # the usual seconds for an evaluation, by which the panels to compute again are counted


def resume(plan: Plan, file: Checkpoint, seconds_left: float) -> Run:
    """The run in the file, or a new one if there is no file."""
    ours = identity(plan, file.identities[0] if file.identities else None)

    def restore(state: State | None) -> Run:
        if state is not None and file.result is not None:
            if has_new_form(file, file.identities[0], ours, plan) or has_lost_route(
                plan.integrand, [state["route"], *state["rivals"]]
            ):
                state = in_new_form(file, file.result, state, is_trusted=is_built_in(plan.integrand))
            elif plan.route is None and (evidence := _evidence(plan, state, seconds_left)) is not None:
                state = state | {"evidence": evidence}
            elif plan.route is None:
                state = in_new_form(file, file.result, state, is_trusted=False)
        return Run(plan, state, record.RUN_POINTS)

    return file.resume(plan.solver.seed, [ours], restore)


def _evidence(plan: Plan, state: State, seconds_left: float) -> State | None:
    if state["evidence"]:
        seconds = min(record.allowed(state["seconds"]), record.LIMIT_SHARE * seconds_left)
        return compared(plan, state["evidence"], seconds)
    if not (saved := Run(plan, state).result()).evaluations:
        return {}
    is_same = has_same_numerator(plan, saved, state, record.COMPARING_SECONDS)
    return repeated(plan, saved, is_same, record.COMPARING_SECONDS, record.RUN_POINTS)


def compared(plan: Plan, evidence: State, seconds: float) -> State | None:
    """The evidence if it is of the plan's integrand. None if a built-in integral has another form now."""
    found = record.contrast(plan.probes[0], evidence, seconds)
    if not is_built_in(plan.integrand):
        refuse(found)
    return None if found else evidence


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
    history, note = (
        list(state["history"]) if state else [],
        "The saved work cannot be continued in its old form",
    )
    if cmath.isfinite(saved.value + saved.error):
        history.append([saved.seconds, saved.value, saved.error])
        note += f". It had reached {display.complex_with_error(saved.value, saved.error)}"
    return new_state() | {
        "seconds": saved.seconds,
        "history": history,
        "notes": [f"{note}. The run goes on in the new form. The old file is kept as {file.keep_copy()}."],
        "earlier": replace(saved, converged=saved.converged and is_trusted).to_dict(),
    }


def repeated(plan: Plan, saved: Result, is_same: bool | None, seconds: float, most: int) -> State | None:
    """Hold a saved result against a short new run, and return up to `most` points of its evidence.

    `is_same` is the answer of `has_same_numerator`. None is returned if the saved work is of the same
    integral, but is of another form or has a wrong value.
    """
    if is_same is False and not (is_built_in(plan.integrand) or isinstance(plan.integrand, Glued)):
        refuse("a different integral: the numerator has other values")
    run = Run(replace(plan, asked=Goal(plan.goal.rtol, plan.goal.atol)), kept=most)
    with Workers(Stop(seconds), threads=1) as workers:
        run.advance(workers, lambda: None)
    deadline.check()
    found = contradiction(saved, run.result()) if is_settled(saved) else None
    if found and not (is_same or is_built_in(plan.integrand)):
        refuse(f"a different integral, or has missed a part of this one: {found}")
    return None if found or is_same is False else run.evidence() or {}


def is_comparable(fingerprint: object, state: State | None) -> bool:
    """Whether saved work holds any values of its numerator: a fingerprint, or the panels of a quadrature."""
    return bool(fingerprint or (state and "panels" in (state["job"] or {})))


def has_same_numerator(plan: Plan, saved: Result, state: State | None, seconds: float) -> bool | None:
    """Whether the plan's numerator has the values that the saved work had, or None if nothing shows it."""
    if saved.fingerprint and (form := form_of(plan, PROBES)):
        if fingerprint_difference(saved.fingerprint, form["fingerprint"], form["errors"]):
            return False
        return True if is_built_in(plan.integrand) else None  # an edit may lie between the fixed points
    if state is None or not is_comparable(None, state):
        return None
    try:
        return _has_same_panels(plan, state["job"], seconds)
    except InputError:  # the state does not even fit the axes
        return False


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
    nothing = {name: column[:0] for name, column in state["outcomes"]["panels"].items()}
    state["outcomes"] = {"panels": nothing, "evaluations": [], "integrals": []}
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
