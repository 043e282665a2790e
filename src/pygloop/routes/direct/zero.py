"""Integrals that are exactly 0 in dimensional regularisation, since they have no scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pygloop.common.goal import Goal
from pygloop.common.series import ZERO, Series
from pygloop.graphs.divergences import symanzik_exponents
from pygloop.graphs.integral import Integral
from pygloop.integration.expansion import Expansion
from pygloop.routes.base import ExpansionRoute, Request

_MOST_LINES = 14  # the work on the Symanzik polynomials doubles with each line


@dataclass(frozen=True, repr=False, eq=False)
class Zero(ExpansionRoute):
    reason: str

    @property
    def key(self) -> str:
        return "zero"

    def describe(self) -> str:
        return f"Exactly 0, since {self.reason}."

    def refusal(self, request: Request) -> None:
        return None

    def cost(self, goal: Goal) -> float:
        return 0.0

    def expansion(self, goal: Goal) -> Expansion:
        return Expansion(known=_zeros)


def _zeros(goal: Goal) -> Series:
    return Series(dict.fromkeys(range(goal.eps_order + 1), ZERO))


def routes(integral: Integral) -> Sequence[Zero]:
    if integral.numerator is not None and not integral.numerator.polynomial:
        return [Zero(integral, "the numerator vanishes")]
    if is_scaleless(integral):
        return [Zero(integral, "the integral, or one of its loops, has no scale")]
    return []


def is_scaleless(integral: Integral) -> bool:
    """Whether some rescaling of the Schwinger parameters, xᵢ → λ^(kᵢ) xᵢ, only multiplies U + F by a power.

    The integral then equals itself times a power of λ that depends on ε, whatever its powers and numerator
    (R. N. Lee, arXiv:1310.1145). Such k exist if the exponents of U + F lie in a hyperplane.
    """
    graph = integral.graph
    # A massive line has k = 0, so the massless ones must form a loop by themselves.
    massless = [line for line in graph.lines if not graph.mass(line)]
    if (
        len(massless) + len(graph.without(set(graph.lines).difference(massless))) == len(graph.names)
        or len(graph.lines) > _MOST_LINES
    ):
        return False
    exponents = np.concatenate(symanzik_exponents(graph, integral.invariants))
    return bool(np.linalg.matrix_rank(exponents - exponents[0]) < len(graph.lines))
