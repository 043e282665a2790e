"""The exact scalar products of the external momenta, and how far the rounding of the input may move them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from pygloop.common.exact import TYPED_ROUNDING
from pygloop.common.parser.expressions import Expression
from pygloop.common.vectors import Vector

External: TypeAlias = tuple[Fraction | int, ...]  # a sum of the independent external momenta
# A linear combination of the invariants that were given: the place of each, and its weight.
Weights: TypeAlias = tuple[tuple[int, Fraction | int], ...]
# How far the rounding of one input moves the invariants, by their places, and the parameters, by their names.
Shift: TypeAlias = Mapping[int | str, Fraction]

_ZERO = Fraction(0)


class ScalarProduct(NamedTuple):
    """A scalar product of external momenta."""

    weights: Weights
    exact: Fraction
    value: float
    rounding: float  # from that of the input, and at least that of a float


class ProductTable:
    """Each product of two independent momenta in terms of the given invariants. It serves every point."""

    def __init__(self, entries: Sequence[Sequence[Weights]]) -> None:
        self.entries = entries
        self._weights: dict[tuple[External, External], Weights] = {}

    def weights(self, first: External, second: External) -> Weights:
        if (found := self._weights.get((first, second))) is None:
            total: dict[int, Fraction] = defaultdict(Fraction)
            for e, a in enumerate(first):
                for f, b in enumerate(second) if a else ():
                    for place, weight in self.entries[e][f] if b else ():
                        total[place] += a * b * weight
            found = tuple((place, int(x) if x.denominator == 1 else x) for place, x in total.items() if x)
            self._weights[first, second] = found
        return found

    def matrix(self, invariants: Sequence[Any]) -> tuple[tuple[Any, ...], ...]:
        """The Gram matrix for these invariants, which may be polynomials."""
        return tuple(tuple(combined(weights, invariants) for weights in row) for row in self.entries)


def combined(weights: Weights, invariants: Sequence[Any] | Shift) -> Any:
    terms = [invariants[place] if x == 1 else invariants[place] * x for place, x in weights]
    return sum(terms[1:], terms[0]) if terms else _ZERO


def effect(weights: Weights, shift: Shift) -> Fraction:
    """How far the shift moves this combination of the invariants."""
    moved: Fraction = combined(tuple(entry for entry in weights if entry[0] in shift), shift)
    return moved


@dataclass(frozen=True, eq=False)
class Gram:
    """The products at one point."""

    table: ProductTable
    invariants: tuple[Fraction, ...]
    shifts: tuple[Shift, ...]  # one for each input that has a rounding, the most likely to be rounded first
    mass_texts: Sequence[Expression]  # those that the squared masses are made of
    digits: int  # of a result for which the irrational numbers of the point are good enough
    is_rational: bool  # if not, more `digits` give better numbers
    is_from_vectors: bool = False  # the invariants were worked out from rounded four-momenta
    _products: dict[tuple[External, External], ScalarProduct] = field(default_factory=dict, init=False)

    @property
    def size(self) -> int:
        return len(self.table.entries)

    @cached_property
    def mass_rounding(self) -> Fraction:
        """The relative error of the squared masses. A text may be the mass itself, which doubles it."""
        return 2 * max((x.rounding(self.digits) for x in self.mass_texts if not x.is_round), default=_ZERO)

    @cached_property
    def products(self) -> tuple[Vector, ...]:
        """The Gram matrix."""
        return self.table.matrix(self.invariants)

    def restricted(self, kept: tuple[int, ...]) -> Gram:
        """With only these of the independent momenta."""
        if len(kept) == self.size:
            return self
        return replace(self, table=ProductTable([[self.table.entries[e][f] for f in kept] for e in kept]))

    def square(self, momentum: External) -> ScalarProduct:
        return self.product(momentum, momentum)

    def product(self, first: External, second: External) -> ScalarProduct:
        if (found := self._products.get((first, second))) is None:
            weights = self.table.weights(first, second)
            value = float(exact := combined(weights, self.invariants))
            moves = (sum(x * shift.get(place, 0) for place, x in weights) for shift in self._float_shifts)
            rounding = max(sum(map(abs, moves)), TYPED_ROUNDING * abs(value))
            found = self._products[first, second] = ScalarProduct(weights, exact, value, rounding)
        return found

    def rounding(self, weights: Weights) -> Fraction:
        """An exact bound on the error of this combination of the invariants, from the input alone."""
        return sum((abs(x) for shift in self.shifts if (x := effect(weights, shift))), _ZERO)

    def vanishes(self, momentum: External) -> bool:
        """Whether it is orthogonal to all momenta up to rounding, and so as good as 0."""
        units = (tuple(int(e == f) for f in range(self.size)) for e in range(self.size))
        products = (self.product(momentum, unit) for unit in units)
        return all(abs(x.value) <= x.rounding and abs(x.exact) <= self.rounding(x.weights) for x in products)

    @cached_property
    def _float_shifts(self) -> list[dict[int | str, float]]:
        return [{place: float(size) for place, size in shift.items()} for shift in self.shifts]
