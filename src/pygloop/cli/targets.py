"""Which integral a command is about: a built-in one, a diagram file, or a user's own class."""

import argparse
import dataclasses
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from pygloop.cli import options, user_code
from pygloop.core.display import parameter_text
from pygloop.core.errors import InputError
from pygloop.core.integrand import Integrand
from pygloop.core.problem import check_integrand
from pygloop.core.spelling import suggestion
from pygloop.diagrams.files import DiagramFile
from pygloop.integrals import BUILT_IN

KINDS = {"diagram": "FILE.toml", "run": "FILE.py:Class"}
_TRUTH = {"true": True, "false": False}


@dataclass(frozen=True)
class Target:
    """An integral whose parameters are still to be set. Calling it with some of them gives the integrand."""

    name: str
    make: Callable[..., Integrand]
    defaults: Mapping[str, Any]  # None where a parameter has none
    summary: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, /, **values: Any) -> Integrand:
        for name in values:
            self._check_name(name)
        try:
            integrand = self.make(**values)
            check_integrand(integrand)
        except TypeError as error:
            raise InputError(f"{user_code.place_of(error) or self.name}: {error}") from None
        return integrand

    def convert(self, name: str, text: str) -> Any:
        """The value that `text` stands for, of the same kind as the parameter's default."""
        self._check_name(name)
        default = self.defaults[name]
        if isinstance(default, str):
            return text
        value = _literal(text)
        if isinstance(default, tuple | list):
            value = value if isinstance(value, tuple) else (value,)
            if all(isinstance(item, Real) for item in default):
                return tuple(_like(default[0] if default else 0, item, name) for item in value)
        return _like(default, value, name)

    def values(self, settings: Mapping[str, str]) -> dict[str, Any]:
        return {name: self.convert(name, text) for name, text in settings.items()}

    def _check_name(self, name: str) -> None:
        if name not in self.defaults:
            raise unknown(f"parameter of {self.name}", name, self.defaults)


def is_integral(word: str) -> bool:
    return word in BUILT_IN or _kind_of(word) is not None


def built_in(name: str) -> Target:
    integral: Any = BUILT_IN[name]
    fields = [f for f in dataclasses.fields(integral) if f.init]
    meanings = {f.name: f.metadata.get("help", "") for f in fields}
    return Target(name, integral, {f.name: f.default for f in fields}, _summary(integral), meanings)


def parse(parser: options.Parser, argv: list[str]) -> tuple[Target, dict[str, str], argparse.Namespace]:
    """Read a command line that names an integral, and may set its parameters by --NAME or --set.

    Returns the integral, the parameters that were set, as text, and the parser's own options.
    """
    kind, argv = (argv[0], argv[1:]) if argv and argv[0] in KINDS else (None, argv)
    forms = KINDS[kind] if kind else f"{', '.join(BUILT_IN)}, {' or '.join(KINDS.values())}"
    parser.add_argument("integral", metavar=KINDS[kind] if kind else "INTEGRAL", help=None if kind else forms)
    add = parser.add_argument_group("parameters").add_argument
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter; may be repeated")

    # The options depend on the integral, so that is looked for first.
    asks_help = ("-h", "--help")
    rest = [word for word in argv if word not in asks_help]
    word = rest[0] if rest and not rest[0].startswith("--") else parser.parse_known_args(argv)[0].integral
    with redirect_stdout(sys.stderr):  # a user's file may print as it is loaded
        target = _load(word, kind)
    parser.epilog = f"{target.name}: {target.summary}".replace("%", "%%") if target.summary else None
    for name, default in target.defaults.items():
        meaning = [target.meanings.get(name), "" if default is None else f"default {show(default)}"]
        with suppress(argparse.ArgumentError):  # one named like an option is left to --set
            text = "; ".join(filter(None, meaning)).replace("%", "%%")
            add(f"--{name}", dest="set", action="append", type=f"{name}=".__add__, metavar="X", help=text)

    args = parser.parse_args(argv)
    settings = {}
    for setting in args.set:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} gives no value: write --set NAME=VALUE")
        settings[name.strip()] = text
    return target, settings, args


def show(value: object) -> str:
    """A parameter's value as the command line takes it."""
    if isinstance(value, tuple | list):
        return ",".join(map(show, value))
    return parameter_text(value)


def unknown(what: str, word: str, known: Iterable[str]) -> InputError:
    return InputError(f"{word!r} is not a {what}: {suggestion(word, known)}")


def _kind_of(word: str) -> str | None:
    if word.lower().endswith(".toml"):
        return "diagram"
    return "run" if re.search(r"\.py(:\w*)?$", word) else None


def _load(word: str, kind: str | None) -> Target:
    kind = kind or _kind_of(word)
    if kind == "diagram":
        file = DiagramFile.read(word)
        return Target(file.name, file, file.parameters)
    if kind == "run":
        maker = user_code.load(word)
        return Target(maker.name, maker, maker.defaults(), _summary(maker.source))
    if word not in BUILT_IN:
        raise unknown("built-in integral, FILE.toml or FILE.py:Class", word, BUILT_IN)
    return built_in(word)


def _summary(source: object) -> str:
    return inspect.cleandoc(source.__doc__ or "").split("\n")[0]


def _literal(text: str) -> Any:
    """A number, a truth value or a comma-separated tuple of them; or else the text itself."""
    text = text.strip()
    if "," in text:
        return tuple(_literal(item) for item in text.strip("()[]").removesuffix(",").split(","))
    for read in (int, options.number, complex):
        with suppress(ValueError):
            return read(text)
    return _TRUTH.get(text.lower(), text)


def _like(default: object, value: Any, name: str) -> Any:
    if isinstance(default, bool):
        if value not in (True, False):
            raise InputError(f"{name} = {show(value)!r} must be true or false")
        return bool(value)
    if not isinstance(default, Real | complex):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float | complex):
        raise InputError(f"{name} = {show(value)!r} is not a number")
    if isinstance(value, int) and not isinstance(default, Integral):
        return float(str(value))  # too many digits give infinity, which the integral refuses
    return value
