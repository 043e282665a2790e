"""What the names in a text stand for: parameters, external momenta with their products, and loop momenta."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from pygloop.common import checks, vectors
from pygloop.common.errors import InputError
from pygloop.common.parser.formulas import value_of
from pygloop.common.polynomial import Number, Polynomial
from pygloop.common.types import Floats
from pygloop.common.vectors import Rows, Vector
from pygloop.graphs.gram import Gram
from pygloop.graphs.kinematics.polygon import TYPED_ROUNDING
from pygloop.graphs.propagators.algebra import Quantity, check_range, exact
from pygloop.graphs.propagators.arguments import Arguments
from pygloop.graphs.propagators.family import Texts
from pygloop.graphs.propagators.products import Product
from pygloop.graphs.propagators.text import Text

_NUDGE = 1 + Fraction(TYPED_ROUNDING)


class Symbols:
    def __init__(self, arguments: Arguments) -> None:
        self.arguments = arguments
        self.texts = texts = Texts(arguments)
        self._solution = texts.solution
        self._scalars = self._scalars_with(None)
        self._values = [self._value(place, self._scalars) for place in range(len(texts.products))]
        self._shifts = self._roundings()
        self._check_relations()
        present = [text for text, power in zip(texts.propagators, arguments.powers, strict=True) if power]
        names = texts.reached([*present, texts.numerator])
        externals = zip(self._solution.externals, self._solution.momenta, strict=True)
        self._momenta = {name: momentum for name, momentum in externals if name in names}
        self._basis = sorted({e for momentum in self._momenta.values() for e, x in enumerate(momentum) if x})

    @property
    def numbers(self) -> dict[str, complex]:
        """The parameters that do not depend on ε, as floats or complex numbers, in the order given."""
        values = {name: self._scalars[name] for name in self.arguments.parameters}
        return {
            name: value if isinstance(value, complex) else float(value)
            for name, value in values.items()
            if not isinstance(value, Quantity)
        }

    @property
    def mu2(self) -> float:
        scale: float = value_of("mu2", self.arguments.mu2, self.numbers, checks.positive)
        return scale

    def meanings(self) -> tuple[Gram, dict[str, Any]]:
        """The products of a basis of the external momenta that are used, and the value of every name.

        A sum of momenta that is orthogonal to them all is as good as 0, and is made so. A product that the
        user has left open is taken to be 0, which is right only if the integral does not depend on it.
        """
        weights = [[product.weights for product in row] for row in self._products()]
        products = [[_sum(entry, self._values) for entry in row] for row in weights]
        kept = vectors.echelon(products)
        in_basis = np.array([weights[e][f] for e in kept for f in kept], float)
        shifts = self._shifts @ in_basis.reshape(len(kept) ** 2, len(self._values)).T
        gram = Gram(tuple(tuple(products[e][f] for f in kept) for e in kept), shifts)
        return gram, self._values_in(list(kept.values()))

    @property
    def has_open_products(self) -> bool:
        return any(product.open_weights for row in self._products() for product in row)

    def open_meanings(self) -> tuple[list[list[Polynomial]], dict[str, Any]]:
        """Like `meanings`, with a variable such as "p1*p2" for each product that the user has left open."""

        def polynomial(product: Product) -> Polynomial:
            total = Polynomial(_sum(product.weights, self._values))
            for pair, weight in product.open_weights.items():
                total += Polynomial.variable("*".join(self._solution.externals[e] for e in pair)) * weight
            return total

        units = [vectors.unit(e, len(self._basis)) for e in range(len(self._basis))]
        return [list(map(polynomial, row)) for row in self._products()], self._values_in(units)

    def _products(self) -> list[list[Product]]:
        return [[self._solution.products[min(e, f), max(e, f)] for f in self._basis] for e in self._basis]

    def _values_in(self, rows: Rows) -> dict[str, Any]:
        """Each row holds one coordinate of the external momenta in `_basis`."""
        loops, values = self.arguments.loop_momenta, dict(self._scalars)
        values |= {name: Quantity.momentum({i: 1}) for i, name in enumerate(loops)}
        for name, momentum in self._momenta.items():
            weights = tuple(momentum[e] for e in self._basis)
            values[name] = Quantity.momentum(
                {i: _sum(weights, row) for i, row in enumerate(rows, len(loops))}
            )
        return values

    def _scalars_with(self, nudged: str | None) -> dict[str, Any]:
        values: dict[str, Any] = {name: Quantity(x) for name, x in self.texts.dimension.items()}
        for name in self.texts.order:
            value = _evaluated(self.texts.parameters[name], values)
            values[name] = value * _NUDGE if name == nudged else value
        return values

    def _value(self, place: int, scalars: Mapping[str, Any]) -> Fraction:
        if not isinstance(value := _evaluated(self.texts.products[place], scalars), Fraction):
            key = self._solution.keys[place]
            raise InputError(f"products[{key!r}] is {value}, but a product of external momenta must be real")
        return value

    def _roundings(self) -> Floats:
        """A row for each number that was given: how far its last digits can move the values of `products`.

        A user who works out u = −s − t in floats means s + t + u to be 0, and this tells how nearly it is.
        """
        texts, values = self.texts, self._values
        uses = [texts.reached([text]) & texts.parameters.keys() for text in texts.products]
        shifts = [
            [value * (_NUDGE - 1) if other == place else Fraction(0) for other in range(len(values))]
            for place, value in enumerate(values)
            if value and not uses[place]
        ]
        for name in reversed(texts.order):
            if any(name in used for used in uses):
                nudged = self._scalars_with(name)
                shifts.append(
                    [
                        self._value(place, nudged) - value if name in uses[place] else Fraction(0)
                        for place, value in enumerate(values)
                    ]
                )
        return np.array(shifts, float).reshape(len(shifts), len(values))

    def _check_relations(self) -> None:
        for weights in self._solution.relations:
            if abs(_sum(weights, self._values)) > abs(self._shifts @ np.array(weights, float)).sum():
                keys = [key for key, weight in zip(self._solution.keys, weights, strict=True) if weight]
                rules = " or momentum conservation" * (
                    len(self._solution.keys) < len(self.arguments.products)
                )
                raise InputError(f"the products {', '.join(map(repr, keys))} contradict each other{rules}")


def _evaluated(text: Text | Number, scalars: Mapping[str, Any]) -> Fraction | complex | Quantity:
    if not isinstance(text, Text):
        return exact(text)
    if isinstance(value := text.value(scalars), Quantity):
        return value
    checks.moderate(text.where, abs(value))
    check_range(text.where, value)
    return exact(value)


def _sum(weights: Vector, values: Sequence[Fraction | int]) -> Fraction:
    return sum((w * value for w, value in zip(weights, values, strict=True) if w and value), Fraction(0))
