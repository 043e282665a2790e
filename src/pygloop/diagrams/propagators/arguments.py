"""The arguments of `LoopIntegral`, checked for their form and brought to plain data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Complex, Integral, Real
from typing import Any, TypeAlias

from pygloop.core import checks
from pygloop.core.errors import InputError
from pygloop.diagrams.propagators.algebra import names_in
from pygloop.graphs.arguments import items
from pygloop.graphs.numerator import EPS

Value: TypeAlias = int | float | complex | str  # a number, or arithmetic in the parameters

MAX_LOOPS = 2
MAX_POWER = 20  # of either sign


@dataclass(frozen=True)
class Arguments:
    propagators: tuple[str, ...]
    powers: tuple[int, ...]
    loop_momenta: tuple[str, ...]
    products: Mapping[str, Value]
    parameters: Mapping[str, Value]
    numerator: str | None

    @staticmethod
    def of(
        propagators: object,
        powers: object,
        loop_momenta: object,
        products: object,
        parameters: object,
        numerator: object,
    ) -> Arguments:
        entries = items("propagators", propagators, 'a list of texts, such as ["k^2 - msq", "(k + p)^2"]')
        if not entries:
            raise InputError('propagators is empty: give a list of texts, such as ["k^2 - msq", "(k + p)^2"]')
        texts = tuple(_propagator(f"propagators[{i}]", entry) for i, entry in enumerate(entries))
        loops = _loop_momenta(loop_momenta)
        values = _table("parameters", parameters)
        for name in values:
            _check_name("parameters", name)
            if name == "powers":
                raise InputError("a parameter is called 'powers', like the argument: rename it")
            if name in loops:
                raise InputError(f"{name!r} is both a loop momentum and a parameter: rename one")
        return Arguments(
            texts,
            checked_powers(powers, len(texts)),
            loops,
            _table("products", products),
            values,
            None if numerator is None else str(checked_value("numerator", numerator)),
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


def _propagator(name: str, entry: object) -> str:
    """A text, or the pair of a momentum and a squared mass, as Kira has it."""
    if isinstance(entry, str):
        return str(entry)
    form = 'a text such as "(k + p)^2 - msq", or a pair such as ["k + p", "msq"]'
    momentum, mass = items(name, entry, form, count=2)
    if not isinstance(momentum, str):
        raise TypeError(f"{name} = {entry!r} must be {form}")
    names_in(f"{name}[0]", momentum)
    names_in(f"{name}[1]", mass := str(checked_value(f"{name}[1]", mass)))
    square = momentum if "^" in momentum or "**" in momentum else f"({momentum})^2"
    return square if mass == "0" else f"{square} - {mass if mass.isidentifier() else f'({mass})'}"


def _loop_momenta(given: object) -> tuple[str, ...]:
    names = items("loop_momenta", given, 'a list of names, such as ["k1", "k2"]')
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
    """From a mapping, or from a list of pairs like pySecDec's replacement rules."""
    form = "a mapping from texts to numbers or texts"
    pairs: Iterable[Any] | object = given.items() if isinstance(given, Mapping) else given
    table: dict[str, Value] = {}
    for pair in items(name, () if given is None else pairs, form):
        key, value = items(f"an entry of {name}", pair, "a text and its value", count=2)
        if not isinstance(key, str):
            raise TypeError(f"{name} has the key {key!r}, and must be {form}")
        if key in table:
            raise InputError(f"{name} has {key!r} twice")
        table[str(key)] = checked_value(f"{name}[{key!r}]", value)
    return table
