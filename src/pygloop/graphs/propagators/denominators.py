"""The momentum and the mass of a denominator, from its terms."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NamedTuple

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.polynomial import Number, Polynomial
from pygloop.common.vectors import Rows, Vector
from pygloop.graphs.propagators.algebra import check_range, exact


class Denominator(NamedTuple):
    """factor · (q² − m²). The first loop momentum in q has the coefficient 1."""

    factor: Fraction
    momentum: Vector
    mass: Fraction | complex


def denominator(name: str, form: Polynomial, loops: int, gram: Rows) -> Denominator | Fraction | complex:
    """`form` is a polynomial in the scalar products. One that has no loop momentum is just a number."""
    not_a_square = InputError(
        f"{name} is not of the form q² − m², times a constant, with one sum of momenta q"
    )
    moving: dict[tuple[int, int], Number] = {}
    rest: Number = 0  # the products of externals, apart from the constant term
    for exponents, weight in form:
        if all(i >= loops for _, i, _ in exponents):
            for (_, i, j), power in exponents.items():
                weight *= gram[i - loops][j - loops] ** power
            rest += weight if exponents else 0
        elif sum(exponents.values()) == 1:
            ((_, i, j),) = exponents
            moving[i, j] = weight
        else:
            raise not_a_square
    if not moving:
        if not (value := exact(rest + form.constant)):
            raise InputError(f"{name} has no loop momentum and is 0, so it cannot stand in a denominator")
        return value
    if all(j >= loops for _, j in moving):
        raise InputError(
            f"{name} is linear in the loop momenta, and linear propagators are not supported. "
            "It may have a power of 0 or below"
        )

    first = min(moving)[0]
    if not (factor := Fraction(moving.get((first, first), 0).real)):
        raise not_a_square
    halves = (Fraction(moving.get((first, i), 0).real) for i in range(loops + len(gram)))
    momentum = tuple(half and half / (factor if i == first else 2 * factor) for i, half in enumerate(halves))
    square = _square(momentum)
    if moving != {(i, j): factor * weight for (i, j), weight in square.items() if i < loops}:
        raise not_a_square
    # The products of externals cancel exactly, before they can cost a small complex mass its digits.
    shift = sum(weight * gram[i - loops][j - loops] for (i, j), weight in square.items() if i >= loops)
    return Denominator(
        factor, momentum, _checked_mass(name, (shift - rest / factor) - form.constant / factor)
    )


def _square(momentum: Vector) -> Mapping[tuple[int, int], Fraction]:
    """The weight of each scalar product in it."""
    pairs = combinations_with_replacement([i for i, weight in enumerate(momentum) if weight], 2)
    return {(i, j): momentum[i] * momentum[j] * (1 if i == j else 2) for i, j in pairs}


def _checked_mass(name: str, value: Number) -> Fraction | complex:
    mass = exact(value)
    checks.moderate(f"the squared mass of {name}", abs(mass))
    check_range(f"the squared mass of {name}", mass)
    if mass.imag > 0:
        raise InputError(
            f"{name} has the squared mass {mass}, with a positive imaginary part: give m² − i·m·Γ"
        )
    if not mass.imag and mass.real < 0:
        raise InputError(
            f"{name} has the negative squared mass {float(mass.real):g}: "
            "write q^2 - msq or msq - q^2, with the metric (+, −, −, −)"
        )
    return mass
