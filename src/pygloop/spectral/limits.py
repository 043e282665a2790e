"""The powers and numerators that are too high for one choice of the outer chain, known before any work."""

import math
from collections.abc import Sequence

from pygloop._core.reducer import MAX_POWER
from pygloop._core.spectral import MAX_FIT
from pygloop.graphs.numerator import Numerator
from pygloop.spectral.chains import Chain

# The finite part at the threshold takes a − 1 + b − 2 derivatives of I from a polynomial through its nodes.
MOST_INNER_POWER = MAX_FIT + 2
# The reduction of one value of I keeps about ∏(ν + 1) integrals, in a table of a million.
MOST_STEPS = 100_000
# A numerator with more terms than this takes minutes to prepare, and gigabytes.
MOST_TERMS = 300_000


def refusal(chains: Sequence[Chain], numerator: Numerator | None) -> str | None:
    """Why these chains, the outer one last, cannot be glued. None if they can."""
    first, second, outer = ([link.power for link in chain] for chain in chains)
    rank = numerator.rank if numerator else 0
    too_high = f"the powers {first}, {second} and {outer} of the three chains of lines are too high"
    if sum(first + second) > MOST_INNER_POWER:
        return f"{too_high}: those of two chains together may add up to {MOST_INNER_POWER}"
    if math.prod(power + 1 for power in outer) > MOST_STEPS or sum(outer) + rank >= MAX_POWER:
        return f"{too_high}: the reduction of the last would take gigabytes of memory"
    # It is a polynomial of that degree in the inner parameters, in the outer ones, and in ξ.
    sizes = len(first + second) - 2, len(outer), 1
    if math.prod(math.comb(rank + size, size) for size in sizes) > MOST_TERMS:
        return f"the rank {rank} of the numerator is too high for a two-loop graph with so many lines"
    return None
