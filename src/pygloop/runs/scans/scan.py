"""`scan`: its points from its arguments, a trial of those on a few points, and its checkpoint."""

from __future__ import annotations

import dataclasses
import hashlib
import inspect
import json
import math
import os
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any

from pygloop.common import checks, deadline
from pygloop.common.errors import ConvergenceWarning, InputError
from pygloop.common.files import PathLike, resolved
from pygloop.common.goal import Goal
from pygloop.common.plain import plain
from pygloop.integration.method import Method
from pygloop.integration.solver import MethodOptions, with_settings
from pygloop.routes.base import Request
from pygloop.runs.checkpoints.checkpoint import Checkpoint
from pygloop.runs.checkpoints.identity import has_new_form, identity, refuse
from pygloop.runs.evidence.differences import difference
from pygloop.runs.integrate import integrate
from pygloop.runs.plan import Plan, new_seed
from pygloop.runs.run import Run
from pygloop.runs.scans.parameter_file import read_parameter_file
from pygloop.runs.scans.parametrised import Parametrised
from pygloop.runs.scans.result import Scan
from pygloop.runs.scans.rows import Rows, for_each_master, listed_rows, split_columns
from pygloop.runs.scans.run import ScanRun
from pygloop.runs.scans.tables.writing import with_all_digits
from pygloop.runs.scans.task import ScanSetup
from pygloop.runs.scans.verification import verify_saved
from pygloop.runs.supervision import supervise
from pygloop.runs.workers.interrupted import Interrupted, signal_of
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import PREPARING_SECONDS, Abandoned, Stop

ROWS_TRIED = 20  # so many rows in a row are searched for a valid point, on which to check the arguments

# A scan takes the options of `integrate`. These are for the whole scan, and all others are for each point.
OPTIONS: dict[str, Any] = {"method": "auto", **(integrate.__kwdefaults__ or {})}
_OF_THE_SCAN = ("seed", "threads", "executor", "checkpoint", "max_seconds", "progress")


def scan(
    integral: Any,
    over: Mapping[str, Any] | Iterable[Mapping[str, Any]] | PathLike | None = None,
    /,
    method: str | Method = "auto",
    **keywords: Any,
) -> Scan:
    """Compute an integral at many values of its parameters, in parallel: `scan(S3, tau=[1, 2, 5])`.

    A point that fails is reported in its row and does not stop the others.

    Args:
        integral: A class or function that makes the integrand from keywords, an integrand that is a
            dataclass, a `LoopIntegral`, or the path of a diagram file.
        over: A dict of parameters, a list with one dict for each point, or the path of a table.
            A name such as "mu[2]" stands for one element of a parameter.
        keywords: For each parameter either one value, or a sequence with one for each point. And any
            options of `integrate`, such as `rtol` or `digits`. Of those, `max_seconds` is for the whole scan.

    Raises:
        Interrupted: On Ctrl-C, SIGTERM or SIGHUP. Its `result` is the scan so far.

    Warns:
        ConvergenceWarning: Once, if any point failed, missed its tolerance or has an unreliable error.
    """
    options = {name: keywords.pop(name) for name in OPTIONS if name in keywords}
    target = Parametrised.of(integral).exactly(options.get("digits") is not None)
    target, rows = points_of(target, over, keywords)
    paths = [one for one in (integral, over, options.get("checkpoint")) if isinstance(one, str | os.PathLike)]
    rows = dataclasses.replace(rows, files=tuple(map(resolved, paths)))
    return run_scan(target, rows, {"method": method, **options})


# So that help() lists the options, which are those of `integrate`.
*_own, _rest = inspect.signature(scan).parameters.values()
_options = [one for one in inspect.signature(integrate).parameters.values() if one.kind is one.KEYWORD_ONLY]
vars(scan)["__signature__"] = inspect.Signature([*_own, *_options, _rest], return_annotation="Scan")


def points_of(target: Parametrised, over: Any, parameters: Mapping[str, Any]) -> tuple[Parametrised, Rows]:
    """The integral with those parameters fixed that have one value, and the rows of the others."""
    if isinstance(over, Mapping) or hasattr(over, "columns"):  # or a data frame
        if twice := set(over) & set(parameters):
            raise InputError(f"{', '.join(twice)} is given twice: give each parameter once")
        over, parameters = None, {**{name: over[name] for name in over}, **parameters}
    fixed, rows = split_columns(target, parameters)
    target = target.fixing(fixed)
    if over is not None:
        if rows.count:
            raise InputError(
                f"{', '.join(rows.columns)} and the table both give the points: keep one of them"
            )
        is_file = isinstance(over, str | os.PathLike)
        rows = read_parameter_file(over, target) if is_file else listed_rows(target, over)
    rows = for_each_master(target, rows)
    if not rows.count:
        raise InputError("there is nothing to scan: give one parameter a sequence of values, or give a table")
    if twice := set(rows.columns) & set(target.fixed):
        raise InputError(f"{', '.join(twice)} is both fixed and scanned: give each parameter once")
    return target, rows


def run_scan(
    target: Parametrised,
    rows: Rows,
    options: Mapping[str, Any],
    on_start: Callable[[ScanRun], object] = lambda _: None,
) -> Scan:
    """`on_start` is handed the run, which has the points so far even if an exception ends it."""
    options = {**OPTIONS, **options}
    workers = Workers(Stop(options["max_seconds"]), options["threads"], options["executor"])
    run, checkpoint = _start(target, rows, options, workers)
    on_start(run)
    outcome = supervise(run, workers, checkpoint, options["progress"])
    if count := len(outcome) - int(outcome.converged.sum()):
        first = int(outcome.converged.argmin())
        message = (
            f"{count} of {len(outcome)} points of {outcome.integral} failed, did not converge "
            f"or have an unreliable error. The first is point {first + 1}: {outcome[first].message}"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return outcome


def _start(
    target: Parametrised, rows: Rows, options: Mapping[str, Any], workers: Workers
) -> tuple[ScanRun, Checkpoint | None]:
    """Refuse bad arguments, and restore any saved work."""
    method, seed, path = options["method"], options["seed"], options["checkpoint"]
    goal = Goal.checked(*(options[key] for key in ("rtol", "atol", "max_evaluations", "eps_order", "digits")))
    sampling = MethodOptions.checked(method, options["eps"], None, options["points"], options["iterations"])
    request = Request(goal, sampling, options["backend"])
    settings = plain({name: value for name, value in options.items() if name not in _OF_THE_SCAN})
    file = None if path is None else Checkpoint(path, "scan", goal)
    seed = None if seed is None else checks.whole("seed", seed, 0)
    if isinstance(method, Method) and method.samples:
        seed = vars(method if seed is None else with_settings(method, seed=seed))["seed"]
    if seed is None:
        seed = new_seed() if file is None or file.seed is None else file.seed
    first = file.first_goal if file else None
    setup = ScanSetup(target, request, settings, first, seed, bool(file), bool(file) or not workers.local)

    def restore(file: Checkpoint) -> ScanRun:
        with file.resuming(seed, [points, *identities.values()]) as state:
            if state is not None:
                recorded, *saved = file.identities
                refuse(difference(recorded, {key: ours for key, ours in points.items() if recorded[key]}))
                pairs = zip(saved, identities.items(), strict=False)
                replaced = {old["route"] for old, (i, new) in pairs if has_new_form(file, old, new, plans[i])}
                refuse(difference({"valid points": len(saved)}, {"valid points": len(identities)}))
                verify_saved(state, setup, rows, file, replaced, stop.seconds_left)
            run = ScanRun(setup, rows, state)
            for index, plan in plans.items():
                if (point := run.point_state(index)).state:  # `Run` refuses what it cannot continue
                    Run(setup.plan(plan.integrand, index, point.choices), point.state)
        return run

    stop, points = workers.stop, _identity_of(rows) if file else {}
    stop.start_clock()
    counts_from = time.monotonic() + PREPARING_SECONDS
    try:
        with stop, stop.preparing():
            plans, identities = _sample_plans(setup, rows, file)
            run = restore(file) if file else ScanRun(setup, rows)
    except Abandoned:  # the checkpoint has not been compared, and stays as it is
        return ScanRun(setup, rows), None
    except KeyboardInterrupt as interruption:
        raise Interrupted(ScanRun(setup, rows).result("Interrupted."), signal_of(interruption)) from None
    if time.monotonic() < counts_from:  # so that even a short `max_seconds` gets some work done
        stop.start_clock()
    return run, file


def _sample_plans(
    setup: ScanSetup, rows: Rows, file: Checkpoint | None
) -> tuple[dict[int, Plan], dict[int, dict[str, Any]]]:
    """The plan of the first valid point. For a checkpoint also the middle and the last, with identities.

    If there are integrands and none has a plan, the arguments of the whole scan are refused.
    """
    plans: dict[int, Plan] = {}
    identities: dict[int, dict[str, Any]] = {}
    refusals = []
    for first in (0, rows.count // 2, rows.count - 1) if file else (0,):
        saved = next(iter(file.identities[1 + len(identities) :]), None) if file else None
        for index in range(first, min(first + ROWS_TRIED, rows.count)):
            if index in plans:
                break
            deadline.check()
            integrand = None
            try:
                integrand = setup.target(rows.values(index))
                plans[index] = setup.plan(integrand, index, saved)
                if file:
                    identities[index] = identity(plans[index], saved)
            except (Exception, SystemExit) as error:  # the point's own row will report it
                if integrand is not None and isinstance(error, Exception):
                    refusals.append(error)
            if index in plans:
                break
    if refusals and not plans:
        raise refusals[0]
    return plans, identities


def _identity_of(rows: Rows) -> dict[str, Any]:
    """The points as doubles, and with all their digits."""
    values = [rows.values(index) for index in range(rows.count)]
    if all(type(x) is float and math.isfinite(x) for x in chain.from_iterable(rows.columns.values())):
        doubles = digits = _checksum(values)  # `plain` would change nothing, and is slow for a million
    else:
        doubles, digits = (_checksum(list(map(as_data, values))) for as_data in (plain, with_all_digits))
    return {"points": rows.count, "checksum of the points": doubles, "checksum of their digits": digits}


def _checksum(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
