"""`scan`: one integral at many values of its parameters."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.files import PathLike
from pygloop.integration.method import Method
from pygloop.runs.scans.parameter_file import read_parameter_file
from pygloop.runs.scans.parametrised import Parametrised
from pygloop.runs.scans.result import Scan
from pygloop.runs.scans.rows import Rows, for_each_master, listed_rows, split_columns
from pygloop.runs.scans.start import OPTIONS, run_scan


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
    inputs = [path for path in (integral, over) if isinstance(path, str | os.PathLike)]
    return run_scan(target, rows, {"method": method, **options}, inputs)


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
