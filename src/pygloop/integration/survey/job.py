"""A method's job with a survey beside it. If that finds features, the job starts again with breakpoints."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pygloop.common.goal import Goal
from pygloop.common.job import Job, Piece, Report, State, on_changed_subject
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate
from pygloop.common.state import from_state, reading, to_state
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.survey.findings import Feature, Findings
from pygloop.integration.survey.lines import BULK_DECADES, place
from pygloop.integration.survey.stages import STAGES, Sweep, sweeps_of

# So many features of an axis get breakpoints. With several axes each multiplies the work, and the maps of
# sampling have room for few in any case. Quadrature in one dimension can afford more.
MOST_FEATURES, MOST_FEATURES_IN_ONE_DIMENSION = 11, 100
# Work that was saved without a survey is done again with breakpoints, unless it cost this many surveys.
LONG_RUN = 100
# A feature that gets no breakpoints counts as an error of this many times what the survey saw of it.
UNRESOLVED_FACTOR = 3.0
# If the numerator is not 0 on this share of some lines, a method's nodes have met it too.
WIDE_SUPPORT = 0.05

_ALL_ZERO = (
    "The numerator was zero at every node, so a narrow support may have been missed. Declare it in limits, "
    "which also serves if there is none."
)


@dataclass
class SurveyState:
    found: Findings  # by the stages that are over
    fresh: Findings  # by the stage in progress
    stage: int = 0
    absorbed: int = 0  # sweeps of that stage
    discarded: int = 0  # the evaluations of the job that had no breakpoints
    keeps_work: bool = False  # whether the job is a `LONG_RUN`, which gets no breakpoints


class SurveyedJob(Job):
    """The method runs first, so that a short run has a value, until it has cost as much as a survey."""

    def __init__(self, method: Method, problem: Problem, state: State | None) -> None:
        self._method, self._problem = method, problem
        self._sweeps_of = partial(sweeps_of, samples=method.samples)
        nothing = Findings.none(problem.components)
        self._cost = sum(
            sweep.cost for stage in range(STAGES) for sweep in self._sweeps_of(stage, problem, nothing)
        )
        self._now = SurveyState(nothing, nothing)
        with reading("the survey"):
            if state and "survey" in state:
                self._now = from_state(SurveyState, state["survey"])
            self._begin_stage()
        self._job = method.start(dataclasses.replace(problem, **self._changes), state)
        if state and "survey" not in state:
            self._now.keeps_work = self._spent > LONG_RUN * self._cost
        self._is_surveying = False

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now, self._is_surveying = self._now, False
        if now.stage == STAGES:
            pieces = self._job.pending(self._method_goal(goal))
            if "breakpoints" in self._changes:
                return on_changed_subject(pieces, partial(dataclasses.replace, **self._changes))
            return pieces
        spent = self._spent
        can_survey = self._left(goal, spent) >= self._needed
        if not (can_survey and (self._surveyed or spent >= self._cost)):
            pieces = self._job.pending(self._method_goal(goal))
            if pieces or not can_survey:
                return pieces[:1] if can_survey else pieces
        self._is_surveying = True
        return self._sweeps[now.absorbed :]

    def absorb(self, outcome: Any) -> None:
        if not self._is_surveying:
            self._job.absorb(outcome)
            return
        now = self._now
        now.fresh, now.absorbed = now.fresh + outcome, now.absorbed + 1
        if now.absorbed < len(self._sweeps):
            return
        now.found, now.fresh = now.found + now.fresh, Findings.none(self._problem.components)
        now.stage, now.absorbed = now.stage + 1, 0
        self._begin_stage()
        if self._changes:
            starts_again = "breakpoints" in self._changes
            now.discarded += self._spent * starts_again
            changed = dataclasses.replace(self._problem, **self._changes)
            self._job = self._method.start(changed, None if starts_again else self._job.state())

    def estimate(self, goal: Goal) -> Report:
        now, report = self._now, self._job.estimate(self._method_goal(goal))
        evaluations = report.evaluations + now.discarded + self._surveyed
        if now.stage == STAGES:
            report = _with_findings(report, goal, now.found, self._unresolved, keeps_work=now.keeps_work)
            if (eps := self._changes.get("eps", math.inf)) < self._problem.eps:
                note = f"For a feature beside a pole, ε was lowered to {eps:.2g}."
                report = dataclasses.replace(report, notes=(*report.notes, note))
        elif self._left(goal, report.evaluations) >= self._needed:
            report = dataclasses.replace(report, reason=report.reason or Reason.UNFINISHED)
        elif report.converged or self._restart_cost:
            note = f"Following narrow and distant features needs some {self._cost:,} further evaluations"
            notes = (*report.notes, f"{note}: raise max_evaluations.")
            report = dataclasses.replace(report, reason=Reason.BUDGET_SPENT, reliable=False, notes=notes)
        return dataclasses.replace(report, evaluations=evaluations)

    def state(self) -> State:
        return self._job.state() | {"survey": to_state(self._now)}

    @property
    def _spent(self) -> int:
        """The evaluations of the method's present job."""
        return self._job.estimate(Goal()).evaluations

    @property
    def _surveyed(self) -> int:
        return self._now.found.evaluations + self._now.fresh.evaluations

    @property
    def _needed(self) -> int:
        """The evaluations for the rest of this stage, and for the new start that will follow it."""
        return sum(sweep.cost for sweep in self._sweeps[self._now.absorbed :]) + self._restart_cost

    def _left(self, goal: Goal, spent: int) -> float:
        return goal.evaluations_left(spent + self._now.discarded + self._surveyed, math.inf)

    def _method_goal(self, goal: Goal) -> Goal:
        """The method's goal. A budget that is large enough reserves the survey's cost from the start."""
        spent = self._now.discarded + self._surveyed
        if self._now.stage < STAGES and 2 * self._cost <= (goal.max_evaluations or 0):
            spent = max(spent, self._cost)
        return goal.after(spent)

    def _begin_stage(self) -> None:
        """Set the sweeps of the stage. After the last stage, set the changes to the method's problem."""
        now, problem = self._now, self._problem
        self._changes: dict[str, Any] = {}
        self._sweeps: list[Sweep] = []
        self._unresolved: list[Feature] = []
        self._restart_cost = 0
        while now.stage < STAGES - 1 and not (sweeps := self._sweeps_of(now.stage, problem, now.found)):
            now.stage += 1
        if now.stage < STAGES - 1:
            self._sweeps = sweeps
            return
        subdivides = not self._method.samples
        most = MOST_FEATURES_IN_ONE_DIMENSION if subdivides and len(problem.axes) == 1 else MOST_FEATURES
        most, features = 0 if now.keeps_work else most, now.found.distinct(per_ridge=subdivides)
        by_axis = [[one for one in features if one.axis == j] for j in range(len(problem.axes))]
        self._unresolved = [feature for own in by_axis for feature in own[most:]]
        changes: dict[str, Any] = {}
        if most and features:
            cuts = tuple(tuple(x for one in own[:most] for x in (one.lower, one.upper)) for own in by_axis)
            changes = {"breakpoints": cuts, "eps": problem.eps * _nearest_to_pole(problem, features)}
        if now.stage < STAGES:
            self._sweeps = self._sweeps_of(now.stage, dataclasses.replace(problem, **changes), now.found)
            self._restart_cost = self._cost * bool(changes)
            return
        if any(now.found.eps_effect) and not subdivides:
            changes["eps_effect"] = tuple(now.found.eps_effect)
        self._changes = changes


def _nearest_to_pole(problem: Problem, features: Sequence[Feature]) -> float:
    """The distance of the nearest feature from a pole, in scales, or 1 if all are in the bulk or beyond."""
    distances = [abs(one.point[one.axis] - at) for one in features for at in problem.axes[one.axis].positions]
    nearest = min(distances, default=math.inf) / problem.scale
    return nearest if nearest < 10**-BULK_DECADES else 1.0


def _with_findings(
    report: Report, goal: Goal, found: Findings, unresolved: Sequence[Feature], *, keeps_work: bool
) -> Report:
    """The method's report, with the errors and notes that follow from the findings.

    `unresolved` are the features that got no breakpoints: all of them, if the job `keeps_work`.
    """
    warnings, missed = [], [0.0] * len(report.components)
    for feature in unresolved:
        missed[feature.component] += UNRESOLVED_FACTOR * feature.contribution
    errors = [one.worst_error for one in report.components]
    allowed = goal.tolerances([one.value for one in report.components])
    if not goal.has_tolerance:
        allowed = [2 * error for error in errors]
    if any(more and error + more > most for more, error, most in zip(missed, errors, allowed, strict=True)):
        where = place(unresolved[0].point)
        warnings.append(
            f"The run in the checkpoint did not look at a feature near {where}: start a new one."
            if keeps_work
            else f"There are more narrow features than can be followed, as near {where}: split the range."
        )
    # A survey with no evaluations has found that the integrand's limits leave no range.
    if report.is_all_zero and report.converged and found.evaluations and found.support < WIDE_SUPPORT:
        missed, warnings = [math.inf] * len(missed), [_ALL_ZERO]
    if divergent := found.significant(found.divergent):
        warnings.append(_divergence(divergent[0].point))
        for feature in divergent:
            missed[feature.component] = math.inf
    pairs = zip(report.components, missed, strict=True)
    return dataclasses.replace(
        report,
        components=tuple(Estimate(one.value, one.error + complex(more, more)) for one, more in pairs),
        reason=report.reason or (Reason.UNRELIABLE if warnings else None),
        reliable=report.reliable and not warnings,
        notes=(*report.notes, *warnings, *_blind_spot_notes(found)),
        shared=tuple(own + more for own, more in zip(report.shared, missed, strict=False)),
    )


def _divergence(point: Sequence[float]) -> str:
    words = f"Each decade towards {place(point)} adds as much: the integral diverges"
    if sum(map(math.isinf, point)) > 1:
        return f"{words}, or depends on the order of integration. Use quadrature, or subtract the tails."
    return f"{words}."


def _blind_spot_notes(found: Findings) -> list[str]:
    """The notes on where the survey could not look."""
    notes = []
    if found.failure:
        notes.append(
            f"The numerator has no finite value at {found.failure}, so nothing was looked for there."
        )
    if noisy := found.significant(found.noisy):
        notes.append(
            f"The numerator has lost its digits to cancellation by {place(noisy[0].point)}, so only a wide "
            "feature that stands out of its noise can be found beyond."
        )
    return notes
