"""What a route makes of a diagram: known terms plus a sum of integrands, order by order in ε.

One job computes it all under one tolerance. The integrals take turns, a round each. Before its turn an
integral is given a share of the tolerance that follows from the present sum, so that terms which cancel are
computed to more digits than each would need.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from operator import itemgetter
from typing import Any

from pygloop.common import display
from pygloop.common.closed_form import ClosedFormJob, shortfall
from pygloop.common.goal import Goal
from pygloop.common.job import Job, Piece, Report, State, on_changed_subject
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration, Series, summed
from pygloop.common.state import reading, require
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.refinement import start_job

# A term makes up for the errors of the others only while they leave it this share of the tolerance. If they
# leave less, the sum will miss its tolerance whatever the term does.
LEAST_SHARE = 0.05


@dataclass(frozen=True)
class Term:
    """An integrand whose component number k adds to the coefficient of ε to the power `orders[k]`."""

    integrand: Integrand
    orders: tuple[int, ...] = (0,)
    factor: Fraction = Fraction(1)


@dataclass(frozen=True)
class Expansion:
    """The sum of `terms`, if there are any, and of what is known in closed form.

    `known` is a piece of the run's job, so it has the run's backend, time limit and present goal.
    """

    terms: tuple[Term, ...] = ()
    known: Callable[[Goal], Series] | None = None
    numerical: bool = False  # whether `known` holds a numerical integral, and so is no closed form

    @property
    def is_plain(self) -> bool:
        """Whether this is one integrand and nothing else. Its components then are not orders in ε."""
        return self.known is None and [term.orders for term in self.terms] == [(0,)]

    def times(self, factor: Fraction) -> Expansion:
        if factor == 1:
            return self
        terms = tuple(replace(term, factor=term.factor * factor) for term in self.terms)
        return Expansion(terms, self.known and partial(_times, self.known, factor), self.numerical)


def _times(known: Callable[[Goal], Series], factor: Fraction, goal: Goal) -> Series:
    return known(goal) * factor


@dataclass(frozen=True)
class Share(Goal):
    """The goal of one term. Its `rtol`, `atol` and `max_evaluations` are those of the whole sum."""

    orders: tuple[int, ...] = (0,)  # of its components
    rest: Series = field(default_factory=Series)  # the sum of all else
    all_orders: tuple[int, ...] = (0,)  # of the components of all terms
    makes_up: bool = False  # whether it must do with less than an equal share, if the others leave no more

    def tolerances(self, values: Sequence[complex]) -> list[float]:
        own = ((order, Estimate(value, 0j)) for order, value in zip(self.orders, values, strict=True))
        allowed = self.series_tolerances(summed([*self.rest.items(), *own]))
        return [self._share(order, allowed[order]) for order in self.orders]

    def _share(self, order: int, allowed: float) -> float:
        taken = self.rest[order].worst_error if order in self.rest else 0.0
        room = (allowed - taken) / self.orders.count(order)
        if self.makes_up and room > LEAST_SHARE * allowed:
            return room
        return max(room, allowed / self.all_orders.count(order))


class SumJob(Job):
    """Its pieces are functions of a tuple: all the problems, and last the `ClosedForm` if there is one."""

    def __init__(
        self, method: Method, expansion: Expansion, problems: Sequence[Problem], state: State | None
    ) -> None:
        self._orders = [term.orders for term in expansion.terms]
        self._is_computing_known = False  # whether the pending piece is that of the closed form
        state = state or {"terms": [None] * len(problems), "known": {}, "turn": -1, "left": 0, "history": []}
        with reading("the sum"):
            saved = list(zip(problems, state["terms"], strict=True))
            self._closed_form = ClosedFormJob(state["known"]) if expansion.known else None
            self._turn, self._left = int(state["turn"]), int(state["left"])  # the pieces left of the turn
            self._history = [Iteration(complex(v), complex(e), int(n)) for v, e, n in state["history"]]
            require(-(self._left == 0) <= self._turn < len(problems), "turn")
        self._jobs = [start_job(method, problem, own_state) for problem, own_state in saved]
        self._latest = [job.estimate(Goal()) for job in self._jobs]  # each as after its last whole turn

    def is_setting_up(self, goal: Goal) -> bool:
        return self._closed_form is not None and self._closed_form.is_setting_up(goal)

    def pending(self, goal: Goal) -> Sequence[Piece]:
        self._is_computing_known = self.is_setting_up(goal)
        if self._closed_form and self._is_computing_known:
            return on_changed_subject(self._closed_form.pending(goal), itemgetter(-1))
        count, first = len(self._jobs), self._turn + (self._left == 0)
        for makes_up in (False, True):
            for turn in (step % count for step in range(first, first + count)):
                if pieces := self._jobs[turn].pending(self._goal_of(turn, goal, makes_up)):
                    if self._left and turn != self._turn:  # a smaller budget has cut that turn short
                        self._end_turn()
                    self._turn, self._left = turn, len(pieces)
                    return on_changed_subject(pieces, itemgetter(turn))
        return ()

    def absorb(self, outcome: Any) -> None:
        if self._closed_form and self._is_computing_known:
            self._closed_form.absorb(outcome)
            return
        self._jobs[self._turn].absorb(outcome)
        self._left -= 1
        if not self._left:
            self._end_turn()

    def estimate(self, goal: Goal) -> Report:
        reports = [job.estimate(self._goal_of(n, goal, makes_up=True)) for n, job in enumerate(self._jobs)]
        series = self._sum(reports)
        missed = goal.missed_orders(series)
        reasons = {report.reason for report in reports}
        if self.is_setting_up(goal):
            reasons.add(Reason.UNFINISHED)
        reason = next((one for one in Reason if one in reasons), Reason.STALLED if missed else None)
        notes = [note for report in reports for note in report.notes]
        if missed and reasons <= {None}:
            notes.append(shortfall(missed[0], series[missed[0]], ", or of rounding where terms cancel"))
        if reason in (Reason.STALLED, Reason.UNRELIABLE):  # the terms' notes may name components
            for orders in (orders for orders in self._orders if len(orders) > 1):
                notes.append(f"The components are the orders {', '.join(map(display.power_of_eps, orders))}.")
        shared = self._shared(reports)
        return Report(
            components=(series[0],),
            series=series,
            shared=(shared[0],) if shared else (),
            shared_series=shared,
            evaluations=sum(report.evaluations for report in reports),
            reason=reason,
            iterations=tuple(self._history),
            points=sum(report.points or 0 for report in reports) or None,
            chi2=max((report.chi2 for report in reports if report.chi2 is not None), default=None),
            reliable=all(report.reliable for report in reports),
            notes=tuple(dict.fromkeys(notes)),
            fraction_done=min(report.fraction_done or 0.0 for report in reports) or None,
        )

    def state(self) -> State:
        return {
            "terms": [job.state() for job in self._jobs],
            "known": self._closed_form.state() if self._closed_form else {},
            "turn": self._turn,
            "left": self._left,
            "history": [[step.value, step.error, step.evaluations] for step in self._history],
        }

    def _end_turn(self) -> None:
        self._latest[self._turn] = self._jobs[self._turn].estimate(Goal())
        total = self._sum(self._latest)[0]
        if math.isfinite(total.worst_error):
            evaluations = sum(report.evaluations for report in self._latest)
            self._history.append(Iteration(total.value, total.error, evaluations))

    def _sum(self, reports: Sequence[Report], without: int | None = None) -> Series:
        parts = list(self._closed_form.series(Goal()).items()) if self._closed_form else []
        for number, (orders, report) in enumerate(zip(self._orders, reports, strict=True)):
            if number != without:
                parts += zip(orders, report.components, strict=True)
        return summed(parts)

    def _shared(self, reports: Sequence[Report]) -> dict[int, float]:
        """For each order of a sampled sum, the error that every seed has. That of the known terms is so."""
        if not any(report.shared for report in reports):
            return {}
        errors = (tuple(Estimate(0j, complex(error)) for error in report.shared) for report in reports)
        shared = [replace(report, components=own) for report, own in zip(reports, errors, strict=True)]
        return {order: total.worst_error for order, total in self._sum(shared).items()}

    def _goal_of(self, number: int, goal: Goal, makes_up: bool) -> Share:
        return Share(
            goal.rtol,
            goal.atol,
            goal.max_evaluations,
            by_largest=goal.by_largest,
            orders=self._orders[number],
            rest=self._sum(self._latest, without=number),
            all_orders=tuple(order for orders in self._orders for order in orders),
            spent_elsewhere=sum(report.evaluations for n, report in enumerate(self._latest) if n != number),
            makes_up=makes_up,
        )
