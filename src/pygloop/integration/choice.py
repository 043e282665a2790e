"""From the `method` argument of a run to a method with all its settings."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.spelling import suggestion
from pygloop.integration.method import Method
from pygloop.integration.quadrature import Quadrature
from pygloop.integration.sampling import QMC, Multichannel

_METHODS: dict[str, type[Method]] = {method.name: method for method in (Quadrature, QMC, Multichannel)}
METHOD_NAMES = ("auto", *_METHODS)


@dataclasses.dataclass(frozen=True)
class MethodOptions:
    """How integrands are to be integrated. None leaves a choice open."""

    method: Method | None = None
    eps: float | None = None
    seed: int | None = None
    # The ε that a resumed run had, under the name of its method.
    saved_eps: Mapping[str, float] = dataclasses.field(default_factory=dict)

    @staticmethod
    def checked(
        method: str | Method = "auto",
        eps: float | None = None,
        seed: int | None = None,
        points: int | None = None,
        iterations: int | None = None,
    ) -> MethodOptions:
        """From a user's arguments."""
        given = {"points": points, "iterations": iterations}
        sizes = {name: checks.whole(name, value) for name, value in given.items() if value is not None}
        if method == "auto" and sizes:
            method = Multichannel.name
        options = MethodOptions(
            None if method == "auto" else with_settings(_method(method), **sizes),
            None if eps is None else checks.positive("eps", eps),
            None if seed is None else checks.whole("seed", seed, least=0),
        )
        if options.method is not None:  # contradictions are refused even if nothing is left to integrate
            options.eps_or(options.method_or(options.method), 0.0)
        return options

    @property
    def asks_for_sampling(self) -> bool:
        return self.method is not None and self.method.samples

    def method_or(self, default: Method) -> Method:
        """Quadrature ignores a seed, so that one command line serves whatever "auto" picks."""
        method = self.method or default
        return with_settings(method, seed=self.seed) if method.samples and self.seed is not None else method

    def eps_or(self, method: Method, default: float) -> float:
        if self.eps is None:
            return self.saved_eps.get(method.name, default)
        least, most = method.eps_range
        if not least <= self.eps <= most:
            raise InputError(
                f"eps = {self.eps:g} must be between {least:g} and {most:g} for the method {method.name}"
            )
        return self.eps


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


def _method(method: object) -> Method:
    if isinstance(method, str):
        if method not in _METHODS:
            raise InputError(f"method = {method!r} is unknown: {suggestion(method, METHOD_NAMES)}")
        return _METHODS[method]()
    if isinstance(method, type) and issubclass(method, Method):
        raise TypeError(f"method = {method.__name__} is a class: pass {method.__name__}()")
    if not isinstance(method, Method):
        raise TypeError(f"method = {method!r} must be a method object or one of {', '.join(METHOD_NAMES)}")
    return method
