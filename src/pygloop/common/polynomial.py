"""Exact polynomials in any number of named variables, with complex rational coefficients.

FLINT does the arithmetic. Its polynomials have rational coefficients and a fixed list of variables, so this
module keeps the names, and makes i one more variable with i² = −1.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from pygloop.common import deadline
from pygloop.common.exact import ComplexFraction, Exact, exact
from pygloop.common.vectors import from_flint, to_flint

if TYPE_CHECKING:
    from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

Number: TypeAlias = int | float | complex | Exact
Names: TypeAlias = tuple[Hashable, ...]

# No integral needs more. The limit keeps a text such as ((eps^99)^99)^99 from taking all time and memory.
MAX_EXPONENT = 127
# FLINT packs this many exponents into a machine word. Variables are added so many at a time, at no cost.
_EXPONENTS_PER_WORD = 8


class Polynomial:
    """An immutable polynomial. A variable is a string or a tuple, and `Polynomial(3)` is a constant.

    It has + − * with polynomials and numbers, / by a number, and whole powers. A float counts as the decimal
    that prints it. Iterating gives the terms, as (exponents by variable, coefficient).
    """

    __slots__ = ("_flint", "_names")

    def __init__(self, constant: Number = 0) -> None:
        self._names: Names = ()  # of FLINT's variables 1, 2, …. Its variable 0 is i
        self._flint = _constant(constant, _ring(0))

    @staticmethod
    def variable(name: Hashable) -> Polynomial:
        return _made((name,), _ring(1).gen(1))

    @staticmethod
    def of(value: Polynomial | Number) -> Polynomial:
        return value if isinstance(value, Polynomial) else Polynomial(value)

    @property
    def variables(self) -> Names:
        """Those that some term has."""
        return tuple(name for name, n in zip(self._names, self._flint.degrees()[1:], strict=False) if n > 0)

    @property
    def constant(self) -> Exact:
        """The term with no variable."""
        if self._flint.is_constant():
            return from_flint(self._flint.leading_coefficient())
        return self._coefficient((0,) * (self._flint.context().nvars() - 1))

    def degree(self, weights: Mapping[Any, int] | None = None) -> int:
        """The highest total degree. With `weights`, a variable counts so many times, or not at all."""
        counts = [1 if weights is None else weights.get(name, 0) for name in self._names]
        rows = (zip(row[1:], counts, strict=False) for row in self._flint.monoms())
        return int(max((sum(n * count for n, count in row if count) for row in rows), default=0))

    def powers_of(self, name: Hashable) -> dict[int, Polynomial]:
        """The coefficient of each power of one variable, in rising order."""
        if name not in self._names:
            return {0: self} if self else {}
        parts = _coefficients(self._flint, 1 + self._names.index(name))
        return {power: _made(self._names, part) for power, part in enumerate(parts) if part}

    def derivative(self, name: Hashable) -> Polynomial:
        if name not in self._names:
            return Polynomial()
        return _made(self._names, self._flint.derivative(1 + self._names.index(name)))

    def substitute(self, values: Mapping[Any, Polynomial | Number]) -> Polynomial:
        """Replace these variables all at once. The others stay."""
        given = {name: Polynomial.of(values[name]) for name in self.variables if name in values}
        names = tuple(dict.fromkeys([*self._names, *(name for x in given.values() for name in x._names)]))
        replacements = [(1 + names.index(name), value._over(names)) for name, value in given.items()]
        return _made(names, _horner(self._over(names), replacements))

    def __iter__(self) -> Iterator[tuple[dict[Any, int], Exact]]:
        is_real = self._flint.degrees()[0] < 1
        for place in range(len(self._flint)):
            has_i, *row = self._flint.monomial(place)
            if has_i and self._flint[(0, *row)]:
                continue  # it comes with its real part
            exponents = {name: int(n) for name, n in zip(self._names, row, strict=False) if n}
            yield exponents, from_flint(self._flint.coefficient(place)) if is_real else self._coefficient(row)

    def __len__(self) -> int:
        """The number of terms, with the real and the imaginary ones counted apart."""
        return len(self._flint)

    def __add__(self, other: Polynomial | Number) -> Polynomial:
        names, ours, theirs = self._aligned(other)
        return _made(names, ours + theirs)

    def __mul__(self, other: Polynomial | Number) -> Polynomial:
        names, ours, theirs = self._aligned(other)
        return _made(names, ours * theirs if theirs.is_constant() else _product(ours, theirs))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Polynomial:
        return _made(self._names, -self._flint)

    def __sub__(self, other: Polynomial | Number) -> Polynomial:
        return self + -other

    def __rsub__(self, other: Number) -> Polynomial:
        return -self + other

    def __truediv__(self, other: Number) -> Polynomial:
        return self * (1 / exact(other))

    def __pow__(self, power: int) -> Polynomial:
        if not isinstance(power, int) or power < 0:
            raise ValueError(f"a polynomial has no power {power}")
        return math.prod([self] * power, start=Polynomial(1))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial | Number):
            return NotImplemented
        _, ours, theirs = self._aligned(other)
        return ours == theirs

    def __hash__(self) -> int:
        if not self.variables:
            return hash(self.constant)
        return hash(frozenset((frozenset(exponents.items()), value) for exponents, value in self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_terms, (self._names, self._flint.to_dict())

    def __repr__(self) -> str:
        terms = (
            " ".join([str(value), *(f"{name}^{n}" if n > 1 else str(name) for name, n in exponents.items())])
            for exponents, value in self
        )
        return f"<Polynomial {' + '.join(terms) or 0}>"

    def _coefficient(self, exponents: Sequence[int]) -> Exact:
        real, imaginary = from_flint(self._flint[(0, *exponents)]), self._flint[(1, *exponents)]
        return ComplexFraction(real, from_flint(imaginary)) if imaginary else real

    def _aligned(self, other: Polynomial | Number) -> tuple[Names, fmpq_mpoly, fmpq_mpoly]:
        """Our variables followed by the other's new ones, and both polynomials over that list."""
        if not isinstance(other, Polynomial):
            return self._names, self._flint, _constant(other, self._flint.context())
        if other._names == self._names:
            return self._names, self._flint, other._flint
        names = tuple(dict.fromkeys(self._names + other._names))
        return names, self._over(names), other._over(names)

    def _over(self, names: Names) -> fmpq_mpoly:
        """FLINT's polynomial for a list of variables that includes ours."""
        ring, own_ring = _ring(len(names)), self._flint.context()
        if ring is own_ring and names[: len(self._names)] == self._names:
            return self._flint
        if self._flint.is_constant():
            return ring.constant(self._flint.leading_coefficient())
        images = [ring.gen(0), *(ring.gen(1 + names.index(name)) for name in self._names)]
        return self._flint.compose(*images, *images[:1] * (own_ring.nvars() - len(images)), ctx=ring)


@cache
def _ring(variables: int) -> fmpq_mpoly_ctx:
    """FLINT's polynomials in i and at least so many variables."""
    from flint import fmpq_mpoly_ctx

    return fmpq_mpoly_ctx.get(("x", (variables // _EXPONENTS_PER_WORD + 1) * _EXPONENTS_PER_WORD))


def _made(names: Names, polynomial: fmpq_mpoly) -> Polynomial:
    deadline.check()
    made = Polynomial.__new__(Polynomial)
    made._names, made._flint = names, polynomial
    return made


def _from_terms(names: Names, terms: Mapping[tuple[int, ...], fmpq]) -> Polynomial:
    return _made(names, _ring(len(names)).from_dict(terms))


def _constant(number: Number, ring: fmpq_mpoly_ctx) -> fmpq_mpoly:
    if isinstance(number, int | Fraction):
        return ring.constant(to_flint(number))
    value = exact(number)
    return to_flint(value.real) + to_flint(value.imag) * ring.gen(0)


def _product(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    deadline.check()
    product = first * second
    degrees = product.degrees()
    if max(degrees) > MAX_EXPONENT:
        raise OverflowError(f"a polynomial has an exponent above {MAX_EXPONENT}")
    return product % (product.context().gen(0) ** 2 + 1) if degrees[0] > 1 else product


def _coefficients(polynomial: fmpq_mpoly, variable: int) -> list[fmpq_mpoly]:
    """The coefficients of the powers 0, 1, … of one of FLINT's variables."""
    parts, generator = [], polynomial.context().gen(variable)
    while polynomial:
        polynomial, part = divmod(polynomial, generator)
        parts.append(part)
    return parts


def _horner(polynomial: fmpq_mpoly, replacements: Sequence[tuple[int, fmpq_mpoly]]) -> fmpq_mpoly:
    """Substitute by Horner's scheme. FLINT's `compose` is one long call, which no time limit could stop."""
    if not replacements or polynomial.is_constant():
        return polynomial
    (variable, value), *others = replacements
    *lower, highest = _coefficients(polynomial, variable)
    total = _horner(highest, others)
    for part in reversed(lower):
        total = _product(total, value) + _horner(part, others)
    return total
