"""`check`: one diagram by two independent routes."""

import time
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pygloop.common import deadline
from pygloop.common.context import DEFAULT_BACKEND
from pygloop.common.errors import ConvergenceWarning, InputError, NumeratorError
from pygloop.common.goal import Goal
from pygloop.common.reasons import Reason
from pygloop.common.result import Result
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.routes.base import Request, Route
from pygloop.runs.agreement import Check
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
    runs: list[tuple[Result, str]] = []
    try:
        remark = _try_routes(diagram, {**keywords, "rtol": rtol}, Stop(max_seconds), runs)
    except KeyboardInterrupt as interruption:
        if not runs:
            raise
        raise Interrupted(_best_pair(runs, "it was interrupted."), signal_of(interruption)) from None
    outcome = _best_pair(runs, remark)
    if not all(result.converged for result in outcome.results):
        warnings.warn(f"{diagram.name}: {outcome.verdict}", ConvergenceWarning, stacklevel=2)
    return outcome


def independent_routes(diagram: FeynmanIntegral, goal: Goal) -> Iterator[Route]:
    """The route that a run would take, and then those that can check it, the best first."""
    request = Request(goal)
    yield (first := diagram.planner.choose(request, diagram.named_route))
    yield from diagram.planner.checking(request, first)


def _try_routes(
    diagram: FeynmanIntegral, keywords: dict[str, Any], stop: Stop, runs: list[tuple[Result, str]]
) -> str:
    """Add each result to `runs`, with its route in words. Return the reason for a missing second one."""

    def run(key: str, words: str, seconds: float | None) -> Result:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # the verdict says it once
                result = integrate(diagram.with_route(key), max_seconds=seconds, **keywords)
        except Interrupted as interruption:
            runs.extend([(interruption.result, words)] if interruption.result else [])
            raise
        runs.append((result, words))
        return result

    goal = Goal.checked(keywords["rtol"], 0.0, None, keywords.get("eps_order", 0), keywords.get("digits"))
    routes = ((route.key, route.describe()) for route in independent_routes(diagram, goal))
    limit, started = stop.max_seconds, time.monotonic()
    try:
        with stop, stop.preparing():
            key, words = next(routes)
    except Abandoned:
        method, backend = keywords.get("method", "auto"), keywords.get("backend", DEFAULT_BACKEND)
        seconds = time.monotonic() - started
        result = unstarted(diagram, method, backend, seconds, time_is_up(stop), Reason.TIME_UP)
        runs.append((result, "No route was chosen."))
        return "the time was up before a route was chosen: allow more with max_seconds."
    first = run(key, words, limit and max(stop.seconds_left / 2, LEAST_SECONDS))
    if limit is None and keywords.get("max_evaluations") is None:
        limit = first.seconds + max(PATIENCE_SECONDS, PATIENCE_FACTOR * first.seconds)
    remark = "the diagram has no independent second route."
    try:
        with deadline.watching(stop.check_time):
            for key, words in islice(routes, MOST_ATTEMPTS if first.converged else 1):
                left = limit and limit - (time.monotonic() - started)
                if left is not None and left <= 0:
                    raise Abandoned
                try:
                    if run(key, words, left).reason in _CONCLUSIVE:
                        break
                except (InputError, NumeratorError) as error:
                    remark = f"no second route gave a value. That of {key!r} says: {error}"
    except Abandoned:
        return "the time was up before a second route began: allow more with max_seconds."
    return remark


def _best_pair(runs: list[tuple[Result, str]], remark: str) -> Check:
    """The partner of the first run is chosen by its error, and never by how well it agrees."""
    first, *others = runs
    others.sort(key=lambda run: (not run[0].converged, Check((first[0], run[0])).precision))
    results, routes = zip(first, *others[:1], strict=True)
    return Check(results, routes, "" if others else remark)
