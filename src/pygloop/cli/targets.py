"""Which integral a command is about: a built-in one, a diagram file, or a user's own class."""

import argparse
import dataclasses
import re
import sys
from collections.abc import Iterable
from contextlib import redirect_stdout, suppress

from pygloop.cli import options, output, parameters, user_code
from pygloop.common.errors import InputError
from pygloop.common.spelling import suggestion
from pygloop.integrals import BUILT_IN
from pygloop.runs.plan import Integrable
from pygloop.runs.scans.parametrised import Parametrised

KINDS = {"diagram": "FILE.toml", "run": "FILE.py:Class"}


def kind_of(word: str) -> str | None:
    """The command that takes a file of this name."""
    if word.lower().endswith(".toml"):
        return "diagram"
    return "run" if re.search(r"\.py(:\w*)?$", word) else None


def parse(parser: options.Parser, argv: list[str]) -> tuple[Parametrised, argparse.Namespace]:
    """Read a command line that names an integral, and may set its parameters by --NAME or --set.

    Returns the integral and the options. Their `set` has the text of each parameter that was given.
    """
    kind, argv = (argv[0], argv[1:]) if argv and argv[0] in KINDS else (None, argv)
    forms = KINDS[kind] if kind else f"{', '.join(BUILT_IN)}, {' or '.join(KINDS.values())}"
    integral = parser.add_argument(
        "integral", metavar=KINDS[kind] if kind else "INTEGRAL", help=None if kind else forms
    )
    add = parser.add_argument_group("parameters").add_argument
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter; may be repeated")

    # The options depend on the integral, so that is looked for first.
    rest = [word for word in argv if word not in ("-h", "--help")]
    word = rest[0] if rest and not rest[0].startswith("--") else parser.parse_known_args(argv)[0].integral
    if kind == "run" and kind_of(word) == "diagram":
        raise InputError(f"run takes {KINDS['run']}: for this file, write pygloop diagram {word}")
    with redirect_stdout(sys.stderr):  # a user's file may print as it is loaded
        target = _load(word, kind or kind_of(word))
    parser.epilog = f"{target.name}: {target.summary}".replace("%", "%%") if target.summary else None
    if word in BUILT_IN:
        parser.prog, integral.help = f"{parser.prog} {word}", argparse.SUPPRESS
        if parser.prog == f"pygloop {word}":  # the integral is the command
            parser.description, parser.epilog = target.summary, None
    for name, default in target.defaults.items():
        usual = None if default is None else f"default {parameters.show(default)}"
        with suppress(argparse.ArgumentError):  # a parameter that has the name of an option needs --set
            text = "; ".join(filter(None, [target.meanings.get(name), usual])).replace("%", "%%")
            add(f"--{name}", dest="set", action="append", type=f"{name}=".__add__, metavar="X", help=text)

    args = parser.parse_args(argv)
    args.source = None if word in BUILT_IN else re.sub(r"(?<=\.py):\w*$", "", word)  # the integral's file
    args.set = parameters.texts(target, args.set)
    return target.exactly(), args


def build(target: Parametrised, args: argparse.Namespace) -> Integrable:
    """The integrand at its fixed parameters. A value of the wrong type is bad input here."""
    try:
        with output.only_data(args):
            return target({})
    except TypeError as error:
        raise InputError(f"{user_code.place_of(error) or target.name}: {error}") from None


def unknown(what: str, word: str, known: Iterable[str]) -> InputError:
    return InputError(f"{word!r} is not a {what}: {suggestion(word, known)}")


def _load(word: str, kind: str | None) -> Parametrised:
    if kind is not None:
        return Parametrised.of(word) if kind == "diagram" else user_code.load(word)
    if word not in BUILT_IN:
        raise unknown("built-in integral, FILE.toml or FILE.py:Class", word, BUILT_IN)
    return dataclasses.replace(Parametrised.of(BUILT_IN[word]), name=word)
