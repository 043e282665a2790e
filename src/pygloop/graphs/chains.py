"""The cuts of a list of propagators, and a graph for one of one or two loops.

Lines whose loop momenta are parallel form a chain. One chain is a loop, and two are a product of loops. Three
run between two branch vertices, once their momenta are scaled so that the loop momenta in them add up to 0.
The order of the lines within a chain does not change the integral, only the legs that the graph needs.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, pairwise, permutations, product
from typing import Any, NamedTuple, TypeAlias

from pygloop.common import vectors
from pygloop.common.errors import InputError
from pygloop.common.exact import Exact, power
from pygloop.common.vectors import Vector
from pygloop.graphs.gram import External, Gram
from pygloop.graphs.graph import Graph

# The search for the best order grows as the factorial of the first, and power counting as 3 to the second.
MAX_IN_CHAIN = 7
MAX_LINES = 12
MAX_LOOPS = 2
# The search for cuts through several chains is left out beyond these. A family of four loops has ten chains.
_MOST_CHAINS, _MOST_LINES_IN_SEARCH = 12, 30

# Of two graphs for one integral, the one with simpler legs is taken. These are compared in turn: the number
# of legs, the number that are neither light-like nor on a mass shell, the sizes of their coefficients, and
# the sizes of their squares.
Cost: TypeAlias = tuple[float, ...]
Order: TypeAlias = tuple[int, ...]


class Propagator(NamedTuple):
    """1/(q² − m²) to a power. The first loop momentum in q has the coefficient 1."""

    momentum: Vector  # in a basis of the loop momenta, and then the external ones
    mass: Exact  # squared
    power: int
    text: str
    place: int  # in the user's list


@dataclass(frozen=True)
class Routing:
    """A graph with its momenta. The propagators' integral is factor · determinant^(2ε) times the graph's."""

    graph: Graph
    momenta: tuple[Vector, ...]  # of its lines, from the first end to the second
    legs: Mapping[int, External]  # what enters each vertex that has a leg
    factor: Fraction = Fraction(1)
    determinant: Fraction = Fraction(1)  # of the graph's loop momenta in the user's, without its sign


class CutMomentum(NamedTuple):
    """Lines whose momenta qᵢ add up to an external one, P = Σ cᵢqᵢ. Their threshold is P² = (Σ |cᵢ| mᵢ)²."""

    momentum: External
    lines: tuple[tuple[int, Fraction | int], ...]  # the place of each, and its |c|


@lru_cache(maxsize=64)
def cut_momenta(momenta: tuple[Vector, ...], loops: int) -> tuple[CutMomentum, ...]:
    """Each least set of lines in which the loop momenta can cancel. In a graph, those are its cuts."""
    chains = _chains(momenta, loops)
    # Two lines of one chain, or one line from each of several chains, with the weights that cancel them.
    sets: list[tuple[Sequence[int], Sequence[Any]]]
    sets = [(pair, (1, -1)) for chain in chains.values() for pair in combinations(chain, 2)]
    is_searched = loops < len(chains) <= _MOST_CHAINS and len(momenta) <= _MOST_LINES_IN_SEARCH
    for size in range(3, loops + 2) if is_searched else ():
        for directions in combinations(chains, size):
            if weights := _cancelling(directions):
                sets += [(lines, weights) for lines in product(*(chains[q] for q in directions))]
    cuts = []
    for lines, weights in sets:
        if any(total := vectors.combination(weights, [momenta[line][loops:] for line in lines])):
            cuts.append(CutMomentum(_whole(total), tuple(zip(lines, _whole(map(abs, weights)), strict=True))))
    return tuple(cuts)


def _chains(momenta: Sequence[Vector], loops: int) -> dict[Vector, list[int]]:
    chains: dict[Vector, list[int]] = {}
    for line, momentum in enumerate(momenta):
        chains.setdefault(momentum[:loops], []).append(line)
    return chains


def _whole(numbers: Iterable[Fraction]) -> External:
    """With ints where they will do, since those are far quicker to hash and to multiply."""
    return tuple(int(x) if x.denominator == 1 else x for x in numbers)


def arrange(propagators: Sequence[Propagator], loops: int, gram: Gram, dimension: Fraction) -> Routing:
    if loops > MAX_LOOPS:
        raise InputError(
            f"loop_momenta has {loops} names, and propagators serve one or two loops. "
            "Beyond that, give the lines of a Diagram"
        )
    lines = _spanning(propagators, loops, loops + len(gram.products))
    chains = _chains([line.momentum for line in lines], loops)
    _check_size(lines, list(chains.values()))

    scales = dict(zip(chains, _cancelling(list(chains)), strict=True)) if len(chains) == 3 else {}
    scale_of = [scales.get(line.momentum[:loops], Fraction(1)) for line in lines]
    momenta = tuple(tuple(s * x for x in line.momentum) for s, line in zip(scale_of, lines, strict=True))
    masses = tuple(s * s * line.mass for s, line in zip(scale_of, lines, strict=True))
    closed, offsets = len(chains) <= loops, [momentum[loops:] for momentum in momenta]
    ends = _ends(_best_orders(chains.values(), closed, offsets, gram, masses), closed)

    vertices = range(1 + max(map(max, ends)))
    powers, labels = tuple(line.power for line in lines), tuple(line.text for line in lines)
    graph = Graph(tuple(vertex + 1 for vertex in vertices), ends, masses, powers, labels)
    legs = {v: vectors.combination([(a == v) - (b == v) for a, b in ends], offsets) for v in vertices}
    determinant = Fraction(1)
    if loops == 2:
        (a, b, *_), (c, d, *_) = (momenta[chain[0]] for chain in list(chains.values())[:2])
        determinant = abs(a * d - b * c)
    factor = math.prod(s ** (2 * line.power) for s, line in zip(scale_of, lines, strict=True))
    factor /= power(determinant, dimension, gram.digits).real
    return Routing(
        graph, momenta, {v: leg for v, leg in legs.items() if any(leg)}, Fraction(factor), determinant
    )


def _spanning(propagators: Sequence[Propagator], loops: int, size: int) -> list[Propagator]:
    """A loop that has no propagator gets a massless one of power 0, and is then seen to have no scale."""
    lines = list(propagators)
    for direction in (vectors.unit(i, size) for i in range(loops)):
        present = {line.momentum[:loops] for line in lines}
        if len(present) < loops and direction[:loops] not in present:
            lines.append(Propagator(direction, Fraction(0), 0, "1", -1))
    return lines


def _check_size(lines: Sequence[Propagator], chains: Sequence[Sequence[int]]) -> None:
    if len(chains) > 3:
        texts = ", ".join(repr(lines[chain[0]].text) for chain in chains)
        raise InputError(
            f"the propagators {texts} have {len(chains)} different sums of loop momenta, and a graph of two "
            "loops has three at most, such as k1, k2 and k1 - k2: check their signs"
        )
    if len(lines) > MAX_LINES or max(map(len, chains)) > MAX_IN_CHAIN:
        raise InputError(
            f"there are {len(lines)} different denominators, and {max(map(len, chains))} have the same loop "
            f"momentum: the limits are {MAX_LINES} and {MAX_IN_CHAIN}"
        )


def _cancelling(directions: Sequence[Vector]) -> Sequence[Fraction]:
    """The factors that make these add up to 0, if fewer cannot. At two loops as many as possible are ±1."""
    if len(directions[0]) > 2:
        relations = vectors.null_space(list(zip(*directions, strict=True)), len(directions))
        return relations[0] if len(relations) == 1 and all(relations[0]) else ()
    (a, b), (c, d), (e, f) = directions
    weights = [c * f - d * e, e * b - f * a, a * d - b * c]
    commonest = max(weights, key=lambda weight: sum(abs(other) == abs(weight) for other in weights))
    return [weight / commonest for weight in weights]


def _best_orders(
    chains: Iterable[list[int]], closed: bool, offsets: Sequence[Vector], gram: Gram, masses: Sequence[Exact]
) -> Sequence[Order]:
    """The order of each chain that has the least `Cost`. `offsets` are the lines' external momenta."""
    shells = {0, *map(complex, masses)}

    @cache
    def at(*lines: int) -> Cost:
        """That of the leg between two lines of a chain, or at a branch vertex with three."""
        leg = vectors.combination(
            (1, -1) if len(lines) == 2 else (1, 1, 1), [offsets[line] for line in lines]
        )
        square = gram.square(leg).value
        return any(leg), square not in shells, float(sum(map(abs, leg))), abs(square)

    def total(*orders: Order) -> Cost:
        """That of one chain, or of all three with their branch vertices."""
        costs = [at(*sorted(pair)) for order in orders for pair in pairwise(order)]
        costs += [at(*(order[end] for order in orders)) for end in (0, -1) if len(orders) == 3]
        return tuple(map(math.fsum, zip(*costs, strict=True)))

    if closed:
        rings = (((first, *others, first) for others in permutations(rest)) for first, *rest in chains)
        return [min(orders, key=total)[:-1] for orders in rings]
    # First the best order of each chain between each pair of end lines, and then the best ends.
    ranked = (sorted(permutations(chain), key=total, reverse=True) for chain in chains)
    candidates = [sorted({(order[0], order[-1]): order for order in orders}.values()) for orders in ranked]
    return min(product(*candidates), key=lambda orders: total(*orders))


def _ends(orders: Sequence[Order], closed: bool) -> tuple[tuple[int, int], ...]:
    """Every chain starts at the vertex 0. It ends there if it is `closed`, and else at the vertex 1."""
    last = 0 if closed else 1
    ends: dict[int, tuple[int, int]] = {}
    fresh = last + 1
    for order in orders:
        path = [0, *range(fresh, fresh + len(order) - 1), last]
        ends.update(zip(order, pairwise(path), strict=True))
        fresh += len(order) - 1
    return tuple(ends[line] for line in sorted(ends))
