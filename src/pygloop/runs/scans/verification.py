"""Making sure that each point from a checkpoint, or from a worker, is of the integral at hand."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

from pygloop.common import deadline
from pygloop.common.errors import InputError
from pygloop.common.job import State
from pygloop.common.plain import plain
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.runs.checkpoints.identity import difference
from pygloop.runs.checkpoints.verification import verify, verify_by_repeating
from pygloop.runs.evidence import record
from pygloop.runs.scans.failures import explain
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.saved_choices import choices_of
from pygloop.runs.scans.task import PointState, PointTask, ScanSetup

# The driver alone compares what many workers have computed. So after this long, and the usual share of the
# scan's time, each further point gets only the quickest comparison.
THOROUGH_SECONDS = 3.0
# The seconds for repeating the points of a checkpoint that has no evidence: in all, and the least for each.
REPEATING_SECONDS = (1.0, 0.03)


class _Allowance(NamedTuple):
    """What may be spent on one saved point."""

    is_thorough: bool
    may_repeat_diagram: bool
    repeating_seconds: float


def verify_saved(state: State, setup: ScanSetup, rows: Rows, seconds_left: float) -> None:
    """Refuse a checkpoint with a point of another integral. One that has no evidence is given some."""
    started, limit = time.monotonic(), record.LIMIT_SHARE * seconds_left
    thorough = min(THOROUGH_SECONDS + record.COMPARING_SHARE * state["seconds"], limit)
    each = max(REPEATING_SECONDS[0] / max(len(state["points"]), 1), REPEATING_SECONDS[1])
    for index, saved in enumerate(state["points"][: rows.count]):
        deadline.check()
        if saved["result"] is None or not (choices := choices_of(saved, setup, rows, index)):
            continue
        spent = time.monotonic() - started
        # An older pygloop, which listed no choices, may have read the texts of a diagram otherwise.
        is_in_doubt = "choices" not in saved and spent < min(REPEATING_SECONDS[0], limit)
        try:
            allowance = _Allowance(spent < thorough, is_in_doubt, each if spent < limit else 0.0)
            _verify_point(saved, choices, setup, rows, index, allowance)
        except InputError as error:
            raise InputError(f"at point {index + 1}, {error}") from None
        if _is_read_from_text(setup) and not is_in_doubt:
            return  # then this point, and those that the checkpoint lists, speak for all


def audit_task(
    audit: record.Audit, worker: str, setup: ScanSetup, task: PointTask, point_state: PointState
) -> None:
    """Refuse a worker whose turn was not of the driver's integrand."""
    if point_state.result is None or not audit.is_due(worker):
        return
    with audit.of(worker):
        try:
            integrand = setup.target(task.values)
            if isinstance(integrand, FeynmanIntegral):
                found = _other_diagram(point_state.result, integrand)
            elif point_state.evidence is None:
                found = "a diagram, where this program has another integrand"
            else:
                probes = setup.plan(integrand, task.index, point_state.choices).probes[0]
                found = record.contrast(probes, point_state.evidence, audit.seconds_left)
        except (Exception, SystemExit) as error:
            found = f"a point that fails in this program ({explain(error)})"
    if found:
        raise audit.refusal(worker, found)


def _verify_point(
    saved: State,
    choices: dict[str, Any],
    setup: ScanSetup,
    rows: Rows,
    index: int,
    allowance: _Allowance,
) -> None:
    result = Result.from_dict(saved["result"])
    try:
        integrand = setup.target(rows.values(index))
    except (Exception, SystemExit):  # the point is tried again, and its own row will report it
        saved.update(done=False, result=saved["state"] and saved["result"])
        return
    if isinstance(integrand, FeynmanIntegral):
        if found := _other_diagram(result, integrand):
            raise InputError(f"it is from {found}")
        if allowance.may_repeat_diagram:
            verify_by_repeating(setup.plan(integrand, index, None), result, None, record.COMPARING_SECONDS, 0)
        return
    plan = setup.plan(integrand, index, choices | {"parameters": result.parameters})
    if found := difference({"parameters": result.parameters}, {"parameters": plain(plan.parameters)}):
        raise InputError(f"it is from {found}")
    holder = saved["state"] or saved
    if holder.get("evidence"):
        verify(plan, holder["evidence"], record.allowed(result.seconds) if allowance.is_thorough else 0.0)
    elif result.evaluations and (seconds := allowance.repeating_seconds):
        most = record.SCAN_POINTS if saved["state"] else record.FEWEST_POINTS
        holder["evidence"] = verify_by_repeating(plan, result, saved["state"], seconds, most)


def _other_diagram(result: Result, diagram: FeynmanIntegral) -> str | None:
    """The route is no part of the integral, and the oldest results have no invariants."""
    left_out = {"cut", "route"} | ({"invariants"} - result.parameters.keys())
    there, here = (
        {"parameters": {name: value for name, value in parameters.items() if name not in left_out}}
        for parameters in (result.parameters, plain(diagram.parameters))
    )
    return difference(there, here)


def _is_read_from_text(setup: ScanSetup) -> bool:
    """Whether the points are made by a diagram file or a `LoopIntegral`, with no code of the user's."""
    return str(getattr(setup.target.make, "__module__", "")).startswith("pygloop.diagrams.")
