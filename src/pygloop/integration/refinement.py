"""Integrands that are themselves computed numerically, and the job that refines them as the error demands."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from pygloop.common.goal import Goal
from pygloop.common.job import Job, Piece, Report, State, on_changed_subject
from pygloop.common.reasons import Reason
from pygloop.common.series import ZERO, Estimate
from pygloop.common.state import from_state, reading, to_state
from pygloop.integration.integrand import Integrand
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.survey.job import SurveyedJob

# The share of the tolerance that is left to the bias.
BIAS_SHARE = 0.4
# The noise is refined further only if the last step lowered the error by this factor.
LEAST_GAIN = 3.0
# Unless the user gives a budget, a run ends after about this long.
BUDGET_SECONDS = 300

_BIASED = (
    "The error is mostly that of an extrapolation, which converges slowly on a threshold or a Landau "
    "singularity: loosen rtol, try another route, or give a line a width."
)


class Refinement(NamedTuple):
    """How many times an integrand has been refined, in each of its two ways."""

    noise: int = 0  # each step lowers the errors that the numerator reports
    bias: int = 0  # each step lowers the bias


class Refinable(Integrand):
    """Its numerator returns `Approximate` values, and may have a bias that shows only in the integral.

    With a bias, the second half of its components are not results. Their integrals estimate the biases of
    the first half, and count as errors. If noise or bias keeps a run from its tolerance, the run starts
    again on a refined version.
    """

    needs_survey = False
    # The factor by which one step of refinement lowers the bias, or None if there is no bias.
    bias_gain: float | None = None
    # The likely seconds for one evaluation, which are far more than for most integrands.
    pace: float = 1e-5

    def refined(self, refinement: Refinement, /) -> Refinable | None:
        """That version of the integrand, or None if it cannot be so accurate."""
        raise NotImplementedError


def start_job(method: Method, problem: Problem, state: State | None = None) -> Job:
    """The method's job, with the refinement or the survey that the integrand needs."""
    if isinstance(problem.integrand, Refinable):
        return RefiningJob(method, problem, state)
    if problem.integrand.needs_survey:
        return SurveyedJob(method, problem, state)
    return method.start(problem, state)


@dataclass(frozen=True, kw_only=True)
class _WithBias(Goal):
    """The goal of a job whose second half of components are biases, which need less accuracy."""

    whole: Goal  # for the first half. The method may have tightened its `rtol`

    def tolerances(self, values: Sequence[complex]) -> list[float]:
        allowed = dataclasses.replace(self.whole, rtol=self.rtol).tolerances(values[: len(values) // 2])
        return [(1 - BIAS_SHARE) * tolerance for tolerance in allowed] + allowed


@dataclass(frozen=True)
class RefinementState:
    refinement: Refinement
    spent: int = 0  # the evaluations on coarser versions
    earlier: tuple[Estimate, ...] = ()  # the best that those have given


class RefiningJob(Job):
    def __init__(self, method: Method, problem: Problem, state: State | None) -> None:
        assert isinstance(problem.integrand, Refinable)
        self._method, self._problem, self._integrand = method, problem, problem.integrand
        self._has_bias = problem.integrand.bias_gain is not None
        self._budget = round(BUDGET_SECONDS / problem.integrand.pace)
        if state is None:
            self._begin(RefinementState(Refinement()), None)
        else:
            with reading("the refinement"):
                self._begin(from_state(RefinementState, state), state["job"])

    def pending(self, goal: Goal) -> Sequence[Piece]:
        pieces = self._job.pending(self._within(goal))
        finer = self._next_refinement(goal, has_ended=not pieces) if goal.has_tolerance else None
        if finer is not None and self._integrand.refined(finer) is not None:
            report = self.estimate(goal)
            self._begin(RefinementState(finer, report.evaluations, report.components), None)
            pieces = self._job.pending(self._within(goal))
        return on_changed_subject(pieces, partial(_refined, refinement=self._now.refinement))

    def absorb(self, outcome: Any) -> None:
        self._job.absorb(outcome)

    def estimate(self, goal: Goal) -> Report:
        report, earlier = self._job.estimate(self._within(goal)), self._now.earlier
        found, biases = self._results_and_biases(report)
        found = tuple(
            Estimate(one.value, one.error + abs(bias.value) * (1 + 1j))
            for one, bias in zip(found, biases, strict=True)
        )
        shared = tuple(own + abs(bias.value) for own, bias in zip(report.shared, biases, strict=False))
        reason, notes = report.reason, report.notes
        if goal.has_tolerance and reason is None and _excess(found, goal) > 1:
            reason, notes = Reason.STALLED, (*notes, _BIASED)
        if reason is not None and earlier and _excess(earlier, goal) < _excess(found, goal):
            found = earlier  # the refined version has not yet caught up with the coarser one
            shared = tuple(one.worst_error for one in found) if shared else ()
        evaluations = report.evaluations + self._now.spent
        return dataclasses.replace(
            report, components=found, evaluations=evaluations, reason=reason, notes=notes, shared=shared
        )

    def state(self) -> State:
        return to_state(self._now) | {"job": self._job.state()}

    def _begin(self, now: RefinementState, state: State | None) -> None:
        self._now, self._job = now, self._method.start(_refined(self._problem, now.refinement), state)

    def _within(self, goal: Goal) -> Goal:
        spent, cap = goal.spent_elsewhere + self._now.spent, self._budget
        if not self._has_bias:
            return dataclasses.replace(goal, spent_elsewhere=spent, budget_cap=cap)
        limits = goal.rtol, goal.atol, goal.max_evaluations
        return _WithBias(*limits, spent_elsewhere=spent, budget_cap=cap, whole=goal)

    def _results_and_biases(self, report: Report) -> tuple[tuple[Estimate, ...], tuple[Estimate, ...]]:
        parts = report.components
        if self._has_bias:
            return parts[: len(parts) // 2], parts[len(parts) // 2 :]
        return parts, (ZERO,) * len(parts)

    def _next_refinement(self, goal: Goal, has_ended: bool) -> Refinement | None:
        """The version to start again on, if the present one cannot meet the goal."""
        if not (has_ended or self._has_bias):
            return None
        report, (noise, bias) = self._job.estimate(self._within(goal)), self._now.refinement
        if report.reason is Reason.BUDGET_SPENT and has_ended:
            return None
        found, biases = self._results_and_biases(report)
        allowed = goal.tolerances([abs(one.value) + one.worst_error for one in found])
        # Until the job has converged, a bias counts only by as much as it exceeds twice its error.
        certain = [abs(b.value) - (0 if has_ended and report.converged else 2 * abs(b.error)) for b in biases]
        excess = max(_ratio(size, BIAS_SHARE * most) for size, most in zip(certain, allowed, strict=True))
        if self._integrand.bias_gain and 1 < excess < math.inf and not self.estimate(goal).converged:
            return Refinement(noise, bias + math.ceil(math.log(2 * excess, self._integrand.bias_gain)))
        if has_ended and report.reason is Reason.STALLED:
            has_helped = noise == 0 or LEAST_GAIN * _excess(found, goal) < _excess(self._now.earlier, goal)
            return Refinement(noise + 1, bias) if has_helped else None
        return None


def _excess(found: Sequence[Estimate], goal: Goal) -> float:
    """The worst ratio of an error to its tolerance."""
    allowed = goal.tolerances([one.value for one in found]) if goal.has_tolerance else [1.0] * len(found)
    return max(_ratio(one.worst_error, most) for one, most in zip(found, allowed, strict=True))


def _ratio(size: float, allowed: float) -> float:
    if 0 < allowed < math.inf:
        return size / allowed
    return math.inf if size > allowed or size == math.inf else 0.0


def _refined(problem: Problem, refinement: Refinement) -> Problem:
    assert isinstance(problem.integrand, Refinable)
    if not any(refinement):
        return problem
    if (finer := problem.integrand.refined(refinement)) is None:
        raise ValueError(f"there is no {refinement}")
    return dataclasses.replace(problem, integrand=finer)
