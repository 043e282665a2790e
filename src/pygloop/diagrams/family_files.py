"""TOML files that hold the arguments of `LoopIntegral`. docs/loop-integrals.md describes the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.parser import lists
from pygloop.common.spelling import check_keys
from pygloop.diagrams import toml
from pygloop.diagrams.loop_integral import LoopIntegral, varied
from pygloop.graphs.propagators.arguments import Arguments, checked_numerator, checked_powers
from pygloop.graphs.propagators.family import PropagatorFamily, unused_parameter
from pygloop.graphs.propagators.member import Member
from pygloop.graphs.propagators.point import Point

_REQUIRED = {"propagators": '["k^2 - msq", …]', "loop_momenta": '["k1", "k2"]'}
_ABOVE_TABLES = (*_REQUIRED, "powers", "numerator", "name", "cut", "route")
_KEYS = (*_ABOVE_TABLES, "mu2", "dimension", "products", "parameters")


@dataclass(frozen=True)
class FamilyFile:
    """A file of propagators, read once. Calling it makes one integral, with any of `parameters` replaced.

    `masters` has each list of powers that the file gives.
    """

    source: str  # how messages name the file
    name: str
    member: Member  # the first master
    masters: tuple[tuple[int, ...], ...]
    cut: Any
    route: Any
    mu2: Any  # this and the next are parameters if the file gives them
    dimension: Any

    @staticmethod
    def of(source: str, name: str, table: Mapping[str, Any]) -> FamilyFile:
        check_keys(table, _KEYS, "key")
        # Kira's and pySecDec's lists of pairs will do for a table, and so will Mathematica's rules.
        products, parameters = (
            table[key] if isinstance(table.get(key), list | str) else toml.section(table, key, _ABOVE_TABLES)
            for key in ("products", "parameters")
        )
        for key, example in _REQUIRED.items():
            if key not in table:
                raise InputError(f"{key} is missing: add {key} = {example}")
        scalars = products, parameters, table.get("mu2", 1.0), table.get("dimension", 4)
        given = Arguments.of(table["propagators"], table["loop_momenta"], *scalars)
        masters = _masters(table.get("powers"), len(given.propagators))
        family, numerator = PropagatorFamily(given), checked_numerator(table.get("numerator"))
        unused = family.unused(numerator)
        if "dimension" in unused:
            raise InputError("dimension stands under [parameters]: move it above the first table")
        if "mu2" in given.parameters and ("mu2" in table or "mu2" in unused):
            raise InputError("mu2 stands under [parameters]: move it above the first table, or rename it")
        if unused:
            raise unused_parameter(unused[0])
        member = Member(Point(family), masters[0], numerator)
        return FamilyFile(
            source, name, member, masters, *map(table.get, ("cut", "route", "mu2", "dimension"))
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """Those under [parameters], any `mu2` and `dimension`, and the `powers` of the first master."""
        point = self.member.point
        numbers = {"mu2": float(point.mu2), "dimension": float(point.family.arguments.dimension)}
        given = {key: value for key, value in numbers.items() if getattr(self, key) is not None}
        return {**point.numbers, **given, "powers": self.masters[0]}

    def __call__(self, /, **overrides: Any) -> LoopIntegral:
        with toml.blaming(self.source):
            member = varied(self.member, overrides)  # first, since a misspelt `powers` is the likelier fault
            if "powers" not in overrides and len(self.masters) > 1:
                raise InputError(
                    f"it lists {len(self.masters)} masters: choose one by its powers, as with "
                    f"powers={list(self.masters[0])} or --powers {','.join(map(str, self.masters[0]))}. "
                    "A scan of the file computes them all"
                )
            return LoopIntegral._of(member, self.name, self.cut, self.route)


def _masters(powers: object, count: int) -> tuple[tuple[int, ...], ...]:
    """From one list of powers, or a list of such lists."""
    entries = lists.entries(powers) if isinstance(powers, str) else powers
    if isinstance(entries, list) and any(map(_is_list, entries)):
        return tuple(
            dict.fromkeys(checked_powers(one, count, f"powers[{i}]") for i, one in enumerate(entries))
        )
    return (checked_powers(powers, count),)


def _is_list(entry: object) -> bool:
    return isinstance(entry, list) or (isinstance(entry, str) and entry.lstrip()[:1] in ("{", "[", "("))
