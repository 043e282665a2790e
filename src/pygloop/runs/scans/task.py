"""A worker's part in a scan: advancing the integral of one point for a limited time."""

import dataclasses
import hashlib
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.goal import Goal
from pygloop.common.job import State
from pygloop.common.plain import plain
from pygloop.common.reasons import Failure
from pygloop.common.result import Result
from pygloop.routes.base import Request
from pygloop.runs.evidence.recorder import SCAN_POINTS
from pygloop.runs.plan import SEED_BITS, Integrable, Plan
from pygloop.runs.run import Run
from pygloop.runs.scans.parametrised import Parametrised
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Abandoned, Stop

# A worker hands a point's state back after a tenth of the point's time so far, within these bounds.
# The driver can then save it, and a worker that is killed loses no more work than that.
TASK_SECONDS = (0.5, 10.0)
TASK_SHARE = 0.1

_FAILURES = {InputError: Failure.REFUSED, NumeratorError: Failure.BAD_NUMERATOR, object: Failure.EXCEPTION}


@dataclass(frozen=True)
class ScanSetup:
    """What all points of a scan share."""

    target: Parametrised
    request: Request
    settings: dict[str, Any]  # the options for each point, as a checkpoint records them
    first_goal: Goal | None  # with which its checkpoint began
    seed: int
    keep_states: bool  # whether finished points hand their states back too
    keep_evidence: bool  # whether they hand back values of the numerator, which show what was integrated

    def plan(self, integrand: Integrable, index: int, choices: Mapping[str, Any] | None) -> Plan:
        """The plan of a point, which keeps to the `choices` of any earlier work on it.

        Each point has its own seed, so that the errors along a curve are independent.
        """
        plan = Plan.of(integrand, self.request, self.first_goal, choices)
        if not plan.solver.is_sampled:
            return plan
        digest = hashlib.sha256(f"{self.seed} {index}".encode()).digest()
        return plan.with_seed(int.from_bytes(digest[: SEED_BITS // 8], "big"))


@dataclass(frozen=True)
class PointState:
    """How far a point has come."""

    done: bool = False
    result: Result | None = None
    failure: str | None = None
    state: State | None = None
    thresholds: tuple[float, ...] = ()
    cause: Failure | None = None  # the name of the failure
    choices: dict[str, Any] | None = None  # the planner's, which the work in `state` depends on
    evidence: State | None = None  # values of the numerator that was integrated. `state` holds them too


@dataclass(frozen=True)
class PointTask:
    """Work on one point for a limited time.

    The result does not depend on where the limit falls, since a resumed run has the bits of an unbroken one.
    """

    index: int
    values: dict[str, Any]
    state: State | None
    choices: dict[str, Any] | None
    threads: int

    def __call__(self, setup: ScanSetup) -> PointState:
        try:
            return self._advance(setup)
        except (KeyboardInterrupt, Abandoned):
            raise
        except BaseException as error:  # sys.exit too, which must end one point and not the scan
            cause = next(cause for kind, cause in _FAILURES.items() if isinstance(error, kind))
            return PointState(done=True, failure=explain(error), cause=cause)

    def _advance(self, setup: ScanSetup) -> PointState:
        integrand = setup.target(self.values)
        plan = setup.plan(integrand, self.index, self.choices)
        run = Run(plan, self.state, SCAN_POINTS * setup.keep_evidence)
        choices = self.choices or plan.choices
        ends = time.monotonic() + min(max(TASK_SHARE * run.seconds, TASK_SECONDS[0]), TASK_SECONDS[1])

        def tick() -> None:
            if run.absorbed and time.monotonic() > ends:
                raise Abandoned

        with Workers(Stop(), self.threads) as workers:
            done = run.advance(workers, tick)
        if not run.intact:
            raise Abandoned
        result = run.result(None if done else "Unfinished.")
        state = run.state() if setup.keep_states or not done else None
        # The parameters travel as plain data, since the user's own objects may not pickle.
        plain_result = dataclasses.replace(result, parameters=plain(result.parameters), history=())
        more: dict[str, Any] = {"choices": choices, "evidence": run.evidence()}
        return PointState(done, plain_result, state=state, thresholds=_thresholds(integrand), **more)


def explain(error: BaseException) -> str:
    """An exception in one line. Its type is left out if it is one of pygloop's, whose messages say all."""
    ours = isinstance(error, InputError | NumeratorError)
    return " ".join((str(error) if ours else f"{type(error).__name__}: {error}").split()).removesuffix(":")


def _thresholds(integrand: Integrable) -> tuple[float, ...]:
    """How far the integrand is above each threshold that it knows."""
    listed = getattr(integrand, "thresholds", None)
    if not callable(listed):
        return ()
    try:
        return tuple(float(invariant - threshold) for invariant, threshold, *_ in listed())
    except TypeError:  # the user's class means something else by the name
        return ()
