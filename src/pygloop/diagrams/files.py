"""Diagrams from TOML files. docs/diagrams.md describes the format."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from pygloop.core.checks import moderate
from pygloop.core.errors import InputError
from pygloop.core.spelling import suggestion
from pygloop.diagrams.diagram import Diagram
from pygloop.graphs.arguments import items, line_mass
from pygloop.io import decoding
from pygloop.kinematics.momenta import real_momenta
from pygloop.kinematics.polygon import CORNERS, Polygon, is_optional

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_KEYS = ("name", "lines", "legs", "invariants", "squared_masses", "momenta", "cut", "route", "mu2")
# The parser's time and memory grow as the square of a key's depth, and no key here has more than two parts.
_DEEP_KEY = re.compile(r"^[^#.,=\n]*(?:\.[^#.,=\n]+){100}", re.MULTILINE)


def read_diagram(path: str | os.PathLike[str], /, **overrides: complex) -> Diagram:
    """The diagram in a TOML file. Keywords replace its invariants and named masses."""
    return DiagramFile.read(path)(**overrides)


@dataclass(frozen=True)
class DiagramFile:
    """A diagram file, read once. Calling it makes the diagram, with any of `parameters` replaced."""

    source: str  # how messages name the file
    name: str
    lines: tuple[tuple[Any, ...], ...]  # a mass is a number or a name
    squared_masses: Mapping[str, complex]
    legs: tuple[Any, ...]  # vertices if there are invariants, and else (vertex, momentum) pairs
    invariants: Mapping[str, float | str]
    cut: Any
    route: Any = None
    mu2: Any = 1.0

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
        choices = table.get("cut"), table.get("route"), table.get("mu2", 1.0)
        return DiagramFile(source, name, lines, masses, legs, invariants, *choices)

    @property
    def parameters(self) -> dict[str, complex]:
        """The invariants and the named squared masses, with the file's values."""
        return self._values({})

    def __call__(self, /, **overrides: complex) -> Diagram:
        with _blaming(self.source):
            _check_keys(overrides, self.parameters, "parameter")
            values = self._values({name: self._checked(name, value) for name, value in overrides.items()})
            lines = [(a, b, values[m] if isinstance(m, str) else m, *power) for a, b, m, *power in self.lines]
            legs, invariants = self.legs, {name: values[name] for name in self.invariants}
            if invariants and (momenta := real_momenta(Polygon.of(len(legs), invariants))):
                legs, invariants = tuple(zip(legs, momenta, strict=True)), {}
            choices = {"cut": self.cut, "route": self.route, "mu2": self.mu2}
            return Diagram(lines, legs, invariants=invariants or None, name=self.name, **choices)

    def _checked(self, name: str, value: object) -> complex:
        return line_mass(name, value) if name in self.squared_masses else moderate(name, value)

    def _values(self, overrides: Mapping[str, complex]) -> dict[str, complex]:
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
    for misplaced in ("lines", "legs", "name", "cut", "route"):
        if misplaced in section:
            raise InputError(f"{misplaced} stands under [{key}]: move it above the first table")
    items(f"[{key}]", section.keys(), "a table")
    return section


def _squared_masses(table: Mapping[str, Any]) -> dict[str, complex]:
    masses = _section(table, "squared_masses")
    return {name: line_mass(f"squared_masses.{name}", value) for name, value in masses.items()}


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
    lines = tuple(tuple(items(f"lines[{i}]", line, form)) for i, line in enumerate(entries))
    for i, line in enumerate(lines):
        items(f"lines[{i}]", line, f"{form}, or those and a power", count=4 if len(line) > 3 else 3)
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
    if len(legs) not in CORNERS:
        raise InputError(f"legs = {list(legs)}: invariants serve up to five legs, and [momenta] any number")
    _check_keys(given, CORNERS[len(legs)], f"invariant of {len(legs)} legs")
    invariants: dict[str, float | str] = {}
    for name in CORNERS[len(legs)]:
        if name in masses:
            raise InputError(f"squared_masses.{name} has the name of an invariant: rename it")
        if not is_optional(name) and name not in given:
            raise InputError(f"the invariant {name} is missing: add {name} = … under [invariants]")
        value = given.get(name, 0.0)
        _check_named(value, masses, f"invariants.{name}")
        invariants[name] = value if isinstance(value, str) else moderate(f"invariants.{name}", value)
    return legs, invariants
