"""The outer loop: the outer chain and the new line, for many masses s of that line.

Its integrals are the J of oneloop/general/reduction.py, each as the coefficients of ε⁰, 1/ε and 1/ε².
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pygloop._core import reducer
from pygloop.common import deadline
from pygloop.common.types import Complexes, Floats, Indices
from pygloop.oneloop.calls import B0, C0, D0
from pygloop.oneloop.general import Node
from pygloop.oneloop.general.points import PAIRS
from pygloop.oneloop.rounding import bounded
from pygloop.routes.spectral.kinematics import ScaledChain

# The points of one call of B0, C0 or D0. At their slowest, these take a few tenths of a second.
_AT_A_TIME = 4096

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
    """B0, C0 or D0 of the lines `face`, with its errors. Without the new line it has just one value."""
    parts = []
    for start in range(0, len(masses) if len(chain.powers) in face else 1, _AT_A_TIME):
        deadline.check()
        chunk = slice(start, start + _AT_A_TIME)
        parts.append(_scalar(chain, squares[:, chunk], masses[chunk], eps_orders, face))
    values, errors = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    return values, errors


def _scalar(
    chain: ScaledChain, squares: Floats, masses: Complexes, eps_orders: int, face: tuple[int, ...]
) -> tuple[Complexes, Floats]:
    """One batch of `_master`, from the run's backend and in the normalisation of J."""
    new = len(chain.powers)
    pairs = ((face[i], face[k]) for i, k in PAIRS[len(face)])
    arguments: list[Any] = [squares[i] if k == new else float(chain.squares[i, k]) for i, k in pairs]
    arguments += [masses if i == new else _number(chain.masses[i]) for i in face]
    values, errors = bounded(_FUNCTIONS[len(face)], tuple(arguments), poles=eps_orders == 3 or len(face) == 2)
    if len(values) == 3:  # these functions leave out r_Γ, and J leaves out Γ(1 + ε)
        values = np.array([values[0] - math.pi**2 / 6 * values[2], values[1], values[2]])
    return -values if len(face) % 2 else values, errors


def _number(mass: complex) -> complex:
    return complex(mass) if mass.imag else float(mass.real)
