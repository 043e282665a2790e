"""Scalar products in a numerator, cancelled against the denominators."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pygloop.common import vectors
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.chains import Propagator
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import dot


def cancelled(
    integral: Integral, propagators: Sequence[Propagator], polynomial: Polynomial
) -> Iterator[tuple[tuple[Propagator, ...], Polynomial]]:
    """polynomial / ∏ propagators at the point of `integral`, as a sum with only irreducible numerators.

    A product v that is Σ cⱼDⱼ + r in the denominators Dⱼ gives N(v) = N(r) + Σ cⱼDⱼ Q, where
    Q = (N(v) − N(r))/(v − r). Each Q goes to a term with one power less, so the rank never grows.
    """
    waiting = defaultdict(Polynomial, {tuple(line.power for line in propagators): polynomial})
    while waiting:
        powers = max(waiting, key=sum)
        numerator = waiting.pop(powers)
        present = [place for place, power in enumerate(powers) if power]
        lines = tuple(propagators[place]._replace(power=powers[place]) for place in present)
        for product, weights, rest in _reducible(integral, lines) if numerator.variables else ():
            quotient, numerator = _divided(numerator, product, rest)
            for place, weight in zip(present, weights, strict=True):
                if quotient and weight:
                    waiting[(*powers[:place], powers[place] - 1, *powers[place + 1 :])] += quotient * weight
        if numerator:
            yield lines, numerator


def _reducible(
    integral: Integral, lines: Sequence[Propagator]
) -> Iterator[tuple[tuple[str, int, int], vectors.Vector, Polynomial]]:
    """Each v with its cⱼ and r. Products of two loop momenta come first, so no r has a higher rank."""
    loops, gram = integral.loops, integral.gram
    pairs = [(i, j) for j in range(loops + gram.size) for i in range(min(j + 1, loops))]
    rows, constants = [], []
    for place, (q, mass, *_) in enumerate(lines):
        rows.append((*(q[i] * q[j] * (1 + (i != j)) for i, j in pairs), *vectors.unit(place, len(lines))))
        constants.append(gram.square(q[loops:]).exact - mass)
    for lead, row in vectors.echelon(rows).items():
        if lead < len(pairs):
            weights = row[len(pairs) :]
            rest = Polynomial(-sum(w * constant for w, constant in zip(weights, constants, strict=True) if w))
            for pair, weight in zip(pairs[lead + 1 :], row[lead + 1 :], strict=False):
                if weight:
                    rest -= Polynomial.variable(dot(*pair)) * weight
            yield dot(*pairs[lead]), weights, rest


def _divided(
    polynomial: Polynomial, name: tuple[str, int, int], root: Polynomial
) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder of the division by `name` − `root`, by Horner's scheme."""
    parts, variable = polynomial.powers_of(name), Polynomial.variable(name)
    quotient = remainder = Polynomial()
    for power in range(max(parts, default=0), -1, -1):
        quotient = quotient * variable + remainder
        remainder = remainder * root + parts.get(power, 0)
    return quotient, remainder
