"""One integral: `pygloop s3`, `pygloop diagram FILE.toml`, `pygloop run FILE.py:Class`."""

import argparse
import functools
from typing import Any

from pygloop.cli import diagrams, fortran, options, output, parameters, scan, targets
from pygloop.cli.delivery import File, Outputs, compute_and_deliver
from pygloop.common.errors import InputError
from pygloop.common.result import Result
from pygloop.runs.cross_check import Check, check
from pygloop.runs.integrate import integrate
from pygloop.runs.plan import Integrable
from pygloop.runs.plot import plot_convergence
from pygloop.runs.scans.parametrised import Parametrised
from pygloop.runs.scans.rows import Rows, for_each_master


def main(argv: list[str]) -> int:
    parser = options.Parser(argv[0] if argv[0] in targets.KINDS else "", "Compute one integral.")
    options.add_run_options(parser)
    add = parser.add_argument
    add(
        "--input",
        metavar="FILE",
        help="GLoop's input, the parameters and then the points; - is standard input",
    )
    add("--explain", action="store_true", help="say by which route a diagram would be computed, and stop")
    diagrams.add_options(parser, wanted="diagram" in (argv[0], targets.kind_of(argv[0])))
    target, settings, args = targets.parse(parser, argv)
    if args.input is not None:
        target = target.fixing(_read_input(target, args))
    if not args.explain:
        options.check_files(args, "input", "draw")
    if target.masters and not (args.explain or args.check or args.draw or args.route):
        target = target.fixing(parameters.values(target, settings))
        if (masters := for_each_master(target, Rows(0, {}))).count:
            return scan.compute_all(target, masters, argparse.Namespace(**vars(args), out=None))

    with output.only_json(args.json):
        integrand = diagrams.build(target, settings, args)
    if args.explain:
        return _explain(integrand, args)

    def compute() -> Result | Check:
        with output.only_json(args.json), options.run_keywords(args) as keywords:
            return check(integrand, **keywords) if args.check else integrate(integrand, **keywords)

    outcome, status = compute_and_deliver(compute, functools.partial(_outputs, args))
    succeeded = outcome.agree if isinstance(outcome, Check) else outcome.converged
    return status or (output.DONE if succeeded else output.NOT_CONVERGED)


def _outputs(args: argparse.Namespace, outcome: Result | Check) -> Outputs:
    text = output.render(outcome, args.json)
    plot = functools.partial(plot_convergence, outcome.results[0] if isinstance(outcome, Check) else outcome)
    return Outputs(lambda _: text, pictures=[] if args.plot is None else [File(args.plot, plot)])


def _read_input(target: Parametrised, args: argparse.Namespace) -> dict[str, Any]:
    """The parameters in the file. Its number of points goes to `args`, and so chooses the paper's method."""
    sizes = {name: target.length(name) for name in target.defaults}
    names = [name if n is None else f"{name}[{i}]" for name, n in sizes.items() for i in range(n or 1)]
    numbers, points = fortran.read_input(args.input, names)
    if args.points is None and args.method != "quadrature":
        args.points = points
    stream = iter(numbers)
    return {
        name: next(stream) if n is None else tuple(next(stream) for _ in range(n))
        for name, n in sizes.items()
    }


def _explain(integrand: Integrable, args: argparse.Namespace) -> int:
    if not hasattr(integrand, "explain"):
        raise InputError(f"--explain is for diagrams, and {integrand.name} is not one")
    text = integrand.explain()
    output.write(
        output.as_json({"integral": integrand.name, "explanation": text}) if args.json else f"{text}\n"
    )
    return output.DONE
