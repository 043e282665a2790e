"""The jobs of one run: that of its plan, and those of other routes if that one disappoints.

The planner's costs are guesses. So a rival route joins once the routes that are running have taken several
times its cost, or have given up. Whichever has had the least work goes next, and the first to converge wins.
Work is counted in evaluations, never by the clock, so the bits of a result do not depend on the load.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.job import Piece, Report, State
from pygloop.runs.plan import Plan

# All of these are in the planner's seconds. A rival joins after so many times its cost, plus the grace.
PATIENCE, GRACE = 3.0, 0.3
# Once the first route has given up, a rival gets this long, or ten times its cost if that is more.
LAST_RESORT = 5.0

Aside = Callable[[], AbstractContextManager[None]]


class Entrant:
    def __init__(self, plan: Plan, state: State | None) -> None:
        self.plan, self.is_over = plan, False
        self.job = plan.solver.start(state)

    @property
    def report(self) -> Report:
        return self.job.estimate(self.plan.goal)

    @property
    def is_setting_up(self) -> bool:
        return self.job.is_setting_up(self.plan.goal)

    @property
    def work(self) -> float:
        return self.report.evaluations * self.plan.solver.pace


class Race:
    """`state` is the run's. It holds the jobs under "job" and "rivals", and their routes."""

    def __init__(self, plan: Plan, state: State) -> None:
        saved = {state["route"] or plan.route_key: state["job"], **state["rivals"]}
        self._waiting: list[Plan] | None = None
        self._entrants = [Entrant(plan, saved.pop(plan.route_key, None))]
        for rival in [rival for rival in self._rivals() if rival.route_key in saved] if saved else ():
            self._enter(Entrant(rival, saved.pop(rival.route_key)))
        if saved:
            raise InputError(
                f"it was computed by the route {next(iter(saved))!r}, and not by {plan.route_key!r}"
            )
        self.current = self._entrants[0]
        self._left = int(state["left"])  # of the pieces of the current round
        if self._left:
            self.current = next(
                (one for one in self._entrants if one.plan.route_key == state["turn"]), self.current
            )

    def pending(self, aside: Aside) -> Sequence[Piece]:
        """The pieces of `current`, which changes only between rounds. With none left the run is over.

        A rival is found and prepared within `aside`. That may take long, and may be broken off at no harm.
        """
        while True:
            if not self._left and self.current.plan.may_change_route:
                if (following := self._next(aside)) is None:
                    return ()
                self.current = following
            pieces = self.current.job.pending(self.current.plan.goal)
            self._left = len(pieces)
            if pieces or not self.current.plan.may_change_route:
                return pieces
            self.current.is_over = True

    def absorb(self, outcome: Any) -> None:
        self.current.job.absorb(outcome)
        self._left -= 1

    def best(self) -> tuple[Plan, Report, int]:
        """The entrant that has come furthest, and the evaluations of all."""
        reports = [(one.plan, one.report) for one in self._entrants]
        plan, report = min(
            reports, key=lambda pair: (not pair[1].converged, not pair[1].reliable, abs(pair[1].error))
        )
        return plan, report, sum(report.evaluations for _, report in reports)

    def state(self) -> State:
        first, *others = self._entrants
        state = {
            "job": first.job.state(),
            "route": first.plan.route_key,
            "turn": self.current.plan.route_key,
            "left": self._left,
        }
        return state | {"rivals": {one.plan.route_key: one.job.state() for one in others}}

    def _next(self, aside: Aside) -> Entrant | None:
        if any(one.report.converged for one in self._entrants):
            return None
        if setting_up := next((one for one in self._entrants if one.is_setting_up), None):
            return setting_up
        first = min(self._entrants, key=lambda one: one.plan.cost)
        for one in self._entrants:
            if first.is_over and one.work > max(LAST_RESORT, 10 * one.plan.cost):
                one.is_over = True
        running = min(
            (one for one in self._entrants if not one.is_over), key=lambda one: one.work, default=None
        )
        if running is not None and running.work < GRACE:
            return running
        affordable = LAST_RESORT if running is None else (running.work - GRACE) / PATIENCE
        if self._waiting is None:
            with aside():
                self._rivals()
        if not self._waiting or self._waiting[0].cost > affordable:
            return running
        with aside():
            rival = Entrant(self._waiting[0], None)
        return self._enter(rival)

    def _rivals(self) -> list[Plan]:
        """Those that have not joined, the cheapest first. Finding them takes time, and is seldom needed."""
        if self._waiting is None:
            self._waiting = self._entrants[0].plan.rivals()
        return self._waiting

    def _enter(self, entrant: Entrant) -> Entrant:
        self._waiting = [rival for rival in self._rivals() if rival is not entrant.plan]
        self._entrants.append(entrant)
        return entrant
