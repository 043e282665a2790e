"""Saying in words how two descriptions of an integral differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from pygloop.common import display
from pygloop.common.errors import InputError
from pygloop.common.parser import expressions
from pygloop.common.plain import plain
from pygloop.integration.problem import Problem
from pygloop.runs.evidence.noise import TOLERANCE

ERROR_MARGIN = 10.0  # on the errors that a numerator reports, within which its values may move
PARAMETER_ROUNDING = 1e-14  # by which a parameter is off if it was computed in floats
# The entries that are computed, and the share by which they may differ between machines.
_TOLERANCES = {"axes": 1e-11, "scale": 1e-11, "constant": TOLERANCE}
_SETTINGS = ("route", "method", "eps", "backend", "seed")


def shape(problem: Problem) -> dict[str, Any]:
    """All that describes an integrand but for its numerator and its hooks, as plain data."""
    entries = {"axes": problem.axes, "order": problem.integrand.order, "scale": problem.scale}
    return dict(plain(entries | {"constant": problem.constants}))


def difference(
    there: Mapping[str, Any], here: Mapping[str, Any], *keys: str, rounding: float = 0.0
) -> str | None:
    """The first of these entries, by default of all, that differs, as in "a different method: …".

    The parameters may differ by the share `rounding`.
    """
    for key in keys or here:
        theirs, ours = there[key], here[key]
        if key == "parameters":
            if rounding and theirs != ours:
                theirs, ours = _in_doubles(theirs, ours), _in_doubles(ours, theirs)
            for name in {**theirs, **ours}:
                if not _are_close(theirs.get(name, ...), ours.get(name, ...), rounding):
                    return f"a different integral: {_contrast(name, theirs.get(name), ours.get(name))}"
        elif not _are_close(theirs, ours, _TOLERANCES.get(key, 0.0)):
            if key == "constant":
                return "a different integral: the constant has other values"
            return f"a different {key if key in _SETTINGS else 'integral'}: {_contrast(key, theirs, ours)}"
    return None


def fingerprint_difference(
    theirs: Sequence[float] | None, ours: Sequence[float] | None, errors: Sequence[float] = ()
) -> str | None:
    """`errors` are those of our numerator, for each component. An empty fingerprint agrees with any."""
    for start in range(0, max(len(theirs), len(ours)), 3) if theirs and ours else ():
        one, other = (list((means or ())[start : start + 3]) for means in (theirs, ours))
        margin = ERROR_MARGIN * sum(errors[start // 3 : start // 3 + 1])
        if not _are_close(one, other, TOLERANCE, margin):
            return "a different integral: the numerator has other values"
    return None


def _in_doubles(parameters: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a diagram, with `mu2` as a number if the `other` parameters have it so.

    Invariants are listed beside four-momenta only if those lose the last bits, so the other may lack them.
    """
    entries = {name: x for name, x in parameters.items() if name != "invariants" or name in other}
    if isinstance(entries.get("mu2"), str) and not isinstance(other.get("mu2"), str):
        named, values = entries.get("parameters", {}), dict[str, Any]()
        for name, x in [*named.items()] * len(named) + [("mu2", entries["mu2"])]:  # one may use the others
            with suppress(InputError):
                values[name] = expressions.number(str(complex(*x) if isinstance(x, list) else x), values)
        entries["mu2"] = values.get("mu2")
    return entries


def _are_close(one: Any, other: Any, tolerance: float, margin: float = 0.0) -> bool:
    """The numbers in one list, such as the parts of a complex number, share the rounding of the largest."""
    if one == other or not tolerance:
        return bool(one == other)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_are_close(one[key], other[key], tolerance) for key in one)
    if isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        margin += tolerance * max((abs(x) for x in one if isinstance(x, float)), default=0.0)
        return all(_are_close(a, b, tolerance, margin) for a, b in zip(one, other, strict=True))
    if isinstance(one, str) != isinstance(other, str):  # a text such as "1/3" holds what no float can
        text, number = (one, other) if isinstance(one, str) else (other, one)
        with suppress(InputError):
            return _are_close(plain(expressions.number(text) * 1.0), number, tolerance, margin)
    are_numbers = isinstance(one, float | int) and isinstance(other, float | int)
    return are_numbers and abs(one - other) <= max(tolerance * abs(one), margin)


def _contrast(name: str, theirs: Any, ours: Any) -> str:
    texts = [display.parameter_text(value) for value in (theirs, ours)]
    if max(map(len, texts)) > display.WIDTH:
        return f"{name} differs"
    return f"{name} = {texts[0]} and not {texts[1]}"
