"""One integral of a family: its point, with powers and a numerator."""

from __future__ import annotations

import random
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from pygloop.common import vectors
from pygloop.common.errors import InputError
from pygloop.common.exact import nearest
from pygloop.common.float_range import check_range
from pygloop.common.parser.expressions import Expression
from pygloop.common.polynomial import Polynomial
from pygloop.common.spelling import check_keys
from pygloop.common.vectors import Rows
from pygloop.graphs.arguments import check_mass
from pygloop.graphs.chains import Propagator
from pygloop.graphs.integral import InFamily, Integral
from pygloop.graphs.numerator import Numerator, dot, loop_degree
from pygloop.graphs.propagators import dimension
from pygloop.graphs.propagators.algebra import scalar, times
from pygloop.graphs.propagators.arguments import checked_powers
from pygloop.graphs.propagators.point import Point, projected, with_products

MAX_RANK = 12  # of the numerator with the negative powers. A route may have a lower limit

_SIGN_OF_MASS = "write q^2 - msq or msq - q^2, with the metric (+, −, −, −)"


@dataclass(frozen=True, eq=False)
class Member:
    """∫ numerator / ∏ Dᵢ^νᵢ over all the propagators Dᵢ of `point`."""

    point: Point
    powers: tuple[int, ...]
    numerator: Expression | None = None

    def replaced(self, values: Mapping[str, Any]) -> Member:
        """With other values of some parameters, `mu2`, `dimension` or `powers`."""
        check_keys(
            values, dict.fromkeys([*self.point.family.parameters, "powers", "mu2", "dimension"]), "parameter"
        )
        point = self.point.moved(values, self.numerator) if values.keys() - {"powers"} else self.point
        return Member(
            point, checked_powers(values.get("powers", self.powers), len(self.powers)), self.numerator
        )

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
        point, own = self._with(digits).point, [(self.numerator, 1)] if self.numerator else []
        return InFamily(point, self.powers, _product(point, own, point.gram.products))

    @cached_property
    def _factors(self) -> list[tuple[Expression, int]]:
        """The numerator, and then the propagators with negative powers."""
        texts = zip([self.numerator, *self.point.family.propagators], [-1, *self.powers], strict=True)
        return [(text, -power) for text, power in texts if text and power < 0]

    @cached_property
    def _denominators(self) -> dict[int, Expression]:
        """The propagators with positive powers, by their places."""
        return {n: text for n, text in enumerate(self.point.family.propagators) if self.powers[n] > 0}

    @cached_property
    def _used(self) -> tuple[int, ...]:
        """The independent external momenta that stand in the integral."""
        names = {name for text in (*self._denominators.values(), *dict(self._factors)) for name in text.names}
        momenta = (momentum for name, momentum in self.point.family.solution.momenta.items() if name in names)
        return tuple(sorted({e for momentum in momenta for e, x in enumerate(momentum) if x}))

    def _integral(self) -> Integral:
        """A sum of external momenta that is orthogonal to them all is as good as 0, and is made so."""
        point, loops, used, family = self.point, self.point.loops, self._used, self.point.family
        kept = vectors.echelon(
            [[x if f in used else 0 for f, x in enumerate(point.gram.products[e])] for e in used]
        )
        rows, gram = list(kept.values()), point.gram.restricted(tuple(kept))

        numerator, constant = _product(point, self._factors, gram.products, rows), Fraction(1)
        lines: dict[tuple[Any, ...], Propagator] = {}
        linear = []
        for place, text in self._denominators.items():
            power = self.powers[place]
            if text.squared_again.intersection(family.loop_momenta):
                raise InputError(
                    f"{text} looks like two propagators: put a comma between them, or else write *"
                )
            if place in point.denominators:
                (factor, momentum, _), mass = point.denominators[place], point.masses[place]
                check_range(f"the squared mass of {text}", mass)
                check_mass(f"in {text}, the squared mass", nearest(mass), _SIGN_OF_MASS)
                constant /= factor**power
                momentum = momentum[:loops] + projected(momentum[loops:], rows)
                line = lines.get((momentum, mass), Propagator(momentum, mass, 0, text.text, place))
                lines[momentum, mass] = line._replace(power=line.power + power)
                continue
            form = _product(point, [(text, 1)], gram.products, rows)
            if loop_degree(form, loops) > 1:
                raise InputError(
                    f"{text} is not of the form q² − m², times a constant, with one sum of momenta q"
                )
            if not form:
                raise InputError(f"{text} has no loop momentum and is 0, so it cannot stand in a denominator")
            if form.variables:
                linear.append(str(text))
            else:
                numerator *= (Fraction(1) / form.constant) ** power

        for _, coefficient in dimension.expanded(numerator):
            check_range("a coefficient of the numerator", coefficient)
        # The Jacobian of a change of loop momenta may be irrational, unless the dimension is whole.
        if family.dimension.denominator > 1 or any(text.may_be_irrational for text, _ in self._factors):
            gram = replace(gram, is_rational=False)
        return Integral(
            tuple(lines.values()), loops, gram, point.mu2, family.dimension, self, constant, tuple(linear)
        ).with_numerator(numerator)

    def _check_products(self) -> None:
        """Refuse an integral that depends on a product which the user has left open."""
        point, used, solution = self.point, self._used, self.point.family.solution
        if not any(point.is_open(solution.table.entries[e][f]) for e in used for f in used):
            return
        gram = point.open_gram(point.gram.invariants)
        forms = [_product(point, [(text, 1)], gram) for text in self._denominators.values()]
        matter = _needed(forms, _product(point, self._factors, gram), point.loops, gram)
        if missing := sorted(name for name in solution.left_open if name in matter):
            others = f". The integral also depends on {', '.join(missing[1:])}" if missing[1:] else ""
            raise InputError(f"the product {missing[0]} is missing: add {missing[0]!r} to products{others}")


def _product(
    point: Point,
    factors: Sequence[tuple[Expression, int]],
    gram: Sequence[Sequence[Any]],
    rows: Rows | None = None,
) -> Polynomial:
    """The product of these texts to their powers. `gram` and `rows` describe the external momenta."""
    total, rank = Polynomial(1), 0
    meanings = point.scalars | point.momenta(rows) if factors else {}
    for text, power in factors:
        factor = with_products(scalar(text, meanings, point.digits), point.loops, gram)
        rank += power * loop_degree(factor, point.loops)
        if rank > MAX_RANK:
            raise InputError(
                f"{text.where} brings the numerator to the rank {rank} in the loop momenta, "
                f"and the limit is {MAX_RANK}"
            )
        for _ in range(power):
            total = times(total, factor)
    return total


def _needed(
    denominators: Sequence[Polynomial],
    numerator: Polynomial,
    loops: int,
    gram: Sequence[Sequence[Polynomial]],
) -> set[Hashable]:
    """The variables that the integral depends on, among which are those of `gram` that matter.

    With Feynman parameters x, Σ xᵢDᵢ = kAk + 2kBp + …. The integrand is a function of this sum and of the
    numerator, each averaged over loop momenta with the mean −A⁻¹Bp and a covariance proportional to A⁻¹.
    The x are random numbers of 64 bits, so that nothing cancels at this one point by accident.
    """
    generator, size = random.Random(0), loops + len(gram)
    total = sum((form * generator.getrandbits(64) for form in denominators), Polynomial())
    a_and_b = (
        [Fraction(total.derivative(dot(i, j)).constant.real) / (1 + (i != j)) for j in range(size)]
        for i in range(loops)
    )
    solved = vectors.echelon([[*row, *vectors.unit(i, loops)] for i, row in enumerate(a_and_b)])
    if list(solved) != list(range(loops)):
        return set()  # a loop has no denominator of the form q² − m²
    mean = [{e: -row[e] for e in range(loops, size)} for row in solved.values()]
    covariance = [[Polynomial.variable("G") * x for x in row[size:]] for row in solved.values()]
    averages = (Numerator(form, loops, gram, ()).about(mean, covariance) for form in (total, numerator))
    return {name for average in averages for name in average.variables}
