"""Integrals from TOML files. docs/diagrams.md and docs/loop-integrals.md describe the two formats."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from pygloop.common import decoding, files
from pygloop.common.errors import InputError
from pygloop.common.exact import nearest
from pygloop.common.parser import lists
from pygloop.common.parser.tokens import Names
from pygloop.common.parser.values import Value, exact_value, real_float, written_out
from pygloop.common.spelling import check_keys
from pygloop.diagrams import toml
from pygloop.diagrams.diagram import Diagram
from pygloop.diagrams.loop_integral import LoopIntegral
from pygloop.diagrams.pictures.drawing import Sketch
from pygloop.graphs.arguments import checked_lines, items, line_entries, mass_value
from pygloop.graphs.graph import Graph
from pygloop.graphs.kinematics.momenta import real_momenta
from pygloop.graphs.kinematics.polygon import CORNERS, Polygon, with_defaults
from pygloop.graphs.propagators.arguments import checked_powers
from pygloop.graphs.propagators.family import PropagatorFamily, unused_parameter
from pygloop.graphs.propagators.member import Member
from pygloop.graphs.propagators.point import Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The keys that must stand above the first table, in each format.
_OF_DIAGRAM = ("lines", "legs", "name", "cut", "route", "dimension")
_OF_FAMILY = ("propagators", "loop_momenta", "powers", "numerator", "name", "cut", "route")


def read_diagram(path: str | os.PathLike[str], /, **overrides: Any) -> Diagram | LoopIntegral:
    """The integral in a TOML file. Keywords replace its parameters, or choose its `powers`."""
    return DiagramFile.read(path)(**overrides)


class DiagramFile:
    """A diagram file, read once. Calling it makes the diagram, with any of `parameters` replaced.

    A value that depends on a parameter is kept as text, and follows it. So a leg stays on shell in a scan.
    """

    def __init__(self, source: str, name: str, table: Mapping[str, Any]) -> None:
        check_keys(table, (*_OF_DIAGRAM, "invariants", "squared_masses", "momenta", "mu2"), "key")
        self.source, self.name, self._table = source, name, table
        self.squared_masses = toml.section(table, "squared_masses", _OF_DIAGRAM)
        self.legs, self.invariants = _kinematics(table)
        self.lines = line_entries(
            toml.required(table, "lines", "[[vertex, vertex, m²], …], or propagators = […]")
        )
        self._evaluated({})

    @staticmethod
    def read(path: str | os.PathLike[str]) -> DiagramFile | FamilyFile:
        """Read a file, or standard input if `path` is "-". One with propagators gives a `FamilyFile`."""
        source, text = decoding.describe(path), decoding.read_text(path)
        with toml.blaming(source):
            table = toml.parse(text)
            name = table.get("name", "diagram" if path == "-" else PurePath(source).stem)
            if "lines" in table and "propagators" in table:
                raise InputError("it has both lines and propagators: keep one of them")
            is_family = "lines" not in table and {"propagators", "loop_momenta"} & set(table)
            return (FamilyFile if is_family else DiagramFile)(source, name, table)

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
            options = {key: self._table[key] for key in ("cut", "route", "dimension") if key in self._table}
            mu2: Any = values["mu2"] if "mu2" in self._table else 1.0
            return Diagram(lines, legs, invariants=invariants or None, name=self.name, mu2=mu2, **options)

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
        tables[""] = {"mu2": self._table["mu2"]} if "mu2" in self._table else {}
        check_keys(overrides, [name for table in tables.values() for name in table], "parameter")
        values: dict[str, Value] = {}
        used: set[str] = set()

        def value(where: str, given: object, known: Mapping[str, Value] = values) -> Value:
            # All the file's names are passed, so that 4E1 is no number if a later mass is called E1.
            found, names = written_out(where, given, known, Names(frozenset({*self.squared_masses, *known})))
            used.update(names)
            return found

        for prefix, table in tables.items():
            for name, given in table.items():
                if name in values:
                    raise InputError(f"squared_masses.{name} has the name of another parameter: rename it")
                where = name if name in overrides else prefix + name
                values[name] = value(where, overrides.get(name, given))
                (mass_value if table is self.squared_masses else real_float)(where, values[name])

        def momentum(where: str, given: object) -> object:
            """A momentum, or a list of them. `Diagram` checks its form."""
            if isinstance(given, list):
                return [momentum(where, part) for part in given]
            return real_float(where, value(where, given)) if isinstance(given, str) else given

        masses = {name: values[name] for name in self.squared_masses}
        lines = [
            (a, b, value(f"the squared mass of lines[{i}]", mass, masses), *power)
            for i, (a, b, mass, *power) in enumerate(self.lines)
        ]
        legs = [(x[0], momentum(f"momenta.{x[0]}", x[1])) if isinstance(x, tuple) else x for x in self.legs]
        for name in masses if not overrides else ():
            if name not in used:  # a scan over it would give a flat curve
                raise InputError(f'squared_masses.{name} is not used: write "{name}" in a line, or remove it')
        return {name: values[name] for name in (*self.invariants, *values)}, lines, legs


def _kinematics(table: Mapping[str, Any]) -> tuple[tuple[Any, ...], dict[str, Value]]:
    given, momenta = (toml.section(table, key, _OF_DIAGRAM) for key in ("invariants", "momenta"))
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
    return legs, with_defaults(len(legs), given)


class FamilyFile:
    """A file of propagators, read once. Calling it makes one integral, with any of `parameters` replaced.

    `masters` has each list of powers that the file gives.
    """

    def __init__(self, source: str, name: str, table: Mapping[str, Any]) -> None:
        check_keys(table, (*_OF_FAMILY, "mu2", "dimension", "products", "parameters"), "key")
        self.source, self.name, self._table = source, name, table
        # Kira's and pySecDec's lists of pairs will do for a table, and so will Mathematica's rules.
        products, parameters = (
            table[key] if isinstance(table.get(key), list | str) else toml.section(table, key, _OF_FAMILY)
            for key in ("products", "parameters")
        )
        propagators = toml.required(table, "propagators", '["k^2 - msq", …]')
        loops = toml.required(table, "loop_momenta", '["k1", "k2"]')
        family = PropagatorFamily(
            propagators, loops, products, parameters, table.get("mu2", 1.0), table.get("dimension", 4)
        )
        self.masters = _masters(table.get("powers"), len(family.propagators))
        unused = family.unused(numerator := family.numerator(table.get("numerator")))
        for key in ("dimension", "mu2"):
            if key in unused or (key == "mu2" and key in table and key in family.parameters):
                raise InputError(
                    f"{key} stands under [parameters]: move it above the first table, or rename it"
                )
        if unused:
            raise unused_parameter(unused[0])
        self._first = Member(Point(family), self.masters[0], numerator)

    @property
    def parameters(self) -> dict[str, Any]:
        """Those under [parameters], any `mu2` and `dimension`, and the `powers` of the first master."""
        point = self._first.point
        numbers = {"mu2": float(point.mu2), "dimension": float(point.family.dimension)}
        given = {key: value for key, value in numbers.items() if key in self._table}
        return {**point.numbers, **given, "powers": self.masters[0]}

    def __call__(self, /, **overrides: Any) -> LoopIntegral:
        with toml.blaming(self.source):
            member = self._first.replaced(overrides)  # first, since a misspelt `powers` is the likelier fault
            if "powers" not in overrides and len(self.masters) > 1:
                raise InputError(
                    f"it lists {len(self.masters)} masters: choose one by its powers, as with "
                    f"powers={list(self.masters[0])} or --powers {','.join(map(str, self.masters[0]))}. "
                    "A scan of the file computes them all"
                )
            return LoopIntegral._of(member, self.name, self._table.get("cut"), self._table.get("route"))


def _masters(powers: object, count: int) -> tuple[tuple[int, ...], ...]:
    """From one list of powers, or a list of such lists. Each may be a text, such as "{1, 0}"."""
    entries = lists.entries(powers) if isinstance(powers, str) else powers
    if not isinstance(entries, list) or not any(str(x).lstrip().startswith(("{", "[", "(")) for x in entries):
        return (checked_powers(powers, count),)
    return tuple(dict.fromkeys(checked_powers(one, count, f"powers[{i}]") for i, one in enumerate(entries)))
