"""From the `method` argument of a run to a method with all its settings."""

import dataclasses
from typing import Any

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.job import Goal
from pygloop.common.spelling import suggestion
from pygloop.integration.method import Method
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.sampling import QMC, Multichannel

_METHODS: dict[str, type[Method]] = {method.name: method for method in (Quadrature, QMC, Multichannel)}
METHOD_NAMES = ("auto", *_METHODS)


def choose_method(
    method: str | Method,
    *,
    points: int | None = None,
    iterations: int | None = None,
    seed: int | None = None,
) -> Method:
    """The method that a name stands for, with the settings that were given beside it."""
    given = {"points": points, "iterations": iterations, "seed": seed}
    settings = {
        name: checks.whole(name, value, least=0 if name == "seed" else 1)
        for name, value in given.items()
        if value is not None
    }
    chosen = _named(method) if isinstance(method, str) else method
    if isinstance(chosen, type) and issubclass(chosen, Method):
        raise TypeError(f"method = {chosen.__name__} is a class: pass {chosen.__name__}()")
    if not isinstance(chosen, Method):
        raise TypeError(f"method = {method!r} must be a method object or one of {', '.join(METHOD_NAMES)}")
    if not samples(chosen):
        settings.pop("seed", None)  # so that one command line serves whatever "auto" picks
    return with_settings(chosen, **settings)


def deciding_rtol(rtol: float | None) -> float:
    """The tolerance by which "auto" chooses."""
    return QMC.default_rtol if rtol is None else checks.non_negative("rtol", rtol)


def samples(method: Method) -> bool:
    """Whether the method uses random numbers."""
    return hasattr(method, "seed")


def with_settings(method: Method, **settings: int) -> Method:
    """A copy of `method` with settings that it had left at their defaults."""
    instance: Any = method
    defaults = {field.name: field.default for field in dataclasses.fields(instance)}
    for name, value in settings.items():
        if name not in defaults:
            raise InputError(
                f"{name} = {value} has no meaning for the method {method.name}: "
                "leave it out, or choose multichannel"
            )
        if getattr(method, name) not in (defaults[name], value):
            raise InputError(f"{name} = {value} contradicts {method!r}: give it in one place")
    changed: Method = dataclasses.replace(instance, **settings)
    return changed


def choose_goal(method: Method, rtol: float | None, atol: float, max_evaluations: int | None) -> Goal:
    atol = checks.non_negative("atol", atol)
    if rtol is not None:
        rtol = checks.non_negative("rtol", rtol)
        if rtol == 0 and atol == 0:
            raise InputError("rtol = 0 can never be met: give an rtol or an atol greater than 0")
    elif not method.fixed_size:
        rtol = method.default_rtol
    if max_evaluations is not None:
        max_evaluations = checks.whole("max_evaluations", max_evaluations)
    return Goal(rtol, atol, max_evaluations)


def choose_eps(method: Method, eps: float | None) -> float:
    if eps is None:
        return method.default_eps
    eps = checks.real("eps", eps)
    least, most = method.eps_range
    if not least <= eps <= most:
        raise InputError(f"eps = {eps:g} must be between {least:g} and {most:g} for the method {method.name}")
    return eps


def _named(name: str) -> Method:
    if name not in _METHODS:
        raise InputError(f"method = {name!r} is unknown: {suggestion(name, METHOD_NAMES)}")
    return _METHODS[name]()
