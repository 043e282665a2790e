"""Diagrams from TOML files. docs/diagrams.md describes the format."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from pygloop.core.checks import moderate
from pygloop.core.errors import InputError
from pygloop.core.spelling import suggestion
from pygloop.diagrams.diagram import Diagram
from pygloop.graphs.arguments import items
from pygloop.io import decoding
from pygloop.kinematics.momenta import Momentum, four_point_momenta, three_point_momenta, two_point_momenta

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_KEYS = ("name", "lines", "legs", "invariants", "squared_masses", "momenta", "cut")
# The parser's time and memory grow as the square of a key's depth, and no key here has more than two parts.
_DEEP_KEY = re.compile(r"^[^#.,=\n]*(?:\.[^#.,=\n]+){100}", re.MULTILINE)
# By the number of legs: what makes the momenta, the invariants that it needs, and those that default to 0.
_KINEMATICS: dict[int, tuple[Callable[..., tuple[Momentum, ...]], tuple[str, ...], tuple[str, ...]]] = {
    2: (two_point_momenta, ("s",), ()),
    3: (three_point_momenta, ("s",), ("p1sq", "p2sq")),
    4: (four_point_momenta, ("s", "t"), ("p1sq", "p2sq", "p3sq", "p4sq")),
}


def read_diagram(path: str | os.PathLike[str], /, **overrides: float) -> Diagram:
    """The diagram in a TOML file. Keywords replace its invariants and named masses."""
    return DiagramFile.read(path)(**overrides)


@dataclass(frozen=True)
class DiagramFile:
    """A diagram file, read once. Calling it makes the diagram, with any of `parameters` replaced."""

    source: str  # how messages name the file
    name: str
    lines: tuple[tuple[Any, ...], ...]  # a mass is a number or a name
    squared_masses: Mapping[str, float]
    legs: tuple[Any, ...]  # vertices if there are invariants, and else (vertex, momentum) pairs
    invariants: Mapping[str, float | str]
    cut: Any

    @staticmethod
    def read(path: str | os.PathLike[str]) -> DiagramFile:
        """Read a file, or standard input if `path` is "-"."""
        source, text = decoding.describe(path), decoding.read_text(path)
        with _blaming(source):
            table = _parse(text)
            _check_keys(table, _KEYS, "key")
            masses = _squared_masses(table)
            legs, invariants = _kinematics(table, masses)
            lines = _lines(table, masses)
            _check_used(masses, [*(line[2] for line in lines), *invariants.values()])
        name = table.get("name", "diagram" if path == "-" else PurePath(source).stem)
        return DiagramFile(source, name, lines, masses, legs, invariants, table.get("cut", 0))

    @property
    def parameters(self) -> dict[str, float]:
        """The invariants and the named squared masses, with the file's values."""
        return self._values({})

    def __call__(self, /, **overrides: float) -> Diagram:
        with _blaming(self.source):
            _check_keys(overrides, self.parameters, "parameter")
            values = self._values({name: moderate(name, value) for name, value in overrides.items()})
            lines = [(a, b, values[mass] if isinstance(mass, str) else mass) for a, b, mass in self.lines]
            legs = self.legs
            if self.invariants:
                momenta = _KINEMATICS[len(legs)][0](**{name: values[name] for name in self.invariants})
                legs = tuple(zip(legs, momenta, strict=True))
            return Diagram(lines, legs, cut=self.cut, name=self.name)

    def _values(self, overrides: Mapping[str, float]) -> dict[str, float]:
        """An invariant that names a mass follows that mass, so a leg stays on shell."""
        masses = {name: overrides.get(name, value) for name, value in self.squared_masses.items()}
        invariants = {name: masses[v] if isinstance(v, str) else v for name, v in self.invariants.items()}
        return {**invariants, **masses, **overrides}


@contextmanager
def _blaming(source: str) -> Iterator[None]:
    """Put the file's name before each refusal. A value of the wrong type is the file's fault too."""
    try:
        yield
    except (InputError, TypeError) as error:
        raise InputError(f"{source}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise InputError("its keys are nested too deeply: is it the right file?")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}") from None
    except RecursionError:
        raise InputError("not valid TOML: its brackets are nested too deeply") from None


def _check_keys(given: Collection[str], known: Collection[str], kind: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"unknown {kind} {key!r}: {suggestion(key, known)}")


def _section(table: Mapping[str, Any], key: str) -> dict[str, Any]:
    section = table.get(key, {})
    if not isinstance(section, dict):
        raise InputError(f"{key} = {section!r} must be a table: write [{key}], and its entries below")
    for misplaced in ("lines", "legs", "name", "cut"):
        if misplaced in section:
            raise InputError(f"{misplaced} stands under [{key}]: move it above the first table")
    items(f"[{key}]", section.keys(), "a table")
    return section


def _squared_masses(table: Mapping[str, Any]) -> dict[str, float]:
    masses = _section(table, "squared_masses")
    return {name: moderate(f"squared_masses.{name}", value) for name, value in masses.items()}


def _check_named(value: object, masses: Collection[str], where: str) -> None:
    if isinstance(value, str) and value not in masses:
        raise InputError(
            f"{where} is {value!r}, which is neither a number nor a name under [squared_masses]: "
            + suggestion(value, masses)
        )


def _check_used(masses: Collection[str], values: Collection[object]) -> None:
    """A scan of a mass that nothing uses would give a flat curve, and no hint why."""
    for name in masses:
        if name not in values:
            raise InputError(f'squared_masses.{name} is not used: write "{name}" in a line, or remove it')


def _lines(table: Mapping[str, Any], masses: Collection[str]) -> tuple[tuple[Any, ...], ...]:
    form = "[vertex, vertex, m²]"
    if "lines" not in table:
        raise InputError(f"lines is missing: add lines = [{form}, …]")
    entries = items("lines", table["lines"], f"a list of {form}")
    lines = tuple(tuple(items(f"lines[{i}]", line, form, count=3)) for i, line in enumerate(entries))
    for i, line in enumerate(lines):
        _check_named(line[2], masses, f"the squared mass of lines[{i}]")
    return lines


def _kinematics(
    table: Mapping[str, Any], masses: Collection[str]
) -> tuple[tuple[Any, ...], dict[str, float | str]]:
    given, momenta = _section(table, "invariants"), _section(table, "momenta")
    either = "give either legs = [vertex, …] and [invariants], or [momenta] with vertex = [E, px, py, pz]"
    if "momenta" in table:
        if "legs" in table or "invariants" in table:
            raise InputError(f"the kinematics are given twice: {either}")
        return tuple(momenta.items()), {}
    if "legs" not in table:
        raise InputError(f"the legs are missing: {either}")
    legs = tuple(items("legs", table["legs"], "a list of vertices (four-momenta go under [momenta])"))
    if len(legs) not in _KINEMATICS:
        raise InputError(f"legs = {list(legs)}: invariants serve 2, 3 or 4 legs, and [momenta] any number")
    _, needed, optional = _KINEMATICS[len(legs)]
    _check_keys(given, needed + optional, f"invariant of {len(legs)} legs")
    invariants: dict[str, float | str] = {}
    for name in needed + optional:
        if name in masses:
            raise InputError(f"squared_masses.{name} has the name of an invariant: rename it")
        if name in needed and name not in given:
            raise InputError(f"the invariant {name} is missing: add {name} = … under [invariants]")
        value = given.get(name, 0.0)
        _check_named(value, masses, f"invariants.{name}")
        invariants[name] = value if isinstance(value, str) else moderate(f"invariants.{name}", value)
    return legs, invariants
