"""The public interface as plain data, so that a release can be pinned and compared with what came after."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import shlex
from pathlib import Path

import pygloop as gl
from pygloop.cli import main

DATA = Path(__file__).parents[1] / "data" / "format-1"
KITE = shlex.quote(str(DATA / "diagrams" / "kite.toml"))
RESULT = shlex.quote(str(DATA / "result.json"))
COMMANDS = (
    *("s3", "test1", "test2", "test3", "test4", "c1loop", "d1floop", "d1dloop"),
    *("diagram {kite}", "scan test1", "compare s3", "compare c0", "merge", "list", "backends"),
)
JSON_COMMANDS = (
    *("test1", "test1 --points 1000", "diagram {kite} --rtol 1e-2", "scan test1 --tau 2,3"),
    *("compare test1", "compare c0 1 2 -3 1 2 3", "merge {result}", "list", "backends"),
)


def arguments(function):
    """[name, kind, default] for each argument. The default is None where there is none."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class that keeps the built-in constructor
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def members(cls):
    """The public attributes that a class has from pygloop, with the arguments of those that are methods."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("pygloop")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    found = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {name: arguments(value) if inspect.isfunction(value) else None for name, value in found.items()}


def public_object(path):
    found = gl
    for name in path.split("."):
        found = getattr(found, name)
    return found


def printed(command):
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        main(shlex.split(command.format(kite=KITE, result=RESULT)))
    return output.getvalue()


def flags(command):
    return sorted(set(re.findall(r"--[a-z][a-z0-9-]*[a-z0-9]|--[a-z]\b", printed(f"{command} --help"))))


def json_keys(command):
    def paths(data, above):
        if isinstance(data, dict):
            for key, value in data.items():
                yield f"{above}{key}"
                yield from paths(value, f"{above}{key}.")
        elif isinstance(data, list):
            for item in data:
                yield from paths(item, above)

    return sorted(set(paths(json.loads(printed(f"{command} --json")), "")))
