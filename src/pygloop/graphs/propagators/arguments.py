"""The arguments of `Family` and `LoopIntegral`, checked for their form and brought to plain data."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.exact import spelled
from pygloop.common.parser import expressions, lists
from pygloop.common.parser.tokens import Names, with_greek
from pygloop.common.parser.values import Value, checked_value
from pygloop.common.spelling import check_keys
from pygloop.graphs.arguments import items, scale_value
from pygloop.graphs.numerator import EPS
from pygloop.graphs.propagators import dimension as in_dimension
from pygloop.graphs.propagators.algebra import Quantity
from pygloop.graphs.propagators.products import solved
from pygloop.graphs.propagators.text import Text

MAX_POWER = 20  # of either sign
MAX_DIMENSION = 1000  # a Jacobian is raised to this power, exactly

_ARROW = re.compile(r"->|:>|→|\\\[Rule\]|=")


@dataclass(frozen=True)
class Arguments:
    """Those that describe a family and its point. A `Value` that is a text may use the parameters."""

    propagators: tuple[str, ...]
    loop_momenta: tuple[str, ...]
    products: Mapping[str, Value]
    parameters: Mapping[str, Value]
    mu2: Value
    dimension: Fraction

    @staticmethod
    def of(
        propagators: object,
        loop_momenta: object,
        products: object,
        parameters: object,
        mu2: object,
        dimension: object,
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
        names = Names(frozenset(values), frozenset((*loops, *solved(table, loops, values).momenta)))
        texts = tuple(_propagator(f"propagators[{i}]", entry, names) for i, entry in enumerate(entries))
        return Arguments(texts, loops, table, values, _scale(mu2), checked_dimension(dimension))

    def replaced(self, values: Mapping[str, object], others: tuple[str, ...] = ()) -> Arguments:
        """With some parameters, `mu2` or `dimension` replaced. The keys `others` are passed over."""
        check_keys(values, list(dict.fromkeys([*self.parameters, *others, "mu2", "dimension"])), "parameter")
        changed = _table("parameters", {name: values[name] for name in values if name in self.parameters})
        rest = {name: value for name, value in values.items() if name not in changed}
        return replace(
            self,
            parameters={**self.parameters, **changed},
            mu2=_scale(rest.get("mu2", self.mu2)),
            dimension=checked_dimension(rest.get("dimension", self.dimension)),
        )

    def as_keywords(self) -> dict[str, Any]:
        """All but `mu2` and `dimension`."""
        return {
            "propagators": list(self.propagators),
            "loop_momenta": list(self.loop_momenta),
            "products": dict(self.products),
            "parameters": dict(self.parameters),
        }


def checked_dimension(given: object) -> Fraction:
    """The d₀ of d = d₀ − 2ε, from a number, or from a text such as "7/3" or "6 - 2*eps"."""
    if isinstance(given, int | Fraction) and not isinstance(given, bool) and 0 <= given <= MAX_DIMENSION:
        return Fraction(given)
    names = [name for name in in_dimension.NAMES if name not in in_dimension.NAMES_OF_D]
    eps = in_dimension.meaning(EPS, Fraction(0))
    text = Text.of("dimension", checked_value("dimension", given), Names(frozenset(names)))
    value = text.scalar(dict.fromkeys(names, Quantity(eps)))
    if (
        value - value.constant not in (0, eps * -2)
        or value.constant.imag
        or text.expression.may_be_irrational
    ):
        raise InputError(f'{text} is not a rational number minus 2*eps: write 6, "7/3" or "6 - 2*eps"')
    if abs(value.constant.real) > MAX_DIMENSION:
        raise InputError(f"{text} is beyond the limit of {MAX_DIMENSION}")
    return value.constant.real


def unless_default(mu2: Value, dimension: Fraction, numerator: str | None = None) -> dict[str, Any]:
    """These arguments as keywords in plain data, but for those that have their defaults."""
    d = int(dimension) if dimension.denominator == 1 else spelled(dimension)
    entries = ("numerator", numerator, None), ("mu2", mu2, 1), ("dimension", d, 4)
    return {name: value for name, value, default in entries if value != default}


def checked_numerator(numerator: object) -> str | None:
    return None if numerator is None else str(checked_value("numerator", numerator))


def checked_powers(powers: object, count: int, name: str = "powers") -> tuple[int, ...]:
    if powers is None:
        return (1,) * count
    if isinstance(powers, str):
        try:
            powers = [expressions.number(entry) for entry in lists.entries(powers)]
        except InputError as error:
            raise InputError(f"{name} = {powers!r} is not a list such as {{1, 1, -1}}: {error}") from None
    entries = items(name, powers, f"a whole number for each of the {count} propagators", counts=(count,))
    checked = tuple(checks.whole(f"{name}[{i}]", power, least=-MAX_POWER) for i, power in enumerate(entries))
    if max(checked) > MAX_POWER:
        raise InputError(f"{name} has a power of {max(checked)}, and the limit is {MAX_POWER}")
    return checked


def _listed(given: object) -> object:
    """A list may be pasted as one text, such as "{k1, k2}"."""
    return lists.entries(given) if isinstance(given, str) else given


def _scale(mu2: object) -> Value:
    return str(mu2) if isinstance(mu2, str) else scale_value(mu2)


def _propagator(name: str, entry: object, names: Names) -> str:
    """A text, or a pair with a squared mass, as in Kira. Its first entry is squared if it is a momentum."""
    form = 'a text such as "(k + p)^2 - msq", or a pair such as ["k + p", "msq"]'
    if isinstance(entry, str):
        if expressions.unbracketed(entry) != entry.strip() and len(lists.entries(entry)) > 1:
            # Package-X and FeynCalc write {k, m} with the mass itself, and Kira with its square.
            raise InputError(f"{name} = {entry!r} is a list within a text: write {form}, with m² as msq")
        return str(entry)
    momentum, mass = items(name, entry, form, counts=(2,))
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
    if not names:
        raise InputError('loop_momenta has 0 names: give at least one, as in ["k"]')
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
    key, value = items(f"an entry of {name}", entry, "a text and its value", counts=(2,))
    if name == "products" and isinstance(value, Mapping):
        return [(f"{key}.{second}", product) for second, product in value.items()]
    if name == "products" and isinstance(key, list | tuple) and len(key) == 2:  # Kira's [[p1, p2], s/2]
        return [("({})*({})".format(*key), value)]
    return [(key, value)]
