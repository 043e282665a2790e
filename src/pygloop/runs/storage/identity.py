"""Telling whether two runs are of the same integral.

A name and parameters do not settle it: the user may have edited the class, and a function has no parameters.
So the numerator is also called at a few hundred fixed points, and sums over its values are compared.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pygloop.core import display
from pygloop.core.axes import Axis, Pole
from pygloop.core.integrand import Integrand
from pygloop.core.plain import plain
from pygloop.core.problem import Problem
from pygloop.core.result import Result
from pygloop.core.types import Floats
from pygloop.loops.tally import tallied
from pygloop.runs.plan import Plan

# These three are part of the file formats: stored fingerprints depend on them.
PROBES = 256
STRIDES = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0])  # irrational, so no point is special
FINGERPRINT_TOLERANCE = 1e-9  # above the differences between SIMD paths and between versions of NumPy

# The entries that are compared to that tolerance, with the numbers that each has per component.
_COMPUTED = {"constant": 2, "fingerprint": 3}


def fingerprint(problem: Problem) -> tuple[float, ...]:
    """Means over the probes of w·Re N, w·Im N and |N| for each component, with weights w that vary.

    A probe's weight also holds the signs of iε and the places of the poles, which the numerator does not see.
    """
    uniform = (STRIDES[:, None] * np.arange(1, PROBES + 1)) % 1
    sigma = np.array(
        [_within(axis, u, problem.scale) for axis, u in zip(problem.axes, uniform, strict=False)]
    )
    poles = [(j, axis) for j, axis in enumerate(problem.axes) if isinstance(axis, Pole)]
    phase = sum(
        3**j * pole.sign * sum(1 + math.asinh(at / problem.scale) for at in pole.positions)
        for j, pole in poles
    )
    with tallied():
        rows = problem.evaluate(sigma).values / PROBES
    sums: list[float] = []
    for values in rows:
        weighted = np.sum(values * np.exp(1j * phase) * (0.5 + uniform[-1]))
        sums += float(weighted.real), float(weighted.imag), float(np.sum(np.abs(values)))
    return tuple(sums)


def with_fingerprint(result: Result, integrand: Integrand) -> Result:
    """A sampled result with the fingerprint that lets `merge` refuse the results of another integrand."""
    if result.seed is None or not result.evaluations:
        return result
    saved = {"route": result.route, "method": result.method}
    settings: dict[str, Any] = {"eps": result.eps, "eps_order": max(result.series), "backend": result.backend}
    plan = Plan.of(integrand, result.method, saved=saved, **settings)
    return dataclasses.replace(result, fingerprint=tuple(x for p in plan.problems for x in fingerprint(p)))


def identity(plan: Plan) -> dict[str, Any]:
    """All that a resumed run must share with the saved one, but for the seed.

    The terms in closed form are no part of it: they are not saved, but computed again.
    """
    entries = {
        "integral": str(plan.integrand.name),
        "parameters": plain(plan.parameters),
        "route": plan.route,
        "method": plan.method.name,
        "eps": plan.eps,
        "backend": plan.backend,
    }
    terms = [_of_integral(problem) for problem in plan.problems]
    if plan.expansion.is_plain:
        return entries | terms[0]
    entries["orders"] = [list(term.orders) for term in plan.expansion.terms]
    entries |= {key: [term[key] for term in terms] for key in ("axes", "order", "scale")}
    return entries | {key: [x for term in terms for x in term[key]] for key in _COMPUTED}


def _of_integral(problem: Problem) -> dict[str, Any]:
    return {
        "axes": _rounded(plain(problem.axes)),
        "order": plain(problem.integrand.order),
        "scale": _rounded(problem.scale),
        "constant": [part for constant in problem.constants for part in (constant.real, constant.imag)],
        "fingerprint": list(fingerprint(problem)),
    }


def difference(there: Mapping[str, Any], here: Mapping[str, Any]) -> str | None:
    """In words, the first entry of `there` that `here` contradicts."""
    for key, theirs in there.items():
        ours = here.get(key)
        if key in _COMPUTED:
            if theirs is not None and ours is not None and not _agree(theirs, ours, _COMPUTED[key]):
                return f"a different integral: the {key.replace('fingerprint', 'numerator')} has other values"
        elif key == "parameters" and theirs != ours:
            theirs, ours = theirs or {}, ours or {}
            name = next(n for n in {**theirs, **ours} if theirs.get(n, ...) != ours.get(n, ...))
            return f"a different integral: {_contrast(name, theirs.get(name), ours.get(name))}"
        elif theirs != ours:
            kind = key if key in ("route", "method", "eps", "backend", "seed") else "integral"
            return f"a different {kind}: {_contrast(key, theirs, ours)}"
    return None


def _within(axis: Axis, uniform: Floats, scale: float) -> Floats:
    """Even points on a finite range, and a Cauchy distribution of width `scale` on an infinite one."""
    if math.isfinite(axis.lower) and math.isfinite(axis.upper):
        return axis.lower + (axis.upper - axis.lower) * uniform
    if math.isfinite(axis.lower):
        return axis.lower + max(scale, abs(axis.lower)) * np.tan(np.pi / 2 * uniform)
    if math.isfinite(axis.upper):
        return axis.upper - max(scale, abs(axis.upper)) * np.tan(np.pi / 2 * uniform)
    return scale * np.tan(np.pi * (uniform - 0.5))


def _rounded(data: Any) -> Any:
    """Without the last digits, in which a computed number may differ between machines."""
    if isinstance(data, list):
        return [_rounded(item) for item in data]
    if isinstance(data, dict):
        return {key: _rounded(item) for key, item in data.items()}
    return float(f"{data:.12g}") if isinstance(data, float) else data


def _agree(first: Sequence[float], second: Sequence[float], group: int) -> bool:
    """Each `group` of numbers belongs to one component, and is compared at that component's own size."""
    if len(first) != len(second):
        return False
    for start in range(0, len(first), group):
        one, other = first[start : start + group], second[start : start + group]
        allowed = FINGERPRINT_TOLERANCE * max(map(abs, [*one, *other]))
        if not all(abs(a - b) <= allowed for a, b in zip(one, other, strict=True)):
            return False
    return True


def _contrast(name: str, theirs: Any, ours: Any) -> str:
    texts = [display.parameter_text(value) for value in (theirs, ours)]
    if max(map(len, texts)) > display.WIDTH:
        return f"{name} differs"
    return f"{name} = {texts[0]} and not {texts[1]}"
