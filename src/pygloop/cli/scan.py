"""`pygloop scan INTEGRAL --NAME FROM:TO:COUNT`."""

from argparse import Namespace

from pygloop.cli import options, parameters, targets
from pygloop.cli.delivery import compute_and_deliver
from pygloop.common.errors import InputError
from pygloop.runs.scans.parametrised import Parametrised
from pygloop.runs.scans.result import check_output
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.run import ScanRun
from pygloop.runs.scans.scan import points_of, run_scan

_DESCRIPTION = """Compute an integral at many values of a parameter: --tau 1:40:200 is 200 points in [1, 40],
--tau 1:1e4:50:log spaces them logarithmically, and --tau 1,2,5 lists them. One element of a parameter is
scanned as --mu 1,1,0:9:50,3,4,5,6,7 or --set mu[2]=0:9:50. Several parameters at once need --table."""


def main(argv: list[str]) -> int:
    parser = options.Parser("scan", _DESCRIPTION)
    add = parser.add_argument_group("scan").add_argument
    add("--table", action="append", metavar="FILE.csv", help="one point for each row, under parameter names")
    add("--out", metavar="FILE", help="write all digits to this .csv or .json file; - prints the CSV")
    options.add_run_options(parser)
    target, args = targets.parse(parser, argv)
    args.table, *others = dict.fromkeys(args.table or [None])
    if others:
        raise InputError(f"--table is given twice, as {args.table} and as {others[0]}: join them in one file")
    if args.out == "-" and args.json:
        raise InputError("--out - and --json both want standard output: keep one")
    if args.out not in (None, "-"):
        check_output(args.out)
    options.check_files(args, "table", "out")

    target = target.exactly(args.digits is not None)
    fixed, columns = parameters.scanned(target, args.set)
    sources = [*columns, *["--table"] * (args.table is not None)]
    if not sources and not target.masters:
        raise InputError(
            "there is nothing to scan: give one parameter as FROM:TO:COUNT or as a list, or give --table"
        )
    if len(sources) > 1:
        raise InputError(
            f"{' and '.join(sources)} each give the points: scan one parameter, or put several in the --table"
        )
    target, rows = points_of(target.fixing(fixed), args.table, columns)
    if args.plot is not None and len(rows.columns) > 1 and target.masters and "powers" in rows.columns:
        raise InputError(f"--plot draws one integral, and {target.name} has several: choose one by --powers")
    return compute_all(target, rows, args)


def compute_all(target: Parametrised, rows: Rows, args: Namespace) -> int:
    """Compute the points, deliver them, and give the exit status."""
    started: list[ScanRun] = []
    return compute_and_deliver(
        args,
        lambda keywords: run_scan(target, rows, keywords, on_start=started.append),
        so_far=lambda: next((run.result("The scan broke off.") for run in started if run.has_new_work), None),
    )
