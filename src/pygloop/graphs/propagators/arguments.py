"""The arguments of `Family` and `LoopIntegral`, checked for their form and brought to plain data."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.exact import spelled
from pygloop.common.parser import expressions, lists
from pygloop.common.parser.expressions import parse
from pygloop.common.parser.tokens import Names, with_greek
from pygloop.common.parser.values import Value, checked_value
from pygloop.graphs.arguments import items
from pygloop.graphs.numerator import EPS
from pygloop.graphs.propagators.dimension import NAMES_OF_EPS

MAX_POWER = 20  # of either sign
MAX_DIMENSION = 1000  # a Jacobian is raised to this power, exactly

_SOME_EPS = Fraction(1, 1009)  # no other function of ε that a user writes equals −2ε here
_ARROW = re.compile(r"->|:>|→|\\\[Rule\]|=")


def checked_dimension(given: object) -> Fraction:
    """The d₀ of d = d₀ − 2ε, from a number, or from a text such as "7/3" or "6 - 2*eps"."""
    if type(given) is int and 0 <= given <= MAX_DIMENSION:
        return Fraction(given)
    text = parse(checked_value("dimension", given), Names(frozenset(NAMES_OF_EPS)), "dimension")
    d, moved = (text.evaluate(dict.fromkeys(NAMES_OF_EPS, eps)) for eps in (Fraction(0), _SOME_EPS))
    if d - moved not in (0, 2 * _SOME_EPS) or d.imag or text.may_be_irrational:
        raise InputError(f'{text} is not a rational number minus 2*eps: write 6, "7/3" or "6 - 2*eps"')
    if abs(d) > MAX_DIMENSION:
        raise InputError(f"{text} is beyond the limit of {MAX_DIMENSION}")
    return Fraction(d)


def unless_default(mu2: Value, dimension: Fraction, numerator: str | None = None) -> dict[str, Any]:
    """These arguments as keywords in plain data, but for those that have their defaults."""
    d = int(dimension) if dimension.denominator == 1 else spelled(dimension)
    entries = ("numerator", numerator, None), ("mu2", mu2, 1), ("dimension", d, 4)
    return {name: value for name, value, default in entries if value != default}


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


def checked_propagators(given: object, names: Names) -> list[str]:
    form = 'a list of texts, such as ["k^2 - msq", "(k + p)^2"]'
    if not (entries := items("propagators", _listed(given), form)):
        raise InputError(f"propagators is empty: give {form}")
    return [_propagator(f"propagators[{i}]", entry, names) for i, entry in enumerate(entries)]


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
    square = f"({momentum})^2" if parse(momentum, names, f"{name}[0]").is_momentum else momentum
    mass = parse(str(checked_value(f"{name}[1]", mass)), names, f"{name}[1]").text
    return square if mass == "0" else f"{square} - {mass if mass.isidentifier() else f'({mass})'}"


def checked_loop_momenta(given: object) -> tuple[str, ...]:
    if isinstance(given, set | frozenset):
        given = sorted(given, key=str)  # their order does not change the integral
    listed = _listed(with_greek(given) if isinstance(given, str) else given)
    names = items("loop_momenta", listed, 'a list of names, such as ["k1", "k2"]')
    for name in names:
        _check_name("loop_momenta", name)
        if names.count(name) > 1:
            raise InputError(f"loop_momenta has {name!r} twice")
    if not names:
        raise InputError('loop_momenta has 0 names: give at least one, as in ["k"]')
    return tuple(map(str, names))


def checked_parameters(given: object, loop_momenta: tuple[str, ...]) -> dict[str, Value]:
    for name in (values := checked_table("parameters", given)):
        _check_name("parameters", name)
        if name == "powers":
            raise InputError("a parameter is called 'powers', like the argument: rename it")
        if name in loop_momenta:
            raise InputError(f"{name!r} is both a loop momentum and a parameter: rename one")
    return values


def _check_name(where: str, name: object) -> None:
    if not isinstance(name, str):
        raise TypeError(f"{where} has the name {name!r}, which must be a string")
    if not name.isidentifier():
        raise InputError(f"{where} has {name!r}, which is no name: use letters, digits and _")
    if name == EPS:
        raise InputError(f"{where} has {EPS!r}, which stands for the ε of d = 4 − 2ε: rename it")


def checked_table(name: str, given: object) -> dict[str, Value]:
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
