"""Diagrams from TOML files. docs/diagrams.md describes the format."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from pygloop.core.checks import moderate
from pygloop.core.errors import InputError
from pygloop.core.spelling import suggestion
from pygloop.diagrams.diagram import Diagram
from pygloop.diagrams.formulas import names_in, value_of
from pygloop.diagrams.pictures.drawing import Sketch
from pygloop.graphs.arguments import checked_lines, items, line_mass
from pygloop.graphs.graph import Graph
from pygloop.io import decoding, files
from pygloop.kinematics.momenta import real_momenta
from pygloop.kinematics.polygon import CORNERS, Polygon, is_optional

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEYS = ("name", "lines", "legs", "invariants", "squared_masses", "momenta", "cut", "route", "mu2")
# The parser's time and memory grow as the square of a key's depth, and no key here has more than two parts.
_DEEP_KEY = re.compile(r"^[^#.,=\n]*(?:\.[^#.,=\n]+){100}", re.MULTILINE)
_BARE_ARITHMETIC = re.compile(r"^[^#]*\d\s*[-+*/^ij]")  # such as m = 172.5^2


def read_diagram(path: str | os.PathLike[str], /, **overrides: complex) -> Diagram:
    """The diagram in a TOML file. Keywords replace its invariants and named masses."""
    return DiagramFile.read(path)(**overrides)


@dataclass(frozen=True)
class DiagramFile:
    """A diagram file, read once. Calling it makes the diagram, with any of `parameters` replaced.

    A value that depends on a parameter is kept as text, and follows it. So a leg stays on shell in a scan.
    """

    source: str  # how messages name the file
    name: str
    lines: tuple[tuple[Any, ...], ...]
    squared_masses: Mapping[str, complex | str]
    legs: tuple[Any, ...]  # vertices if there are invariants, and else (vertex, momentum) pairs
    invariants: Mapping[str, float | str]
    cut: Any
    route: Any = None
    mu2: Any = None  # it is a parameter if the file gives it

    @staticmethod
    def read(path: str | os.PathLike[str]) -> DiagramFile:
        """Read a file, or standard input if `path` is "-"."""
        source, text = decoding.describe(path), decoding.read_text(path)
        with _blaming(source):
            table = _parse(text)
            _check_keys(table, _KEYS, "key")
            masses = _section(table, "squared_masses")
            legs, invariants = _kinematics(table, masses)
            lines = _lines(table)
            name = table.get("name", "diagram" if path == "-" else PurePath(source).stem)
            choices = table.get("cut"), table.get("route"), table.get("mu2")
            file = DiagramFile(source, name, lines, masses, legs, invariants, *choices)
            file._check_names()
            file._values({})
        return file

    @property
    def parameters(self) -> dict[str, complex]:
        """The invariants, the named squared masses and any `mu2`, with the file's values."""
        return self._values({})

    def __call__(self, /, **overrides: complex) -> Diagram:
        with _blaming(self.source):
            values = self._values(overrides)
            legs, invariants = self.legs, {name: values[name] for name in self.invariants}
            if invariants and (momenta := real_momenta(Polygon.of(len(legs), invariants))):
                legs, invariants = tuple(zip(legs, momenta, strict=True)), {}
            elif self._has_momenta:
                legs = tuple((vertex, _momentum(f"momenta.{vertex}", p, values)) for vertex, p in legs)
            choices = {
                "cut": self.cut,
                "route": self.route,
                "mu2": 1.0 if self.mu2 is None else values["mu2"],
            }
            return Diagram(
                self._lines(values), legs, invariants=invariants or None, name=self.name, **choices
            )

    def draw(self, path: files.PathLike | None = None, /, **overrides: complex) -> Figure:
        """Draw the lines as they were read, even if they make no diagram that can be computed."""
        with _blaming(self.source):
            graph = Graph.of(checked_lines(self._lines(self._values(overrides))))
        names = {str(name): name for name in graph.names}
        entries = (str(leg[0] if self._has_momenta else leg) for leg in self.legs)
        return Sketch(str(self.name), graph, [(names[v], None) for v in entries if v in names]).draw(path)

    @property
    def _has_momenta(self) -> bool:
        return any(isinstance(leg, tuple) for leg in self.legs)

    def _definitions(self) -> Iterator[tuple[str, str, object]]:
        """Each parameter's name, place and value, in an order in which each may use those before it."""
        yield from ((name, f"squared_masses.{name}", value) for name, value in self.squared_masses.items())
        yield from ((name, f"invariants.{name}", value) for name, value in self.invariants.items())
        if self.mu2 is not None:
            yield "mu2", "mu2", self.mu2

    def _values(self, overrides: Mapping[str, object]) -> dict[str, Any]:
        _check_keys(overrides, [name for name, _, _ in self._definitions()], "parameter")
        values: dict[str, Any] = {}
        for name, place, value in self._definitions():
            check = line_mass if name in self.squared_masses else moderate
            values[name] = (
                check(name, overrides[name]) if name in overrides else value_of(place, value, values, check)
            )
        return {name: values[name] for name in (*self.invariants, *values)}

    def _lines(self, values: Mapping[str, Any]) -> list[tuple[Any, ...]]:
        return [
            (a, b, value_of(f"the squared mass of lines[{i}]", mass, values, line_mass), *power)
            for i, (a, b, mass, *power) in enumerate(self.lines)
        ]

    def _check_names(self) -> None:
        """Refuse a name that is unknown, and a mass that nothing uses, whose scan would give a flat curve."""
        known: list[str] = []
        used: set[str] = set()
        for name, place, value in self._definitions():
            if name in known:
                raise InputError(f"squared_masses.{name} has the name of another parameter: rename it")
            used |= names_in(place, value, known)
            known.append(name)
        for i, line in enumerate(self.lines):
            used |= names_in(f"the squared mass of lines[{i}]", line[2], self.squared_masses)
        for vertex, momentum in self.legs if self._has_momenta else ():
            for component in _flat(momentum):
                used |= names_in(f"momenta.{vertex}", component, known)
        for name in self.squared_masses:
            if name not in used:
                raise InputError(f'squared_masses.{name} is not used: write "{name}" in a line, or remove it')


def _flat(value: object) -> list[object]:
    return [leaf for part in value for leaf in _flat(part)] if isinstance(value, list) else [value]


def _momentum(where: str, value: object, values: Mapping[str, Any]) -> object:
    """A momentum, or a list of them, with its arithmetic worked out. `Diagram` checks its form."""
    if isinstance(value, list):
        return [_momentum(where, part, values) for part in value]
    return value_of(where, value, values, moderate) if isinstance(value, str) else value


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
        line = re.search(r"at line (\d+)", str(error))
        is_bare = line and _BARE_ARITHMETIC.search(text.split("\n")[int(line[1]) - 1])
        mend = '. Put arithmetic in quotation marks, as in "172.5^2"' if is_bare else ""
        raise InputError(f"not valid TOML: {error}{mend}") from None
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


def _lines(table: Mapping[str, Any]) -> tuple[tuple[Any, ...], ...]:
    form = "[vertex, vertex, m²]"
    if "lines" not in table:
        raise InputError(f"lines is missing: add lines = [{form}, …]")
    entries = items("lines", table["lines"], f"a list of {form}")
    lines = tuple(tuple(items(f"lines[{i}]", line, form)) for i, line in enumerate(entries))
    for i, line in enumerate(lines):
        items(f"lines[{i}]", line, f"{form}, or those and a power", count=4 if len(line) > 3 else 3)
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
        invariants[name] = given.get(name, 0.0)
    return legs, invariants
