"""One integral: `pygloop s3`, `pygloop diagram FILE.toml`, `pygloop run FILE.py:Class`."""

import tempfile
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from pygloop.cli import fortran, options, output, parameters, scan, targets
from pygloop.cli.delivery import compute_and_deliver
from pygloop.common import figures, files
from pygloop.common.errors import InputError
from pygloop.diagrams.files import DiagramFile
from pygloop.runs.cross_check import check
from pygloop.runs.integrate import integrate
from pygloop.runs.scans.parametrised import Parametrised
from pygloop.runs.scans.rows import Rows, for_each_master


def main(argv: list[str]) -> int:
    target, args = _parse(argv)
    if not args.explain:
        options.check_files(args, "input", "draw")
    masters = for_each_master(target, Rows(0, {}))
    if masters.count and not (args.explain or args.check or args.draw or args.route):
        return scan.compute_all(target, masters, args)
    if args.check and args.checkpoint is not None:
        raise InputError("--check makes two runs, and a --checkpoint holds one: run each --route by itself")
    integrand = _build_and_draw(target, args)
    if not args.explain:
        run = check if args.check else integrate
        return compute_and_deliver(args, lambda keywords: run(integrand, **keywords))
    if not hasattr(integrand, "explain"):
        raise InputError(f"--explain is for diagrams, and {integrand.name} is not one")
    text = integrand.explain()
    return output.answer({"integral": integrand.name, "explanation": text}, text, args.json)


def _parse(argv: list[str]) -> tuple[Parametrised, Namespace]:
    """The integral with its parameters set, and the options."""
    parser = options.Parser(argv[0] if argv[0] in targets.KINDS else "", "Compute one integral.")
    options.add_run_options(parser)
    add = parser.add_argument
    add(
        "--input",
        metavar="FILE",
        help="GLoop's input, the parameters and then the points; - is standard input",
    )
    add("--explain", action="store_true", help="say by which route a diagram would be computed, and stop")
    parser.set_defaults(route=None, check=False, draw=None)
    if "diagram" in (argv[0], targets.kind_of(argv[0])):  # or else a user's parameters may have these names
        add = parser.add_argument_group("diagram").add_argument
        add("--route", metavar="N", help="take this one of the routes that --explain lists")
        add("--check", action="store_true", help="compute it by two routes; exit status 3 unless they agree")
        add("--draw", metavar="PATH", help="first draw the diagram, into a file such as box.png")
    target, args = targets.parse(parser, argv)
    if args.input is not None:
        keys = list(target.elements())
        numbers, points = fortran.read_input(args.input, keys)
        given = zip(keys, numbers, strict=True)
        target = target.fixing({key: x for key, x in given if key.partition("[")[0] not in args.set})
        if args.points is None and args.method != "quadrature":
            args.points = points  # which chooses the paper's method
    return target.fixing(parameters.values(target, args.set)), args


def _build_and_draw(target: Parametrised, args: Namespace) -> Any:
    """The integrand, on the route that is asked for, and drawn if that is asked for."""
    if args.draw is not None:
        figures.check_path(args.draw)
    try:
        integrand: Any = targets.build(target, args)
    except InputError:
        if args.draw is not None and isinstance(target.make, DiagramFile):
            # A picture is the best help with a wrong list of lines.
            with suppress(InputError), tempfile.TemporaryDirectory() as folder:
                target.make.draw(draft := Path(folder, Path(args.draw).name), **target.fixed)
                written = files.save("picture", args.draw, draft.read_bytes(), "the diagram is refused")
                output.report("note", f"{written} shows the lines as they were read")
        raise
    if args.route is not None:
        integrand = integrand.with_route(int(args.route) if args.route.isdecimal() else args.route)
    if args.draw is not None:
        integrand.draw(args.draw)
    return integrand
