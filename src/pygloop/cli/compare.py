"""`pygloop compare`: an integral, or one call of a one-loop function, on several backends."""

import argparse

from pygloop.cli import options, output, targets
from pygloop.oneloop.calls import FUNCTIONS
from pygloop.runs.compare import compare
from pygloop.runs.comparison import Comparison

_DESCRIPTION = (
    "Run an integral on every installed backend, with the same seed, and find where their one-loop values "
    "differ most. To compare one call, name one of a0 to e0 in place of the integral, then its arguments."
)


def main(argv: list[str]) -> int:
    parser = options.Parser("compare", _DESCRIPTION)
    parser.add_argument("--backends", metavar="A,B", help="default: all that are installed")
    # A parameter's value is never a function's name, so the name may stand anywhere.
    is_call = any(word in FUNCTIONS for word in argv)
    comparison, args = _compare_call(parser, argv) if is_call else _compare_integral(parser, argv)
    output.write(output.render(comparison, args.json))
    failed = comparison.agree is False or not all(run.converged for run in comparison.results.values())
    return output.NOT_CONVERGED if failed else output.DONE


def _compare_call(parser: options.Parser, argv: list[str]) -> tuple[Comparison, argparse.Namespace]:
    orders = "; ".join(f"{name}: {' '.join(function.arguments)}" for name, function in FUNCTIONS.items())
    parser.add_argument("function", choices=FUNCTIONS)
    parser.add_argument("arguments", nargs="*", type=numbers, help=f"{orders}. A complex mass is 1.5-0.1j")
    parser.add_argument(
        "--mu2", type=options.number, default=1.0, metavar="X", help="the scale μ²; default 1"
    )
    args = parser.parse_intermixed_args(argv)
    arguments = [number for word in args.arguments for number in word]
    return compare(args.function, *arguments, mu2=args.mu2, backends=args.backends), args


def _compare_integral(parser: options.Parser, argv: list[str]) -> tuple[Comparison, argparse.Namespace]:
    options.add_accuracy_options(parser)
    parser.add_argument("--threads", type=options.whole, default=1, metavar="N", help="default 1")
    options.add_progress_option(parser.add_argument)
    target, settings, args = targets.parse(parser, argv)
    with output.only_json(args.json), options.run_keywords(args) as keywords:
        return compare(targets.build(target, settings), backends=args.backends, **keywords), args


def numbers(word: str) -> list[complex]:
    """One number, or several with commas between them."""
    return [options.scalar(item) + 0.0 for item in word.strip(",").split(",")]
