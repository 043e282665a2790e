"""One integral of a family: its point, with powers and a numerator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from pygloop.common import vectors
from pygloop.common.errors import InputError
from pygloop.common.float_range import check_range
from pygloop.common.polynomial import Polynomial
from pygloop.common.vectors import Vector
from pygloop.graphs.chains import Propagator
from pygloop.graphs.integral import InFamily, Integral, LinearPropagator
from pygloop.graphs.propagators import dimension
from pygloop.graphs.propagators.algebra import times
from pygloop.graphs.propagators.denominators import check_mass, loop_degree
from pygloop.graphs.propagators.needs import needed
from pygloop.graphs.propagators.point import Point, projected, with_products
from pygloop.graphs.propagators.text import Text

MAX_RANK = 12  # of the numerator with the negative powers. A route may have a lower limit


@dataclass(frozen=True, eq=False)
class Member:
    """∫ numerator / ∏ Dᵢ^νᵢ over all the propagators Dᵢ of `point`."""

    point: Point
    powers: tuple[int, ...]
    numerator_text: str | None = None

    def _with(self, digits: int) -> Member:
        return self if digits == self.point.digits else replace(self, point=Point(self.point.family, digits))

    def integral(self, digits: int) -> Integral:
        """With only the propagators and the external momenta that it has."""
        member = self._with(digits)
        try:
            member._check_products()
            return member._integral()
        except OverflowError:
            raise InputError("the texts multiply out to a number or a power that is too large") from None

    def in_family(self, digits: int) -> InFamily:
        member, own = self._with(digits), self._factors[: self.numerator_text is not None]
        point = member.point
        return InFamily(
            point, self.powers, member._product(own, point.gram.products, point.scalars | point.momenta())
        )

    @cached_property
    def _factors(self) -> list[tuple[Text, int]]:
        """The numerator, and then the propagators with negative powers."""
        family = self.point.family
        first = [] if self.numerator_text is None else [(family.numerator(self.numerator_text), 1)]
        return first + [(text, -n) for text, n in zip(family.propagators, self.powers, strict=True) if n < 0]

    @cached_property
    def _used(self) -> tuple[int, ...]:
        """The independent external momenta that stand in the integral."""
        family = self.point.family
        texts = [text for text, power in zip(family.propagators, self.powers, strict=True) if power > 0]
        names = {name for text in (*texts, *(text for text, _ in self._factors)) for name in text.names}
        momenta = (momentum for name, momentum in family.solution.momenta.items() if name in names)
        return tuple(sorted({e for momentum in momenta for e, x in enumerate(momentum) if x}))

    def _integral(self) -> Integral:
        """A sum of external momenta that is orthogonal to them all is as good as 0, and is made so."""
        point, loops, used = self.point, self.point.loops, self._used
        kept = vectors.echelon(point.gram.restricted(used).products)
        rows = [vectors.combination(row, _units(used, point.gram.size)) for row in kept.values()]
        gram = point.gram.restricted(tuple(used[e] for e in kept))
        is_plain = not self._factors and all(n in point.denominators for n, x in enumerate(self.powers) if x)
        meanings = {} if is_plain else point.scalars | point.momenta(rows)

        numerator, constant = self._product(self._factors, gram.products, meanings), Fraction(1)
        lines: dict[tuple[Any, ...], Propagator] = {}
        linear = []
        for place, (text, power) in enumerate(zip(point.family.propagators, self.powers, strict=True)):
            if power <= 0:
                continue
            if text.expression.squared_again.intersection(point.family.arguments.loop_momenta):
                raise InputError(
                    f"{text} looks like two propagators: put a comma between them, or else write *"
                )
            if place in point.denominators:
                (factor, momentum, _), mass = point.denominators[place], point.masses[place]
                check_mass(str(text), mass)
                constant /= factor**power
                momentum = momentum[:loops] + projected(momentum[loops:], rows)
                line = lines.get((momentum, mass), Propagator(momentum, mass, 0, text.expression.text, place))
                lines[momentum, mass] = line._replace(power=line.power + power)
                continue
            form = self._product([(text, 1)], gram.products, meanings)
            if loop_degree(form, loops) > 1:
                raise InputError(
                    f"{text} is not of the form q² − m², times a constant, with one sum of momenta q"
                )
            if not form:
                raise InputError(f"{text} has no loop momentum and is 0, so it cannot stand in a denominator")
            if form.variables:
                linear.append(LinearPropagator(form, power, str(text)))
            else:
                numerator *= (Fraction(1) / form.constant) ** power

        for _, coefficient in dimension.expanded(numerator):
            check_range("a coefficient of the numerator", coefficient)
        d = point.family.arguments.dimension
        # The Jacobian of a change of loop momenta may be irrational, unless the dimension is whole.
        is_rational = point.is_rational and d.denominator == 1
        is_rational &= not any(text.expression.may_be_irrational for text, _ in self._factors)
        return Integral(
            tuple(lines.values()),
            loops,
            gram,
            point.mu2,
            d,
            constant=constant,
            linear=tuple(linear),
            is_rational=is_rational,
            origin=self,
        ).with_numerator(numerator)

    def _check_products(self) -> None:
        """Refuse an integral that depends on a product which the user has left open."""
        point, used, solution = self.point, self._used, self.point.family.solution
        if not any(point.is_open(solution.table.entries[e][f]) for e in used for f in used):
            return
        whole = point.open_gram(point.gram.invariants)
        gram = [[whole[e][f] for f in used] for e in used]
        meanings = point.scalars | point.momenta(_units(used, point.gram.size))
        present = (text for text, n in zip(point.family.propagators, self.powers, strict=True) if n > 0)
        forms = [text.scalar(meanings, point.digits) for text in present]
        matter = needed(forms, self._product(self._factors, gram, meanings), point.loops, gram)
        if missing := sorted(name for name in solution.left_open if name in matter):
            others = f". The integral also depends on {', '.join(missing[1:])}" if missing[1:] else ""
            raise InputError(f"the product {missing[0]} is missing: add {missing[0]!r} to products{others}")

    def _product(
        self, factors: Sequence[tuple[Text, int]], gram: Sequence[Sequence[Any]], meanings: Mapping[str, Any]
    ) -> Polynomial:
        loops, total, rank = self.point.loops, Polynomial(1), 0
        for text, power in factors:
            factor = with_products(text.scalar(meanings, self.point.digits), loops, gram)
            rank += power * loop_degree(factor, loops)
            if rank > MAX_RANK:
                raise InputError(
                    f"{text.where} brings the numerator to the rank {rank} in the loop momenta, "
                    f"and the limit is {MAX_RANK}"
                )
            for _ in range(power):
                total = times(total, factor)
        return total


def _units(places: Sequence[int], size: int) -> list[Vector]:
    return [vectors.unit(e, size) for e in places]
