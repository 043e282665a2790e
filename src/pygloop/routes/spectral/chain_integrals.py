"""One-loop integrals of the outer chain alone, up to order ε. The poles of the inner loop multiply them."""

import cmath
import math
from collections.abc import Collection, Sequence

import numpy as np

from pygloop._core.reducer import MAX_POWER
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.general import Convention, Node, Simplex, precise
from pygloop.routes.spectral import outer_integrals
from pygloop.routes.spectral.expansions import ORDERS, exponential, gamma, inverse
from pygloop.routes.spectral.kinematics import ScaledChain

# An integral whose reduction in doubles leaves a larger relative error is done again with more digits.
GOOD_ENOUGH = 1e-11


def chain_integrals(
    chain: ScaledChain, integrals: Sequence[Node], to_order_eps: Collection[Node]
) -> tuple[Complexes, Floats]:
    """The coefficients of `ORDERS` in each integral, and their error.

    The coefficient of ε¹ may be left at 0 for the integrals that are not in `to_order_eps`.
    """
    if len(chain.powers) == 1:
        values = np.array([_tadpole(complex(chain.masses[0]), integral) for integral in integrals])
        return values, np.zeros(len(values))  # the large-mass expansion counts the rounding of its terms
    values, errors = np.zeros((len(integrals), len(ORDERS)), complex), np.full(len(integrals), math.inf)
    if quick := [
        n
        for n, integral in enumerate(integrals)
        if integral not in to_order_eps and sum(integral.powers) <= MAX_POWER
    ]:
        # The new line has the power 0, so its invariants and its mass do not matter.
        unused = np.zeros((len(chain.powers), 1)), np.ones(1, np.intp), np.zeros(1, complex)
        extended = [Node((*integrals[n].powers, 0), integrals[n].exponent) for n in quick]
        found, bounds = outer_integrals.evaluate(chain, extended, *unused, eps_orders=3, careful=True)
        values[quick, :3], errors[quick] = found[:, ::-1, 0], bounds[:, 0]
    if slow := np.flatnonzero(~(errors <= GOOD_ENOUGH * np.abs(values).max(axis=1))).tolist():
        simplex = Simplex(chain.masses.tolist(), chain.squares.tolist())
        values[slow], errors[slow] = precisely(simplex, [integrals[n] for n in slow], ORDERS[-1])
    return values, errors


def precisely(simplex: Simplex, integrals: Sequence[Node], eps_order: int) -> tuple[Complexes, Floats]:
    """Rows from ε⁻² on, each with nearly all the bits of a double in its largest coefficient."""
    series = precise.evaluate(simplex, integrals, eps_order, Convention.BARE, precise.Accuracy(50))
    found = precise.in_doubles(series, eps_order)
    return found.value, found.error.max(axis=1)


def _tadpole(mass: complex, integral: Node) -> list[complex]:
    """Γ(λ + ε)/Γ(1 + ε) · m^(−λ − ε)/(ν − 1)!, where m is the squared mass. A massless one is scaleless."""
    if not mass:
        return [0j] * len(ORDERS)
    factor = gamma(integral.exponent, 1) * inverse(gamma(1, 1)) * exponential(-cmath.log(mass))
    return [factor[n] * mass**-integral.exponent / math.factorial(integral.powers[0] - 1) for n in ORDERS]
