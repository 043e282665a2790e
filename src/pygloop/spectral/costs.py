"""A guess of the seconds that a spectral route takes. The constants are fitted to benchmarks/census.py."""

import math

from pygloop.spectral.integrand import Spectral
from pygloop.spectral.outer import is_plain

# By the number of outer links: the seconds for one value of the outer function.
OUTER_SECONDS = {1: 0.4e-6, 2: 0.7e-6, 3: 1.0e-6, 4: 6e-6, 5: 14e-6, 6: 30e-6}
# Each integral that goes through the reduction adds so many seconds for each link.
REDUCTION_SECONDS = 1.5e-6
# A run's own rounds, and the one-loop integrals to order ε for each pair of outer links.
FIXED_SECONDS, POLE_SECONDS = 4e-3, 5e-3


def seconds(integrand: Spectral, rtol: float) -> float:
    sources, landau, shifts = integrand.sources, integrand.landau, integrand.shifts
    layout, nodes = sources.layout, sources.tensors.nodes
    links, digits = len(layout.outer.powers), -math.log10(min(rtol, 0.1))
    each = OUTER_SECONDS[links] * sources.rows + REDUCTION_SECONDS * links * len(nodes) * (
        not is_plain(nodes)
    )
    on_a_ray = 2 if integrand.rays.is_one_value else 4 + 3 * digits
    crossings = sum(
        count * (1 if surface.exponent < 1 else 0.4) for surface, count in landau.crossings.items()
    )
    on_an_axis = (
        16 * max(digits / 4, 1) * (1 + crossings / max(layout.dimension, 1)) * math.sqrt(layout.stretch)
    )
    repeats = (
        1.0 if integrand.clearance is None else 2.0**layout.dimension * 5 ** (-1 - landau.worst_exponent)
    )
    if shifts is not None:
        on_an_axis *= 1 + math.log(1 / shifts.values.min()) / 5
        repeats = len(shifts.values) * 10 ** (-1 - landau.worst_exponent)
    fixed = FIXED_SECONDS + POLE_SECONDS * (sources.tail.power >= 0) * (
        math.comb(links, 2) + 4 * layout.dimension
    )
    return float(fixed + each * on_a_ray * repeats * on_an_axis**layout.dimension)
