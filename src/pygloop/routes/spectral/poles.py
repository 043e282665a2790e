"""The order of the highest pole in ε that a two-loop integral can have."""

from collections.abc import Sequence

import numpy as np

from pygloop.graphs.integral import Integral
from pygloop.graphs.three_chains import Chain, lines_of
from pygloop.routes.spectral.outer_function import OuterFunction


def highest(integral: Integral, chains: Sequence[Chain], outer: OuterFunction) -> int:
    """An overall divergence and a subdivergence each add a power of 1/ε, as do soft and collinear regions."""
    numerator = integral.numerator
    powers = [sum(line.power for line in chain) for chain in chains]
    overall = 8 + (numerator.rank if numerator else 0) >= 2 * sum(powers)
    in_a_loop = any(
        4 + (numerator.degree(lines_of(chain)) if numerator else 0) >= 2 * (sum(powers) - own)
        for chain, own in zip(chains, powers, strict=True)
    )
    if not outer.infrared:
        return overall + in_a_loop
    # I is tried at one generic point. The one-loop functions give an exact 0 for an absent double pole.
    points = outer.kinematics.locate(np.sqrt([[0.11], [0.29], [0.53]])[: outer.kinematics.dimension])
    values, _ = outer.values(points, np.ones(1, np.intp), points.masses.threshold - 1j)
    return min(overall + in_a_loop + 1 + bool(values[:, 2].any()), 3)
