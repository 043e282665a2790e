"""TOML files that hold the arguments of `LoopIntegral`. docs/loop-integrals.md describes the format."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pygloop.core.checks import positive
from pygloop.core.errors import InputError
from pygloop.core.spelling import check_keys
from pygloop.diagrams import toml
from pygloop.diagrams.formulas import names_in, value_of
from pygloop.diagrams.loop_integral import LoopIntegral
from pygloop.diagrams.propagators.arguments import Arguments, checked_powers
from pygloop.diagrams.propagators.symbols import Symbols

_REQUIRED = {"propagators": '["k^2 - msq", …]', "loop_momenta": '["k1", "k2"]'}
_ABOVE_TABLES = (*_REQUIRED, "powers", "numerator", "name", "cut", "route")
_KEYS = (*_ABOVE_TABLES, "mu2", "products", "parameters")


@dataclass(frozen=True)
class FamilyFile:
    """A file of propagators, read once. Calling it makes one integral, with any of `parameters` replaced.

    `masters` has each list of powers that the file gives.
    """

    source: str  # how messages name the file
    name: str
    arguments: Arguments  # with the powers of the first master
    masters: tuple[tuple[int, ...], ...]
    cut: Any
    route: Any
    mu2: Any  # it is a parameter if the file gives it

    @staticmethod
    def of(source: str, name: str, table: Mapping[str, Any]) -> FamilyFile:
        check_keys(table, _KEYS, "key")
        # Kira's and pySecDec's lists of pairs will do for the products.
        products = table.get("products")
        products = products if isinstance(products, list) else toml.section(table, "products", _ABOVE_TABLES)
        parameters = toml.section(table, "parameters", _ABOVE_TABLES)
        for key, example in _REQUIRED.items():
            if key not in table:
                raise InputError(f"{key} is missing: add {key} = {example}")
        given = Arguments.of(
            table["propagators"], None, table["loop_momenta"], products, parameters, table.get("numerator")
        )
        masters = _masters(table.get("powers"), len(given.propagators))
        arguments = dataclasses.replace(given, powers=masters[0])
        file = FamilyFile(source, name, arguments, masters, *map(table.get, ("cut", "route", "mu2")))
        file._check_names()
        _ = file.parameters  # which checks them
        return file

    @property
    def parameters(self) -> dict[str, Any]:
        """Those under [parameters], any `mu2`, and the `powers` of the first master."""
        values: dict[str, Any] = Symbols(self.arguments).numbers
        if self.mu2 is not None:
            values["mu2"] = value_of("mu2", self.mu2, values, positive)
        return values | {"powers": self.masters[0]}

    def __call__(self, /, **overrides: Any) -> LoopIntegral:
        with toml.blaming(self.source):
            keywords: dict[str, Any] = {"numerator": None, **self.arguments.as_keywords()}
            mu2 = 1.0 if self.mu2 is None else overrides.pop("mu2", self.mu2)
            check_keys(overrides, [*keywords["parameters"], "powers"], "parameter")
            if "powers" not in overrides and len(self.masters) > 1:
                raise InputError(
                    f"it lists {len(self.masters)} masters: choose one by its powers, as with "
                    f"powers={list(self.masters[0])} or --powers {','.join(map(str, self.masters[0]))}. "
                    "A scan of the file computes them all"
                )
            keywords["powers"] = overrides.pop("powers", self.masters[0])
            keywords["parameters"] |= overrides
            if isinstance(mu2, str):
                mu2 = value_of("mu2", mu2, Symbols(Arguments.of(**keywords)).numbers, positive)
            return LoopIntegral(**keywords, mu2=mu2, name=self.name, cut=self.cut, route=self.route)

    def _check_names(self) -> None:
        """Refuse a name that is unknown, and a parameter that nothing uses, whose scan would be flat."""
        given = self.arguments
        everything = dataclasses.replace(given, powers=(1,) * len(given.propagators))
        used = Symbols(everything).used_names() | names_in("mu2", self.mu2, given.parameters)
        for value in (*given.products.values(), *given.parameters.values()):
            used |= names_in("a value", value, given.parameters)
        for name in given.parameters:
            if name == "mu2" and (self.mu2 is not None or name not in used):
                raise InputError("mu2 stands under [parameters]: move it above the first table, or rename it")
            if name not in used:
                raise InputError(f"parameters.{name} is not used: write it in a text, or remove it")


def _masters(powers: object, count: int) -> tuple[tuple[int, ...], ...]:
    """From one list of powers, or a list of such lists."""
    if isinstance(powers, list) and any(isinstance(entry, list) for entry in powers):
        return tuple(
            dict.fromkeys(checked_powers(one, count, f"powers[{i}]") for i, one in enumerate(powers))
        )
    return (checked_powers(powers, count),)
