"""A value with its error, and a series in the ε of d = 4 − 2ε."""

from __future__ import annotations

import cmath
import decimal
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    import mpmath

# The digits kept below the first digit of an error. Rounding to them enlarges it by 2e-5 at most.
GUARD_DIGITS = 5
# The digits kept of a number that has no error, unless the caller asks for others: twice those of a double.
EXACT_DIGITS = 32
# Decimal arithmetic that never rounds, whatever the user's own decimal context is.
UNROUNDED = decimal.Context(decimal.MAX_PREC, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX)


class Ball(NamedTuple):
    """A disc in the complex plane that holds a number. It is decimal, so that a text loses nothing of it."""

    real: Decimal
    imag: Decimal
    radius: Decimal


@dataclass(frozen=True)
class Estimate:
    """A value with its error. Sums and products of estimates carry the errors along and count rounding.

    Attributes:
        value: The value in double precision.
        error: The error of its real part + 1j * the error of its imaginary part.
        precise: The value with all its digits, as an `mpmath.mpc`.
        precise_error: A bound on the modulus of the error of `precise`, as an `mpmath.mpf`.
    """

    value: complex
    error: complex
    # The digits beyond the doubles. `dataclasses.replace` drops them, so they never outlive their value.
    ball: Ball | None = field(default=None, init=False, repr=False)

    @classmethod
    def from_exact(
        cls, real: Fraction | int, imag: Fraction | int, error: Fraction | int, digits: int = EXACT_DIGITS
    ) -> Estimate:
        """real + i·imag, where `error` bounds the modulus of the error. If it is 0, `digits` are kept."""
        error = error or max(abs(Fraction(real)), abs(Fraction(imag))) / 10 ** (digits + 1)
        if not error:
            return ZERO
        bits = error.numerator.bit_length() - error.denominator.bit_length() - 1
        last = math.floor(bits * math.log10(2)) - GUARD_DIGITS
        unit = Fraction(10) ** last
        # One more unit covers the rounding of both parts, here and on their way into binary in `precise`.
        counts = round(real / unit), round(imag / unit), math.ceil(error / unit) + 1
        return cls.from_ball(Ball(*(UNROUNDED.scaleb(count, last) for count in counts)))

    @classmethod
    def from_ball(cls, ball: Ball) -> Estimate:
        """Take the digits as they are, and round them to `value`, whose `error` counts that rounding."""
        value, radius = complex(float(ball.real), float(ball.imag)), float(ball.radius)
        errors = (math.nextafter(radius + math.ulp(part), math.inf) for part in (value.real, value.imag))
        estimate = cls(value, complex(*errors))
        object.__setattr__(estimate, "ball", ball)
        return estimate

    @property
    def precise(self) -> mpmath.mpc:
        from mpmath import libmp, mp

        if self.ball is None:
            return mp.make_mpc((libmp.from_float(self.value.real), libmp.from_float(self.value.imag)))
        *parts, radius = self.ball
        digits = max(0, *(part.adjusted() - radius.adjusted() for part in parts)) + 2 * GUARD_DIGITS
        bits = max(libmp.dps_to_prec(digits), 2 * 53)
        return mp.make_mpc(tuple(libmp.from_rational(*part.as_integer_ratio(), bits, "n") for part in parts))

    @property
    def precise_error(self) -> mpmath.mpf:
        from mpmath import libmp, mp

        if self.ball is None:
            return mp.make_mpf(libmp.from_float(abs(self.error)))
        return mp.make_mpf(libmp.from_rational(*self.ball.radius.as_integer_ratio(), 53, "u"))

    @property
    def worst_error(self) -> float:
        """The larger error of the two parts, which is what a tolerance is compared with."""
        return max(self.error.real, self.error.imag)

    def exact_parts(self) -> tuple[Fraction, Fraction, Fraction]:
        """The two parts of `precise`, and `precise_error`, without mpmath. They must be finite."""
        real, imag, radius = self.ball or (self.value.real, self.value.imag, abs(self.error))
        return Fraction(real), Fraction(imag), Fraction(radius)

    def decimal_parts(self) -> list[tuple[Decimal, Decimal]]:
        """The real and the imaginary part with all their digits, each with its error."""
        if self.ball:
            return [(self.ball.real, self.ball.radius), (self.ball.imag, self.ball.radius)]
        value, error, exactly = self.value, self.with_rounding().error, Decimal.from_float
        return [(exactly(value.real), exactly(error.real)), (exactly(value.imag), exactly(error.imag))]

    def in_doubles(self) -> Estimate:
        """Without the digits beyond `value`."""
        return Estimate(complex(self.value), complex(self.error))

    def with_rounding(self) -> Estimate:
        """With no error below the last bit of its part of `value`. An exact zero stays 0 ± 0."""
        least, error = _last_bits(self.value), self.error
        if error.real < least.real or error.imag < least.imag:
            return Estimate(self.value, complex(max(error.real, least.real), max(error.imag, least.imag)))
        return self

    def pull(self, exact: complex) -> complex:
        """(value − exact)/error of the real part + 1j * that of the imaginary part."""
        miss = self.value - exact
        rounding = 4 * math.ulp(abs(exact))  # of the analytic value, which matters beside a zero error
        return complex(miss.real / max(self.error.real, rounding), miss.imag / max(self.error.imag, rounding))

    @staticmethod
    def sum(terms: Iterable[Any]) -> Estimate:
        """The sum of estimates and numbers. Errors add linearly, which is safe however they are correlated.

        The sum has digits beyond a double if every term has them or is an exact number.
        """
        terms = [term for term in terms if term not in (ZERO, 0)]
        if len(terms) == 1 and isinstance(terms[0], Estimate):
            return terms[0]
        if exact := _all_exact(terms):
            real, imag, error = (sum(column, Fraction()) for column in zip(*exact, strict=True))
            return Estimate.from_exact(real, imag, error)
        parts = [_as_estimate(term) for term in terms]
        value, errors = sum((part.value for part in parts), 0j), sum((part.error for part in parts), 0j)
        rounding = math.ulp(1.0) * sum(abs(part.value) for part in parts)
        return Estimate(value, errors + complex(rounding, rounding))

    def __add__(self, other: Any) -> Estimate:
        return NotImplemented if hasattr(other, "__len__") else Estimate.sum((self, other))

    def __mul__(self, other: Any) -> Estimate:
        """The product keeps all digits if the factor has them or is exact. A float is neither."""
        if hasattr(other, "__len__"):
            return NotImplemented
        if exact := _all_exact((self, other)):
            (a, b, first), (c, d, second) = exact
            error = first * (abs(c) + abs(d) + second) + second * (abs(a) + abs(b))
            return Estimate.from_exact(a * c - b * d, a * d + b * c, error)
        factor = _as_estimate(other)
        value, size, spread = self.value * factor.value + 0, abs(factor.value), abs(factor.error)
        if not (factor.value.imag or spread):  # a real number scales each part by itself
            return Estimate(
                value, complex(size * self.error.real, size * self.error.imag) + 2 * _last_bits(value)
            )
        bound = abs(self.error) * (size + spread) + abs(self.value) * (spread + 2 * math.ulp(1.0) * size)
        return Estimate(value, complex(bound, bound))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Estimate:
        if self.ball is None:
            return Estimate(0 - self.value, self.error)
        real, imag, radius = self.ball
        return Estimate.from_ball(Ball(UNROUNDED.minus(real), UNROUNDED.minus(imag), radius))

    def __sub__(self, other: Any) -> Estimate:
        return Estimate.sum((self, -other))


ZERO = Estimate(0j, 0j)


@dataclass(frozen=True)
class Iteration(Estimate):
    """One iteration of the paper's method, or the running estimate after one round of another method."""

    evaluations: int


if TYPE_CHECKING:  # only the type checker needs the default, which Python 3.11's own TypeVar does not take
    import typing_extensions

    Coefficient = typing_extensions.TypeVar("Coefficient", default=Estimate)
else:
    Coefficient = TypeVar("Coefficient")


class Series(dict[int, Coefficient]):
    """A series in ε, as a dict with the coefficient of εⁿ under the key n: estimates, numbers or arrays.

    An order that is absent is zero, up to the order `last`. Nothing is known beyond it, and sums and products
    end where their terms let them. A new `Series` is a polynomial, whose `last` is infinite: see `up_to`.
    """

    last: float = math.inf
    __array_ufunc__ = None  # so that an array times a series is a series of arrays

    def __missing__(self, order: int) -> Any:
        if order > self.last:
            raise KeyError(f"the series ends at the order {self.last}: ask for eps_order={order}")
        estimates = [term for term in self.values() if isinstance(term, Estimate)]
        # A run that was stopped before it had a value does not know its poles either.
        return next((term for term in estimates if cmath.isnan(term.value)), ZERO) if estimates else 0

    def up_to(self, last: float) -> Series[Coefficient]:
        """The series in rising order, with all beyond the order `last` dropped and unknown."""
        last = min(last, self.last)
        return _ending({order: self[order] for order in sorted(self) if order <= last}, last)

    @staticmethod
    def sum(terms: Iterable[Series[Any]]) -> Series[Any]:
        total: dict[int, Any] = {}
        last = math.inf
        for term in terms:
            last = min(last, term.last)
            for order, value in term.items():
                total[order] = total[order] + value if order in total else value
        return Series(total).up_to(last)

    def times(self, other: Series[Any], last: float = math.inf) -> Series[Any]:
        """The product, as far as both factors determine it, and no further than the order `last`."""
        last = min(last, self.last + other.leading_order, other.last + self.leading_order)
        product: dict[int, Any] = {}
        for i, a in self.items():
            for k, b in other.items():
                if i + k <= last:
                    product[i + k] = product[i + k] + a * b if i + k in product else a * b
        return _ending(product, last)

    @property
    def leading_order(self) -> float:
        """The lowest order that may be other than zero."""
        return min(self) if self else self.last + 1

    def short_of(self: Series[Estimate], digits: int) -> list[int]:
        """The orders whose `precise_error` is more than 10^−digits of the largest coefficient."""
        finite = (n for n, term in self.items() if term.ball or cmath.isfinite(term.value + term.error))
        parts = {order: self[order].exact_parts() for order in finite}
        largest = max((real**2 + imag**2 for real, imag, _ in parts.values()), default=0)
        return [n for n in self if n not in parts or (parts[n][2] * 10**digits) ** 2 > largest]

    def __add__(self, other: Any) -> Series[Any]:
        return Series.sum((self, other if isinstance(other, Series) else Series({0: other})))

    def __mul__(self, other: Any) -> Series[Any]:
        if isinstance(other, Series):
            return self.times(other)
        return _ending({order: value * other for order, value in self.items()}, self.last)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Series[Any]:
        return self * -1

    def __sub__(self, other: Any) -> Series[Any]:
        return self.__add__(-other)


def summed(parts: Iterable[tuple[int, Estimate]]) -> Series:
    """Add up (order, coefficient) pairs to a series in rising order, which always has an order 0."""
    by_order: dict[int, list[Estimate]] = {0: []}
    for order, part in parts:
        by_order.setdefault(order, []).append(part)
    return Series({order: Estimate.sum(by_order[order]) for order in sorted(by_order)})


def without_absent_poles(series: Series) -> Series:
    """Power counting allows poles that an integral may lack, as a massless sunrise lacks 1/ε².

    Such a pole is zero within a small error, and below the last digit of the largest coefficient.
    """
    largest = max((abs(term.value) for term in series.values()), default=0)

    def is_absent(pole: Estimate) -> bool:
        size = abs(pole.value)
        return size <= pole.worst_error < largest and size <= math.ulp(1.0) * largest

    leading = min([0, *(n for n, term in series.items() if not is_absent(term))])
    return Series({n: term for n, term in series.items() if n >= leading})


def _ending(coefficients: dict[int, Any], last: float) -> Series[Any]:
    series: Series[Any] = Series(coefficients)
    series.last = last
    return series


def _all_exact(terms: Iterable[Any]) -> list[tuple[Fraction, Fraction, Fraction]]:
    """The parts and the error of each term, or nothing if one of them is known only as a double."""
    found = []
    for term in terms:
        if isinstance(term, Estimate):
            if term.ball is None:
                return []
            found.append(term.exact_parts())
        elif isinstance(term.real, Rational) and isinstance(term.imag, Rational):
            # A Fraction would keep NumPy's integers, which overflow.
            real, imag = (Fraction(int(x.numerator), int(x.denominator)) for x in (term.real, term.imag))
            found.append((real, imag, Fraction()))
        else:
            return []
    return found


def _as_estimate(term: Any) -> Estimate:
    return term if isinstance(term, Estimate) else Estimate(complex(term), 0j)


def _last_bits(value: complex) -> complex:
    return complex(value.real and math.ulp(value.real), value.imag and math.ulp(value.imag))
