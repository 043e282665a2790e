"""The argument parser, and the options that every kind of run shares."""

import argparse
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import combinations
from typing import Any, NoReturn

from pygloop.common import figures, files
from pygloop.common.errors import InputError
from pygloop.common.parser import expressions
from pygloop.integration.solver import METHOD_NAMES
from pygloop.oneloop.libraries.discovery import NAMES
from pygloop.runs.scans.scan import OPTIONS


class Parser(argparse.ArgumentParser):
    """The parser of one command, with the --json that all have. Its errors are `InputError`s."""

    def __init__(self, command: str, description: str) -> None:
        super().__init__(f"pygloop {command}".strip(), description=description, allow_abbrev=False)
        # argparse would take -1e-3, -1,2, -5:5:11 and -(2^2) for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|\(|inf|nan|pi|π|sqrt|[ij]\*)", re.IGNORECASE)
        self.add_argument(
            "--json", action="store_true", help="print JSON, and nothing else, on standard output"
        )
        self.set_defaults(out=None, plot=None, scheduler=None, progress=None)  # not all commands have these

    def error(self, message: str) -> NoReturn:
        if re.match(r"unrecognized arguments: -?[\d.]", message):
            message += ": write a list as 1,2 with no blanks, or quote it, as in '{1,2}'"
        raise InputError(f"{message} (--help lists the options)")


class _Unreadable(InputError, argparse.ArgumentTypeError):
    """argparse shows the message of this kind of error, and hides that of any other."""


def scalar(text: str, read: Callable[[str], Any] = expressions.number) -> Any:
    """A number, or arithmetic that gives one. Infinity and NaN are left for their user to refuse."""
    with suppress(ValueError):
        if not math.isfinite(value := float(text)):
            return value
    try:
        return read(re.sub(r"(?<=\d)_(?=\d)", "", text))  # Python's 1_000_000
    except InputError as error:
        raise _Unreadable(error) from None


def number(text: str) -> float:
    if isinstance(value := scalar(text), complex):
        raise _Unreadable(f"{text!r} is not a real number")
    return float(value)


def numbers(word: str) -> list[complex]:
    """One number, or several with commas between them."""
    return [scalar(item) + 0.0 for item in word.strip(",").split(",")]


def whole(text: str) -> int:
    """A whole number, also as 1e6 or 2^20."""
    if not number(text).is_integer():
        raise _Unreadable(f"{text!r} is not a whole number")
    return int(scalar(text).real)


def add_accuracy_options(parser: Parser) -> None:
    """The options that decide the result of a run, the backend aside."""
    add = parser.add_argument_group("method and accuracy").add_argument
    add("--method", choices=METHOD_NAMES, help="default: auto, or the paper's multichannel with --points")
    add("--rtol", type=number, metavar="X", help="relative tolerance; default 1e-6, or 1e-3 for sampling")
    add("--atol", type=number, metavar="X", help="absolute tolerance; default 0")
    add("--digits", type=whole, metavar="N", help="correct digits, relative to the largest order in ε")
    add("--points", type=whole, metavar="N", help="sampled points per iteration")
    add("--iterations", type=whole, metavar="N", help="iterations of the paper's method; default 4")
    add("--eps", type=number, metavar="X", help="the ε of the poles, relative to the integral's scale")
    add("--eps-order", type=whole, metavar="N", help="the highest power of the ε of d = 4 − 2ε; default 0")
    add("--seed", type=whole, metavar="N", help="default: a new one, which is reported")
    add("--max-seconds", type=number, metavar="X", help="stop after this time, with the estimate so far")
    add("--max-evaluations", type=whole, metavar="N", help="stop after about this many numerator values")


def add_run_options(parser: Parser) -> None:
    add_accuracy_options(parser)
    add = parser.add_argument_group("resources").add_argument
    add("--backend", choices=NAMES, help="the source of the one-loop functions; default native")
    add("--threads", type=whole, metavar="N", help="default: all cores")
    add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")
    add("--checkpoint", metavar="PATH", help="save the run here as it goes, and resume from here")
    add = parser.add_argument_group("output").add_argument
    add("--plot", metavar="PATH", help="draw a picture, such as out.png")
    add_progress_option(add)


def add_progress_option(add: Callable[..., object]) -> None:
    add("--progress", action=argparse.BooleanOptionalAction, help="default: if standard error is a terminal")


def check_files(args: argparse.Namespace, *others: str) -> None:
    """Refuse, before any work, a plot that cannot be drawn, and one file in two roles."""
    if args.plot is not None:
        figures.check_path(args.plot)
    paths = {"the integral": args.source} | {
        f"--{name}": getattr(args, name) for name in (*others, "plot", "checkpoint")
    }
    given = [(name, path) for name, path in paths.items() if path not in (None, "-")]
    for (name, path), (other, other_path) in combinations(given, 2):
        if files.are_same(path, other_path):
            raise InputError(f"{name} and {other} are both {path}: one would overwrite the other")


@contextmanager
def run_keywords(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The keywords of `integrate` that `add_run_options` stands for. A cluster stays connected within."""
    keywords = {key: value for key in OPTIONS if (value := getattr(args, key, None)) is not None}
    keywords["progress"] = args.progress
    if args.scheduler is None:
        yield keywords
        return
    from pygloop.runs.workers.cluster import connect  # it needs asyncio, which is slow to import

    with connect(args.scheduler) as client:
        yield keywords | {"executor": client}
