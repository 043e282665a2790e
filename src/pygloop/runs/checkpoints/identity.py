"""What a checkpoint says of its integral, and whether a run may go on from it.

An identity names the integral and the settings. It also describes the form: the integrands that the route
and the method have made of the integral. Saved work can be continued only in the same form.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.plain import plain
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.integration.solver import Integration
from pygloop.routes.gluing.glued import Glued
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.evidence.differences import PARAMETER_ROUNDING, difference, fingerprint_difference, shape
from pygloop.runs.evidence.points import PROBES
from pygloop.runs.plan import Integrable, Plan

# A diagram's numerator is slow, and changes only with pygloop itself. A few points are enough to show that.
DIAGRAM_PROBES = 4
SLOWEST_PACE = 1e-4  # above these seconds for a point, even those few could take a second


def identity(plan: Plan, saved: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """That of the plan. Its fingerprint has as many points as that of the `saved` identity."""
    usual = PROBES if plan.route is None else DIAGRAM_PROBES
    probes = saved["form"]["probes"] if saved and saved["form"] else usual
    return dict(plan.description, parameters=plain(plan.description["parameters"]), form=_form(plan, probes))


def _form(plan: Plan, probes: int) -> dict[str, Any] | None:
    """The shape and the fingerprint of each integrand, term after term. None if there are no integrands."""
    if not isinstance(solver := plan.solver, Integration):
        return None
    is_too_slow = probes == DIAGRAM_PROBES and solver.pace > SLOWEST_PACE
    prints = [] if is_too_slow else [one.fingerprint(probes) for one in plan.probes]
    shapes = [shape(problem) for problem in plan.problems]
    return {
        "orders": None if solver.expansion.is_plain else [list(one.orders) for one in solver.expansion.terms],
        **{key: [one[key] for one in shapes] for key in ("axes", "order", "scale")},
        "constant": [x for one in shapes for x in one["constant"]],
        "probes": probes,
        "fingerprint": [x for sums, _ in prints for x in sums],
        "errors": [x for _, errors in prints for x in errors],
    }


def has_new_form(file: Checkpoint, saved: Mapping[str, Any], ours: Mapping[str, Any], plan: Plan) -> bool:
    """Whether the saved work is of the plan's integral, but in a form that pygloop no longer takes.

    Raises:
        InputError: If it is of another integral, or was run with other settings.
    """
    refuse(difference(saved, ours, "integral"))
    refuse(parameter_difference(saved["parameters"], file.result, plan.integrand, plan))
    refuse(difference(saved, ours, "backend"))
    diagram = plan.integrand if isinstance(plan.integrand, FeynmanIntegral) else None
    if diagram and diagram.named_route is None and saved["route"] != ours["route"]:
        return True  # the planner would have kept to the saved route if it could
    theirs, form = saved["form"], ours["form"]
    refuse(difference(saved, ours, "route"))
    if not (theirs and form):
        return bool(theirs or form)
    refuse(difference(saved, ours, "method", "eps"))
    found = difference(theirs, form, "orders", "axes", "order", "scale", "constant")
    found = found or fingerprint_difference(theirs["fingerprint"], form["fingerprint"], form["errors"])
    # With a blob of the user's, other values mean an edit. But another pygloop may have chosen other axes.
    has_other_axes = isinstance(plan.integrand, Glued) and difference(theirs, form, "axes")
    if not (is_built_in(plan.integrand) or (has_other_axes and file.is_foreign)):
        refuse(found)
    return found is not None


def parameter_difference(
    saved: Mapping[str, Any], result: Result | None, integrand: Integrable, plan: Plan | None = None
) -> str | None:
    """A diagram's numbers may differ by rounding, unless the saved `result` has more digits than a double."""
    ours, rounding = plain(dict(integrand.parameters)), 0.0
    if isinstance(integrand, FeynmanIntegral):
        left_out = ("cut", "route")  # they are no part of the integral
        saved, ours = ({key: x for key, x in one.items() if key not in left_out} for one in (saved, ours))
        has_digits = result is not None and any(estimate.ball for estimate in result.series.values())
        rounding = 0.0 if has_digits else PARAMETER_ROUNDING
    elif saved != ours and plan is not None:
        ours = plain(plan.description["parameters"])  # a method may have moved one
    return difference({"parameters": saved}, {"parameters": ours}, rounding=rounding)


def is_built_in(integrand: Integrable) -> bool:
    """Whether it has no code of the user's, so that its parameters say which integral it is."""
    if isinstance(integrand, Glued):
        blobs = integrand.left, integrand.right
        return integrand.tensor is None and not any(hasattr(blob, "function") for blob in blobs)
    is_of_paper = type(integrand).__module__.startswith("pygloop.integrals.")
    return is_of_paper or isinstance(integrand, FeynmanIntegral)


def refuse(found: str | None) -> None:
    if found:
        raise InputError(f"it is from {found}")
