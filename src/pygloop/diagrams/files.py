"""Diagrams from TOML files. docs/diagrams.md describes the format."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from pygloop.common import decoding, files
from pygloop.common.errors import InputError
from pygloop.common.exact import nearest
from pygloop.common.parser.formulas import Formulas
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
    squared_masses: Mapping[str, Value]
    legs: tuple[Any, ...]  # vertices if there are invariants, and else (vertex, momentum) pairs
    invariants: Mapping[str, Value]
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
            legs, invariants = _kinematics(table)
            lines = _lines(table)
            choices = table.get("cut"), table.get("route"), table.get("mu2"), table.get("dimension", 4)
            file = DiagramFile(source, name, lines, masses, legs, invariants, *choices)
            file._evaluated({})
        return file

    @property
    def parameters(self) -> dict[str, complex]:
        """The invariants, the named squared masses and any `mu2`, with the file's values as floats."""
        return {name: nearest(exact_value(value)) for name, value in self._evaluated({})[0].items()}

    def __call__(self, /, **overrides: Any) -> Diagram:
        with toml.blaming(self.source):
            values, lines, legs = self._evaluated(overrides)
            invariants = {name: values[name] for name in self.invariants}
            if invariants and (momenta := real_momenta(Polygon.of(len(legs), invariants))):
                # Results show these four-momenta, which carry the exact invariants along.
                legs, invariants = list(zip(legs, momenta, strict=True)), {}
            mu2: Any = 1.0 if self.mu2 is None else values["mu2"]
            choices = {"cut": self.cut, "route": self.route, "dimension": self.dimension}
            return Diagram(lines, legs, invariants=invariants or None, name=self.name, mu2=mu2, **choices)

    def draw(self, path: files.PathLike | None = None, /, **overrides: complex) -> Figure:
        """Draw the lines as they were read, even if they make no diagram that can be computed."""
        with toml.blaming(self.source):
            graph = Graph.of(checked_lines(self._evaluated(overrides)[1]))
        names = {str(name): name for name in graph.names}
        entries = (str(leg[0] if isinstance(leg, tuple) else leg) for leg in self.legs)
        return Sketch(str(self.name), graph, [(names[v], None) for v in entries if v in names]).draw(path)

    def _evaluated(self, overrides: Mapping[str, object]) -> tuple[dict[str, Value], list[Any], list[Any]]:
        """The parameters, the lines and the legs. Each parameter may use those before it."""
        tables = {"squared_masses.": self.squared_masses, "invariants.": self.invariants}
        tables[""] = {} if self.mu2 is None else {"mu2": self.mu2}
        check_keys(overrides, [name for table in tables.values() for name in table], "parameter")
        formulas = Formulas(self.squared_masses)
        values: dict[str, Value] = {}
        for prefix, table in tables.items():
            for name, given in table.items():
                if name in values:
                    raise InputError(f"squared_masses.{name} has the name of another parameter: rename it")
                where = name if name in overrides else prefix + name
                values[name] = formulas.value(where, overrides.get(name, given), values)
                (mass_value if table is self.squared_masses else real_float)(where, values[name])

        def momentum(where: str, given: object) -> object:
            """A momentum, or a list of them. `Diagram` checks its form."""
            if isinstance(given, list):
                return [momentum(where, part) for part in given]
            return (
                real_float(where, formulas.value(where, given, values)) if isinstance(given, str) else given
            )

        masses = {name: values[name] for name in self.squared_masses}
        lines = [
            (a, b, formulas.value(f"the squared mass of lines[{i}]", mass, masses), *power)
            for i, (a, b, mass, *power) in enumerate(self.lines)
        ]
        legs = [(x[0], momentum(f"momenta.{x[0]}", x[1])) if isinstance(x, tuple) else x for x in self.legs]
        for name in masses if not overrides else ():
            if name not in formulas.used:  # a scan over it would give a flat curve
                raise InputError(f'squared_masses.{name} is not used: write "{name}" in a line, or remove it')
        return {name: values[name] for name in (*self.invariants, *values)}, lines, legs


def _lines(table: Mapping[str, Any]) -> tuple[tuple[Any, ...], ...]:
    form = "[vertex, vertex, m²]"
    if "lines" not in table:
        raise InputError(f"lines is missing: add lines = [{form}, …], or propagators = […]")
    entries = items("lines", table["lines"], f"a list of {form}")
    form += ", or those and a power"
    return tuple(tuple(items(f"lines[{i}]", line, form, counts=(3, 4))) for i, line in enumerate(entries))


def _kinematics(table: Mapping[str, Any]) -> tuple[tuple[Any, ...], dict[str, Value]]:
    given, momenta = (toml.section(table, key, _ABOVE_TABLES) for key in ("invariants", "momenta"))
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
    for name in CORNERS[len(legs)]:
        if not is_optional(name) and name not in given:
            raise InputError(f"the invariant {name} is missing: add {name} = … under [invariants]")
    return legs, {name: given.get(name, 0.0) for name in CORNERS[len(legs)]}
