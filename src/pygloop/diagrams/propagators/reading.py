"""The integral that the arguments of `LoopIntegral` describe."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

from pygloop.core import checks, vectors
from pygloop.core.errors import InputError
from pygloop.core.polynomial import Number, Polynomial
from pygloop.diagrams.propagators.algebra import Quantity, exact, names_in, scalar, times
from pygloop.diagrams.propagators.arguments import Arguments
from pygloop.diagrams.propagators.symbols import Symbols
from pygloop.graphs.chains import Propagator, arrange
from pygloop.graphs.gram import FromGram, Gram
from pygloop.graphs.numerator import EPS, Numerator, dot
from pygloop.graphs.route import Integral

MAX_RANK = 12  # of the numerator with the negative powers. A route may have a lower limit


@dataclass(frozen=True)
class Reading:
    """The integral as written is `factor` times `integral`."""

    integral: Integral
    factor: float
    places: tuple[int, ...]  # of each line of the graph among the propagators


def read(arguments: Arguments, mu2: float) -> Reading:
    reader, loops = _Reader(arguments), len(arguments.loop_momenta)
    numerator, factor = reader.numerator(), Fraction(1)
    lines: dict[tuple[Any, ...], Propagator] = {}
    for place, power in enumerate(arguments.powers):
        if power <= 0:
            continue
        found = reader.propagator(place)
        if not isinstance(found, tuple):
            numerator *= (1 / found) ** power
            continue
        coefficient, line = found
        factor /= coefficient**power
        if equal := lines.get(key := (line.momentum, line.mass)):
            line = equal._replace(power=equal.power + power)
        lines[key] = line

    drawn = arrange(list(lines.values()), loops, reader.gram)
    factor *= drawn.factor
    tensor = Numerator(numerator, loops, reader.gram.products, drawn.momenta)
    is_plain = not numerator.variables and isinstance(constant := exact(numerator.constant), Fraction)
    if is_plain and constant:
        factor *= Fraction(constant.real)
    if not sys.float_info.min < abs(factor) < sys.float_info.max:
        raise InputError("the constant factor of the integral is beyond the range of a float")
    invariants = FromGram(drawn.graph, drawn.legs, reader.gram)
    scale = mu2 * float(drawn.determinant) ** (2 / loops)
    integral = Integral(drawn.graph, invariants, scale, None if is_plain and constant else tensor)
    return Reading(integral, float(factor), drawn.places)


class _Reader:
    def __init__(self, arguments: Arguments) -> None:
        self._arguments, self._loops = arguments, len(arguments.loop_momenta)
        symbols = Symbols(arguments)
        names: set[str] = set()
        for place, (text, power) in enumerate(zip(arguments.propagators, arguments.powers, strict=True)):
            symbols.check_names(f"propagators[{place}]", text)
            names.update(names_in("propagators", text) if power else ())
        if arguments.numerator is not None:
            symbols.check_names("numerator", arguments.numerator, EPS)
            names.update(names_in("numerator", arguments.numerator))
        self.gram: Gram
        self.gram, momenta = symbols.basis(names)
        self._values: dict[str, Any] = {**symbols.parameters, **momenta}
        self._values[EPS] = Quantity(Polynomial.variable(EPS))
        self._size = self._loops + len(self.gram.products)
        self._products = {
            dot(self._loops + e, self._loops + f): self.gram.products[e][f]
            for e, f in combinations_with_replacement(range(len(self.gram.products)), 2)
        }

    def numerator(self) -> Polynomial:
        """The numerator, times the propagators that have negative powers."""
        given = self._arguments
        texts = [] if given.numerator is None else [("numerator", given.numerator, 1)]
        texts += [
            (f"propagators[{i}]", given.propagators[i], -n) for i, n in enumerate(given.powers) if n < 0
        ]
        factors = [
            (scalar(where, text, self._values).substitute(self._products), power)
            for where, text, power in texts
        ]
        rank = sum(
            power * Numerator(factor, self._loops, self.gram.products, ()).rank for factor, power in factors
        )
        if rank > MAX_RANK:
            raise InputError(
                f"the numerator and the negative powers have the rank {rank} in the loop momenta, "
                f"and the limit is {MAX_RANK}"
            )
        total = Polynomial(1)
        for factor, power in factors:
            for _ in range(power):
                total = times(total, factor)
        return total

    def propagator(self, place: int) -> tuple[Fraction, Propagator] | Fraction | complex:
        """The c and the line in c·(q² − m²), or the number that it is if it has no loop momentum."""
        where, text = f"propagators[{place}]", self._arguments.propagators[place]
        name, loops = f"{where} = {text!r}", self._loops
        form = scalar(where, text, self._values)
        rest = form.substitute(dict.fromkeys((v for v in form.variables if v not in self._products), 0))
        if not (moving := form - rest):
            if not (value := exact(rest.substitute(self._products).constant)):
                raise InputError(f"{name} has no loop momentum and is 0, so it cannot stand in a denominator")
            return value

        weights = {variable: _real(weight) for exponents, weight in moving for variable in exponents}
        if moving.degree() == 1 and all(j >= loops for _, _, j in weights):
            raise InputError(
                f"{name} is linear in the loop momenta, and linear propagators are not supported. "
                "It may have a power of 0 or below"
            )
        first = next((i for i in range(loops) if weights.get(dot(i, i))), None)
        if first is not None:
            coefficient = weights[dot(first, first)]
            halves = (
                weights.get(dot(first, i), 0) / (coefficient * (2 - (i == first))) for i in range(self._size)
            )
            momentum = tuple(halves)
        if first is None or moving != coefficient * _square(momentum, loops):
            raise InputError(
                f"{name} is not of the form q² − m², times a constant, with one sum of momenta q"
            )
        # The external products cancel as symbols, before they can cost a small complex mass its digits.
        mass = (_square(momentum, self._size) - _square(momentum, loops) - rest / coefficient).substitute(
            self._products
        )
        line = Propagator(momentum, _mass(name, mass.constant), self._arguments.powers[place], text, place)
        return coefficient, line


def _square(momentum: vectors.Vector, moving: int) -> Polynomial:
    """The terms of the square that have one of the first `moving` momenta of the basis."""
    terms = (
        Polynomial.variable(dot(i, j)) * (a * b * (1 + (i != j)))
        for i, a in enumerate(momentum[:moving])
        for j, b in enumerate(momentum[i:], i)
        if a and b
    )
    return sum(terms, Polynomial())


def _real(value: Number) -> Fraction:
    return Fraction(value.real)


def _mass(name: str, value: Number) -> Fraction | complex:
    mass = exact(value)
    checks.moderate(f"the squared mass of {name}", abs(mass))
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
