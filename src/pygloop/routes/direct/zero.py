"""Integrals that are exactly 0 in dimensional regularisation, since they have no scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pygloop.common.series import ZERO, Estimate, Series
from pygloop.graphs.divergences import symanzik_exponents
from pygloop.graphs.integral import Integral
from pygloop.integration.expansion import Expansion
from pygloop.routes.base import Route

_MOST_LINES = 14  # the work on the Symanzik polynomials doubles with each line


@dataclass(frozen=True, repr=False)
class Zero(Route):
    reason: str

    @property
    def key(self) -> str:
        return "zero"

    def describe(self) -> str:
        return f"Exactly 0, since {self.reason}."

    def cost(self, rtol: float) -> float:
        return 0.0

    def expansion(self, rtol: float, eps_order: int) -> Expansion:
        return Expansion(known=partial(Series[Estimate], dict.fromkeys(range(eps_order + 1), ZERO)))


def routes(integral: Integral) -> Sequence[Zero]:
    if integral.numerator is not None and not integral.numerator.polynomial:
        return [Zero("the numerator vanishes")]
    return [Zero("the integral, or one of its loops, has no scale")] if is_scaleless(integral) else []


def is_scaleless(integral: Integral) -> bool:
    """Whether some rescaling of the Schwinger parameters, xᵢ → λ^(kᵢ) xᵢ, only multiplies U + F by a power.

    The integral then equals itself times a power of λ that depends on ε, whatever its powers and numerator
    (R. N. Lee, arXiv:1310.1145). Such k exist if the exponents of U + F lie in a hyperplane.
    """
    graph = integral.graph
    # A massive line has k = 0, so the massless ones must form a loop by themselves.
    massless = [line for line in graph.lines if not graph.mass(line)]
    if len(massless) + len(graph.components(massless)) == len(graph.names) or len(graph.lines) > _MOST_LINES:
        return False
    exponents = np.concatenate(symanzik_exponents(graph, integral.invariants))
    return bool(np.linalg.matrix_rank(exponents - exponents[0]) < len(graph.lines))
