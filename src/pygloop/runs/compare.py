"""One integral, or one call of a one-loop function, on several backends side by side."""

import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from pygloop import loops
from pygloop.core.errors import ConvergenceWarning, InputError
from pygloop.core.integrand import Integrand
from pygloop.core.result import Result
from pygloop.core.types import Complexes
from pygloop.loops import dispatch
from pygloop.loops.calls import FUNCTIONS, Call, Function
from pygloop.loops.libraries.discovery import BackendError, check_backend
from pygloop.loops.tally import tallied
from pygloop.runs.comparison import Comparison, Discrepancy
from pygloop.runs.integrate import integrate
from pygloop.runs.run import new_seed

_NOT_FOR_COMPARE = {
    "backend": "name the backends with backends=",
    "checkpoint": "a checkpoint holds the run of one backend",
}


def compare(
    subject: Integrand | Callable[..., Any] | str,
    /,
    *arguments: Any,
    backends: Iterable[str] | str | None = None,
    **options: Any,
) -> Comparison:
    """Run an integral, or one call of a one-loop function, on several backends.

    ``compare(integrand, method, **options)`` takes what `integrate` takes, and gives all backends one seed.
    Adaptive methods may still part ways, so one more run hands each one-loop call to all backends, and finds
    where they differ most. ``compare(gl.d0, *arguments, mu2=1.0)`` compares one call, of numbers or arrays.

    Args:
        backends: Their names. By default all that are installed.
    """
    names, missing = _choose(backends)
    for option, mend in _NOT_FOR_COMPARE.items():
        if options.get(option) is not None:
            raise InputError(f"{option} = {options[option]!r} is not for compare: {mend}")
    for name, function in FUNCTIONS.items():
        if subject is getattr(loops, name) or (isinstance(subject, str) and subject == name):
            return _compare_call(_call(function, arguments, **options), names, missing)
    if isinstance(subject, str):
        raise InputError(
            f"{subject!r} cannot be compared: give an Integrand, or one of {', '.join(FUNCTIONS)}"
        )
    return _compare_integral(subject, arguments, options, names, missing)


def _choose(backends: Iterable[str] | str | None) -> tuple[list[str], dict[str, str]]:
    """The backends to run, and how to get those that are left out because they are missing."""
    if backends is None:
        found = loops.backends()
        return [b.name for b in found if b.available], {
            b.name: b.description for b in found if not b.available
        }
    names = [name.strip() for name in backends.split(",")] if isinstance(backends, str) else list(backends)
    if not names:
        raise InputError(f"backends = {backends!r} is empty: name at least one, or leave it out for all")
    return list(dict.fromkeys(map(check_backend, names))), {}


def _call(function: Function, arguments: tuple[Any, ...], mu2: Any = 1.0, **others: Any) -> Call:
    if len(arguments) != len(function.arguments) or others:
        given = f"{len(arguments)}" + "".join(f" and {name}" for name in others)
        raise InputError(
            f"{function.name} takes {len(function.arguments)} arguments "
            f"({', '.join(function.arguments)}) and mu2, but was given {given}"
        )
    call = Call(function, arguments, mu2)
    call.check()
    return call


def _compare_call(call: Call, names: list[str], missing: dict[str, str]) -> Comparison:
    values, failures = _on_each(names, lambda backend: dispatch.finite_part(call, backend))
    seconds = {}
    for backend in values:  # timed on a second call, with the library warm
        started = time.perf_counter()
        dispatch.finite_part(call, backend)
        seconds[backend] = time.perf_counter() - started
    return Comparison(
        subject=call.function.name if call.shape else call.describe(0),
        values=values,
        seconds=seconds,
        failures=failures,
        missing=missing,
        worst=_discrepancy(call, values),
    )


def _compare_integral(
    integrand: Any,
    arguments: tuple[Any, ...],
    options: dict[str, Any],
    names: list[str],
    missing: dict[str, str],
) -> Comparison:
    method = arguments[0] if arguments else options.get("method")
    if options.get("seed") is None and getattr(method, "seed", None) is None:
        options["seed"] = new_seed()

    def run(backend: str, **changes: Any) -> Result:
        keywords: dict[str, Any] = {**options, "backend": backend, **changes}
        return integrate(integrand, *arguments, **keywords)

    results, failures = _on_each(names, run)
    worst: Discrepancy | None = None

    def observe(call: Call) -> None:
        nonlocal worst
        values = {}
        for backend in results:
            with tallied(), suppress(BackendError):  # as in its own run, which would have said so
                values[backend] = dispatch.finite_part(call, backend)
        found = _discrepancy(call, values)
        if found and (worst is None or found.relative_difference > worst.relative_difference):
            worst = found

    if len(results) > 1:
        with dispatch.observed(observe), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            run(next(iter(results)), threads=1, executor=None)
    return Comparison(
        subject=str(integrand.name),
        values={backend: result.value for backend, result in results.items()},
        seconds={backend: result.seconds for backend, result in results.items()},
        results=results,
        failures=failures,
        missing=missing,
        worst=worst,
    )


def _on_each(names: list[str], work: Callable[[str], Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The answers and the failures. One backend's failure is a finding; that of all is an error."""
    answers, failures = {}, {}
    for backend in names:
        try:
            answers[backend] = work(backend)
        except BackendError as error:
            failures[backend] = str(error)
    if not answers:
        raise BackendError("; ".join(failures.values()))
    return answers, failures


def _discrepancy(call: Call, values: Mapping[str, Complexes]) -> Discrepancy | None:
    if len(values) < 2 or 0 in call.shape:
        return None
    flat = {backend: np.ravel(value) for backend, value in values.items()}
    spread = np.max([np.abs(a - b) for a, b in combinations(flat.values(), 2)], axis=0)
    size = np.max(np.abs(list(flat.values())), axis=0)
    relative = np.divide(spread, size, out=np.zeros_like(size), where=size > 0)
    index = int(np.argmax(relative))
    *arguments, mu2 = call.point(index)
    return Discrepancy(
        function=call.function.name,
        arguments=tuple(arguments),
        mu2=mu2.real,
        call=call.describe(index),
        values={backend: complex(value[index]) for backend, value in flat.items()},
        relative_difference=float(relative[index]),
    )
