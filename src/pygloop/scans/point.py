"""A worker's part in a scan: advancing the integral of one point for a limited time."""

from __future__ import annotations

import dataclasses
import hashlib
import time
from dataclasses import dataclass
from typing import Any

from pygloop.core.errors import InputError, NumeratorError
from pygloop.core.integrand import Integrand
from pygloop.core.result import Result
from pygloop.methods.base import Method, State
from pygloop.methods.choice import samples
from pygloop.runs.execution.stopping import Abandoned, Stop
from pygloop.runs.execution.workers import Workers
from pygloop.runs.run import SEED_BITS, Plan, Run
from pygloop.scans.family import Family

# A point goes back to the driver with its state after a tenth of its time so far, within these bounds.
# Only then can it be saved, and a killed worker loses no more.
TURN_SECONDS = (0.5, 10.0)
TURN_SHARE = 0.1


@dataclass(frozen=True)
class Recipe:
    """What all points of a scan share."""

    family: Family
    method: str | Method
    keywords: dict[str, Any]  # those of `Plan.of`
    first_rtol: float | None
    seed: int
    keep_states: bool  # of finished points too
    stop: Stop

    def plan(self, integrand: Integrand, index: int) -> Plan:
        """Each point has its own seed, so that the errors along a curve are independent."""
        plan = Plan.of(integrand, self.method, first_rtol=self.first_rtol, **self.keywords)
        if not samples(plan.method):
            return plan
        digest = hashlib.sha256(f"{self.seed} {index}".encode()).digest()
        method: Any = plan.method
        method = dataclasses.replace(method, seed=int.from_bytes(digest[: SEED_BITS // 8], "big"))
        return dataclasses.replace(plan, method=method)


@dataclass(frozen=True)
class Standing:
    """How far a point has come."""

    done: bool = False
    result: Result | None = None
    failure: str | None = None
    state: State | None = None
    thresholds: tuple[float, ...] = ()


@dataclass(frozen=True)
class Turn:
    """A piece of a scan. A resumed run has the bits of an unbroken one, so the clock leaves no trace."""

    index: int
    values: dict[str, Any]
    state: State | None
    threads: int

    def __call__(self, recipe: Recipe) -> Standing:
        try:
            return self._advance(recipe)
        except Exception as error:
            return Standing(done=True, failure=explain(error))

    def _advance(self, recipe: Recipe) -> Standing:
        integrand = recipe.family(self.values)
        run = Run(recipe.plan(integrand, self.index), self.state)
        ends = time.monotonic() + min(max(TURN_SHARE * run.seconds, TURN_SECONDS[0]), TURN_SECONDS[1])

        def tick() -> None:
            if run.absorbed and time.monotonic() > ends:
                raise Abandoned

        with Workers(Stop(parent=recipe.stop), self.threads) as workers:
            done = run.advance(workers, tick)
        result = run.result(None if done else "Unfinished.")
        state = run.state() if recipe.keep_states or not done else None
        # The parameters travel as plain data, since the user's own objects may not pickle.
        return Standing(done, Result.from_dict(result.to_dict()), None, state, _thresholds(integrand))


def explain(error: Exception) -> str:
    text = (
        str(error) if isinstance(error, InputError | NumeratorError) else f"{type(error).__name__}: {error}"
    )
    return " ".join(text.split()).removesuffix(":")


def _thresholds(integrand: Integrand) -> tuple[float, ...]:
    listed = getattr(integrand, "thresholds", None)
    if not callable(listed):
        return ()
    try:
        return tuple(float(invariant - threshold) for invariant, threshold, *_ in listed())
    except TypeError:  # the user's class means something else by the name
        return ()
