"""Estimates of the seconds that a spectral route takes. The constants are fitted to benchmarks/census.py."""

import math

from pygloop.routes.spectral.outer_function import OuterFunction
from pygloop.routes.spectral.surfaces import SingularSurfaces

# The seconds for one scalar integral, by the number of lines in the outer chain.
SCALAR_SECONDS = {1: 0.4e-6, 2: 0.6e-6, 3: 0.6e-6, 4: 3e-6, 5: 6e-6, 6: 15e-6}
# Each integral that needs a reduction adds this for each line.
REDUCTION_SECONDS = 0.5e-6
# The overhead of a run, and that of a large-mass expansion for each pair of outer lines. A Feynman parameter
# counts as PAIRS_PER_PARAMETER pairs.
RUN_SECONDS, EXPANSION_SECONDS, PAIRS_PER_PARAMETER = 4e-3, 5e-3, 4
# A ray has LEAST_NODES, and NODES_PER_DIGIT more for each digit of its accuracy.
LEAST_NODES, NODES_PER_DIGIT = 2, 2.7
# A smooth Feynman parameter takes one panel of this many points for each DIGITS_PER_PANEL digits.
PANEL_POINTS, DIGITS_PER_PANEL = 16, 4
# What the crossing of a singular surface adds to that, for exponents from 1 on, above −1, and below.
KINK_POINTS, INTEGRABLE_POINTS, POLE_POINTS = 0.5, 1.2, 2.5
# A pole that is regulated by η adds as many points again for each such step in ln(1/η), and the points grow
# by POINTS_PER_POWER with each further power of the pole.
LOG_ETA_STEP, POINTS_PER_POWER = 5, 10


def pace(outer: OuterFunction, accuracy: float) -> float:
    """The time for one ray of this accuracy. Widely spread scales take longer."""
    lines = len(outer.chain.powers)
    reductions = 0 if outer.is_scalar else len(outer.tensors.integrals)
    scalar = outer.kinematics.stretch * SCALAR_SECONDS[lines] * outer.eps_orders
    nodes = LEAST_NODES - NODES_PER_DIGIT * math.log10(accuracy)
    return (scalar + REDUCTION_SECONDS * lines * reductions) * nodes


def fixed_seconds(outer: OuterFunction) -> float:
    pairs = math.comb(len(outer.chain.powers), 2) + PAIRS_PER_PARAMETER * outer.kinematics.dimension
    return RUN_SECONDS + EXPANSION_SECONDS * outer.diverges_at_large_s * pairs


def points(outer: OuterFunction, surfaces: SingularSurfaces, rtol: float, eta: float | None) -> float:
    """The number of points in the Feynman parameters. `eta` is the smallest regulator, if there is one."""
    dimension, stretch = outer.kinematics.dimension, outer.kinematics.stretch
    crossings = sum(
        count * (KINK_POINTS if s.exponent >= 1 else INTEGRABLE_POINTS if s.exponent > -1 else POLE_POINTS)
        for s, count in surfaces.crossings.items()
    )
    panels = max(-math.log10(rtol) / DIGITS_PER_PANEL, 1)
    on_an_axis = PANEL_POINTS * panels * (1 + crossings / max(dimension, 1)) * stretch
    if eta is None:
        return float(on_an_axis**dimension)
    on_an_axis *= 1 + math.log(1 / eta) / LOG_ETA_STEP
    return float(on_an_axis**dimension * POINTS_PER_POWER ** (-1 - surfaces.worst_exponent))
