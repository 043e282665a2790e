"""`check`: one diagram by two independent routes."""

from __future__ import annotations

import html
import math
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pygloop.common import deadline, display
from pygloop.common.context import DEFAULT_BACKEND
from pygloop.common.errors import ConvergenceWarning, InputError, NumeratorError
from pygloop.common.goal import Goal
from pygloop.common.reasons import Reason
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.routes.base import Request, Route
from pygloop.runs import agreement
from pygloop.runs.integrate import integrate, unstarted
from pygloop.runs.supervision import time_is_up
from pygloop.runs.workers.interrupted import Interrupted, signal_of
from pygloop.runs.workers.stopping import Abandoned, Stop
from pygloop.runs.workers.transport import LEAST_SECONDS

CHECK_RTOL = 1e-5
# Unless the user sets a limit, the other routes get this long, or so many times what the first has taken.
PATIENCE_SECONDS, PATIENCE_FACTOR = 12.0, 5.0
MOST_ATTEMPTS = 6  # if so many routes fall short of the tolerance, the others will too

_CONCLUSIVE = (None, Reason.TIME_UP, Reason.BUDGET_SPENT)  # after these no further route is tried


@dataclass(frozen=True)
class Check:
    """The results of two routes, and in words what each route is.

    Attributes:
        remark: Why there is only one of each, if the first has found no partner.
    """

    results: tuple[Result, ...]
    routes: tuple[str, ...]
    remark: str = ""

    @property
    def distance(self) -> float:
        """The largest difference of any coefficient in ε, in units of what the two errors allow."""
        return agreement.distance(*self.results) if len(self.results) == 2 else math.inf

    @property
    def precision(self) -> float:
        """The largest relative difference that the two errors would let pass."""
        return agreement.precision(*self.results) if len(self.results) == 2 else math.inf

    @property
    def agree(self) -> bool:
        """Whether both runs converged, and differ by no more than errors that are small beside the value."""
        return len(self.results) == 2 and agreement.confirm_each_other(*self.results)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--check --json` prints."""
        results = [result.to_dict() for result in self.results]
        return {"agree": self.agree, "verdict": self.verdict, "routes": list(self.routes), "results": results}

    def __str__(self) -> str:
        lines = []
        for route, result in zip(self.routes, self.results, strict=True):
            value = display.series(result.series)
            state = "" if result.converged else ", NOT CONVERGED"
            lines += [route, f"    {value}, in {display.duration(result.seconds)}{state}", ""]
        return "\n".join([*lines, self.verdict])

    def __repr__(self) -> str:
        return f"<Check: {self.verdict}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    @property
    def verdict(self) -> str:
        if len(self.results) < 2:
            return f"NOT CHECKED: {self.remark}"
        if self.agree:
            return "The two routes agree."
        first, second = self.results
        if first.converged and second.converged:
            if self.distance > 1:
                return "The two routes DISAGREE."
            return (
                "The two routes DO NOT CONFIRM each other: their errors are too large. Lower rtol and atol."
            )
        is_slow = first.converged and second.reason is Reason.TIME_UP
        cause = f"the {'second' if first.converged else 'first'} did not converge"
        cause = "the second is slow: allow more with max_seconds" if is_slow else cause
        verdict = f"The two routes DO NOT CONFIRM each other, since {cause}."
        if self.precision > agreement.COARSEST:
            return verdict
        found = "match within" if self.distance <= 1 else "DIFFER by more than"
        return f"{verdict} So far they {found} their errors, a relative {self.precision:.0e}."


def check(
    diagram: FeynmanIntegral, *, rtol: float | None = None, max_seconds: float | None = None, **keywords: Any
) -> Check:
    """Compute a diagram by two routes that share as little as is affordable, and compare them.

    The first is the route that `integrate` would take. The second is never its mirror image. If that one
    stalls, the next is tried, and if there is none the `Check` says so. The keywords are those of
    `integrate`, and hold for each run.

    Args:
        rtol: By default 1e-5, unless `digits` is given.
        max_seconds: For the whole check. With neither this nor `max_evaluations`, the search for a second
            value ends after 12 s, or five times what the first has taken.

    Raises:
        Interrupted: On Ctrl-C, SIGTERM or SIGHUP. Its `result` is the check so far.
    """
    if not isinstance(diagram, FeynmanIntegral):
        raise TypeError(f"diagram = {diagram!r} has no routes to compare: give a Diagram")
    if keywords.get("checkpoint") is not None:
        raise TypeError("check makes two runs, and a checkpoint holds one: integrate each with_route instead")
    if rtol is None and keywords.get("digits") is None:
        rtol = CHECK_RTOL
    runs = _Runs(diagram, {**keywords, "rtol": rtol}, Stop(max_seconds))
    try:
        runs.make()
    except KeyboardInterrupt as interruption:
        if not runs.done:
            raise
        raise Interrupted(runs.as_check("it was interrupted."), signal_of(interruption)) from None
    outcome = runs.as_check()
    if not all(result.converged for result in outcome.results):
        warnings.warn(f"{diagram.name}: {outcome.verdict}", ConvergenceWarning, stacklevel=2)
    return outcome


def independent_routes(diagram: FeynmanIntegral, goal: Goal) -> Iterator[Route]:
    """The route that a run would take, and then those that can check it, the best first."""
    request = Request(goal)
    yield (first := diagram.planner.choose(request, diagram.named_route))
    yield from diagram.planner.checking(request, first)


class _Runs:
    """The first run of a check, and the attempts at a second."""

    def __init__(self, diagram: FeynmanIntegral, keywords: dict[str, Any], stop: Stop) -> None:
        self.done: list[tuple[Result, str]] = []  # each with its route in words
        self._diagram, self._keywords, self._stop = diagram, keywords, stop
        self._goal = Goal.checked(
            keywords["rtol"], 0.0, None, keywords.get("eps_order", 0), keywords.get("digits")
        )
        self._started = time.monotonic()
        self._remark = "the diagram has no independent second route."

    def make(self) -> None:
        found = independent_routes(self._diagram, self._goal)
        routes = ((route.key, route.describe()) for route in found)
        limit = self._stop.max_seconds
        try:
            with self._stop, self._stop.preparing():
                key, words = next(routes)
        except Abandoned:
            self._remark = "the time was up before a route was chosen: allow more with max_seconds."
            method, backend = (
                self._keywords.get("method", "auto"),
                self._keywords.get("backend", DEFAULT_BACKEND),
            )
            seconds, note = time.monotonic() - self._started, time_is_up(self._stop)
            result = unstarted(self._diagram, method, backend, None, seconds, note, Reason.TIME_UP)
            self.done.append((result, "No route was chosen."))
            return
        first = self._run(key, words, limit and max(self._stop.seconds_left / 2, LEAST_SECONDS))
        if limit is None and self._keywords.get("max_evaluations") is None:
            limit = first.seconds + max(PATIENCE_SECONDS, PATIENCE_FACTOR * first.seconds)
        try:
            with deadline.watching(self._stop.check_time):
                for key, words in islice(routes, MOST_ATTEMPTS if first.converged else 1):
                    left = limit and limit - (time.monotonic() - self._started)
                    if left is not None and left <= 0:
                        raise Abandoned
                    try:
                        if self._run(key, words, left).reason in _CONCLUSIVE:
                            return
                    except (InputError, NumeratorError) as error:
                        self._remark = f"no second route gave a value. That of {key!r} says: {error}"
        except Abandoned:
            self._remark = "the time was up before a second route began: allow more with max_seconds."

    def as_check(self, remark: str | None = None) -> Check:
        """The partner is chosen by its error, and never by how well it agrees."""
        first, *others = self.done
        others.sort(key=lambda run: (not run[0].converged, agreement.precision(first[0], run[0])))
        results, routes = zip(first, *others[:1], strict=True)
        return Check(results, routes, "" if others else remark or self._remark)

    def _run(self, key: str, words: str, seconds: float | None) -> Result:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # the verdict says it once
                result = integrate(self._diagram.with_route(key), max_seconds=seconds, **self._keywords)
        except Interrupted as interruption:
            self.done += [(interruption.result, words)] if interruption.result else []
            raise
        self.done.append((result, words))
        return result
