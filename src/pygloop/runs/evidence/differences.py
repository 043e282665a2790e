"""Saying in words how two descriptions of an integral differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from pygloop.common import display
from pygloop.common.plain import plain
from pygloop.integration.problem import Problem
from pygloop.runs.evidence.noise import TOLERANCE

ERROR_MARGIN = 10.0  # on the errors that a numerator reports, within which its values may move
_SETTINGS = ("route", "method", "eps", "backend", "seed")


def difference(there: Mapping[str, Any], here: Mapping[str, Any]) -> str | None:
    """The first entry of `here` that `there` contradicts, as in "a different method: …"."""
    for key, ours in here.items():
        theirs = there[key]
        if key == "constant":
            if not _agree(theirs, ours, 2, ()):
                return "a different integral: the constant has other values"
        elif key == "parameters" and theirs != ours:
            name = next(n for n in {**theirs, **ours} if theirs.get(n, ...) != ours.get(n, ...))
            return f"a different integral: {_contrast(name, theirs.get(name), ours.get(name))}"
        elif theirs != ours:
            return f"a different {key if key in _SETTINGS else 'integral'}: {_contrast(key, theirs, ours)}"
    return None


def fingerprint_difference(
    theirs: Sequence[float] | None, ours: Sequence[float] | None, errors: Sequence[float] = ()
) -> str | None:
    """`errors` are those of our numerator, for each component. An empty fingerprint agrees with any."""
    if theirs and ours and not _agree(theirs, ours, 3, errors):
        return "a different integral: the numerator has other values"
    return None


def shape(problem: Problem) -> dict[str, Any]:
    """All that describes an integrand but for its numerator and its hooks, as plain data."""
    return {
        "axes": _rounded(plain(problem.axes)),
        "order": plain(problem.integrand.order),
        "scale": _rounded(problem.scale),
        "constant": [part for constant in problem.constants for part in (constant.real, constant.imag)],
    }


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
