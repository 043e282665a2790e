"""Many integrals at one point, to the rounding of a float, from one reduction and one flow.

Unlike `precise`, this measures each error against the largest coefficient, and looks for no singularity.
"""

import math
from collections.abc import Sequence

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.general.flow import Flow
from pygloop.oneloop.general.reduction import Node
from pygloop.oneloop.general.simplex import Simplex
from pygloop.oneloop.general.substitution import ExactReduction

# The bits that each integral gets below the volume of its simplex. Those of a float, and some to spare.
_GOOD_BITS = 56
# An integral that is much smaller than that, as with light lines, is left with fewer bits than these.
_ENOUGH_BITS = 50
# Then all are done again with more, at most this often.
_TRIES = 3


def evaluate(
    masses: Sequence[complex], squares: Sequence[Sequence[float]], nodes: Sequence[Node], eps_order: int
) -> tuple[Complexes, Floats]:
    """The coefficients of ε⁻² … ε^eps_order in each J(node) at μ² = 1, and a bound on their errors."""
    simplex = Simplex(tuple(masses), tuple(map(tuple, squares)))
    values, errors = np.zeros((len(nodes), eps_order + 3), complex), np.zeros(len(nodes))
    reduction = ExactReduction(simplex, nodes, eps_order)
    if not reduction.orders:  # no scale
        return values, errors
    flow = Flow(simplex, reduction.orders, 1.0)
    lost = reduction.lost_bits(flow)
    volumes = [math.lgamma(sum(node.powers)) / math.log(2) for node in nodes]
    bits = _GOOD_BITS + math.ceil(max(np.add(lost, volumes)))
    for _ in range(_TRIES):
        lacking = 0.0
        for place, series in enumerate(reduction.series(flow.masters(bits))):
            top, bottom = (simplex.unit ** -nodes[place].exponent / 2**bits).as_integer_ratio()
            values[place] = [complex(z.re * top / bottom, z.im * top / bottom) for z in series]
            errors[place] = 2 ** math.ceil(lost[place]) * top / bottom
            if any(series):
                lacking = max(lacking, lost[place] + _ENOUGH_BITS - max(z.log2() for z in series if z))
        if not lacking:
            break
        bits += math.ceil(lacking) + 8
    return values, errors
