"""One integral, or one call of a one-loop function, on several backends side by side."""

import inspect
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from pygloop import oneloop
from pygloop.common.errors import ConvergenceWarning, InputError
from pygloop.common.result import Result
from pygloop.common.types import Complexes
from pygloop.oneloop import dispatch, native
from pygloop.oneloop.calls import E0, FUNCTIONS, Call, Function
from pygloop.oneloop.general.scalars import boxes_of
from pygloop.oneloop.libraries import checked, external
from pygloop.oneloop.libraries.discovery import NATIVE, BackendError, check_backend
from pygloop.runs.comparison import Comparison, Discrepancy
from pygloop.runs.integrate import integrate
from pygloop.runs.plan import Integrable, new_seed
from pygloop.runs.workers.stopping import Stop

LEAST_SECONDS = 0.01  # the runs that are left when the time is up share this, so that each has a result

_NOT_FOR_COMPARE = {
    "backend": "name the backends with backends=",
    "checkpoint": "a checkpoint holds the run of one backend",
}


def compare(
    subject: Integrable | Callable[..., Any] | str,
    /,
    *arguments: Any,
    backends: Iterable[str] | str | None = None,
    **options: Any,
) -> Comparison:
    """Run an integral, or one call of a one-loop function, on several backends.

    ``compare(integrand, method, **options)`` takes what `integrate` takes, and gives all backends one seed.
    Adaptive methods may still part ways, so one more run hands each one-loop call to all backends, and finds
    where they differ most. ``compare(gl.d0, *arguments, mu2=1.0, poles=False)`` compares one call, of
    numbers or arrays. Its values are the libraries' own, also where they are wrong. `max_seconds` is for
    all the runs together.

    Args:
        backends: Their names. By default all that are installed.
    """
    names, missing = _choose(backends)
    for option, mend in _NOT_FOR_COMPARE.items():
        if options.get(option) is not None:
            raise InputError(f"{option} = {options[option]!r} is not for compare: {mend}")
    for name, function in FUNCTIONS.items():
        if subject is getattr(oneloop, name) or (isinstance(subject, str) and subject == name):
            return replace(_compare_call(function, arguments, options, names), missing=missing)
    if isinstance(subject, str) or inspect.isfunction(subject):
        name = subject if isinstance(subject, str) else subject.__name__
        raise InputError(f"{name!r} cannot be compared: give an Integrand, or one of {', '.join(FUNCTIONS)}")
    return replace(_compare_integral(subject, arguments, options, names), missing=missing)


def _choose(backends: Iterable[str] | str | None) -> tuple[list[str], dict[str, str]]:
    """The backends to run, and how to get those that are left out because they are missing."""
    if backends is None:
        found = oneloop.backends()
        missing = {backend.name: backend.description for backend in found if not backend.available}
        return [backend.name for backend in found if backend.available], missing
    names = [name.strip() for name in backends.split(",")] if isinstance(backends, str) else list(backends)
    if not names:
        raise InputError(f"backends = {backends!r} is empty: name at least one, or leave it out for all")
    return list(dict.fromkeys(map(check_backend, names))), {}


def _compare_call(
    function: Function, arguments: tuple[Any, ...], options: dict[str, Any], names: list[str]
) -> Comparison:
    mu2, poles = options.pop("mu2", 1.0), options.pop("poles", False)
    if len(arguments) != len(function.arguments) or options:
        given = f"{len(arguments)}" + "".join(f" and {name}" for name in options)
        raise InputError(
            f"{function.name} takes {len(function.arguments)} arguments "
            f"({', '.join(function.arguments)}) and mu2, but was given {given}"
        )
    call, seconds = Call(function, arguments, mu2), {}
    call.check()
    evaluate = partial(getattr(oneloop, function.name), *arguments, mu2=mu2, poles=True, check=False)

    def timed(backend: str) -> Any:
        evaluate(backend=backend)  # the first call loads the library
        started = time.perf_counter()
        answer = evaluate(backend=backend)
        seconds[backend] = time.perf_counter() - started
        return answer

    series, failures = _on_each(names, timed)
    values = series if poles else {backend: answer.finite for backend, answer in series.items()}
    subject = function.name if call.shape else call.describe(0)
    comparison = Comparison(subject, values, seconds, failures, series=series)
    return _with_call(comparison, boxes_of(call) if function is E0 else call, names)


def _compare_integral(
    integrand: Any, arguments: tuple[Any, ...], options: dict[str, Any], names: list[str]
) -> Comparison:
    method = arguments[0] if arguments else options.get("method")
    if options.get("seed") is None and getattr(method, "seed", None) is None:
        options["seed"] = new_seed()

    limit, started = Stop(options.pop("max_seconds", None)).max_seconds, time.monotonic()
    runs_left = len(names) + (names != [NATIVE])

    def run(backend: str, **changes: Any) -> Result:
        """Integrate on one backend, with an equal share of the time that is left."""
        nonlocal runs_left
        share = limit and max(limit - (time.monotonic() - started), LEAST_SECONDS) / runs_left
        runs_left -= 1
        keywords: dict[str, Any] = {**options, "backend": backend, "max_seconds": share, **changes}
        return integrate(integrand, *arguments, **keywords)

    results, failures = _on_each(names, run)
    values = {backend: result.value for backend, result in results.items()}
    seconds = {backend: result.seconds for backend, result in results.items()}
    disputed = {backend: 0 for backend in results if backend != NATIVE}
    comparison = Comparison(str(integrand.name), values, seconds, failures, results, disputed=disputed)

    def observe(call: Call) -> None:
        nonlocal comparison
        comparison = _with_call(comparison, call, list(results))

    # The calls come from a repeat of a library's run, since the native run may call at other points.
    if disputed:
        with dispatch.observed(observe), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            run(next(iter(disputed)), threads=1, executor=None)
    return comparison


def _on_each(names: list[str], work: Callable[[str], Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The answer of each backend, and the message of each that failed. If all fail, that is an error."""
    answers, failures = {}, {}
    for backend in names:
        try:
            answers[backend] = work(backend)
        except BackendError as error:
            failures[backend] = str(error)
    if not answers:
        raise BackendError("; ".join(failures.values()))
    return answers, failures


def _with_call(so_far: Comparison, call: Call, names: list[str]) -> Comparison:
    """Hand a call to all backends, count the libraries' values that fail the check, and keep the worst."""
    call.check()
    ours = native.attempt(call).orders
    answers = {name: ours if name == NATIVE else external.evaluate(call, name) for name in names}
    counts = {name: int(checked.disputed(answers[name], ours).sum()) for name in names if name != NATIVE}
    disputed = {name: so_far.disputed.get(name, 0) + count for name, count in counts.items()}
    found = filter(None, [so_far.worst, _worst_point(call, answers)])
    worst = max(found, key=lambda point: point.relative_difference, default=None)
    return replace(so_far, compared=so_far.compared + ours.shape[1], disputed=disputed, worst=worst)


def _worst_point(call: Call, answers: dict[str, Complexes]) -> Discrepancy | None:
    """None unless two backends have a value at one point."""
    pairs = [checked.relative_difference(*pair) for pair in combinations(answers.values(), 2)]
    if np.isnan(pairs).all():
        return None
    index = int(np.nanargmax(spread := np.fmax.reduce(pairs)))
    *arguments, mu2 = call.point(index)
    there = {name: orders[:, index].tolist() for name, orders in answers.items()}
    there = {name: orders for name, orders in there.items() if not np.isnan(orders[0])}
    return Discrepancy(
        function=call.function.name,
        arguments=tuple(arguments),
        mu2=mu2.real,
        call=call.describe(index),
        values={name: finite for name, (finite, *_) in there.items()},
        relative_difference=float(spread[index]),
        poles={name: (single, double) for name, (_, single, double) in there.items()},
    )
