"""The outer loop: the outer chain and the new line, for many masses s of that line.

Its integrals are the J of oneloop/general/reduction.py, each as the coefficients of ε⁰, 1/ε and 1/ε².
"""

import cmath
import math
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from pygloop._core import reducer
from pygloop.common import deadline
from pygloop.common.types import Complexes, Floats, Indices
from pygloop.oneloop.calls import B0, C0, D0
from pygloop.oneloop.general import Convention, Node, Simplex, precise
from pygloop.oneloop.general.points import PAIRS
from pygloop.oneloop.rounding import bounded
from pygloop.routes.spectral.expansions import ORDERS, exponential, gamma, inverse
from pygloop.routes.spectral.kinematics import ScaledChain

# The points of one call of B0, C0 or D0. At their slowest, these take a few tenths of a second.
_AT_A_TIME = 4096
# An integral whose reduction in doubles leaves a larger relative error is done again with more digits.
GOOD_ENOUGH = 1e-11

_FUNCTIONS = {2: B0, 3: C0, 4: D0}


def evaluate(
    chain: ScaledChain,
    integrals: Sequence[Node],
    squares: Floats,
    counts: Indices,
    masses: Complexes,
    eps_orders: int,
    careful: bool = False,
) -> tuple[Complexes, Floats]:
    """The values, with the axes (integral, power of 1/ε, mass), and their errors by (integral, mass).

    The new line has the invariants `squares[:, i]` with the chain for the next `counts[i]` of its `masses`.
    Three `eps_orders` allow for infrared poles. To be `careful` is slower, and loses fewer digits.
    """
    master = partial(_master, chain, np.repeat(squares, counts, axis=1), masses, eps_orders)
    if is_scalar(integrals):
        values, errors = master(integrals[0].lines)
        return values[None], errors[None]
    point = chain.masses.tolist(), chain.squares, np.ascontiguousarray(squares.T), counts, masses
    return reducer.reduce(integrals, *point, master, deadline.check, eps_orders, careful)


def is_scalar(integrals: Sequence[Node]) -> bool:
    """Whether these are just one of B0, C0 and D0."""
    lines = len(integrals[0].powers)
    return lines in _FUNCTIONS and list(integrals) == [Node((1,) * lines, lines - 2)]


def _master(
    chain: ScaledChain, squares: Floats, masses: Complexes, eps_orders: int, face: tuple[int, ...]
) -> tuple[Complexes, Floats]:
    """B0, C0 or D0 of the lines `face`, from the run's backend and in the normalisation of J, with errors.

    Without the new line it has just one value.
    """
    new, pairs = len(chain.powers), [(face[i], face[k]) for i, k in PAIRS[len(face)]]
    fixed, parts = [mass if mass.imag else mass.real for mass in chain.masses.tolist()], []
    for start in range(0, len(masses) if new in face else 1, _AT_A_TIME):
        deadline.check()
        chunk = slice(start, start + _AT_A_TIME)
        invariants = (squares[i, chunk] if k == new else float(chain.squares[i, k]) for i, k in pairs)
        arguments = (*invariants, *(masses[chunk] if i == new else fixed[i] for i in face))
        parts.append(bounded(_FUNCTIONS[len(face)], arguments, poles=eps_orders == 3 or len(face) == 2))
    values, errors = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    if len(values) == 3:  # these functions leave out r_Γ, and J leaves out Γ(1 + ε)
        values[0] -= math.pi**2 / 6 * values[2]
    return -values if len(face) % 2 else values, errors


def chain_integrals(
    chain: ScaledChain, integrals: Sequence[Node], to_order_eps: Collection[Node]
) -> tuple[Complexes, Floats]:
    """The coefficients of `ORDERS` in integrals of the chain alone, which the inner loop's poles multiply.

    Each row has one error. The order ε¹ may be left at 0 for the integrals that are not in `to_order_eps`.
    """
    if len(chain.powers) == 1:
        values = np.array([_tadpole(complex(chain.masses[0]), integral) for integral in integrals])
        return values, np.zeros(len(values))  # the large-mass expansion counts the rounding of its terms
    values, errors = np.zeros((len(integrals), len(ORDERS)), complex), np.full(len(integrals), math.inf)
    if quick := [
        n
        for n, integral in enumerate(integrals)
        if integral not in to_order_eps and sum(integral.powers) <= reducer.MAX_POWER
    ]:
        # The new line has the power 0, so its invariants and its mass do not matter.
        unused = np.zeros((len(chain.powers), 1)), np.ones(1, np.intp), np.zeros(1, complex)
        extended = [Node((*integrals[n].powers, 0), integrals[n].exponent) for n in quick]
        found, bounds = evaluate(chain, extended, *unused, eps_orders=3, careful=True)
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
