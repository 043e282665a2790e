"""`scan`: one integral at many values of its parameters."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

from pygloop.core import checks
from pygloop.core.context import DEFAULT_BACKEND
from pygloop.core.errors import ConvergenceWarning, InputError
from pygloop.core.plain import plain
from pygloop.io.files import PathLike
from pygloop.methods.base import Method, State
from pygloop.methods.choice import samples, with_settings
from pygloop.runs.execution.stopping import Stop
from pygloop.runs.execution.workers import Workers
from pygloop.runs.run import Plan, Run, new_seed
from pygloop.runs.storage.checkpoint import Checkpoint
from pygloop.runs.storage.identity import identity
from pygloop.runs.supervision import supervise
from pygloop.scans.family import Family
from pygloop.scans.parameter_file import read_parameter_file
from pygloop.scans.point import Recipe
from pygloop.scans.result import Scan
from pygloop.scans.rows import Row, listed_rows, split_columns
from pygloop.scans.run import ScanRun

WITNESS_TRIES = 20  # rows searched for a valid point: if all of them fail, so will the rest


def scan(
    integral: Any,
    over: Mapping[str, Any] | Iterable[Mapping[str, Any]] | PathLike | None = None,
    /,
    method: str | Method = "auto",
    *,
    rtol: float | None = None,
    atol: float = 0.0,
    eps: float | None = None,
    backend: str = DEFAULT_BACKEND,
    threads: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    max_seconds: float | None = None,
    max_evaluations: int | None = None,
    progress: bool | None = False,
    seed: int | None = None,
    points: int | None = None,
    iterations: int | None = None,
    **parameters: Any,
) -> Scan:
    """Compute an integral at many values of its parameters, in parallel: `scan(S3, tau=[1, 2, 5])`.

    A point that fails is reported in its row and does not stop the others. The named keywords are those of
    `integrate`. `max_seconds` is for the whole scan, and the others are for each point.

    Args:
        integral: A class or function that makes the integrand from keywords, an integrand that is a
            dataclass, or the path of a diagram file.
        over: A dict like `parameters`, a list with one dict for each point, or the path of a CSV file.
            A name such as "mu[2]" stands for one element of a parameter.
        parameters: For each parameter either one value, or a sequence with one for each point.

    Raises:
        Interrupted: On Ctrl-C or SIGTERM. It is a `KeyboardInterrupt` whose `result` is the scan so far.

    Warns:
        ConvergenceWarning: Once, if any point failed, missed its tolerance or has an unreliable error.
    """
    workers = Workers(Stop(max_seconds), threads, executor)
    family, rows = _family_and_rows(Family.of(integral), over, parameters)
    file = None if checkpoint is None else Checkpoint(checkpoint, "scan", rtol)
    seed = None if seed is None else checks.whole("seed", seed, 0)
    if isinstance(method, Method) and samples(method):
        seed = vars(method if seed is None else with_settings(method, seed=seed))["seed"]
    if seed is None:
        seed = new_seed() if file is None or file.seed is None else file.seed
    keywords: dict[str, Any] = {"rtol": rtol, "atol": atol, "max_evaluations": max_evaluations}
    keywords |= {"eps": eps, "points": points, "iterations": iterations, "backend": backend}
    keywords["saved"] = file.choices if file else None
    first_rtol = file.first_rtol if file else None
    recipe = Recipe(family, method, keywords, first_rtol, seed, file is not None, workers.stop)
    witnesses = _witnesses(recipe, rows, [0, len(rows) // 2, len(rows) - 1] if file else [0])

    def restore(state: State | None) -> ScanRun:
        run = ScanRun(recipe, rows, state)
        for index, plan in witnesses.items():
            if saved := run.standings[index].state:
                Run(plan, saved)  # refuses a state that these settings cannot continue
        return run

    run = file.resume(seed, _identities(rows, witnesses), restore) if file else ScanRun(recipe, rows)
    outcome = supervise(run, workers, file, progress)
    troubled = [n for n, p in enumerate(outcome) if not (p.result and p.converged and p.result.reliable)]
    if troubled:
        first = troubled[0]
        message = (
            f"{len(troubled)} of {len(outcome)} points of {outcome.integral} failed, did not converge "
            f"or have an unreliable error. The first is point {first + 1}: {outcome[first].message}"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return outcome


def _family_and_rows(family: Family, over: Any, parameters: dict[str, Any]) -> tuple[Family, list[Row]]:
    if isinstance(over, Mapping) or hasattr(over, "columns"):  # or a data frame
        if twice := set(over) & set(parameters):
            raise InputError(f"{', '.join(twice)} is given twice: give each parameter once")
        over, parameters = None, {**{name: over[name] for name in over}, **parameters}
    fixed, rows = split_columns(family, parameters)
    family = dataclasses.replace(family, fixed={**family.fixed, **fixed})
    if over is not None:
        if rows:
            raise InputError(
                f"{', '.join(rows[0].values)} and the table both give the points: keep one of them"
            )
        is_file = isinstance(over, str | os.PathLike)
        rows = read_parameter_file(over, family) if is_file else listed_rows(family, over)
    if not rows:
        raise InputError("there is nothing to scan: give one parameter a sequence of values, or give a table")
    if twice := set(rows[0].values) & set(family.fixed):
        raise InputError(f"{', '.join(twice)} is both fixed and scanned: give each parameter once")
    return family, rows


def _witnesses(recipe: Recipe, rows: Sequence[Row], starts: list[int]) -> dict[int, Plan]:
    """The plan of the first valid point from each start.

    If there are integrands and none has a plan, the arguments of the whole scan are refused.
    """
    plans, refusals = {}, []
    for start in starts:
        for index in range(start, min(start + WITNESS_TRIES, len(rows))):
            integrand = None
            try:
                integrand = recipe.family(rows[index].values)
                plans[index] = recipe.plan(integrand, index)
                break
            except Exception as error:  # the point's own row will report it
                if integrand is not None:
                    refusals.append(error)
    if refusals and not plans:
        raise refusals[0]
    return plans


def _identities(rows: Sequence[Row], witnesses: dict[int, Plan]) -> list[dict[str, Any]]:
    listed = json.dumps([plain(row.values) for row in rows], sort_keys=True).encode()
    identities = [{"points": len(rows), "checksum of the points": hashlib.sha256(listed).hexdigest()[:16]}]
    for plan in witnesses.values():
        with suppress(Exception):  # the point's own row will report it
            identities.append(identity(plan))
    return identities
