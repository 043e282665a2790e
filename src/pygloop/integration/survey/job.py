"""A method's job with a survey beside it. If the survey finds landmarks, the job starts again with them."""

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
from pygloop.integration.method import Method
from pygloop.integration.problem import Problem
from pygloop.integration.survey.findings import Feature, Findings
from pygloop.integration.survey.lines import BULK_DECADES, poles_of
from pygloop.integration.survey.report import judged
from pygloop.integration.survey.stages import STAGES, Sweep, sweeps_of

# The features of an axis that get landmarks. With several axes each multiplies the work, and the maps of
# sampling have room for few in any case.
MOST_FEATURES, MOST_REFINED_IN_ONE_DIMENSION = 11, 100
# The work in a checkpoint with no survey may be done again if it cost less than this many surveys.
LONG_RUN = 100


@dataclass
class Progress:
    found: Findings  # by the stages that are over
    fresh: Findings  # by this stage
    stage: int = 0
    absorbed: int = 0  # sweeps of this stage
    discarded: int = 0  # the evaluations of the job that had no landmarks
    # Whether the job has worked without a survey for long, in a checkpoint of an earlier version. Its work
    # is then kept, and it gets no landmarks.
    is_kept: bool = False


class SurveyedJob(Job):
    """The method goes first, so that a short run has a value, until it has cost as much as a survey."""

    def __init__(self, method: Method, problem: Problem, state: State | None) -> None:
        self._method, self._problem = method, problem
        self._sweeps_of = partial(sweeps_of, samples=not method.subdivides)
        nothing = Findings.none(problem.components)
        self._cost = sum(
            sweep.cost for stage in range(STAGES) for sweep in self._sweeps_of(stage, problem, nothing)
        )
        self._now = Progress(nothing, nothing)
        try:
            if state and (saved := state.get("survey")):
                findings = {name: Findings.restored(saved[name]) for name in ("found", "fresh")}
                self._now = Progress(**saved | findings)
            self._begin_stage()
        except (KeyError, IndexError, TypeError) as error:
            raise InputError(f"the saved state of the survey is damaged ({error!r})") from None
        self._job = method.start(dataclasses.replace(problem, **self._guidance), state)
        if state and "survey" not in state:
            self._now.is_kept = self._job.estimate(Goal()).evaluations > LONG_RUN * self._cost
        self._is_surveying = False

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now, self._is_surveying = self._now, False
        if now.stage == STAGES:
            pieces = self._job.pending(self._beside(goal))
            if self._guidance.get("landmarks"):
                return Pieces(partial(_guided_piece, self._guidance, pieces), range(len(pieces)))
            return pieces
        spent = self._job.estimate(Goal()).evaluations
        can_survey = self._left(goal, spent) >= self._needed
        if not (can_survey and (self._surveyed or spent >= self._cost)):
            pieces = self._job.pending(self._beside(goal))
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
        if self._guidance:
            starts_again = "landmarks" in self._guidance
            now.discarded += self._job.estimate(Goal()).evaluations * starts_again
            guided = dataclasses.replace(self._problem, **self._guidance)
            self._job = self._method.start(guided, None if starts_again else self._job.state())

    def estimate(self, goal: Goal) -> Report:
        now, report = self._now, self._job.estimate(self._beside(goal))
        evaluations = report.evaluations + now.discarded + self._surveyed
        if now.stage == STAGES:
            report = judged(report, goal, now.found, self._unfollowed, is_kept=now.is_kept)
            if (eps := self._guidance.get("eps", math.inf)) < self._problem.eps:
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
        return self._job.state() | {"survey": dataclasses.asdict(self._now)}

    @property
    def _surveyed(self) -> int:
        return self._now.found.evaluations + self._now.fresh.evaluations

    @property
    def _needed(self) -> int:
        """The evaluations for this stage. The work so far is given up only if a new start can be afforded."""
        return sum(sweep.cost for sweep in self._sweeps[self._now.absorbed :]) + self._restart_cost

    def _left(self, goal: Goal, spent: int) -> float:
        return goal.evaluations_left(
            spent + self._now.discarded + self._surveyed, goal.max_evaluations or math.inf
        )

    def _beside(self, goal: Goal) -> Goal:
        """A budget that is large enough keeps room for the survey from the start."""
        spent = self._now.discarded + self._surveyed
        if self._now.stage < STAGES and 2 * self._cost <= (goal.max_evaluations or 0):
            spent = max(spent, self._cost)
        return Remainder.of(goal, spent)

    def _begin_stage(self) -> None:
        """Set the sweeps of the stage, or after the last one what the survey tells the method."""
        now, problem = self._now, self._problem
        self._guidance: dict[str, Any] = {}
        self._sweeps: list[Sweep] = []
        self._unfollowed: list[Feature] = []
        self._restart_cost = 0
        while now.stage < STAGES - 1 and not (sweeps := self._sweeps_of(now.stage, problem, now.found)):
            now.stage += 1
        if now.stage < STAGES - 1:
            self._sweeps = sweeps
            return
        subdivides = self._method.subdivides
        room = MOST_REFINED_IN_ONE_DIMENSION if subdivides and len(problem.axes) == 1 else MOST_FEATURES
        room, features = 0 if now.is_kept else room, now.found.distinct(per_ridge=subdivides)
        by_axis = [[one for one in features if one.axis == j] for j in range(len(problem.axes))]
        self._unfollowed = [feature for own in by_axis for feature in own[room:]]
        guidance: dict[str, Any] = {}
        if room and features:
            marks = tuple(tuple(x for one in own[:room] for x in (one.lower, one.upper)) for own in by_axis)
            guidance = {"landmarks": marks, "eps": problem.eps * _nearest_to_pole(problem, features)}
        if now.stage < STAGES:
            self._sweeps = self._sweeps_of(now.stage, dataclasses.replace(problem, **guidance), now.found)
            self._restart_cost = self._cost * bool(guidance)
            return
        if any(now.found.eps_effect) and not subdivides:
            guidance["eps_effect"] = tuple(now.found.eps_effect)
        self._guidance = guidance


def _nearest_to_pole(problem: Problem, features: Sequence[Feature]) -> float:
    """The distance of the nearest feature from a pole, in scales, or 1 if all are in the bulk or beyond."""
    distances = [abs(one.point[one.axis] - at) for one in features for at in poles_of(problem.axes[one.axis])]
    nearest = min(distances, default=math.inf) / problem.scale
    return nearest if nearest < 10**-BULK_DECADES else 1.0


def _guided_piece(guidance: dict[str, Any], pieces: Sequence[Piece], index: int) -> Piece:
    return partial(_guided, guidance, pieces[index])


def _guided(guidance: dict[str, Any], piece: Piece, problem: Problem) -> Any:
    return piece(dataclasses.replace(problem, **guidance))
