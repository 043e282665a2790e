"""Making sure that each point from a checkpoint, or from a worker, is of the integral at hand."""

from __future__ import annotations

import time

from pygloop.common import deadline
from pygloop.common.errors import InputError
from pygloop.common.job import State
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.runs.checkpoints import resume
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.checkpoints.identity import is_built_in, parameter_difference, refuse
from pygloop.runs.evidence import comparison
from pygloop.runs.evidence.recorder import FEWEST_POINTS, SCAN_POINTS
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.task import PointState, PointTask, ScanSetup, explain

# The driver alone compares what many workers have computed. So after this long, and the usual share of the
# scan's time, each further point gets only the quickest comparison.
THOROUGH_SECONDS = 3.0
REPEATING_SECONDS = 1.0  # for computing saved points again, in all


def verify_saved(
    state: State,
    setup: ScanSetup,
    rows: Rows,
    file: Checkpoint,
    replaced: set[str | None],
    seconds_left: float,
) -> None:
    """Refuse a checkpoint with a point of another integral, and bring each point of `state` up to date.

    A point that has no evidence is given some. One whose form no longer exists is set to start again.
    `replaced` are the routes that are known to have a new form.
    """
    started, limit = time.monotonic(), comparison.LIMIT_SHARE * seconds_left
    thorough = min(THOROUGH_SECONDS + comparison.COMPARING_SHARE * state["seconds"], limit)
    points = {index: saved for index, saved in enumerate(state["points"][: rows.count]) if saved["result"]}
    each = max(REPEATING_SECONDS / max(len(points), 1), resume.LEAST_SECONDS)
    existing: set[str | None] = set()  # the routes that have been found again

    def verify(index: int, saved: State) -> None:
        work, spent = saved["state"], time.monotonic() - started
        routes = {saved["choices"]["route"], *(work["rivals"] if work else ())}
        # Another version may have read a diagram's texts otherwise, or have taken another form at this point.
        is_repeated = file.is_foreign and spent < min(REPEATING_SECONDS, limit)
        job = file.is_foreign and work and work["job"]
        is_compared = job and ("panels" in job or saved["result"]["seed"] is not None)  # by panels or maps
        if setup.target.is_from_text and routes <= existing - replaced and not (is_repeated or is_compared):
            return  # an earlier point speaks for this one
        try:
            plan = setup.plan(setup.target(rows.values(index)), index, saved["choices"])
        except (Exception, SystemExit):  # the point is tried again, and its own row will report it
            saved.update(done=False, result=work and saved["result"])
            return
        result, holder = Result.from_dict(saved["result"]), work or saved
        refuse(parameter_difference(result.parameters, result, plan.integrand, plan))
        (replaced if resume.has_lost_route(plan.integrand, routes - existing) else existing).update(routes)

        is_trusted = is_built_in(plan.integrand)
        if not routes & replaced:
            if plan.route is None:
                seconds = comparison.allowed(result.seconds) if holder["evidence"] else each
                seconds *= spent < (thorough if holder["evidence"] else limit)
            elif is_repeated or is_compared:
                seconds = comparison.COMPARING_SECONDS * is_repeated
            else:
                return
            if resume.can_continue(plan, result, holder, seconds, SCAN_POINTS if work else FEWEST_POINTS):
                return
            is_trusted = bool(plan.route and is_compared)  # or else its value may be wrong
            if plan.route and not is_compared:  # which puts all the others in doubt
                replaced.update(point["choices"]["route"] for point in points.values())
        again = resume.in_new_form(file, result, work, is_trusted=is_trusted)
        saved.update(done=False, state=again, choices=plan.choices, evidence=None)

    for index, saved in points.items():
        deadline.check()
        try:
            verify(index, saved)
        except InputError as error:
            raise InputError(f"at point {index + 1}, {error}") from None


def audit_task(
    audit: comparison.Audit, worker: str, setup: ScanSetup, task: PointTask, point: PointState
) -> None:
    """Refuse a worker whose work on a point was not of the driver's integrand."""
    if (result := point.result) is None:
        return

    def compare(seconds: float) -> str | None:
        try:
            integrand = setup.target(task.values)
            if isinstance(integrand, FeynmanIntegral):
                return parameter_difference(result.parameters, result, integrand)
            if point.evidence is None:
                return "a diagram, where this program has another integrand"
            probes = setup.plan(integrand, task.index, point.choices).probes[0]
            return comparison.evidence_difference(probes, point.evidence, seconds)
        except (Exception, SystemExit) as error:
            return f"a point that fails in this program ({explain(error)})"

    audit.check(worker, compare)
