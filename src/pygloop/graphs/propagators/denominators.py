"""The momentum and the mass of a denominator, and the cuts that a family of them has."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

from pygloop.common import vectors
from pygloop.common.polynomial import Polynomial
from pygloop.common.vectors import Vector
from pygloop.graphs.numerator import dot, loop_degree
from pygloop.graphs.snapping import CutMomentum

# The search for cuts doubles with each sum of loop momenta. A complete family of four loops has ten.
_MOST_DIRECTIONS = 12


class Quadratic(NamedTuple):
    """factor · (q² − m²). The first loop momentum in q has the coefficient 1."""

    factor: Fraction
    momentum: Vector
    mass: Polynomial  # which may hold products of external momenta, as that of k² + 2k·p does


def as_quadratic(form: Polynomial, loops: int, size: int) -> Quadratic | None:
    """None if the polynomial is not of that form. `size` counts the loop momenta and the external ones."""
    weights = {name: weight for exponents, weight in form if len(exponents) == 1 for name in exponents}
    first = next((i for i in range(loops) if dot(i, i) in weights), None)
    if first is None or not (factor := Fraction(weights[dot(first, first)].real)):
        return None
    halves = (Fraction(weights.get(dot(first, i), 0).real) for i in range(size))
    momentum = tuple(half and half / (factor if i == first else 2 * factor) for i, half in enumerate(halves))
    mass = square(momentum) - form / factor
    return None if loop_degree(mass, loops) else Quadratic(factor, momentum, mass)


def square(momentum: Vector) -> Polynomial:
    pairs = combinations_with_replacement([i for i, weight in enumerate(momentum) if weight], 2)
    terms = (Polynomial.variable(dot(i, j)) * (momentum[i] * momentum[j] * (1 + (i != j))) for i, j in pairs)
    return sum(terms, Polynomial())


@lru_cache(maxsize=64)
def cuts(momenta: tuple[Vector, ...], loops: int) -> tuple[CutMomentum, ...]:
    """Each least set of lines in which the loop momenta can cancel. In a graph, those are its cuts."""
    chains: dict[Vector, list[int]] = {}
    for line, momentum in enumerate(momenta):
        chains.setdefault(momentum[:loops], []).append(line)
    found = []
    for lines, weights in _dependent_sets(chains):
        total = vectors.combination(weights, [momenta[line][loops:] for line in lines])
        if any(total):
            found.append(CutMomentum(total, tuple(zip(lines, map(abs, weights), strict=True))))
    return tuple(found)


def _dependent_sets(chains: Mapping[Vector, Sequence[int]]) -> Iterator[tuple[Sequence[int], Vector]]:
    for chain in chains.values():
        yield from ((pair, (Fraction(1), Fraction(-1))) for pair in combinations(chain, 2))
    for size in range(3, len(chains) + 1) if len(chains) <= _MOST_DIRECTIONS else ():
        for directions in combinations(chains, size) if size <= len(next(iter(chains))) + 1 else ():
            relations = vectors.null_space(list(zip(*directions, strict=True)), size)
            if len(relations) == 1 and all(relations[0]):
                yield from ((lines, relations[0]) for lines in product(*map(chains.__getitem__, directions)))
