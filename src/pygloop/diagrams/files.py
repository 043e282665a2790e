"""Diagrams from TOML files. docs/diagrams.md describes the format."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from pygloop.common import decoding, files
from pygloop.common.errors import InputError
from pygloop.common.exact import nearest
from pygloop.common.parser.formulas import names_in, value_of
from pygloop.common.parser.values import Value, exact_value, real_float
from pygloop.common.spelling import check_keys
from pygloop.diagrams import toml
from pygloop.diagrams.diagram import Diagram
from pygloop.diagrams.family_files import FamilyFile
from pygloop.diagrams.loop_integral import LoopIntegral
from pygloop.diagrams.pictures.drawing import Sketch
from pygloop.graphs.arguments import checked_lines, items, mass_value
from pygloop.graphs.graph import Graph
from pygloop.graphs.kinematics.momenta import real_momenta
from pygloop.graphs.kinematics.polygon import CORNERS, Polygon, is_optional

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ABOVE_TABLES = ("lines", "legs", "name", "cut", "route", "dimension")
_KEYS = (
    "name",
    "lines",
    "legs",
    "invariants",
    "squared_masses",
    "momenta",
    "cut",
    "route",
    "mu2",
    "dimension",
)


def read_diagram(path: str | os.PathLike[str], /, **overrides: Any) -> Diagram | LoopIntegral:
    """The integral in a TOML file. Keywords replace its parameters, or choose its `powers`."""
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
    dimension: Any = 4

    @staticmethod
    def read(path: str | os.PathLike[str]) -> DiagramFile | FamilyFile:
        """Read a file, or standard input if `path` is "-". One with propagators gives a `FamilyFile`."""
        source, text = decoding.describe(path), decoding.read_text(path)
        with toml.blaming(source):
            table = toml.parse(text)
            name = table.get("name", "diagram" if path == "-" else PurePath(source).stem)
            if "lines" in table and "propagators" in table:
                raise InputError("it has both lines and propagators: keep one of them")
            if "lines" not in table and {"propagators", "loop_momenta"} & set(table):
                return FamilyFile.of(source, name, table)
            check_keys(table, _KEYS, "key")
            masses = toml.section(table, "squared_masses", _ABOVE_TABLES)
            legs, invariants = _kinematics(table, masses)
            lines = _lines(table)
            choices = table.get("cut"), table.get("route"), table.get("mu2"), table.get("dimension", 4)
            file = DiagramFile(source, name, lines, masses, legs, invariants, *choices)
            file._check_names()
            file._values({})
        return file

    @property
    def parameters(self) -> dict[str, complex]:
        """The invariants, the named squared masses and any `mu2`, with the file's values as floats."""
        return {name: nearest(exact_value(value)) for name, value in self._values({}).items()}

    def __call__(self, /, **overrides: Any) -> Diagram:
        with toml.blaming(self.source):
            values = self._values(overrides)
            legs, invariants = self.legs, {name: values[name] for name in self.invariants}
            if invariants and (momenta := real_momenta(Polygon.of(len(legs), invariants))):
                legs, invariants = tuple(zip(legs, momenta, strict=True)), {}
            elif self._has_momenta:
                legs = tuple((vertex, _momentum(f"momenta.{vertex}", p, values)) for vertex, p in legs)
            choices: dict[str, Any] = {
                "dimension": self.dimension,
                "cut": self.cut,
                "route": self.route,
                "mu2": 1.0 if self.mu2 is None else values["mu2"],
            }
            return Diagram(
                self._lines(values), legs, invariants=invariants or None, name=self.name, **choices
            )

    def draw(self, path: files.PathLike | None = None, /, **overrides: complex) -> Figure:
        """Draw the lines as they were read, even if they make no diagram that can be computed."""
        with toml.blaming(self.source):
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

    def _values(self, overrides: Mapping[str, object]) -> dict[str, Value]:
        check_keys(overrides, [name for name, _, _ in self._definitions()], "parameter")
        values: dict[str, Value] = {}
        for name, place, value in self._definitions():
            where, given = (name, overrides[name]) if name in overrides else (place, value)
            values[name] = value_of(where, given, values)
            (mass_value if name in self.squared_masses else real_float)(where, values[name])
        return {name: values[name] for name in (*self.invariants, *values)}

    def _lines(self, values: Mapping[str, Any]) -> list[tuple[Any, ...]]:
        return [
            (a, b, value_of(f"the squared mass of lines[{i}]", mass, values), *power)
            for i, (a, b, mass, *power) in enumerate(self.lines)
        ]

    def _check_names(self) -> None:
        """Refuse a name that is unknown, and a mass that nothing uses, whose scan would give a flat curve."""
        known: list[str] = []
        used: set[str] = set()
        for name, place, value in self._definitions():
            if name in known:
                raise InputError(f"squared_masses.{name} has the name of another parameter: rename it")
            used |= names_in(place, value, known, self.squared_masses)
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
    return real_float(where, value_of(where, value, values)) if isinstance(value, str) else value


def _lines(table: Mapping[str, Any]) -> tuple[tuple[Any, ...], ...]:
    form = "[vertex, vertex, m²]"
    if "lines" not in table:
        raise InputError(f"lines is missing: add lines = [{form}, …], or propagators = […]")
    entries = items("lines", table["lines"], f"a list of {form}")
    form += ", or those and a power"
    return tuple(tuple(items(f"lines[{i}]", line, form, counts=(3, 4))) for i, line in enumerate(entries))


def _kinematics(
    table: Mapping[str, Any], masses: Collection[str]
) -> tuple[tuple[Any, ...], dict[str, float | str]]:
    given, momenta = (
        toml.section(table, "invariants", _ABOVE_TABLES),
        toml.section(table, "momenta", _ABOVE_TABLES),
    )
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
    check_keys(given, CORNERS[len(legs)], f"invariant of {len(legs)} legs")
    invariants: dict[str, float | str] = {}
    for name in CORNERS[len(legs)]:
        if name in masses:
            raise InputError(f"squared_masses.{name} has the name of an invariant: rename it")
        if not is_optional(name) and name not in given:
            raise InputError(f"the invariant {name} is missing: add {name} = … under [invariants]")
        invariants[name] = given.get(name, 0.0)
    return legs, invariants
