"""One integration: its checked arguments, its job, and the loop that feeds the job."""

from __future__ import annotations

import dataclasses
import math
import secrets
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Complex
from typing import Any

from pygloop.core import context, display
from pygloop.core.context import DEFAULT_BACKEND
from pygloop.core.integrand import Integrand
from pygloop.core.problem import Problem
from pygloop.core.result import Moment, Result
from pygloop.diagrams import planner
from pygloop.loops.libraries.discovery import check_backend
from pygloop.loops.tally import as_notes, tallied
from pygloop.methods.base import Goal, Method, State
from pygloop.methods.choice import choose_goal, samples, with_settings
from pygloop.runs.execution.progress import Status
from pygloop.runs.execution.stopping import Abandoned
from pygloop.runs.execution.transport import Shared, StoppableProblem
from pygloop.runs.execution.workers import Workers

SEED_BITS = 48  # exact in the doubles of any JSON reader or spreadsheet, and never drawn twice in practice
HISTORY_GROWTH = 1.15  # between the times in the history: 16 entries a decade
HISTORY_COST = 0.01  # the share of the time that the history may take


def new_seed() -> int:
    return secrets.randbits(SEED_BITS)


@dataclass(frozen=True)
class Plan:
    """What to integrate and how, with every argument checked."""

    integrand: Integrand  # as the user gave it
    problem: Problem  # in the form that suits the method
    method: Method
    goal: Goal
    route: str | None
    parameters: dict[str, Any]

    @classmethod
    def of(
        cls,
        integrand: Integrand,
        method: str | Method = "auto",
        *,
        rtol: float | None = None,
        atol: float = 0.0,
        eps: float | None = None,
        backend: str = DEFAULT_BACKEND,
        max_evaluations: int | None = None,
        first_rtol: float | None = None,
        saved: Mapping[str, Any] | None = None,
        **settings: int | None,
    ) -> Plan:
        """`first_rtol` and `saved` are those of a checkpoint, by which the planner keeps to its choices."""
        deciding = rtol if first_rtol is None else first_rtol
        with context.applied(context.Settings(backend=check_backend(backend))):  # the form may depend on it
            choice = planner.choose(
                integrand, method, rtol=deciding, eps=eps, eps_order=0, saved=saved, **settings
            )
            problem = Problem(choice.expansion.terms[0].integrand, choice.eps, backend)
        goal = choose_goal(choice.method, rtol, atol, max_evaluations)
        return cls(integrand, problem, choice.method, goal, choice.route, choice.parameters)

    @property
    def seed(self) -> int | None:
        return getattr(self.method, "seed", None)

    def seeded(self, seed: int | None = None) -> Plan:
        """If the method needs a seed and has none, give it this one or else a new one."""
        if not samples(self.method) or self.seed is not None:
            return self
        method = with_settings(self.method, seed=new_seed() if seed is None else seed)
        return dataclasses.replace(self, method=method)

    def exact(self) -> complex | None:
        with self.problem.settings():
            exact: Any = self.integrand.exact
            if callable(exact):  # written as a method rather than a property
                exact = exact()
        if exact is not None and not (isinstance(exact, Complex) or hasattr(exact, "__complex__")):
            raise TypeError(f"exact = {exact!r} of {self.integrand.name} must be a number or None")
        return None if exact is None else complex(exact)


class Run:
    """A plan in progress, from the start or from what `state` gave earlier."""

    def __init__(self, plan: Plan, state: State | None = None) -> None:
        self.plan = plan
        self.intact = True  # false if an exception has caught the job in the middle of a change
        self.absorbed = 0  # pieces, since it was started or resumed
        if state is None:
            state = {"seconds": 0.0, "history": [], "notes": [], "job": None}
        self._history = [Moment(*moment) for moment in state["history"]]
        self._record_at = 0.0
        self._parameters = plan.parameters
        with tallied() as self._tally:
            self._exact = plan.exact()
        self._tally |= Counter(state.get("tally", {}))  # a saved tally has counted `exact` already
        self._notes = state["notes"]
        self._started: float = time.perf_counter() - state["seconds"]
        self._job = plan.method.start(plan.problem, state["job"])

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def advance(self, workers: Workers, tick: Callable[[], None]) -> bool:
        """Work until the goal is reached or the time is up, and say whether the run is over.

        `tick` is called many times a second, between pieces.
        """
        problem = self.plan.problem
        shared = Shared(StoppableProblem(problem.integrand, problem.eps, problem.backend, workers.stop))
        try:
            while pieces := self._change(self._job.pending, self.plan.goal):
                workers.stop.check()
                for outcomes in workers.in_order(shared, pieces):
                    for outcome, tally in outcomes:
                        self._change(self._job.absorb, outcome)
                        self._tally.update(tally)
                    self.absorbed += len(outcomes)
                    self._record()
                    tick()
                    workers.stop.check()
        except Abandoned:
            return not self._change(self._job.pending, self.plan.goal)
        return True

    def status(self) -> Status:
        estimate = self._job.estimate(self.plan.goal)
        value = display.complex_with_error(estimate.value, estimate.error)
        return Status(f"{self.plan.integrand.name} = {value}", estimate.fraction_done)

    def state(self) -> State:
        history = [list(moment) for moment in self._history]
        return {
            "seconds": self.seconds,
            "history": history,
            "notes": self._notes,
            "tally": dict(self._tally),
            "job": self._job.state(),
        }

    def result(self, cut_short: str | None = None) -> Result:
        """The result so far. `cut_short` says why the run is not over, if it is not."""
        estimate, seconds = self._job.estimate(self.plan.goal), self.seconds
        value, error = complex(estimate.value), complex(estimate.error)
        return Result(
            value=value,
            error=error,
            converged=bool(estimate.converged) and not cut_short,
            evaluations=int(estimate.evaluations),
            seconds=seconds,
            method=self.plan.method.name,
            backend=self.plan.problem.backend,
            eps=self.plan.problem.eps,
            seed=self.plan.seed,
            iterations=tuple(estimate.iterations),
            integral=str(self.plan.integrand.name),
            parameters=self._parameters,
            exact=self._exact,
            points=None if estimate.points is None else int(estimate.points),
            chi2=estimate.chi2,
            reliable=bool(estimate.reliable),
            notes=(
                *([cut_short] if cut_short else []),
                *estimate.notes,
                *self._notes,
                *as_notes(self._tally),
            ),
            history=(*self._history, Moment(seconds, value, error)),
        )

    def _change(self, step: Callable[[Any], Any], argument: Any) -> Any:
        self.intact = False
        answer = step(argument)
        self.intact = True
        return answer

    def _record(self) -> None:
        if (now := self.seconds) < self._record_at:
            return
        estimate = self._job.estimate(self.plan.goal)
        if math.isfinite(abs(estimate.error)):
            self._history.append(Moment(now, complex(estimate.value), complex(estimate.error)))
        self._record_at = max(now * HISTORY_GROWTH, now + (self.seconds - now) / HISTORY_COST)
