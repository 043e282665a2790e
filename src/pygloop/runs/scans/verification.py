"""Making sure that each point from a checkpoint, or from a worker, is of the integral at hand."""

from __future__ import annotations

import math
import time
from functools import partial

from pygloop.common import deadline
from pygloop.common.errors import InputError
from pygloop.common.job import State
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.runs.checkpoints import resume
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.checkpoints.identity import parameter_difference, refuse
from pygloop.runs.evidence import record
from pygloop.runs.plan import Plan
from pygloop.runs.scans.failures import explain
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.task import PointState, PointTask, ScanSetup

# The driver alone compares what many workers have computed. So after this long, and the usual share of the
# scan's time, each further point gets only the quickest comparison.
THOROUGH_SECONDS = 3.0
# The seconds for computing saved points again: in all, and the least for each.
REPEATING_SECONDS, POINT_SECONDS = 1.0, 0.03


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
    check = _PointCheck(state, setup, rows, file, replaced, seconds_left)
    points = [(index, saved) for index, saved in enumerate(state["points"][: rows.count]) if saved["result"]]
    for index, saved in points:
        deadline.check()
        try:
            check.verify(index, saved)
        except InputError as error:
            raise InputError(f"at point {index + 1}, {error}") from None
    for _, saved in points if check.has_wrong_diagram else ():
        if saved["result"] and not (saved["state"] and saved["state"]["earlier"]):
            check.start_again(saved, is_trusted=False)


class _PointCheck:
    def __init__(
        self,
        state: State,
        setup: ScanSetup,
        rows: Rows,
        file: Checkpoint,
        replaced: set[str | None],
        seconds_left: float,
    ) -> None:
        self._setup, self._rows, self._file, self._replaced = setup, rows, file, replaced
        self._started, self._limit = time.monotonic(), record.LIMIT_SHARE * seconds_left
        self._thorough_seconds = THOROUGH_SECONDS + record.COMPARING_SHARE * state["seconds"]
        self._each = max(REPEATING_SECONDS / max(len(state["points"]), 1), POINT_SECONDS)
        self._routes_seen: set[str | None] = set()
        self.has_wrong_diagram = False  # which puts all the others in doubt

    def verify(self, index: int, saved: State) -> None:
        state, route = saved["state"], saved["choices"]["route"]
        routes = {route, *(state["rivals"] if state else ())}
        # The pygloop that wrote an unverified point may have read its texts otherwise, or taken another form.
        may_repeat = not saved["is_verified"] and self._is_within(REPEATING_SECONDS)
        must_compare = not saved["is_verified"] and resume.is_comparable(
            saved["result"]["fingerprint"], state
        )
        is_known = routes <= self._routes_seen and not routes & self._replaced
        if is_known and _is_read_from_text(self._setup) and not (may_repeat or must_compare):
            return  # an earlier point speaks for this one
        result = Result.from_dict(saved["result"])
        try:
            integrand = self._setup.target(self._rows.values(index))
        except (Exception, SystemExit):  # the point is tried again, and its own row will report it
            saved.update(done=False, result=state and saved["result"])
            return
        is_diagram = isinstance(integrand, FeynmanIntegral)
        plan = partial(self._setup.plan, integrand, index)
        refuse(
            parameter_difference(
                result.parameters, result, integrand, None if is_diagram else plan(saved["choices"])
            )
        )
        if not is_known and resume.has_lost_route(integrand, routes):
            self._replaced |= routes
        self._routes_seen |= routes
        is_replaced = bool(routes & self._replaced)
        is_same = None
        holder = state or saved
        if (is_replaced or must_compare) if is_diagram else not holder["evidence"]:
            is_same = resume.has_same_numerator(plan(saved["choices"]), result, state, self._seconds_each())
        if (is_replaced and not is_same) or (is_diagram and is_same is False):
            self.start_again(saved, is_trusted=is_diagram)
        elif not is_diagram:
            self._verify_integrand(plan(saved["choices"]), saved, result, is_same)
        elif may_repeat and resume.repeated(plan(None), result, is_same, record.COMPARING_SECONDS, 0) is None:
            self.has_wrong_diagram = True

    def start_again(self, saved: State, *, is_trusted: bool) -> None:
        result = Result.from_dict(saved["result"])
        state = resume.in_new_form(self._file, result, saved["state"], is_trusted=is_trusted)
        saved.update(done=False, state=state, choices=None, evidence=None)

    def _verify_integrand(self, plan: Plan, saved: State, result: Result, is_same: bool | None) -> None:
        holder = saved["state"] or saved
        if holder["evidence"]:
            seconds = record.allowed(result.seconds) if self._is_within(self._thorough_seconds) else 0.0
            evidence = resume.compared(plan, holder["evidence"], seconds)
        elif result.evaluations and (self._seconds_each() or is_same is False):
            most = record.SCAN_POINTS if saved["state"] else record.FEWEST_POINTS
            evidence = resume.repeated(plan, result, is_same, self._each, most)
        else:
            return
        if evidence is None:
            self.start_again(saved, is_trusted=False)
        else:
            holder["evidence"] = evidence

    def _is_within(self, seconds: float) -> bool:
        return time.monotonic() - self._started < min(seconds, self._limit)

    def _seconds_each(self) -> float:
        return self._each if self._is_within(math.inf) else 0.0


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
                found = parameter_difference(point_state.result.parameters, point_state.result, integrand)
            elif point_state.evidence is None:
                found = "a diagram, where this program has another integrand"
            else:
                probes = setup.plan(integrand, task.index, point_state.choices).probes[0]
                found = record.contrast(probes, point_state.evidence, audit.seconds_left)
        except (Exception, SystemExit) as error:
            found = f"a point that fails in this program ({explain(error)})"
    if found:
        raise audit.refusal(worker, found)


def _is_read_from_text(setup: ScanSetup) -> bool:
    """Whether the points are made by a diagram file or a `LoopIntegral`, with no code of the user's."""
    return str(getattr(setup.target.make, "__module__", "")).startswith("pygloop.diagrams.")
