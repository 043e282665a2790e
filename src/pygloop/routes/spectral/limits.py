"""What one choice of the outer chain cannot serve, as far as that is known before any work."""

import math
from collections.abc import Sequence

import numpy as np

from pygloop._core.reducer import MAX_POWER
from pygloop._core.spectral import MAX_FIT
from pygloop.common.types import Floats
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import EPS, Numerator
from pygloop.graphs.three_chains import Chain

# The finite part at the threshold takes a + b − 3 Taylor terms of I from a polynomial through MAX_FIT nodes.
MOST_INNER_POWER = MAX_FIT + 2
# The reduction of one value of I keeps about ∏(ν + 1) integrals, in a table of a million.
MOST_STEPS = 100_000
# A numerator with more terms than this takes minutes to prepare, and gigabytes.
MOST_TERMS = 300_000
# Momenta span a further dimension if their Gram matrix has a singular value above this share of the largest.
FLAT = 1e-12


def refusal(chains: Sequence[Chain], integral: Integral) -> str | None:
    """Why these chains, the outer one last, cannot be glued. None if they can."""
    first, second, outer = ([line.power for line in chain] for chain in chains)
    numerator = integral.numerator
    rank = numerator.rank if numerator else 0
    too_high = f"the powers {first}, {second} and {outer} of the three chains of lines are too high"
    if sum(first + second) > MOST_INNER_POWER:
        return f"{too_high}: those of two chains together may add up to {MOST_INNER_POWER}"
    if math.prod(power + 1 for power in outer) > MOST_STEPS or sum(outer) + rank >= MAX_POWER:
        return f"{too_high}: the reduction of the last would take gigabytes of memory"
    # The numerator is a polynomial of its rank in the inner parameters, in the outer ones, and in ξ.
    sizes = len(first + second) - 2, len(outer), 1
    if math.prod(math.comb(rank + size, size) for size in sizes) > MOST_TERMS:
        return f"the rank {rank} of the numerator is too high for a two-loop graph with so many lines"
    # The reduction leaves out the pentagon in six dimensions, which only a fifth dimension would bring in.
    grams = [_gram_of_outer_loop(chains, integral)] if len(outer) > 4 else []
    grams += [_gram_of_numerator(numerator)] if numerator and rank > 1 and len(outer) > 3 else []
    if any(_dimensions(gram) > 4 for gram in grams):
        return (
            "the external momenta span more than four dimensions, which a two-loop graph with four or more "
            "lines in one chain does not allow: if their products are rounded, give them to all digits"
        )
    return None


def _gram_of_outer_loop(chains: Sequence[Chain], integral: Integral) -> Floats:
    """The Gram matrix of the outer loop, at the corner x = (1, 0, …) of both inner chains."""
    square, start = integral.invariants.square, chains[0][0].before | chains[1][0].before
    own = np.array([square(start | line.before) for line in chains[2]])
    between = np.array([[square(i.before ^ k.before) for k in chains[2]] for i in chains[2]])
    return np.asarray((np.add.outer(own, own) - between) / 2)


def _gram_of_numerator(numerator: Numerator) -> Floats:
    """The Gram matrix of the external momenta that the numerator or a line contains."""
    loops = numerator.loops
    named = {name[2] for name in numerator.polynomial.variables if name != EPS}  # type: ignore[index]
    used = [
        e
        for e in range(len(numerator.gram))
        if loops + e in named or any(momentum[loops + e] for momentum in numerator.momenta)
    ]
    return np.array(numerator.gram, float)[np.ix_(used, used)]


def _dimensions(gram: Floats) -> int:
    """The rank of a Gram matrix. Each momentum is rescaled, as a polarisation vector has other units."""
    for _ in range(3):
        sizes = np.sqrt(np.abs(gram).max(axis=0, initial=0))
        sizes[sizes == 0] = 1
        gram = gram / np.outer(sizes, sizes)
    return int(np.linalg.matrix_rank(gram, FLAT)) if gram.size else 0
