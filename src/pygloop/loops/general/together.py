"""Many integrals at one point, to the rounding of a float, from one reduction and one flow."""

import math
from collections.abc import Sequence

import numpy as np

from pygloop.core.types import Complexes, Floats
from pygloop.loops.general.flow import Flow
from pygloop.loops.general.integers import ZERO
from pygloop.loops.general.reduction import Node, Step, reduce, rule
from pygloop.loops.general.simplex import Simplex
from pygloop.loops.general.substitution import last_orders, lost_bits, substitute

# The bits that each integral gets below the volume of its simplex. Those of a float, and some to spare.
_GOOD_BITS = 56
# An integral that is much smaller than that, as with light lines, is done again with more bits, this often.
_TRIES = 3


def evaluate(
    masses: Sequence[complex], squares: Sequence[Sequence[float]], nodes: Sequence[Node], eps_order: int
) -> tuple[Complexes, Floats]:
    """The coefficients of ε⁻² … ε^eps_order in each J(node) at μ² = 1, and a bound on their errors."""
    simplex = Simplex(tuple(masses), tuple(map(tuple, squares)))
    values, errors = np.zeros((len(nodes), eps_order + 3), complex), np.zeros(len(nodes))
    # The nodes are the terms of one made-up sum, so that each step is listed once.
    whole, one = Node((0,) * len(masses), 0), ZERO + type(ZERO)(1)
    summed = Step(one, (1, 0), [(one, (1, 0), node) for node in nodes])
    steps = reduce(whole, lambda part: summed if part is whole else rule(part, simplex.face(part.lines), 0))
    last = last_orders(steps, whole, eps_order)
    orders = {part.lines: max(last[part] + 1, 0) for part, step in steps.items() if step is None}
    if not orders:  # no scale
        return values, errors
    flow = Flow(simplex, orders, 1.0)
    lost = lost_bits(steps, flow.lost_bits(), last)
    volumes = (math.lgamma(sum(node.powers)) / math.log(2) for node in nodes)
    bits = _GOOD_BITS + math.ceil(
        max(lost[node] + volume for node, volume in zip(nodes, volumes, strict=True))
    )
    for _ in range(_TRIES):
        found, lacking = substitute(steps, flow.masters(bits), last), 0.0
        for place, node in enumerate(nodes):
            unit = simplex.unit**-node.exponent / 2**bits
            series = [found[node].get(n, ZERO) for n in range(-2, eps_order + 1)]
            values[place] = [
                complex(z.re * unit.numerator / unit.denominator, z.im * unit.numerator / unit.denominator)
                for z in series
            ]
            errors[place] = 2 ** math.ceil(lost[node]) * unit.numerator / unit.denominator
            if any(series):
                lacking = max(lacking, lost[node] + 50 - max(z.log2() for z in series if z))
        if not lacking:
            break
        bits += math.ceil(lacking) + 8
    return values, errors
