"""One integral, or one call of a one-loop function, on several backends side by side."""

import inspect
import time
import warnings
from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any

import numpy as np

from pygloop import oneloop
from pygloop.common.errors import ConvergenceWarning, InputError
from pygloop.common.result import Result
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
            poles = options.pop("poles", False)
            return _compare_call(_call(function, arguments, **options), poles, names, missing)
    if isinstance(subject, str) or inspect.isfunction(subject):
        name = subject if isinstance(subject, str) else subject.__name__
        raise InputError(f"{name!r} cannot be compared: give an Integrand, or one of {', '.join(FUNCTIONS)}")
    return _compare_integral(subject, arguments, options, names, missing)


def _choose(backends: Iterable[str] | str | None) -> tuple[list[str], dict[str, str]]:
    """The backends to run, and how to get those that are left out because they are missing."""
    if backends is None:
        found = oneloop.backends()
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


def _compare_call(call: Call, poles: bool, names: list[str], missing: dict[str, str]) -> Comparison:
    function, arguments = getattr(oneloop, call.function.name), (*call.momenta, *call.masses)

    def own_answer(backend: str) -> Any:
        return function(*arguments, mu2=call.mu2, backend=backend, poles=True, check=False)

    series, failures = _on_each(names, own_answer)
    seconds = {}
    for backend in series:  # the first call has loaded the library, so the second is timed
        started = time.perf_counter()
        own_answer(backend)
        seconds[backend] = time.perf_counter() - started
    comparer = _CallComparer(names)
    comparer.add(boxes_of(call) if call.function is E0 else call)
    return Comparison(
        subject=call.function.name if call.shape else call.describe(0),
        values=series if poles else {backend: found.finite for backend, found in series.items()},
        seconds=seconds,
        series=series,
        failures=failures,
        missing=missing,
        worst=comparer.worst,
        compared=comparer.compared,
        disputed=comparer.disputed,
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
    comparer = _CallComparer(list(results))
    # The calls come from a repeat of a library's run, since the native run may call at other points.
    if comparer.disputed:
        with dispatch.observed(comparer.add), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            run(next(iter(comparer.disputed)), threads=1, executor=None)
    return Comparison(
        subject=str(integrand.name),
        values={backend: result.value for backend, result in results.items()},
        seconds={backend: result.seconds for backend, result in results.items()},
        results=results,
        failures=failures,
        missing=missing,
        worst=comparer.worst,
        compared=comparer.compared,
        disputed=comparer.disputed,
    )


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


class _CallComparer:
    """Hands calls to all backends, counts the libraries' values that fail the check, and keeps the worst."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self.compared = 0
        self.disputed = {backend: 0 for backend in names if backend != NATIVE}
        self.worst: Discrepancy | None = None

    def add(self, call: Call) -> None:
        call.check()
        ours = native.attempt(call).orders
        answers = {name: ours if name == NATIVE else external.evaluate(call, name) for name in self._names}
        self.compared += ours.shape[1]
        for backend in self.disputed:
            self.disputed[backend] += int(np.count_nonzero(checked.disputed(answers[backend], ours)))
        if len(answers) < 2 or not ours.size:
            return
        pairs = [checked.relative_difference(*pair) for pair in combinations(answers.values(), 2)]
        spread = np.nan_to_num(pairs, nan=-1).max(axis=0)  # negative unless two backends have a value
        index = int(np.argmax(spread))
        if spread[index] < 0 or (self.worst and spread[index] <= self.worst.relative_difference):
            return
        *arguments, mu2 = call.point(index)
        there = {name: orders[:, index].tolist() for name, orders in answers.items()}
        there = {name: orders for name, orders in there.items() if not np.isnan(orders[0])}
        self.worst = Discrepancy(
            function=call.function.name,
            arguments=tuple(arguments),
            mu2=mu2.real,
            call=call.describe(index),
            values={name: finite for name, (finite, *_) in there.items()},
            relative_difference=float(spread[index]),
            poles={name: (single, double) for name, (_, single, double) in there.items()},
        )
