"""The job of a series in ε that one call computes, such as a one-loop integral."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import methodcaller

from pygloop.common import context, display
from pygloop.common.errors import NumeratorError
from pygloop.common.goal import DEFAULT_RTOL, Goal
from pygloop.common.job import Job, Piece, Report, Solver, State
from pygloop.common.reasons import Reason
from pygloop.common.result import CLOSED_FORM
from pygloop.common.result_format import series_from_json, series_to_json
from pygloop.common.series import Estimate, Series
from pygloop.common.state import reading

_UNKNOWN = Series({0: Estimate(0j, complex(math.inf, math.inf))})


@dataclass(frozen=True)
class ClosedForm(Solver):
    """`series` gives the orders up to the goal's `eps_order`, as accurately as the goal asks if it can."""

    series: Callable[[Goal], Series]
    backend: str
    method_name: str = CLOSED_FORM
    eps: float = 0.0

    def goal(self, asked: Goal) -> Goal:
        return asked.with_default(DEFAULT_RTOL)

    def start(self, state: State | None = None) -> ClosedFormJob:
        return ClosedFormJob(state)

    @property
    def subject(self) -> ClosedForm:
        return self

    def compute(self, goal: Goal) -> tuple[Goal, Series]:
        with context.applied(context.Settings(backend=self.backend)):
            series = self.series(goal)
        for order, term in series.items():
            if not cmath.isfinite(term.value) or cmath.isnan(term.error):
                raise NumeratorError(
                    f"the closed form is {term.value} ± {term.error} at order "
                    f"{display.power_of_eps(order)}: it cannot be computed at these parameters"
                )
        plain = {n: term if term.ball else term.in_doubles().with_rounding() for n, term in series.items()}
        return goal, Series(plain)


class ClosedFormJob(Job):
    """It has one piece. A resumed run has another only if it asks for more than was computed."""

    def __init__(self, state: State | None) -> None:
        self._computed_for: Goal | None = None
        self._series: Series = _UNKNOWN
        if state:
            with reading("the closed form"):
                self._computed_for = Goal.checked(**state["goal"], atol=0.0, max_evaluations=None)
                self._series = series_from_json(state["series"])

    def is_setting_up(self, goal: Goal) -> bool:
        if (done := self._computed_for) is None:
            return True
        if self._needed(goal) == done:
            return False
        asks_more = goal.eps_order > done.eps_order or goal.accuracy < done.accuracy
        return asks_more or bool(goal.missed_orders(self.series(goal)))

    def pending(self, goal: Goal) -> Sequence[Piece]:
        return [methodcaller("compute", self._needed(goal))] if self.is_setting_up(goal) else []

    def absorb(self, outcome: tuple[Goal, Series]) -> None:
        self._computed_for, self._series = outcome

    def series(self, goal: Goal) -> Series:
        return self._series.up_to(goal.eps_order)

    def estimate(self, goal: Goal) -> Report:
        series = self.series(goal)
        reason, notes = None, []
        if self.is_setting_up(goal):
            reason = Reason.UNFINISHED
        elif missed := goal.missed_orders(series):
            reason, notes = Reason.STALLED, [shortfall(missed[0], series[missed[0]])]
            if goal.rtol and goal.rtol < math.ulp(1.0):
                notes.append("No double is that exact: give digits in place of rtol, and read precise.")
        return Report((series[0],), 0, reason, notes=tuple(notes), series=series)

    def state(self) -> State:
        if (goal := self._computed_for) is None:
            return {}
        asked = {"rtol": goal.rtol, "digits": goal.digits, "eps_order": goal.eps_order}
        return {"goal": asked, "series": series_to_json(self._series)}

    def _needed(self, goal: Goal) -> Goal:
        """What meets this goal, and loses nothing of what has been computed."""
        goals = [goal] if self._computed_for is None else [goal, self._computed_for]
        rtols = [max(one.rtol, math.ulp(0.0)) for one in goals if one.rtol is not None]
        return Goal(
            min(rtols, default=None),
            eps_order=max(one.eps_order for one in goals),
            digits=max(one.digits or 0 for one in goals) or None,
        )


def shortfall(order: int, coefficient: Estimate, other_cause: str = "") -> str:
    """Why an order misses its tolerance although there is no work left."""
    what = "the value" if order == 0 else f"the coefficient of {display.power_of_eps(order)}"
    if abs(coefficient.value) <= coefficient.worst_error < math.inf:
        return f"Within its error {what} is zero, so no relative tolerance can be met: give atol."
    return (
        f"The error of {what} is that of the terms that are computed in one step{other_cause}, "
        "and more work cannot lower it: loosen the tolerance."
    )
