"""Checks of scalar arguments, with messages that name the argument, its value and the mend."""

import math
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np

from pygloop.common.errors import InputError

# Products of a few invariants must stay within the range of a double.
_LARGEST = 1e60


def real(name: str, value: object, *, infinite: bool = False) -> float:
    """Return `value` as a float. NaN is refused, and so is infinity unless it is allowed."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (float, Real)):  # the first is far quicker to test
        raise TypeError(f"{name} = {value!r} is not a real number")
    number = float(value)
    if math.isnan(number) or (math.isinf(number) and not infinite):
        raise InputError(f"{name} = {number} is not a finite number")
    return number


def moderate(name: str, value: object) -> float:
    """Return `value` as a float that is far from overflow."""
    if type(value) is float and abs(value) <= _LARGEST:  # the usual case, for which the tests below are slow
        return value
    if isinstance(value, np.floating):
        value = float(value)  # or the limit would be cast to single precision, and overflow
    if isinstance(value, Real) and _LARGEST < abs(value) != float("inf"):  # type: ignore[operator]
        raise InputError(f"{name} is larger than {_LARGEST:g}: choose larger units")
    return real(name, value)


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} = {number:g} must be greater than 0")
    return number


def non_negative(name: str, value: object) -> float:
    number = real(name, value)
    if number < 0:
        raise InputError(f"{name} = {number:g} must be 0 or greater")
    return number


def squared_mass(name: str, value: object) -> float:
    number = real(name, value)
    if number < 0:
        raise InputError(f"{name} = {number:g} is negative: a squared mass must be 0 or greater")
    return number


def squared_masses(name: str, values: object, count: int) -> tuple[float, ...]:
    if isinstance(values, str | set | frozenset) or not isinstance(values, Iterable):
        raise TypeError(f"{name} = {values!r} must be a sequence of {count} squared masses")
    masses = tuple(squared_mass(f"{name}[{i}]", value) for i, value in enumerate(values))
    if len(masses) != count:
        raise InputError(f"{name} = {masses} has {len(masses)} squared masses: give exactly {count}")
    return masses


def whole(name: str, value: object, least: int = 1) -> int:
    """Return `value` as an int of at least `least`. A float such as 1e6 will do."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
    elif real(name, value).is_integer():
        number = int(real(name, value))
    else:
        raise InputError(f"{name} = {value!r} must be a whole number")
    if number < least:
        raise InputError(f"{name} = {number} must be at least {least}")
    return number
