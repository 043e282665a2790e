"""Making sure that saved work is of the integrand at hand, before a run goes on from it.

Older checkpoints hold no sample of their points. What they do hold is computed
again, as far as that is quick: the panels of a quadrature, and the value itself.
"""

from __future__ import annotations

import copy
import dataclasses
import time

import numpy as np

from pygloop.common import deadline, display
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.job import State
from pygloop.common.result import Result
from pygloop.integration.solver import Integration
from pygloop.oneloop.tally import tallied
from pygloop.runs.evidence import record
from pygloop.runs.evidence.probes import TOLERANCE
from pygloop.runs.plan import Plan
from pygloop.runs.run import Run
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Stop

MOST_ERRORS = 6.0  # by which two honest estimates may differ, even early in a run
FEWEST_EVALUATIONS = 20_000  # before the error of a run that has not converged is trusted that far
PANEL_EVALUATIONS = 200_000  # the share of a long quadrature that is done again


def verify(plan: Plan, kept: State, seconds: float) -> None:
    """Refuse the evidence of another integrand. Comparing takes about so many `seconds` at most."""
    if found := record.contrast(plan.probes[0], kept, seconds):
        raise InputError(f"it is from {found}")


def verify_by_repeating(plan: Plan, saved: Result, state: State | None, seconds: float, most: int) -> State:
    """Refuse a result or a state that a short new run contradicts. Otherwise give that run's evidence."""
    if state is not None and "panels" in state["job"]:
        _compare_panels(plan, state["job"], seconds)
    run = Run(dataclasses.replace(plan, asked=Goal(plan.goal.rtol, plan.goal.atol)), kept=most)
    with Workers(Stop(seconds), threads=1) as workers:
        run.advance(workers, lambda: None)
    deadline.check()
    new = run.result()
    if all(one.reliable and (one.converged or one.evaluations >= FEWEST_EVALUATIONS) for one in (saved, new)):
        orders = saved.series.keys() & new.series.keys()
        pairs = [*zip(saved.components, new.components, strict=False)]
        for theirs, ours in pairs + [(saved.series[n], new.series[n]) for n in orders]:
            rounding = TOLERANCE * abs(ours.value)
            if abs(theirs.value - ours.value) > MOST_ERRORS * abs(theirs.error + ours.error) + rounding:
                there, here = (display.complex_with_error(one.value, one.error) for one in (theirs, ours))
                raise InputError(
                    f"it is from a different integral, or has missed a part of this one: it has {there}, "
                    f"and a new run gives {here}"
                )
    return run.evidence() or {}


def _compare_panels(plan: Plan, saved: State, seconds: float) -> None:
    """Mark some outermost panels as not yet evaluated, and see whether they come out as they were."""
    state, problem = copy.deepcopy(saved), plan.problems[0]
    fresh, done = state["panels"]["fresh"], saved["panels"]["fresh"] == 0
    chosen = np.flatnonzero(done)[:: 1 + saved["evaluations"] // PANEL_EVALUATIONS]
    fresh[:], fresh[chosen] = 0, 1
    state["inner"]["fresh"][:] = np.repeat(fresh, state["inner"]["lengths"])
    nothing = {name: column[:0] for name, column in state["outcomes"]["panels"].items()}
    state["outcomes"] = {"panels": nothing, "evaluations": [], "integrals": []}
    assert isinstance(plan.solver, Integration)
    job, ends = plan.solver.method.start(problem, state), time.monotonic() + seconds
    goal = Goal(plan.goal.rtol, plan.goal.atol, max_evaluations=1 << 62)
    with tallied():
        for piece in job.pending(goal) if len(chosen) else ():
            if time.monotonic() > ends:
                return
            job.absorb(piece(problem))
            deadline.check()

    def column(panels: State, name: str) -> np.ndarray:
        return np.reshape(panels[name], (problem.components, -1))[:, chosen]

    old, new = saved["panels"], job.state()["panels"]
    errors = column(old, "inner_error") + column(new, "inner_error")
    rounding = TOLERANCE * column(old, "magnitude").sum(axis=1, keepdims=True)
    if (np.abs(column(old, "value") - column(new, "value")) > MOST_ERRORS * errors + rounding).any():
        raise InputError("it is from a different integral: the numerator has other values")
