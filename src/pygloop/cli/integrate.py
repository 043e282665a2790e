"""One integral: `pygloop s3`, `pygloop diagram FILE.toml`, `pygloop run FILE.py:Class`."""

import argparse
from typing import Any

from pygloop.cli import options, output, targets
from pygloop.core.errors import InputError
from pygloop.core.integrand import Integrand
from pygloop.core.result import Result
from pygloop.io import fortran
from pygloop.runs.execution.stopping import Interrupted
from pygloop.runs.integrate import integrate
from pygloop.runs.storage.identity import with_fingerprint
from pygloop.scans import plots


def main(argv: list[str]) -> int:
    parser = options.Parser(argv[0] if argv[0] in targets.KINDS else "", "Compute one integral.")
    options.add_run_options(parser)
    parser.add_argument(
        "--input",
        metavar="FILE",
        help="GLoop's input, the parameters and then the points; - is standard input",
    )
    parser.add_argument("--explain", action="store_true", help="say how a diagram would be cut, and stop")
    target, settings, args = targets.parse(parser, argv)

    with output.only_json(args.json):
        values = {} if args.input is None else _read_input(target, args)
        integrand = target(**(values | target.values(settings)))
    if args.explain:
        return _explain(integrand, args)
    options.check_files(args, "input")

    with output.only_json(args.json):
        result, status = _integrate(integrand, args)
        if args.json:  # for `merge`, which may well be given a job that its time limit ended
            result = with_fingerprint(result, integrand)
    if args.json:
        output.print_json(result.to_dict())
    else:
        print(result)
    if args.plot is not None:
        plots.plot_convergence(result, args.plot)
    return status


def _integrate(integrand: Integrand, args: argparse.Namespace) -> tuple[Result, int]:
    try:
        with options.run_keywords(args) as keywords:
            result = integrate(integrand, **keywords)
    except Interrupted as interruption:
        if interruption.result is None:
            raise
        return interruption.result, output.SIGNALLED + interruption.signal
    return result, output.DONE if result.converged else output.NOT_CONVERGED


def _read_input(target: targets.Target, args: argparse.Namespace) -> dict[str, Any]:
    """The parameters in the file. Its number of points goes to `args`, and so chooses the paper's method."""
    sizes = {
        name: len(value) if isinstance(value, tuple) else None for name, value in target.defaults.items()
    }
    names = [name if n is None else f"{name}[{i}]" for name, n in sizes.items() for i in range(n or 1)]
    numbers, points = fortran.read_input(args.input, names)
    if args.points is None and args.method != "quadrature":
        args.points = points
    stream = iter(numbers)
    return {
        name: next(stream) if n is None else tuple(next(stream) for _ in range(n))
        for name, n in sizes.items()
    }


def _explain(integrand: Integrand, args: argparse.Namespace) -> int:
    if not hasattr(integrand, "explain"):
        raise InputError(f"--explain is for diagrams, and {integrand.name} is not one")
    if args.json:
        output.print_json({"integral": integrand.name, "explanation": integrand.explain()})
    else:
        print(integrand.explain())
    return output.DONE
