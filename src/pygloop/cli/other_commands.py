"""`pygloop compare`, `merge`, `list` and `backends`."""

from dataclasses import asdict

from pygloop.cli import options, output, parameters, targets
from pygloop.cli.delivery import compute_and_deliver
from pygloop.integrals import BUILT_IN
from pygloop.oneloop import backends
from pygloop.oneloop.calls import FUNCTIONS
from pygloop.runs.compare import compare
from pygloop.runs.merge import merge
from pygloop.runs.scans.parametrised import Parametrised

_COMPARE = (
    "Run an integral on every installed backend, with the same seed, and find where their one-loop values "
    "differ most. To compare one call, name one of a0 to e0 in place of the integral, then its arguments."
)


def compare_backends(argv: list[str]) -> int:
    parser = options.Parser("compare", _COMPARE)
    add = parser.add_argument
    add("--backends", metavar="A,B", help="default: all that are installed")
    if FUNCTIONS.keys().isdisjoint(argv):  # a parameter's value is never the name of a function
        options.add_accuracy_options(parser)
        add("--threads", type=options.whole, default=1, metavar="N", help="default 1")
        options.add_progress_option(add)
        target, args = targets.parse(parser, argv)
        integrand = targets.build(target.fixing(parameters.values(target, args.set)), args)
        return compute_and_deliver(args, lambda given: compare(integrand, backends=args.backends, **given))

    orders = "; ".join(f"{name}: {' '.join(function.arguments)}" for name, function in FUNCTIONS.items())
    add("function", choices=FUNCTIONS)
    add("arguments", nargs="*", type=options.numbers, help=f"{orders}. A complex mass is 1.5-0.1j")
    add("--mu2", type=options.number, default=1.0, metavar="X", help="the scale μ²; default 1")
    args = parser.parse_intermixed_args(argv)
    call = [args.function, *(number for word in args.arguments for number in word)]
    return compute_and_deliver(args, lambda _: compare(*call, mu2=args.mu2, backends=args.backends))


def merge_jobs(argv: list[str]) -> int:
    parser = options.Parser("merge", "Combine the --json results of independent sampling jobs.")
    parser.add_argument("files", nargs="+", metavar="FILE.json", help="one integral, with different seeds")
    args = parser.parse_args(argv)
    result = merge(args.files)
    if not result.reliable:
        output.report("warning", " ".join(result.notes))
    return compute_and_deliver(args, lambda _: result)


def list_integrals(argv: list[str]) -> int:
    args = options.Parser("list", "The built-in integrals and their parameters.").parse_args(argv)
    data, lines = {}, []
    for name, integral in BUILT_IN.items():
        target = Parametrised.of(integral)
        data[name] = {"description": target.summary, "parameters": target.defaults}
        lines.append(f"{name:<9}{target.summary}")
        for key, default in target.defaults.items():
            option = f"--{key} {parameters.show(default)}"
            lines.append(f"{'':<11}{option:<23} {target.meanings[key]}".rstrip())
    return output.answer(data, "\n".join(lines), args.json)


def list_backends(argv: list[str]) -> int:
    parser = options.Parser("backends", "The sources of the one-loop functions, and where they were found.")
    args, data, lines = parser.parse_args(argv), {}, []
    for backend in backends():
        data[backend.name] = asdict(backend)
        status = "found" if backend.available else "missing"
        where = f", {backend.path}" if backend.path else ""
        lines.append(f"{backend.name:<9}{status:<9}{backend.description}{where}")
    return output.answer(data, "\n".join(lines), args.json)
