"""What both kinds of TOML file need: parsing with helpful messages, and their tables."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.parser.tokens import is_float
from pygloop.graphs.arguments import items

_KEY_PART = r"""(?:[\w-]+|"(?:\\.|[^"\\\n])*"|'[^'\n]*')"""
# The parser's time and memory grow as the square of a key's depth, and no key here has more than two parts.
_DEEP_KEY = re.compile(rf"^[ \t\[]*{_KEY_PART}(?:[ \t]*\.[ \t]*{_KEY_PART}){{100}}", re.MULTILINE)
_SLIPS = (
    (re.compile(r"^[^#]*[\xa0\u2000-\u200d\u202f\u2060]"), "The line has an unusual space: type it again"),
    (re.compile(r"^\s*```"), "Remove the lines of backticks, which belong to Markdown"),
    (re.compile(r"^[^#=]*->"), 'Write a rule as "p.p" = "s", or all of them as products = "{p.p -> s, …}"'),
    (re.compile(r"^[^#=]*=\s*\{[^=]*$"), 'Put a list in braces in quotation marks, as in "{k1, k2}"'),
    (re.compile(r"\\\["), "Put a text with a backslash in single quotation marks"),
    (re.compile(r"""^[^#="']*[*^][^#=]*="""), 'Put a product in quotation marks, as in "p1*p2" = "s/2"'),
    (re.compile(r"^[^#]*\d\s*[-+*/^ij]"), 'Put arithmetic in quotation marks, as in "172.5^2"'),
    (re.compile(r"^[^#=]*=\s*[-(]*[^\W\d]"), 'Put a name or a formula in quotation marks, as in "s/2"'),
)


@contextmanager
def blaming(source: str) -> Iterator[None]:
    """Put the file's name before each refusal. A value of the wrong type is the file's fault too."""
    try:
        yield
    except (InputError, TypeError) as error:
        raise InputError(f"{source}: {error}") from None


def parse(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise InputError("its keys are nested too deeply: is it the right file?")
    try:
        table = tomllib.loads(text, parse_float=_number)
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        faulty = text.split("\n")[int(line[1]) - 1] if line else ""
        mend = next((f". {advice}" for slip, advice in _SLIPS if slip.search(faulty)), "")
        raise InputError(f"not valid TOML: {error}{mend}") from None
    except RecursionError:
        raise InputError("not valid TOML: its brackets are nested too deeply") from None
    if not table:
        raise InputError("it is empty, or has only comments")
    return table


def _number(text: str) -> float | str:
    """A float, or the text itself if it has more digits than a float holds."""
    return float(text) if is_float(text) else text.replace("_", "")


def required(table: Mapping[str, Any], key: str, example: str) -> Any:
    if key not in table:
        raise InputError(f"{key} is missing: add {key} = {example}")
    return table[key]


def section(table: Mapping[str, Any], key: str, above: Collection[str]) -> dict[str, Any]:
    """The table under `key`. The keys `above` belong before the first table, and are refused in it."""
    section = table.get(key, {})
    if not isinstance(section, dict):
        raise InputError(f"{key} = {section!r} must be a table: write [{key}], and its entries below")
    for misplaced in above:
        if misplaced in section:
            raise InputError(f"{misplaced} stands under [{key}]: move it above the first table")
    items(f"[{key}]", section.keys(), "a table")
    return section
