"""The exact scalar products of the external momenta, and how far the rounding of the input may move them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from pygloop.common.exact import DEFAULT_DIGITS, TYPED_ROUNDING
from pygloop.common.vectors import Vector

External: TypeAlias = tuple[Fraction | int, ...]  # a sum of the independent external momenta
# A linear combination of the invariants that were given: the place of each, and its weight.
Weights: TypeAlias = tuple[tuple[int, Fraction | int], ...]
# How far the rounding of one input moves the invariants, by their places, and the parameters, by their names.
Shift: TypeAlias = Mapping[int | str, Fraction]


class ProductTable:
    """Each product of two independent momenta in terms of the given invariants. It serves every point."""

    def __init__(self, entries: Sequence[Sequence[Weights]]) -> None:
        self.entries = entries
        self._weights: dict[tuple[External, External], Weights] = {}
        self._restricted: dict[tuple[int, ...], ProductTable] = {}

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

    def restricted(self, kept: tuple[int, ...]) -> ProductTable:
        if kept not in self._restricted:
            self._restricted[kept] = ProductTable([[self.entries[e][f] for f in kept] for e in kept])
        return self._restricted[kept]


@dataclass(frozen=True, eq=False)
class Gram:
    """The products at one point."""

    table: ProductTable
    invariants: tuple[Fraction, ...]
    shifts: tuple[Shift, ...]  # one for each input that has a rounding, the most likely to be rounded first
    mass_rounding: Fraction  # the relative error of the squared masses that invariants are compared with
    digits: int = DEFAULT_DIGITS  # of a result for which the irrational numbers of the point are good enough
    is_from_vectors: bool = False  # the invariants were worked out from rounded four-momenta

    @property
    def size(self) -> int:
        return len(self.table.entries)

    @cached_property
    def products(self) -> tuple[Vector, ...]:
        """The Gram matrix."""
        return tuple(tuple(map(self.value, row)) for row in self.table.entries)

    def restricted(self, kept: tuple[int, ...]) -> Gram:
        """With only these of the independent momenta."""
        return self if len(kept) == self.size else replace(self, table=self.table.restricted(kept))

    def square(self, momentum: External) -> Fraction:
        return self.value(self.table.weights(momentum, momentum))

    def value(self, weights: Weights) -> Fraction:
        terms = [self.invariants[place] if x == 1 else self.invariants[place] * x for place, x in weights]
        return sum(terms[1:], terms[0]) if terms else Fraction(0)

    def effects(self, weights: Weights, shifts: Sequence[Shift]) -> list[Fraction]:
        """How far each of the shifts moves this combination of the invariants."""
        return [sum((x * shift[at] for at, x in weights if at in shift), Fraction(0)) for shift in shifts]

    def rounding(self, weights: Weights) -> Fraction:
        """A bound on the error of `value`."""
        return sum(map(abs, self.effects(weights, self.shifts)), Fraction(0))

    def float_rounding(self, weights: Weights, value: float) -> float:
        """The same in quick arithmetic, and at least the rounding of `value` as a float."""
        moved: dict[int, float] = defaultdict(float)
        for place, weight in weights:
            for number, size in self._float_shifts[place]:
                moved[number] += weight * size
        return max(sum(map(abs, moved.values())), TYPED_ROUNDING * abs(value))

    def vanishes(self, momentum: External) -> bool:
        """Whether it is orthogonal to all momenta up to rounding, and so as good as 0."""
        for e in range(self.size) if any(momentum) else ():
            weights = self.table.weights(momentum, tuple(int(e == f) for f in range(self.size)))
            size = abs(product := self.value(weights))
            if product and (
                size > 2 * self.float_rounding(weights, 0.0) > 0 or size > self.rounding(weights)
            ):
                return False
        return True

    @cached_property
    def _float_shifts(self) -> Mapping[int | str, list[tuple[int, float]]]:
        """For each invariant, the shifts that move it."""
        moving = defaultdict(list)
        for number, shift in enumerate(self.shifts):
            for place, size in shift.items():
                moving[place].append((number, float(size)))
        return moving
