"""The values of parameters, from the text that the command line gives them."""

import math
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Complex, Real
from typing import Any

import numpy as np

from pygloop.cli import options
from pygloop.common.errors import InputError, PygloopWarning
from pygloop.common.parser import lists
from pygloop.common.parser.expressions import parse
from pygloop.common.parser.tokens import check_no_hidden_name
from pygloop.common.parser.values import exact_value, plain_value
from pygloop.runs.scans.parametrised import Parametrised, like, truth
from pygloop.runs.scans.rows import MAX_POINTS, check_count
from pygloop.runs.scans.tables.writing import value_text


def texts(target: Parametrised, settings: Iterable[str]) -> dict[str, str]:
    """The text of each NAME=VALUE, by its parameter's key. Of two single values the last counts."""
    found: dict[str, str] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} gives no value: write --set NAME=VALUE")
        key = target.key(name.strip())
        if not isinstance(target.defaults.get(key), str):
            check_no_hidden_name(text, target.defaults)
        if (earlier := found.get(key, text)) != text:
            twice = f"{key} is given twice, as {earlier} and as {text}"
            if _gives_points(target, key, earlier) or _gives_points(target, key, text):
                raise InputError(f"{twice}: give it once, with commas between its points")
            if (target.length(key) or 1) > 1 and "," not in text:  # as a shell leaves --powers={1,2}
                raise InputError(f"{twice}: give it once, with commas between its elements and no braces")
            warnings.warn(f"{twice}: the last counts", PygloopWarning, stacklevel=2)
        found[key] = text
    return found


def values(target: Parametrised, settings: Mapping[str, str]) -> dict[str, Any]:
    return {key: _value(target, key, text) for key, text in settings.items()}


def scanned(target: Parametrised, settings: Mapping[str, str]) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The parameters that are given one value, and those that are given many."""
    fixed: dict[str, Any] = {}
    columns: dict[str, list[Any]] = {}
    for key, text in settings.items():
        if not _gives_points(target, key, text):
            fixed[key] = _value(target, key, text)
        elif target.length(key) and not _lists_lists(target, key, text):  # some of its elements are ranges
            parts = lists.entries(text)
            columns |= {f"{key}[{i}]": _range(target, key, one) for i, one in enumerate(parts) if ":" in one}
            fixed[key] = _value(target, key, ",".join(part.partition(":")[0] for part in parts))
        else:
            column = columns[key] = []
            for part in filter(None, lists.entries(text)):
                is_range = ":" in part and not target.length(key)
                column += _range(target, key, part) if is_range else [_value(target, key, part)]
                check_count(len(column))
    return fixed, columns


def show(value: object) -> str:
    """A parameter's value as the command line takes it."""
    return ",".join(map(show, value)) if isinstance(value, tuple | list) else value_text(value).strip("()")


def _gives_points(target: Parametrised, key: str, text: str) -> bool:
    has_range = ":" in text and not isinstance(target.defaults.get(key), str)
    return has_range or ("," in text and not target.length(key)) or _lists_lists(target, key, text)


def _lists_lists(target: Parametrised, key: str, text: str) -> bool:
    """Whether it has a whole list for each point, as in {{1, 1}, {2, 1}}."""
    return bool(target.length(key)) and any("," in part for part in lists.entries(text))


def _value(target: Parametrised, key: str, text: str) -> Any:
    """What `text` stands for, of the same kind as the parameter's default."""
    default = target.defaults.get(key, 0.0)  # an element such as mu[2] has none of its own
    if isinstance(default, str):
        return text
    if isinstance(default, tuple | list):
        element = next(iter(default), 0) if all(isinstance(x, Real) for x in default) else None
    elif "," in text and not isinstance(default, Complex):
        element = None
    else:
        return _single(target, key, text.strip(), default)
    return tuple(_single(target, key, part, element) for part in lists.entries(text) or [""])


def _single(target: Parametrised, key: str, text: str, default: object) -> Any:
    if not isinstance(default, Complex):  # nothing says that it is a number, so pi may be a particle
        with suppress(InputError):
            if any(map(str.isdigit, text)) or text.lower().lstrip("+-") in ("inf", "nan"):
                return options.scalar(text, target.number)
        return truth(text) if text.lower() in ("true", "false") else text
    try:
        if isinstance(default, bool):
            return truth(text)
        return like(default, options.scalar(text, target.number))
    except InputError as error:
        raise InputError(f"{key} = {error}") from None


def _range(target: Parametrised, key: str, text: str) -> list[Any]:
    form = f"{key} = {text} is not a range: write FROM:TO:COUNT or FROM:TO:COUNT:log"
    if len(words := text.split(":")) < 3:
        raise InputError(form)
    try:
        start, stop, count = options.scalar(words[0]), options.scalar(words[1]), options.whole(words[2])
    except InputError as error:
        raise InputError(f"{form}. {error}") from None
    start, stop, kind = start + 0.0, stop + 0.0, ":".join(words[3:]).strip().lower()
    if kind not in ("", "lin", "log") or not math.isfinite((stop - start).real + (stop - start).imag):
        raise InputError(form)
    if not (1 if start == stop else 2) <= count <= MAX_POINTS:
        raise InputError(f"{key} = {text} has a count of {count:g}: give 2 to {MAX_POINTS:,} points")
    if kind == "log" and (start.imag or stop.imag or np.sign(start.real) * np.sign(stop.real) <= 0):
        raise InputError(f"{key} = {text} cannot be logarithmic: that needs both ends real and of one sign")
    points: list[Any] = (np.geomspace if kind == "log" else np.linspace)(start, stop, count).tolist()
    if target.is_exact and count > 1:
        first, last = ends = [options.scalar(word, target.number) for word in words[:2]]
        points[0], points[-1] = ends
        if kind != "log" and not any(parse(end).may_be_irrational for end in ends):
            step = (exact_value(last) - exact_value(first)) / (count - 1)
            points = [plain_value(key, exact_value(first) + n * step) for n in range(count)]
    default = target.defaults.get(key)
    return [like(default, z.real if isinstance(z, complex) and not z.imag else z) for z in points]
