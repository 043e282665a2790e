"""The pole 1/(B − i0) of an inner chain of three lines, taken out of the integral over the last variable.

That variable splits the last two Feynman parameters as w to 1 − w, so B is quadratic in w. Near a zero of B
the integrand is R/B plus a logarithm. With R̃ the straight line through the values of R at the zeros, R̃/B is
subtracted, and its integral over w is added back in closed form. The sum is the same for any R̃.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.routes.spectral.kernels import InnerMasses
from pygloop.routes.spectral.kinematics import ChainKinematics, FeynmanPoints

# A zero of B that is further than this from the range of w leaves the integrand smooth enough as it is.
NEAR_ZERO = 0.3
# R is taken as B times the integrand at this B, in units of the least scale. The rest goes as B ln B.
SMALL_B = 1e-18
# R is taken no closer to an end than this, since the integrand may be singular there for other reasons.
INSIDE = 1e-13
# Two places that differ by less than this share are one, as for a complex pair of zeros, and R̃ is constant.
SAME_ZERO = 1e-9


def regular_part(
    kinematics: ChainKinematics,
    variables: Floats,
    points: FeynmanPoints,
    integrand: Callable[[FeynmanPoints], Complexes],
) -> Complexes:
    """What to add to each row of the integrand at `points`, which lie at `variables`."""
    starts = np.flatnonzero(np.r_[True, (variables[:-1, 1:] != variables[:-1, :-1]).any(axis=0)])
    lines = np.repeat(np.arange(len(starts)), np.diff(np.r_[starts, len(points)]))
    zeros, weights = _zeros(kinematics, points.parameters[:, starts])
    places = np.clip(np.nan_to_num(zeros.real), INSIDE, 1 - INSIDE)
    near = np.abs(zeros - places) < NEAR_ZERO
    if not near.any():
        return np.zeros((1, len(points)), complex)

    at = variables[:, starts[np.nonzero(near)[1]]]
    at[-1] = _variable(places[near], kinematics.stretch)
    there, tiny = kinematics.locate(at), np.full(near.sum(), -1j * SMALL_B * kinematics.least)
    there = replace(there, masses=InnerMasses(there.masses.squares[0], tiny))
    found = tiny * integrand(there) / _slope(at[-1], kinematics.stretch)
    residues = np.zeros((len(found), *zeros.shape), complex)
    residues[:, near] = found

    first, apart = near[0], near.all(axis=0) & ~np.isclose(places[0], places[1], rtol=SAME_ZERO, atol=0)
    anchor, value = np.where(first, *places), np.where(first, residues[:, 0], residues[:, 1])
    slope = np.where(apart, (residues[:, 1] - residues[:, 0]) / np.where(apart, places[1] - places[0], 1), 0)
    at_zeros = value + np.where(slope == 0, 0, slope * (zeros[:, None] - anchor))
    whole = np.where(near.any(axis=0), (at_zeros * weights[:, None]).sum(axis=0), 0)
    w = points.parameters[-2] / points.parameters[-2:].sum(axis=0)
    line = value[:, lines] + slope[:, lines] * (w - anchor[lines])
    return np.asarray(
        (whole[:, lines] - line / points.masses.squares[1]) * _slope(variables[-1], kinematics.stretch)
    )


def _zeros(kinematics: ChainKinematics, parameters: Floats) -> tuple[Complexes, Complexes]:
    """On the lines through these parameters, the two w at which B vanishes, and a weight for each.

    By partial fractions, ∫₀¹ dw R̃/(B − i0) is the sum of R̃ at the zeros times their weights.
    """
    cayley = kinematics.inner[1].cayley
    ends = np.array([parameters[-len(cayley) :]] * 2)
    ends[:, -2:] = np.eye(2)[..., None] * parameters[-2:].sum(axis=0)
    form = np.einsum("aip,ik,bkp->abp", ends, cayley, ends)  # B = a w² + 2b w(1 − w) + c (1 − w)²
    a, b, c = kinematics.off_zero(form[0, 0]), form[0, 1], kinematics.off_zero(form[1, 1])
    square = b * b - a * c
    root = np.sqrt(np.where(square == 0, -math.ulp(1.0) * b * b, square))  # an exact 0 is rounding
    root = np.where((b * root.conj()).real < 0, -root, root)
    q = -(b + root)  # nothing cancels with this sign of the root
    # These are (w − 1)/w and dB/dw at the zeros. A real zero moves by i0 over that derivative.
    ratio, derivative = np.array([-a / q, -q / c]), np.array([-2 * root, 2 * root])
    side = np.where(ratio.imag == 0, np.copysign(0.0, derivative.real), ratio.imag)
    logarithm = np.log(np.abs(ratio)) + 1j * np.arctan2(side, ratio.real)
    return np.array([q / (q + a), c / (c + q)]), logarithm / derivative


def _variable(w: Floats, stretch: int) -> Floats:
    """The stretched variable v that gives w."""
    return np.asarray(1 / (1 + (1 / w - 1) ** (1 / stretch)))


def _slope(v: Floats, stretch: int) -> Floats:
    """dw/dv."""
    return np.asarray(stretch * (v * (1 - v)) ** (stretch - 1) / (v**stretch + (1 - v) ** stretch) ** 2)
