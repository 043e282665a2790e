"""Sparse polynomials in any number of variables, exact as far as their coefficients are."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from pygloop.common import deadline

Number: TypeAlias = int | Fraction | float | complex

# A monomial is one integer, with a byte for the exponent of each variable, so that monomials multiply by one
# addition. The top bit of each byte stays clear, and shows an overflow before it reaches the next variable.
_BITS = 8
MAX_EXPONENT = 2 ** (_BITS - 1) - 1


class Polynomial:
    """An immutable polynomial. A variable is a string or a tuple, and `Polynomial(3)` is a constant.

    It has + − * with polynomials and numbers, / by a number, and whole powers. Iterating gives its terms, as
    (exponents by variable, coefficient).
    """

    __slots__ = ("_names", "_terms")

    def __init__(self, constant: Number = 0) -> None:
        self._names: tuple[Hashable, ...] = ()
        self._terms: dict[int, Any] = {0: constant} if constant else {}

    @staticmethod
    def variable(name: Hashable) -> Polynomial:
        return _made((name,), {1: 1})

    @staticmethod
    def of(value: Polynomial | Number) -> Polynomial:
        return value if isinstance(value, Polynomial) else Polynomial(value)

    @property
    def variables(self) -> tuple[Hashable, ...]:
        """Those that some term has."""
        used = 0
        for monomial in self._terms:
            used |= monomial
        return tuple(self._exponents(used))

    @property
    def constant(self) -> Number:
        """The term with no variable."""
        value: Number = self._terms.get(0, 0)
        return value

    def degree(self, weights: Mapping[Any, int] | None = None) -> int:
        """The highest total degree. With `weights`, a variable counts so many times, or not at all."""
        counts = [1 if weights is None else weights.get(name, 0) for name in self._names]
        rows = (monomial.to_bytes(len(counts), "little") for monomial in self._terms)
        return max((sum(n * count for n, count in zip(row, counts, strict=True)) for row in rows), default=0)

    def powers_of(self, name: Hashable) -> dict[int, Polynomial]:
        """The coefficient of each power of one variable, in rising order."""
        shift = _BITS * (*self._names, name).index(name)
        parts: dict[int, dict[int, Any]] = {}
        for monomial, coefficient in self._terms.items():
            power = monomial >> shift & MAX_EXPONENT
            parts.setdefault(power, {})[monomial - (power << shift)] = coefficient
        return {power: _made(self._names, parts[power]) for power in sorted(parts)}

    def derivative(self, name: Hashable) -> Polynomial:
        shift = _BITS * (*self._names, name).index(name)
        powers = ((monomial, monomial >> shift & MAX_EXPONENT) for monomial in self._terms)
        return _made(self._names, {m - (1 << shift): n * self._terms[m] for m, n in powers if n})

    def substitute(self, values: Mapping[Any, Polynomial | Number]) -> Polynomial:
        """Replace these variables all at once, by Horner's scheme. The others stay."""
        given = {name: Polynomial.of(values[name]) for name in self.variables if name in values}
        kept = (name for name in self._names if name not in given)
        names = tuple(dict.fromkeys([*kept, *(name for value in given.values() for name in value._names)]))
        return self._horner([(name, _made(names, value._over(names))) for name, value in given.items()])

    def _horner(self, values: list[tuple[Hashable, Polynomial]]) -> Polynomial:
        if not values or not self:
            return self
        name, value = values[0]
        parts, total = self.powers_of(name), Polynomial()
        for power in range(max(parts), -1, -1):
            total = value * total
            if power in parts:
                total += parts[power]._horner(values[1:])
        return total

    def __iter__(self) -> Iterator[tuple[dict[Any, int], Number]]:
        return ((self._exponents(monomial), coefficient) for monomial, coefficient in self._terms.items())

    def __len__(self) -> int:
        return len(self._terms)

    def __add__(self, other: Polynomial | Number) -> Polynomial:
        names, theirs = self._aligned(Polynomial.of(other))
        terms = dict(self._terms)
        for monomial, coefficient in theirs.items():
            terms[monomial] = terms[monomial] + coefficient if monomial in terms else coefficient
        return _made(names, terms)

    def __mul__(self, other: Polynomial | Number) -> Polynomial:
        if not isinstance(other, Polynomial):
            return _made(self._names, {monomial: value * other for monomial, value in self._terms.items()})
        names, theirs = self._aligned(other)
        exact = all(type(value) in (int, Fraction) for value in (*self._terms.values(), *theirs.values()))
        (left, below_left), (right, below_right) = _cleared(self._terms, exact), _cleared(theirs, exact)
        terms: dict[int, Any] = {}
        so_far = terms.get
        for first, a in left.items():
            deadline.check()
            for second, b in right.items():
                terms[first + second] = so_far(first + second, 0) + a * b
        top_bits = int.from_bytes(bytes([MAX_EXPONENT + 1] * len(names)), "little")
        if any(monomial & top_bits for monomial in terms):
            raise OverflowError(f"a polynomial has an exponent above {MAX_EXPONENT}")
        if (below := below_left * below_right) > 1:
            terms = {monomial: Fraction(value, below) for monomial, value in terms.items()}
        return _made(names, terms)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial | Number) -> Polynomial:
        return self + -other

    def __rsub__(self, other: Number) -> Polynomial:
        return -self + other

    def __truediv__(self, other: Number) -> Polynomial:
        return self * (Fraction(1) / other)

    def __pow__(self, power: int) -> Polynomial:
        if not isinstance(power, int) or power < 0:
            raise ValueError(f"a polynomial has no power {power}")
        result = Polynomial(1)
        for _ in range(power):
            result = self * result
        return result

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial | Number):
            return NotImplemented
        return self._terms == self._aligned(Polynomial.of(other))[1]

    def __hash__(self) -> int:
        if not self.variables:
            return hash(self.constant)
        return hash(frozenset((frozenset(exponents.items()), value) for exponents, value in self))

    def __repr__(self) -> str:
        terms = (
            " ".join([str(value), *(f"{name}^{n}" if n > 1 else str(name) for name, n in exponents.items())])
            for exponents, value in self
        )
        return f"<Polynomial {' + '.join(terms) or 0}>"

    def _exponents(self, monomial: int) -> dict[Any, int]:
        row = monomial.to_bytes(len(self._names), "little")
        return {name: power for name, power in zip(self._names, row, strict=True) if power}

    def _aligned(self, other: Polynomial) -> tuple[tuple[Hashable, ...], dict[int, Any]]:
        """Our variables followed by the other's new ones, and the other's terms over that list."""
        if other._names == self._names:
            return self._names, other._terms
        names = tuple(dict.fromkeys(self._names + other._names))
        return names, other._over(names)

    def _over(self, names: tuple[Hashable, ...]) -> dict[int, Any]:
        if names[: len(self._names)] == self._names:
            return self._terms
        shifts = [_BITS * names.index(name) for name in self._names]
        return {
            sum(n << shift for n, shift in zip(m.to_bytes(len(shifts), "little"), shifts, strict=True)): value
            for m, value in self._terms.items()
        }


def _made(names: tuple[Hashable, ...], terms: dict[int, Any]) -> Polynomial:
    deadline.check()
    made = Polynomial()
    made._names, made._terms = names, {monomial: value for monomial, value in terms.items() if value}
    return made


def _cleared(terms: dict[int, Any], exact: bool) -> tuple[dict[int, Any], int]:
    """Coefficients with no Fraction, which is slow: integers over one denominator if `exact`, else floats."""
    if not exact:
        return {m: float(value) if type(value) is Fraction else value for m, value in terms.items()}, 1
    below = math.lcm(*(value.denominator for value in terms.values()))
    return {m: value.numerator * (below // value.denominator) for m, value in terms.items()}, below
