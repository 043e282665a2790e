"""The jobs of one run: that of its plan, and those of other routes if that one disappoints.

The planner's costs are guesses. So a rival route joins once the routes that are running have taken several
times its cost, or have given up. Whichever has had the least work goes next, and the first to converge wins.
Work is counted in evaluations, never by the clock, so the bits of a result do not depend on the load.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pygloop.common.errors import InputError
from pygloop.common.job import Job, Piece, Report, State
from pygloop.runs.plan import Plan
from pygloop.runs.workers.stopping import Stop

# All of these are in the planner's seconds. A rival joins after so many times its cost, plus the grace.
PATIENCE, GRACE = 3.0, 0.3
# Once the first route has given up, a rival gets this long, or ten times its cost if that is more.
LAST_RESORT = 5.0


class Entrant:
    """One route in a race, with its job."""

    def __init__(self, plan: Plan, state: State | None) -> None:
        self.plan, self.job, self.is_over = plan, plan.solver.start(state), False

    @cached_property
    def report(self) -> Report:
        return self.job.estimate(self.plan.goal)

    def changing(self) -> Job:
        """The job, for a call after which its report no longer holds."""
        vars(self).pop("report", None)
        return self.job

    @property
    def is_setting_up(self) -> bool:
        return self.job.is_setting_up(self.plan.goal)

    @property
    def work(self) -> float:
        return self.report.evaluations * self.plan.solver.pace


class Race:
    """`state` is the run's. It holds the jobs under "job" and "rivals", and their routes.

    Attributes:
        current: The entrant whose turn it is.
        left: The pieces of its round that are still to be absorbed.
    """

    def __init__(self, plan: Plan, state: State) -> None:
        self._plan, self.left = plan, int(state["left"])
        saved = {state["route"] or plan.route_key: state["job"], **state["rivals"]}
        self._entrants = {plan.route_key: Entrant(plan, saved.pop(plan.route_key, None))}
        for key, job in saved.items():
            if key not in self._rivals:
                raise InputError(f"it was computed by the route {key!r}, and not by {plan.route_key!r}")
            self._entrants[key] = Entrant(self._rivals[key], job)
        self.current = self._entrants.get(state["turn"], self._entrants[plan.route_key])

    def choose(self, stop: Stop) -> bool:
        """Between rounds, give the turn to an entrant. Say whether there is one that has work to do."""
        if self.left or not self._plan.may_change_route:
            return not self.current.is_over
        following = self._next(stop)
        self.current = following or self.current
        return following is not None

    def pending(self) -> Sequence[Piece]:
        pieces = self.current.changing().pending(self.current.plan.goal)
        self.left, self.current.is_over = len(pieces), not pieces
        return pieces

    def absorb(self, outcome: object) -> None:
        self.current.changing().absorb(outcome)
        self.left -= 1

    def best(self) -> tuple[Plan, Report]:
        """The entrant that has come furthest. Its report counts the evaluations of all."""
        reports = [(one.plan, one.report) for one in self._entrants.values()]
        plan, best = min(
            reports, key=lambda pair: (not pair[1].converged, not pair[1].reliable, abs(pair[1].error))
        )
        evaluations = sum(report.evaluations for _, report in reports)
        return plan, best if evaluations == best.evaluations else replace(best, evaluations=evaluations)

    def state(self) -> State:
        jobs = {key: one.job.state() for key, one in self._entrants.items()}
        first, turn = self._plan.route_key, self.current.plan.route_key
        return {"job": jobs.pop(first), "route": first, "turn": turn, "left": self.left, "rivals": jobs}

    def _next(self, stop: Stop) -> Entrant | None:
        entrants = self._entrants.values()
        if any(one.report.converged for one in entrants):
            return None
        if setting_up := next((one for one in entrants if one.is_setting_up), None):
            return setting_up
        cheapest = min(entrants, key=lambda one: one.plan.cost)
        for one in entrants:
            if cheapest.is_over and one.work > max(LAST_RESORT, 10 * one.plan.cost):
                one.is_over = True
        running = min((one for one in entrants if not one.is_over), key=lambda one: one.work, default=None)
        if running is not None and running.work < GRACE:
            return running
        affordable = LAST_RESORT if running is None else (running.work - GRACE) / PATIENCE
        with stop.interruptible():  # finding and starting a rival may take long
            rival = next((plan for key, plan in self._rivals.items() if key not in self._entrants), None)
            if rival and rival.cost <= affordable:
                running = self._entrants[rival.route_key] = Entrant(rival, None)
        return running

    @cached_property
    def _rivals(self) -> dict[str | None, Plan]:
        """By route, the cheapest first. They are seldom needed."""
        return {rival.route_key: rival for rival in self._plan.rivals()}
