"""What two runs of the same integral have in common, as plain data.

A diagram's parameters say which integral it is. Those of the user's own integrand do not: the class may have
been edited, and a function has none. So what its hooks return is compared too.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pygloop.common import display
from pygloop.common.plain import plain
from pygloop.common.series import Estimate
from pygloop.integration.problem import Problem
from pygloop.integration.solver import Integration
from pygloop.runs.evidence.points import PROBES
from pygloop.runs.evidence.probes import TOLERANCE, sums_agree
from pygloop.runs.plan import Plan

# A diagram's numerator is slow, and changes only with pygloop itself. A few points are enough to show that.
GLIMPSE_PROBES = 4
SLOWEST_PACE = 1e-4  # above this guess of the seconds for a point, even those few could take a second
ERROR_MARGIN = 10.0  # on the errors that a numerator reports, within which its values may move
LANDMARK_TOLERANCE = 1e-4  # on sums of the logarithms of singular points, some of which are ill-conditioned

# The entries that are compared within rounding, with the numbers that each has per component.
_COMPUTED = {"constant": 2, "fingerprint": 3, "glimpse": 3}


def identity(plan: Plan, saved: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """All that a resumed run must share with the `saved` one, but for the seed."""
    entries = {
        "integral": str(plan.integrand.name),
        "parameters": plain(plan.parameters),
        **plan.choices,
        "backend": plan.backend,
    }
    if not isinstance(solver := plan.solver, Integration):
        return entries
    is_brief = plan.route is not None and "fingerprint" not in (saved or {})
    name, count = ("glimpse", GLIMPSE_PROBES) if is_brief else ("fingerprint", PROBES)
    terms = []
    for probes in plan.probes:
        if plan.route is None:
            probes.first_sums()  # the run needs these too, and one call of the numerator gives all
        is_too_slow = is_brief and solver.pace > SLOWEST_PACE
        sums, errors = ([], []) if is_too_slow else probes.fingerprint(count)
        terms.append(outline(probes.problem) | {name: sums, "errors": errors})
    if solver.expansion.is_plain:
        return entries | terms[0]
    entries["orders"] = [list(term.orders) for term in solver.expansion.terms]
    entries |= {key: [term[key] for term in terms] for key in ("axes", "order", "scale")}
    return entries | {key: [x for term in terms for x in term[key]] for key in ("constant", name, "errors")}


def outline(problem: Problem) -> dict[str, Any]:
    return {
        "axes": _rounded(plain(problem.axes)),
        "order": plain(problem.integrand.order),
        "scale": _rounded(problem.scale),
        "constant": [part for constant in problem.constants for part in (constant.real, constant.imag)],
    }


def difference(there: Mapping[str, Any], here: Mapping[str, Any]) -> str | None:
    """In words, the first entry of `there` that `here` contradicts."""
    for key, theirs in there.items():
        ours = here.get(key)
        if key == "errors":
            continue
        if key in _COMPUTED:
            errors = () if key == "constant" else here.get("errors", ())
            if theirs and ours and not _agree(theirs, ours, _COMPUTED[key], errors):
                return (
                    f"a different integral: the {key if key == 'constant' else 'numerator'} has other values"
                )
        elif key in ("wide sums", "steps"):
            if not sums_agree(*([Estimate(*row) for row in rows] for rows in (theirs, here[key]))):
                where = ", with a step in another place" if key == "steps" else ""
                return f"a different integral: the numerator has other values{where}"
        elif key == "landmarks":
            pairs = zip(theirs, here[key], strict=False)
            if not all(abs(a - b) <= LANDMARK_TOLERANCE for a, b in pairs):
                return "a different integral: it declares other singular points or limits"
        elif key == "parameters" and (theirs := _without_unused(theirs, ours)) != ours:
            theirs, ours = theirs or {}, ours or {}
            name = next(n for n in {**theirs, **ours} if theirs.get(n, ...) != ours.get(n, ...))
            return f"a different integral: {_contrast(name, theirs.get(name), ours.get(name))}"
        elif theirs != ours:
            kind = key if key in ("route", "method", "eps", "backend", "seed") else "integral"
            return f"a different {kind}: {_contrast(key, theirs, ours)}"
    return None


def _without_unused(theirs: Any, ours: Any) -> Any:
    """An older `LoopIntegral` could have parameters that no text uses, which are no part of the integral."""
    if not all(
        one and "propagators" in one and isinstance(one.get("parameters"), dict) for one in (theirs, ours)
    ):
        return theirs
    used = set(re.findall(r"[^\W\d]\w*", str([*ours.values()])))
    return theirs | {"parameters": {name: x for name, x in theirs["parameters"].items() if name in used}}


def _rounded(data: Any) -> Any:
    """Without the last digits, in which a computed number may differ between machines."""
    if isinstance(data, list):
        return [_rounded(item) for item in data]
    if isinstance(data, dict):
        return {key: _rounded(item) for key, item in data.items()}
    return float(f"{data:.12g}") if isinstance(data, float) else data


def _agree(first: Sequence[float], second: Sequence[float], group: int, errors: Sequence[float]) -> bool:
    """Each `group` of numbers belongs to one component, and is compared at that component's own size."""
    if len(first) != len(second):
        return False
    for start in range(0, len(first), group):
        one, other = first[start : start + group], second[start : start + group]
        allowed = TOLERANCE * max(map(abs, [*one, *other]))
        allowed += ERROR_MARGIN * errors[start // group] if errors else 0.0
        if not all(abs(a - b) <= allowed for a, b in zip(one, other, strict=True)):
            return False
    return True


def _contrast(name: str, theirs: Any, ours: Any) -> str:
    texts = [display.parameter_text(value) for value in (theirs, ours)]
    if max(map(len, texts)) > display.WIDTH:
        return f"{name} differs"
    return f"{name} = {texts[0]} and not {texts[1]}"
