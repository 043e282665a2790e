"""Guesses of the seconds that a spectral route takes. The constants are fitted to benchmarks/census.py."""

import math

from pygloop.routes.spectral.outer_function import Sources
from pygloop.routes.spectral.outer_integrals import is_plain
from pygloop.routes.spectral.surfaces import Landau

# By the number of outer links: the seconds for one value of the outer function. Widely spread scales take
# longer.
OUTER_SECONDS = {1: 0.4e-6, 2: 0.6e-6, 3: 0.6e-6, 4: 3e-6, 5: 6e-6, 6: 15e-6}
# Each integral that goes through the reduction adds so many seconds for each link.
REDUCTION_SECONDS = 0.5e-6
# The rounds of a run, and the series at large s that a divergence needs for each pair of links or variable.
ROUNDS_SECONDS, POLE_SECONDS = 4e-3, 5e-3


def outer_seconds(sources: Sources) -> float:
    links, nodes = len(sources.layout.outer.powers), sources.tensors.nodes
    return sources.layout.stretch * OUTER_SECONDS[links] * sources.rows + REDUCTION_SECONDS * links * len(
        nodes
    ) * (not is_plain(nodes))


def nodes_on_a_ray(accuracy: float) -> float:
    return 2 - 2.7 * math.log10(accuracy)


def fixed_seconds(sources: Sources) -> float:
    links, variables = len(sources.layout.outer.powers), sources.layout.dimension
    return ROUNDS_SECONDS + POLE_SECONDS * (sources.tail.power >= 0) * (math.comb(links, 2) + 4 * variables)


def points(sources: Sources, landau: Landau, rtol: float, width: float | None) -> float:
    """The points in the Feynman parameters. `width` is that which the sharpest poles have been given."""
    layout = sources.layout
    crossings = sum(count * _weight(surface.exponent) for surface, count in landau.crossings.items())
    digits = -math.log10(min(rtol, 0.1))
    on_an_axis = 16 * max(digits / 4, 1) * (1 + crossings / max(layout.dimension, 1)) * layout.stretch
    if width is None:
        return float(on_an_axis**layout.dimension)
    return float(
        (on_an_axis * (1 + math.log(1 / width) / 5)) ** layout.dimension * 10 ** (-1 - landau.worst_exponent)
    )


def _weight(exponent: float) -> float:
    """How many more points a crossing takes, over those of a smooth line."""
    return 0.5 if exponent >= 1 else 1.2 if exponent > -1 else 2.5
