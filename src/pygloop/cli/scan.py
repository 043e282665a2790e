"""`pygloop scan INTEGRAL --NAME FROM:TO:COUNT`."""

import argparse
import functools
from collections.abc import Mapping

from pygloop.cli import options, output, parameters, targets
from pygloop.cli.delivery import File, Outputs, compute_and_deliver
from pygloop.common.errors import InputError
from pygloop.runs.scans.parametrised import Parametrised
from pygloop.runs.scans.plot import plot_scan
from pygloop.runs.scans.result import Scan, check_output, is_json
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.run import ScanRun
from pygloop.runs.scans.scan import points_of
from pygloop.runs.scans.start import run_scan

_DESCRIPTION = """Compute an integral at many values of a parameter: --tau 1:40:200 is 200 points in [1, 40],
--tau 1:1e4:50:log spaces them logarithmically, and --tau 1,2,5 lists them. One element of a parameter is
scanned as --mu 1,1,0:9:50,3,4,5,6,7 or --set mu[2]=0:9:50. Several parameters at once need --table."""


def main(argv: list[str]) -> int:
    parser = options.Parser("scan", _DESCRIPTION)
    add = parser.add_argument_group("scan").add_argument
    add("--table", action="append", metavar="FILE.csv", help="one point for each row, under parameter names")
    add("--out", metavar="FILE", help="write all digits to this .csv or .json file; - prints the CSV")
    options.add_run_options(parser)
    target, settings, args = targets.parse(parser, argv)
    _check_files(args)
    target, rows = _points(target.exactly(args.digits is not None), settings, args.table)
    if args.plot is not None and len(rows.columns) > 1 and target.masters and "powers" in rows.columns:
        raise InputError(f"--plot draws one integral, and {target.name} has several: choose one by --powers")
    return compute_all(target, rows, args)


def compute_all(target: Parametrised, rows: Rows, args: argparse.Namespace) -> int:
    """Compute the points, deliver them, and give the exit status."""
    started: list[ScanRun] = []

    def compute() -> Scan:
        with output.only_json(args.json or args.out == "-"), options.run_keywords(args) as keywords:
            return run_scan(target, rows, keywords, on_start=started.append)

    def scan_so_far() -> Scan | None:
        return next((run.result("The scan broke off.") for run in started if run.has_new_work), None)

    outcome, status = compute_and_deliver(compute, functools.partial(_outputs, args), scan_so_far)
    if all(point.cause and point.cause.is_final for point in outcome):
        return output.BAD_INPUT
    return status or (output.DONE if outcome.converged.all() else output.NOT_CONVERGED)


def _check_files(args: argparse.Namespace) -> None:
    if len(tables := list(dict.fromkeys(args.table or [None]))) > 1:
        raise InputError(f"--table is given twice, as {tables[0]} and as {tables[1]}: join them in one file")
    args.table = tables[0]
    if args.out == "-" and args.json:
        raise InputError("--out - and --json both want standard output: keep one")
    if args.out not in (None, "-"):
        check_output(args.out)
    options.check_files(args, "table", "out")


def _points(
    target: Parametrised, settings: Mapping[str, str], table: str | None
) -> tuple[Parametrised, Rows]:
    fixed, columns = parameters.scanned(target, settings)
    sources = [*columns, *["--table"] * (table is not None)]
    if not sources and not target.masters:
        raise InputError(
            "there is nothing to scan: give one parameter as FROM:TO:COUNT or as a list, or give --table"
        )
    if len(sources) > 1:
        raise InputError(
            f"{' and '.join(sources)} each give the points: scan one parameter, or put several in the --table"
        )
    return points_of(target.fixing(fixed), table, columns)


def _outputs(args: argparse.Namespace, scan: Scan) -> Outputs:
    def text(saved: object) -> str:
        if saved and not args.json:
            return f"{scan.summary()}, written to {saved}\n"
        if args.json or is_json(args.out or ""):
            return output.as_json(scan.to_dict())
        return f"{scan}\n" if args.out is None else scan.to_csv()

    data = None if args.out in (None, "-") else File(args.out, scan.save)
    return Outputs(
        text, data, [] if args.plot is None else [File(args.plot, functools.partial(plot_scan, scan))]
    )
