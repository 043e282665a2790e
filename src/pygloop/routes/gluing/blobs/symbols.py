"""Stand-ins for the components of q, on which a user's function shows whether it is a polynomial.

They allow sums, products and whole powers. A comparison or any other function shows that it is no polynomial,
however narrow its cut is. A cast to floats ends the attempt, and leaves the question open.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Complex
from typing import Any, NoReturn

import numpy as np

from pygloop.common.polynomial import Polynomial

# A step of higher degree ends the attempt, before a power such as (q²)¹⁰⁰ is multiplied out.
HIGHEST_DEGREE = 12
# Of the functions of NumPy and SciPy that act on each element, only these can keep a polynomial one.
_ARITHMETIC = {"add", "subtract", "negative", "conjugate", "multiply", "divide", "square", "power"}
_ARITHMETIC |= {"float_power", "matmul", "vecdot", "matvec", "vecmat"}
# These look values up or compare them in compiled code, where the symbols would see only a cast.
_STEPWISE = {"interp", "digitize", "searchsorted", "isclose", "round", "around"}


class NoPolynomial(BaseException):
    """The function is no polynomial. This is no `Exception`, so that the user's `except` lets it through."""


class NeedsNumbers(BaseException):
    """The function casts a symbol to a float, as it may well do in a polynomial."""


class _NoNumber:
    def _refuse(self, *others: object) -> NoReturn:
        raise NoPolynomial

    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse
    __bool__ = __int__ = __hash__ = __floor__ = __ceil__ = __trunc__ = __round__ = _refuse
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __rpow__ = _refuse

    def __getattr__(self, name: str) -> NoReturn:
        # On an array of objects `np.exp` looks for a method `exp`, and so on.
        raise NoPolynomial if isinstance(vars(np).get(name), np.ufunc) else AttributeError(name)


class Symbol(_NoNumber):
    """A polynomial in real variables. `terms` is the same with the moduli of all terms, so none cancel."""

    def __init__(self, value: Polynomial, terms: Polynomial) -> None:
        self.value, self.terms = value, terms

    @staticmethod
    def of(item: object) -> Symbol:
        if isinstance(item, Symbol):
            return item
        if not isinstance(item, Complex | np.bool_):
            raise NoPolynomial if isinstance(item, _Root) else NeedsNumbers
        return Symbol(Polynomial(complex(item)), Polynomial(abs(complex(item))))

    def __float__(self) -> NoReturn:
        raise NeedsNumbers

    __complex__ = __float__

    def __add__(self, other: object) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        other = Symbol.of(other)
        return Symbol(self.value + other.value, self.terms + other.terms)

    def __mul__(self, other: object) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        other = Symbol.of(other)
        if self.terms.degree() + other.terms.degree() > HIGHEST_DEGREE:
            raise NoPolynomial
        return Symbol(self.value * other.value, self.terms * other.terms)

    __radd__, __rmul__ = __add__, __mul__

    def __pos__(self) -> Symbol:
        return self

    def __neg__(self) -> Symbol:
        return Symbol(-self.value, self.terms)

    def __sub__(self, other: Any) -> Any:
        return self + -1 * other

    def __rsub__(self, other: object) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other)

    def __rtruediv__(self, other: Any) -> Any:
        if self.value.variables:
            raise NoPolynomial
        return other / complex(self.value.constant)

    def __pow__(self, power: Any) -> Any:
        if power == 0.5:
            return self.sqrt()
        if power not in range(HIGHEST_DEGREE + 1):
            raise NoPolynomial
        return math.prod([self] * int(power.real))

    # NumPy's functions of these names call these methods on an array of objects.

    def conjugate(self) -> Symbol:
        total = Polynomial()
        for powers, c in self.value:
            monomial = math.prod(Polynomial.variable(x) ** n for x, n in powers.items())
            total += monomial * Polynomial(c.conjugate())
        return Symbol(total, self.terms)

    def sqrt(self) -> _Root:
        return _Root(self)

    def hypot(self, other: Any) -> _Root:
        return _Root(self * self + other * other)

    def __abs__(self) -> _Root:
        return _Root(self * self.conjugate())


class _Root(_NoNumber):
    """A length or a modulus, which is a polynomial again once it is squared."""

    def __init__(self, square: Symbol) -> None:
        self.square = square

    __add__ = __radd__ = __sub__ = __rsub__ = __rmul__ = __truediv__ = __rtruediv__ = _NoNumber._refuse
    __neg__ = __abs__ = __float__ = __complex__ = _NoNumber._refuse

    def __pow__(self, power: Any) -> Any:
        if power % 2:
            raise NoPolynomial
        return self.square ** (power // 2)

    def __mul__(self, other: object) -> Symbol:
        if not (isinstance(other, _Root) and other.square.value == self.square.value):
            raise NoPolynomial
        return self.square


class SymbolArray(np.ndarray[Any, Any]):
    """An array of symbols that acts as one of numbers does, where a plain array of objects would not."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        # In `total += q[0]` an array of floats cannot hold the sum, and the name gets a new array instead.
        (target,) = options.pop("out", (None,))
        if target is not None and target.dtype == object:
            options["out"] = np.asarray(target)
        plain = (np.asarray(item) if isinstance(item, SymbolArray) else item for item in inputs)
        try:
            return _wrapped(getattr(ufunc, method)(*plain, **options))
        except TypeError:  # it takes no objects
            from scipy import special

            name = ufunc.__name__
            if name not in _ARITHMETIC and any(vars(library).get(name) is ufunc for library in (np, special)):
                raise NoPolynomial from None
            raise

    def __array_function__(self, function: Callable[..., Any], *others: Any) -> Any:
        if function.__name__ in _STEPWISE:
            raise NoPolynomial
        return _wrapped(super().__array_function__(function, *others))

    @property  # type: ignore[misc]
    def real(self) -> Any:
        return (self + np.conjugate(self)) / 2

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        return (self - np.conjugate(self)) / 2j

    def astype(self, dtype: Any, *others: Any, **options: Any) -> Any:
        if np.dtype(dtype) not in (float, complex, object):
            raise NoPolynomial
        return self.copy()


def _wrapped(item: object) -> object:
    return item.view(SymbolArray) if isinstance(item, np.ndarray) and item.dtype == object else item
