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
from pygloop.runs.run import Plan

# These three are part of the file formats: stored fingerprints depend on them.
PROBES = 256
STRIDES = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0])  # irrational, so no point is special
FINGERPRINT_TOLERANCE = 1e-9  # above the differences between SIMD paths and between versions of NumPy


def fingerprint(problem: Problem) -> tuple[float, ...]:
    """Means over the probes of w·Re N, w·Im N and |N|, with weights w that differ from probe to probe.

    A probe's weight also holds the signs of iε, which the numerator does not see.
    """
    uniform = (STRIDES[:, None] * np.arange(1, PROBES + 1)) % 1
    sigma = np.array(
        [_within(axis, u, problem.scale) for axis, u in zip(problem.axes, uniform, strict=False)]
    )
    signs = sum(3**j * axis.sign for j, axis in enumerate(problem.axes) if isinstance(axis, Pole))
    with tallied():
        values = problem.evaluate(sigma).values / PROBES
    weighted = np.sum(values * np.exp(1j * signs) * (0.5 + uniform[-1]))
    return float(weighted.real), float(weighted.imag), float(np.sum(np.abs(values)))


def with_fingerprint(result: Result, integrand: Integrand) -> Result:
    """A sampled result with the fingerprint that lets `merge` refuse the results of another integrand."""
    if result.seed is None or not result.evaluations:
        return result
    plan = Plan.of(integrand, result.method, eps=result.eps, backend=result.backend)
    return dataclasses.replace(result, fingerprint=fingerprint(plan.problem))


def identity(plan: Plan) -> dict[str, Any]:
    """All that a resumed run must share with the saved one, but for the seed."""
    problem = plan.problem
    constant = problem.constant
    return {
        "integral": str(plan.integrand.name),
        "parameters": plain(plan.parameters),
        "route": plan.route,
        "method": plan.method.name,
        "eps": problem.eps,
        "backend": problem.backend,
        "axes": _rounded(plain(problem.axes)),
        "order": plain(problem.integrand.order),
        "scale": _rounded(problem.scale),
        "constant": [constant.real, constant.imag],
        "fingerprint": list(fingerprint(problem)),
    }


def difference(there: Mapping[str, Any], here: Mapping[str, Any]) -> str | None:
    """In words, the first entry of `there` that `here` contradicts."""
    for key, theirs in there.items():
        ours = here.get(key)
        if key in ("fingerprint", "constant"):
            if theirs is not None and ours is not None and not _agree(theirs, ours):
                return f"a different integral: the {key.replace('fingerprint', 'numerator')} has other values"
        elif key == "parameters" and theirs != ours:
            theirs, ours = theirs or {}, ours or {}
            name = next(n for n in {**theirs, **ours} if theirs.get(n, ...) != ours.get(n, ...))
            return f"a different integral: {_contrast(name, theirs.get(name), ours.get(name))}"
        elif theirs != ours:
            kind = key if key in ("method", "eps", "backend", "seed") else "integral"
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


def _agree(first: Sequence[float], second: Sequence[float]) -> bool:
    if len(first) != len(second):
        return False
    size = max(map(abs, [0.0, *first, *second]))
    return all(abs(a - b) <= FINGERPRINT_TOLERANCE * size for a, b in zip(first, second, strict=True))


def _contrast(name: str, theirs: Any, ours: Any) -> str:
    texts = [display.parameter_text(value) for value in (theirs, ours)]
    if max(map(len, texts)) > display.WIDTH:
        return f"{name} differs"
    return f"{name} = {texts[0]} and not {texts[1]}"
