"""`pygloop scan INTEGRAL --NAME FROM:TO:COUNT`."""

import argparse
import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from pygloop.cli import options, output, targets
from pygloop.core.errors import InputError
from pygloop.runs.execution.stopping import Interrupted
from pygloop.scans import plots
from pygloop.scans.family import Family
from pygloop.scans.result import NOT_REACHED, Scan, check_output
from pygloop.scans.scan import scan

MAX_POINTS = 1_000_000

_DESCRIPTION = """Compute an integral at many values of a parameter: --tau 1:40:200 is 200 points in [1, 40],
--tau 1:1e4:50:log spaces them logarithmically, and --tau 1,2,5 lists them. One element of a parameter is
scanned as --mu 1,1,0:9:50,3,4,5,6,7 or --set mu[2]=0:9:50. Several parameters at once need --table."""


def main(argv: list[str]) -> int:
    parser = options.Parser("scan", _DESCRIPTION)
    add = parser.add_argument_group("scan").add_argument
    add("--table", metavar="FILE.csv", help="one point for each row, under a header of parameter names")
    add("--out", metavar="FILE", help="write all digits to this .csv or .json file; - prints the CSV")
    options.add_run_options(parser)
    target, settings, args = targets.parse(parser, argv)
    _check_files(args)
    family = Family(target.name, target, target.defaults)
    fixed, columns = _read_settings(target, family, settings)
    if len(columns) + (args.table is not None) != 1:
        given = " and ".join([*columns, *(["--table"] if args.table else [])])
        raise InputError(
            f"{given} each give the points: scan one parameter, or put several in the --table"
            if given
            else "there is nothing to scan: give one parameter as FROM:TO:COUNT or as a list, or give --table"
        )
    family = Family(target.name, target, target.defaults, fixed)
    rows = [{key: value} for key, values in columns.items() for value in values]
    try:
        with output.only_json(args.json or args.out == "-"), options.run_keywords(args) as keywords:
            outcome = scan(family, rows or args.table, **keywords)
    except Interrupted as interruption:
        _deliver(interruption.result, args)
        print("pygloop: interrupted", file=sys.stderr)
        return output.SIGNALLED + interruption.signal
    _deliver(outcome, args)
    if all(point.failure and not point.failure.startswith(NOT_REACHED) for point in outcome):
        return output.BAD_INPUT
    return output.DONE if outcome.converged.all() else output.NOT_CONVERGED


def _check_files(args: argparse.Namespace) -> None:
    if args.out == "-" and args.json:
        raise InputError("--out - and --json both want standard output: keep one")
    if args.out not in (None, "-"):
        check_output(args.out)
    options.check_files(args, "table", "out")


def _read_settings(
    target: targets.Target, family: Family, settings: Mapping[str, str]
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The parameters that are given one value, and those that are given many."""
    fixed, columns = {}, {}
    for word, text in settings.items():
        key = family.key(word)
        parts = text.split(",")
        if family.length(key):
            for index, part in enumerate(parts):
                if ":" in part:
                    columns[f"{key}[{index}]"] = _range(key, part)
            fixed[key] = target.convert(key, ",".join(part.partition(":")[0] for part in parts))
        elif len(parts) == 1 and (":" not in text or isinstance(target.defaults.get(key), str)):
            fixed[key] = _value(target, key, text)
        else:
            columns[key] = [
                value
                for part in filter(str.strip, parts)
                for value in (_range(key, part) if ":" in part else [_value(target, key, part)])
            ]
    for key, values in columns.items():
        if type(target.defaults.get(key)) is int:
            columns[key] = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return fixed, columns


def _value(target: targets.Target, key: str, text: str) -> Any:
    if key in target.defaults:
        return target.convert(key, text)
    try:
        return options.number(text)
    except ValueError:
        raise InputError(f"{key} = {text!r} is not a number") from None


def _range(key: str, text: str) -> list[float]:
    form = f"{key} = {text} is not a range: write FROM:TO:COUNT or FROM:TO:COUNT:log"
    try:
        first, last, number, *spacing = text.split(":")
        start, stop, count = options.number(first), options.number(last), options.integer(number)
    except ValueError:
        raise InputError(form) from None
    kind = ":".join(spacing).strip().lower()
    if kind not in ("", "lin", "log") or not math.isfinite(stop - start):
        raise InputError(form)
    if not (1 if start == stop else 2) <= count <= MAX_POINTS:
        raise InputError(f"{key} = {text} has a count of {count}: give 2 to {MAX_POINTS:,} points")
    if kind == "log" and np.sign(start) * np.sign(stop) <= 0:
        raise InputError(f"{key} = {text} reaches 0: a logarithmic range needs both ends of one sign")
    values: list[float] = (np.geomspace if kind == "log" else np.linspace)(start, stop, count).tolist()
    return values


def _deliver(outcome: Scan, args: argparse.Namespace) -> None:
    to_file = args.out not in (None, "-")
    if to_file:
        try:
            outcome.save(args.out)
        except OSError:
            print(outcome.to_csv(), end="")  # a full disk must not cost the results
            raise
    if args.json:
        output.print_json(outcome.to_dict())
    elif args.out == "-":
        print(outcome.to_csv(), end="")
    else:
        print(f"{outcome.summary()}, written to {args.out}" if to_file else outcome)
    if args.plot is not None:
        plots.plot_scan(outcome, args.plot)
