"""What the names in a text stand for: parameters, external momenta with their products, and loop momenta."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from pygloop.core import checks, vectors
from pygloop.core.errors import InputError
from pygloop.core.polynomial import Polynomial
from pygloop.core.spelling import suggestion
from pygloop.core.types import Floats
from pygloop.core.vectors import Vector
from pygloop.diagrams.propagators.algebra import Quantity, evaluate, exact, names_in, scalar
from pygloop.diagrams.propagators.arguments import Arguments, Value
from pygloop.graphs.gram import Gram
from pygloop.graphs.numerator import EPS, dot
from pygloop.io.expressions import CONSTANTS
from pygloop.kinematics.polygon import TYPED_ROUNDING

MAX_EXTERNALS = 8

_NUDGE = 1 + Fraction(TYPED_ROUNDING)


class Rules(NamedTuple):
    """The keys of `products`, solved. Each vector holds the weights of their values."""

    externals: tuple[str, ...]
    products: Mapping[tuple[int, int], Vector]  # those that the keys fix
    relations: tuple[Vector, ...]  # sums that must vanish, if the keys are not independent


class Symbols:
    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._rules = _solved(tuple(arguments.products), arguments.loop_momenta, tuple(arguments.parameters))
        self._order = _order(arguments.parameters)
        self.parameters = self._parameters(None)
        for key, value in arguments.products.items():
            _check_known(f"products[{key!r}]", value, self.parameters, "give its value in parameters")
        self._values = [self._product(key, self.parameters) for key in arguments.products]
        self._shifts = self._roundings()
        self._check_relations()

    @property
    def numbers(self) -> dict[str, complex]:
        """The parameters as floats, or as complex numbers, in the order in which they were given."""
        values = (self.parameters[name] for name in self._arguments.parameters)
        floats = (value if isinstance(value, complex) else float(value) for value in values)
        return dict(zip(self._arguments.parameters, floats, strict=True))

    def meanings(self) -> tuple[Gram, dict[str, Any]]:
        """The products of a basis of the external momenta that are used, and the value of every name.

        A sum of momenta that is orthogonal to them all is as good as 0, and is made so.
        """
        externals, loops, names = self._rules.externals, self._arguments.loop_momenta, self.used_names()
        used = [e for e, name in enumerate(externals) if name in names]
        weights = [[self._weights(e, f) for f in used] for e in used]
        products = [[_sum(entry, self._values) for entry in row] for row in weights]
        kept = vectors.echelon(products)
        in_basis = np.array([weights[e][f] for e in kept for f in kept], float)
        shifts = self._shifts @ in_basis.reshape(len(kept) ** 2, len(self._values)).T
        gram = Gram(tuple(tuple(products[e][f] for f in kept) for e in kept), shifts)

        values: dict[str, Any] = {**self.parameters, EPS: Quantity(Polynomial.variable(EPS))}
        values |= {name: Quantity.momentum({i: 1}) for i, name in enumerate(loops)}
        for place, e in enumerate(used):
            coefficients = {i: row[place] for i, row in enumerate(kept.values(), len(loops))}
            values[externals[e]] = Quantity.momentum(coefficients)
        return gram, values

    def used_names(self) -> set[str]:
        """Those in the numerator, and in the propagators that are not dropped. All must be known."""
        given, used = self._arguments, set[str]()
        known = [*given.loop_momenta, *self._rules.externals, *self.parameters]
        mend = "give its value in parameters or, if it is a momentum, its products in products"
        for place, (text, power) in enumerate(zip(given.propagators, given.powers, strict=True)):
            _check_known(f"propagators[{place}]", text, known, mend)
            used.update(names_in("propagators", text) if power else ())
        if given.numerator is not None:
            _check_known("numerator", given.numerator, [*known, EPS], mend)
            used.update(names_in("numerator", given.numerator))
        return used

    def _weights(self, e: int, f: int) -> Vector:
        if (pair := (min(e, f), max(e, f))) not in self._rules.products:
            product = "*".join(self._rules.externals[place] for place in pair)
            raise InputError(f"the product {product} is missing: add {product!r} to products")
        return self._rules.products[pair]

    def _parameters(self, nudged: str | None) -> dict[str, Fraction | complex]:
        values: dict[str, Fraction | complex] = {}
        for name in self._order:
            value = _number(f"parameters[{name!r}]", self._arguments.parameters[name], values)
            values[name] = value * _NUDGE if name == nudged else value
        return values

    def _product(self, key: str, parameters: Mapping[str, Fraction | complex]) -> Fraction:
        value = _number(f"products[{key!r}]", self._arguments.products[key], parameters)
        if isinstance(value, complex):
            raise InputError(f"products[{key!r}] is {value}, but a product of external momenta must be real")
        return value

    def _roundings(self) -> Floats:
        """A row for each number that was given: how far its last digits can move the values of `products`.

        A user who works out u = −s − t in floats means s + t + u to be 0, and this tells how nearly it is.
        """
        given, values = self._arguments, self._values
        uses = [_uses("products", value, given.parameters) for value in given.products.values()]
        shifts = [
            [value * (_NUDGE - 1) if other == place else Fraction(0) for other in range(len(values))]
            for place, value in enumerate(values)
            if value and not uses[place]
        ]
        sources = set().union(*uses)
        for name in reversed(self._order):
            if name in sources:
                sources |= _uses(name, given.parameters[name], given.parameters)
                nudged = self._parameters(name)
                moved = {other for other in nudged if nudged[other] != self.parameters[other]}
                shifts.append(
                    [
                        self._product(key, nudged) - value if used & moved else Fraction(0)
                        for key, value, used in zip(given.products, values, uses, strict=True)
                    ]
                )
        return np.array(shifts, float).reshape(len(shifts), len(values))

    def _check_relations(self) -> None:
        for weights in self._rules.relations:
            if abs(_sum(weights, self._values)) > abs(self._shifts @ np.array(weights, float)).sum():
                keys = [key for key, weight in zip(self._arguments.products, weights, strict=True) if weight]
                raise InputError(f"the products {', '.join(map(repr, keys))} contradict each other")


@lru_cache(maxsize=64)
def _solved(keys: tuple[str, ...], loops: tuple[str, ...], parameters: tuple[str, ...]) -> Rules:
    """A key may be any sum of products, such as "(p1 + p2)^2". Its names are the external momenta."""
    where = "a key of products"
    externals = tuple(dict.fromkeys(name for key in keys for name in names_in(where, key)))
    for name in externals:
        if name in (*loops, *parameters, EPS):
            kind = "a loop momentum" if name in loops else "a scalar"
            raise InputError(f"{where} has {name!r}, which is {kind}: write products of external momenta")
    if len(externals) > MAX_EXTERNALS:
        raise InputError(f"products has {len(externals)} external momenta, and the limit is {MAX_EXTERNALS}")
    momenta = {name: Quantity.momentum({e: 1}) for e, name in enumerate(externals)}
    pairs = list(combinations_with_replacement(range(len(externals)), 2))
    rows = []
    for place, key in enumerate(keys):
        form = scalar(where, key, momenta)
        if form.degree() != 1 or form.constant or any(isinstance(weight, complex) for _, weight in form):
            raise InputError(f'{where} is {key!r}: write a product such as "p1*p2" or "(p1 + p2)^2"')
        weights = (Fraction(form.derivative(dot(*pair)).constant.real) for pair in pairs)
        rows.append((*weights, *vectors.unit(place, len(keys))))
    size, reduced = len(pairs), vectors.echelon(rows)
    return Rules(
        externals,
        {pairs[lead]: row[size:] for lead, row in reduced.items() if sum(map(bool, row[:size])) == 1},
        tuple(row[size:] for lead, row in reduced.items() if lead >= size),
    )


def _order(parameters: Mapping[str, Value]) -> list[str]:
    """The parameters, each after those that its own text uses."""
    for name, value in parameters.items():
        _check_known(f"parameters[{name!r}]", value, parameters, "give its value in parameters")
    uses = {name: sorted(_uses(name, value, parameters)) for name, value in parameters.items()}
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        raise InputError(f"the parameters are defined in a circle: {' → '.join(error.args[1])}") from None


def _uses(where: str, value: Value, names: Collection[str]) -> set[str]:
    return {name for name in names_in(where, value) if name in names} if isinstance(value, str) else set()


def _check_known(where: str, value: Value, known: Collection[str], mend: str) -> None:
    for name in names_in(where, value) if isinstance(value, str) else ():
        if name == EPS and name not in known:
            raise InputError(f"{where} = {value!r} has {EPS}, which may stand only in the numerator")
        if name not in known and name not in CONSTANTS:
            hint = f" ({suggestion(name, known)})" if known else ""
            raise InputError(f"{where} has the unknown symbol {name!r}{hint}: {mend}")


def _number(where: str, value: Value, parameters: Mapping[str, Fraction | complex]) -> Fraction | complex:
    if not isinstance(value, str):
        return exact(value)
    number = exact(evaluate(where, value, parameters))
    checks.moderate(where, abs(number))
    return number


def _sum(weights: Vector, values: list[Fraction]) -> Fraction:
    return sum((w * value for w, value in zip(weights, values, strict=True) if w and value), Fraction(0))
