"""The arguments of `LoopIntegral`, checked for their form and brought to plain data."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Complex, Integral, Real
from typing import Any, TypeAlias

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.parser import expressions, lists
from pygloop.common.parser.tokens import Names, with_greek
from pygloop.common.spelling import check_keys
from pygloop.graphs.arguments import items
from pygloop.graphs.numerator import EPS
from pygloop.graphs.propagators.products import solved
from pygloop.graphs.propagators.text import Text

Value: TypeAlias = int | float | complex | str  # a number, or arithmetic in the parameters

MAX_LOOPS = 2
MAX_POWER = 20  # of either sign

_ARROW = re.compile(r"->|:>|→|\\\[Rule\]|=")


@dataclass(frozen=True)
class Arguments:
    propagators: tuple[str, ...]
    powers: tuple[int, ...]
    loop_momenta: tuple[str, ...]
    products: Mapping[str, Value]
    parameters: Mapping[str, Value]
    numerator: str | None
    mu2: float | str

    @staticmethod
    def of(
        propagators: object,
        powers: object,
        loop_momenta: object,
        products: object,
        parameters: object,
        numerator: object,
        mu2: object,
    ) -> Arguments:
        form = 'a list of texts, such as ["k^2 - msq", "(k + p)^2"]'
        entries = items("propagators", _listed(propagators), form)
        if not entries:
            raise InputError(f"propagators is empty: give {form}")
        loops = _loop_momenta(loop_momenta)
        values = _table("parameters", parameters)
        for name in values:
            _check_name("parameters", name)
            if name == "powers":
                raise InputError("a parameter is called 'powers', like the argument: rename it")
            if name in loops:
                raise InputError(f"{name!r} is both a loop momentum and a parameter: rename one")
        table = _table("products", products)
        names = Names(frozenset(values), frozenset((*loops, *solved(table, loops, values).externals)))
        texts = tuple(_propagator(f"propagators[{i}]", entry, names) for i, entry in enumerate(entries))
        return Arguments(
            texts,
            checked_powers(powers, len(texts)),
            loops,
            table,
            values,
            None if numerator is None else str(checked_value("numerator", numerator)),
            _scale(mu2),
        )

    def replaced(self, values: Mapping[str, object]) -> Arguments:
        """With other values of some parameters. `powers` and `mu2` may be among them."""
        check_keys(values, list(dict.fromkeys([*self.parameters, "powers", "mu2"])), "parameter")
        changed = _table("parameters", {name: values[name] for name in values if name in self.parameters})
        return replace(
            self,
            powers=checked_powers(values.get("powers", self.powers), len(self.powers)),
            parameters={**self.parameters, **changed},
            mu2=self.mu2 if "mu2" in changed else _scale(values.get("mu2", self.mu2)),
        )

    def as_keywords(self) -> dict[str, Any]:
        keywords = {
            "propagators": list(self.propagators),
            "powers": list(self.powers),
            "loop_momenta": list(self.loop_momenta),
            "products": dict(self.products),
            "parameters": dict(self.parameters),
        }
        return keywords if self.numerator is None else keywords | {"numerator": self.numerator}


def checked_powers(powers: object, count: int, name: str = "powers") -> tuple[int, ...]:
    if powers is None:
        return (1,) * count
    if isinstance(powers, str):
        try:
            powers = [expressions.number(entry) for entry in lists.entries(powers)]
        except InputError as error:
            raise InputError(f"{name} = {powers!r} is not a list such as {{1, 1, -1}}: {error}") from None
    entries = items(name, powers, f"a whole number for each of the {count} propagators", count=count)
    checked = tuple(checks.whole(f"{name}[{i}]", power, least=-MAX_POWER) for i, power in enumerate(entries))
    if max(checked) > MAX_POWER:
        raise InputError(f"{name} has a power of {max(checked)}, and the limit is {MAX_POWER}")
    return checked


def checked_value(name: str, value: object) -> Value:
    """The pair [re, im], as JSON and TOML hold a complex number, will do. A `Fraction` stays exact."""
    if isinstance(value, str | Fraction):
        return str(value)
    if isinstance(value, list | tuple) and len(value) == 2:
        value = complex(checks.moderate(name, value[0]), checks.moderate(name, value[1]))
    if isinstance(value, Complex) and not isinstance(value, Real):
        real, imaginary = checks.moderate(name, value.real), checks.moderate(name, value.imag)
        return complex(real, imaginary) if imaginary else real
    number = checks.moderate(name, value)
    return int(value) if isinstance(value, Integral) else number


def _listed(given: object) -> object:
    """A list may be pasted as one text, such as "{k1, k2}"."""
    return lists.entries(given) if isinstance(given, str) else given


def _scale(mu2: object) -> float | str:
    return str(mu2) if isinstance(mu2, str) else checks.positive("mu2", mu2)


def _propagator(name: str, entry: object, names: Names) -> str:
    """A text, or a pair with a squared mass, as in Kira. Its first entry is squared if it is a momentum."""
    form = 'a text such as "(k + p)^2 - msq", or a pair such as ["k + p", "msq"]'
    if isinstance(entry, str):
        if expressions.unbracketed(entry) != entry.strip() and len(lists.entries(entry)) > 1:
            # Package-X and FeynCalc write {k, m} with the mass itself, and Kira with its square.
            raise InputError(f"{name} = {entry!r} is a list within a text: write {form}, with m² as msq")
        return str(entry)
    momentum, mass = items(name, entry, form, count=2)
    if not isinstance(momentum, str):
        raise TypeError(f"{name} = {entry!r} must be {form}")
    square = f"({momentum})^2" if Text.of(f"{name}[0]", momentum, names).is_momentum else momentum
    Text.of(f"{name}[1]", mass := str(checked_value(f"{name}[1]", mass)), names)
    return square if mass == "0" else f"{square} - {mass if mass.isidentifier() else f'({mass})'}"


def _loop_momenta(given: object) -> tuple[str, ...]:
    if isinstance(given, set | frozenset):
        given = sorted(given, key=str)  # their order does not change the integral
    names = items(
        "loop_momenta",
        _listed(with_greek(given) if isinstance(given, str) else given),
        'a list of names, such as ["k1", "k2"]',
    )
    for name in names:
        _check_name("loop_momenta", name)
        if names.count(name) > 1:
            raise InputError(f"loop_momenta has {name!r} twice")
    if not 1 <= len(names) <= MAX_LOOPS:
        mend = ". Beyond that, give the lines of a Diagram" if names else ""
        raise InputError(f"loop_momenta has {len(names)} names, and propagators serve one or two loops{mend}")
    return tuple(map(str, names))


def _check_name(where: str, name: object) -> None:
    if not isinstance(name, str):
        raise TypeError(f"{where} has the name {name!r}, which must be a string")
    if not name.isidentifier():
        raise InputError(f"{where} has {name!r}, which is no name: use letters, digits and _")
    if name == EPS:
        raise InputError(f"{where} has {EPS!r}, which stands for the ε of d = 4 − 2ε: rename it")


def _table(name: str, given: object) -> dict[str, Value]:
    """From a mapping, from pairs like pySecDec's replacement rules, or from Mathematica's rules as text."""
    form = "a mapping from texts to numbers or texts"
    pairs = given.items() if isinstance(given, Mapping) else _listed(given)
    table: dict[str, Value] = {}
    for entry in items(name, () if given is None else pairs, form):
        for key, value in _pairs(name, entry):
            if not isinstance(key, str):
                raise TypeError(f"{name} has the key {key!r}, and must be {form}")
            if key in table:
                raise InputError(f"{name} has {key!r} twice")
            table[str(key)] = checked_value(f"{name}[{key!r}]", value)
    return table


def _pairs(name: str, entry: object) -> list[tuple[object, object]]:
    """The key and the value of an entry. TOML makes p1.p2 = 5 a table p1, which may hold several."""
    if isinstance(entry, str):
        if len(sides := _ARROW.split(with_greek(entry))) != 2:
            raise InputError(f'{name} has {entry!r}, which is no rule such as "p.p -> s" or "s -> 10"')
        return [(sides[0].strip(), sides[1].strip())]
    key, value = items(f"an entry of {name}", entry, "a text and its value", count=2)
    if name == "products" and isinstance(value, Mapping):
        return [(f"{key}.{second}", product) for second, product in value.items()]
    if name == "products" and isinstance(key, list | tuple) and len(key) == 2:  # Kira's [[p1, p2], s/2]
        return [("({})*({})".format(*key), value)]
    return [(key, value)]
