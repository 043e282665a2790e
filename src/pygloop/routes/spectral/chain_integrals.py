"""One-loop integrals of the outer chain alone, up to order ε. The poles of the inner loop multiply them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Sequence

import numpy as np

from pygloop._core.reducer import MAX_POWER
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.general import Node, together
from pygloop.routes.spectral import expansions, outer_integrals
from pygloop.routes.spectral.expansions import ORDERS
from pygloop.routes.spectral.kinematics import Lines

# An integral whose reduction in doubles leaves a larger relative error is done again with more digits.
GOOD_ENOUGH = 1e-11


def chain_integrals(
    chain: Lines, nodes: Sequence[Node], to_order_eps: Collection[Node]
) -> tuple[Complexes, Floats]:
    """Each node's coefficients of `ORDERS`, and their error. That of ε may be 0 unless it is asked for."""
    if len(chain.powers) == 1:
        values = np.array([_tadpole(complex(chain.masses[0]), node) for node in nodes])
        return values, math.ulp(1.0) * np.abs(values).max(axis=1)
    values, errors = np.zeros((len(nodes), len(ORDERS)), complex), np.full(len(nodes), math.inf)
    if quick := [
        n for n, node in enumerate(nodes) if node not in to_order_eps and sum(node.powers) <= MAX_POWER
    ]:
        # The new line has the power 0, so its invariants and its mass do not matter.
        unused = np.zeros((len(chain.powers), 1)), np.ones(1, np.intp), np.zeros(1, complex)
        found, bounds = outer_integrals.integrals(
            chain,
            [Node((*nodes[n].powers, 0), nodes[n].exponent) for n in quick],
            *unused,
            rows=3,
            careful=True,
        )
        values[quick, :3], errors[quick] = found[:, ::-1, 0], bounds[:, 0]
    if slow := np.flatnonzero(~(errors <= GOOD_ENOUGH * np.abs(values).max(axis=1))).tolist():
        point = chain.masses.tolist(), chain.squares.tolist()
        values[slow], errors[slow] = together.evaluate(*point, [nodes[n] for n in slow], ORDERS[-1])
    return values, errors


def _tadpole(mass: complex, node: Node) -> list[complex]:
    """Γ(λ + ε)/Γ(1 + ε) · m^(−λ − ε)/(ν − 1)!. With no mass it has no scale."""
    if not mass:
        return [0j] * len(ORDERS)
    factor = expansions.times(
        expansions.gamma(node.exponent, 1), expansions.inverse(expansions.gamma(1, 1)), ORDERS[-1]
    )
    series = expansions.times(factor, expansions.exponential(-cmath.log(mass), 2), ORDERS[-1])
    return [series.get(n, 0) * mass**-node.exponent / math.factorial(node.powers[0] - 1) for n in ORDERS]
