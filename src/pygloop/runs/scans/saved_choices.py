"""The planner's choices for a point in a scan's checkpoint, also if the file does not list them."""

from __future__ import annotations

from typing import Any

from pygloop.common import deadline
from pygloop.common.job import State
from pygloop.runs.checkpoints.identity import difference, identity
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.task import ScanSetup


def choices_of(saved: State, setup: ScanSetup, rows: Rows, index: int) -> dict[str, Any] | None:
    """None if the saved work cannot be trusted, so that the point must start again.

    Choices with no key "route" stand for the forms of the oldest checkpoints. A file whose results have that
    key but which lists no choices may hold a point that began in the new form and went on in the old one.
    That did no harm to a diagram, or where the two forms are one.
    """
    if "choices" in saved:
        return dict(saved["choices"])
    result, state = saved["result"], saved["state"] or {}
    choices = {"method": result["method"], "eps": result["eps"]}
    if "route" not in result:
        return choices | {"parameters": result["parameters"]}
    if result["route"] is None:
        return choices | {"route": None} if _has_one_form(setup, rows, index, choices) else None
    # The result is that of the best route in a race, and the state names the route that began it.
    route = state.get("route", result["route"])
    return {"route": route} | (choices if route == result["route"] else {})


def _has_one_form(setup: ScanSetup, rows: Rows, index: int, choices: dict[str, Any]) -> bool:
    deadline.check()
    try:
        integrand = setup.target(rows.values(index))
        old, new = (setup.plan(integrand, index, choices | route) for route in ({}, {"route": None}))
        is_same = old.problems[0].integrand is new.problems[0].integrand
        return is_same or difference(identity(old), identity(new)) is None
    except (Exception, SystemExit):  # the point's own row will report it
        return False
