"""A job for a `Graded` integrand, which starts again on a finer grade where the present one is too rough."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.goal import Goal, Remainder
from pygloop.common.job import Job, Piece, Pieces, Report, State
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.refinable import Grade, Graded
from pygloop.integration.survey.job import SurveyedJob

# The share of the tolerance that is left to the bias.
BIAS_SHARE = 0.4
# Less noise is tried again only if it has lowered the error by this factor. Otherwise something else sets it.
WORTHWHILE = 3.0
# Unless the user gives a budget, a run ends after about this long.
BUDGET_SECONDS = 300

_BIASED = (
    "The error is mostly that of an extrapolation, which converges slowly on a threshold or a Landau "
    "singularity: loosen rtol, try another route, or give a line a width."
)


def start(method: Method, problem: Problem, state: State | None = None) -> Job:
    """The method's job for any problem."""
    if isinstance(problem.integrand, Graded):
        return GradedJob(method, problem, state)
    if problem.integrand.needs_survey:
        return SurveyedJob(method, problem, state)
    return method.start(problem, state)


def count_results(problem: Problem) -> int:
    """The number of components that the job of `start` reports."""
    return problem.components // (1 if getattr(problem.integrand, "bias_gain", None) is None else 2)


@dataclass(frozen=True)
class _WithBias(Remainder):
    """The goal of the job on one grade, whose later components are biases. Those may be rough."""

    def tolerances(self, values: Sequence[complex]) -> list[float]:
        allowed = super().tolerances(values[: len(values) // 2])
        return [(1 - BIAS_SHARE) * tolerance for tolerance in allowed] + allowed


class GradedJob(Job):
    def __init__(self, method: Method, problem: Problem, state: State | None) -> None:
        assert isinstance(problem.integrand, Graded)
        self._method, self._problem, self._integrand = method, problem, problem.integrand
        self._has_bias = problem.integrand.bias_gain is not None
        self._budget = round(BUDGET_SECONDS / problem.integrand.pace)
        try:
            state = state or {"grade": [0, 0], "spent": 0, "earlier": [], "job": None}
            self._spent = int(state["spent"])  # on the grades before
            self._earlier = tuple(
                Estimate(complex(value), complex(error)) for value, error in state["earlier"]
            )
            self._begin(Grade(*map(int, state["grade"])), state["job"])
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the saved state of the grades is damaged ({error!r})") from None

    def pending(self, goal: Goal) -> Sequence[Piece]:
        pieces = self._job.pending(self._within(goal))
        finer = self._finer(goal, over=not pieces) if goal.has_tolerance else None
        if finer is not None and self._integrand.at_grade(finer) is not None:
            report = self.estimate(goal)
            self._earlier, self._spent = report.components, report.evaluations
            self._begin(finer, None)
            pieces = self._job.pending(self._within(goal))
        return Pieces(partial(_graded_piece, self._grade, pieces), range(len(pieces)))

    def absorb(self, outcome: Any) -> None:
        self._job.absorb(outcome)

    def estimate(self, goal: Goal) -> Report:
        report = self._job.estimate(self._within(goal))
        found, biases = self._split(report)
        found = [
            Estimate(one.value, one.error + abs(b.value) * (1 + 1j))
            for one, b in zip(found, biases, strict=True)
        ]
        shared = tuple(own + abs(bias.value) for own, bias in zip(report.shared, biases, strict=False))
        reason, notes = report.reason, report.notes
        if goal.has_tolerance and reason is None and _excess(found, goal) > 1:
            reason, notes = Reason.STALLED, (*notes, _BIASED)
        if reason is not None and self._earlier and _excess(self._earlier, goal) < _excess(found, goal):
            found = list(self._earlier)  # the grade before still stands while this one is young
            shared = tuple(one.worst_error for one in found) if shared else ()
        evaluations = report.evaluations + self._spent
        return dataclasses.replace(
            report,
            components=tuple(found),
            evaluations=evaluations,
            reason=reason,
            notes=notes,
            shared=shared,
        )

    def state(self) -> State:
        earlier = [[one.value, one.error] for one in self._earlier]
        return {
            "grade": list(self._grade),
            "spent": self._spent,
            "earlier": earlier,
            "job": self._job.state(),
        }

    def _begin(self, grade: Grade, state: State | None) -> None:
        self._grade, self._job = grade, self._method.start(_at_grade(self._problem, grade), state)

    def _within(self, goal: Goal) -> Goal:
        return (_WithBias if self._has_bias else Remainder).of(goal, self._spent, self._budget)

    def _split(self, report: Report) -> tuple[Sequence[Estimate], Sequence[Estimate]]:
        parts = report.components
        if self._has_bias:
            return parts[: len(parts) // 2], parts[len(parts) // 2 :]
        return parts, [Estimate(0j, 0j)] * len(parts)

    def _finer(self, goal: Goal, over: bool) -> Grade | None:
        """The grade to start again on, if this one cannot meet the goal."""
        if not (over or self._has_bias):
            return None
        report, grade = self._job.estimate(self._within(goal)), self._grade
        if report.reason is Reason.BUDGET_SPENT and over:
            return None
        found, biases = self._split(report)
        allowed = goal.tolerances([abs(one.value) + one.worst_error for one in found])
        # While the job goes on, only a bias that is certain counts.
        certain = [abs(b.value) - (0 if over and report.converged else 2 * abs(b.error)) for b in biases]
        excess = max(_ratio(bias, BIAS_SHARE * most) for bias, most in zip(certain, allowed, strict=True))
        if self._integrand.bias_gain and 1 < excess < math.inf and not self.estimate(goal).converged:
            return grade._replace(
                bias=grade.bias + math.ceil(math.log(2 * excess, self._integrand.bias_gain))
            )
        if over and report.reason is Reason.STALLED:
            helped = grade.noise == 0 or WORTHWHILE * _excess(found, goal) < _excess(self._earlier, goal)
            return grade._replace(noise=grade.noise + 1) if helped else None
        return None


def _excess(found: Sequence[Estimate], goal: Goal) -> float:
    """The worst ratio of an error to its tolerance."""
    allowed = goal.tolerances([one.value for one in found]) if goal.has_tolerance else [1.0] * len(found)
    return max(_ratio(one.worst_error, most) for one, most in zip(found, allowed, strict=True))


def _ratio(size: float, allowed: float) -> float:
    return (
        size / allowed if 0 < allowed < math.inf else math.inf if size > allowed or size == math.inf else 0.0
    )


def _at_grade(problem: Problem, grade: Grade) -> Problem:
    assert isinstance(problem.integrand, Graded)
    if not any(grade):
        return problem
    if (finer := problem.integrand.at_grade(grade)) is None:
        raise ValueError(f"there is no {grade}")
    return dataclasses.replace(problem, integrand=finer)


def _graded_piece(grade: Grade, pieces: Sequence[Piece], index: int) -> Piece:
    return partial(_on_grade, grade, pieces[index])


def _on_grade(grade: Grade, piece: Piece, problem: Problem) -> Any:
    return piece(_at_grade(problem, grade))
