"""The infrared divergences of built-in blobs, and of the glued loop itself."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.exact import TYPED_ROUNDING
from pygloop.graphs.thresholds import threshold
from pygloop.routes.gluing.blobs.factors import Factor, OneLoopFactor
from pygloop.routes.gluing.blobs.user import UserFactor
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Shell
from pygloop.routes.gluing.vectors import dot

# A user's function is evaluated at these distances from a singular momentum, in units of the typical |q|.
DISTANCES = 10.0 ** -np.arange(1, 29)
# It does not vanish there if its last value is above the first share of its value six decades further out,
# and above the second share of its largest value.
STILL_AS_LARGE, MORE_THAN_ROUNDING = 0.1, 1e-12
# A function that begins to vanish only within this distance acts as a light regulator mass.
VERY_NEAR = 1e-3

_REMEDY = "Give a line a mass, or move a leg off shell"
_DIRECTION = np.array([0.31, 0.36, 0.48, 0.8])  # a generic one, from which that momentum is approached
_COLLINEAR_FRACTIONS = (0.13, 0.41, 0.83)  # generic ones, at each of which the function must vanish


def one_loop_divergences(
    masses: Sequence[complex], invariants: Mapping[tuple[int, int], float]
) -> Iterator[tuple[str, int, int]]:
    """Each divergence of a loop of these lines: its cause, and the collinear pair or the soft line twice.

    A pair of lines that has no entry in `invariants` counts as off shell.
    """
    for i in (i for i, mass in enumerate(masses) if mass == 0):
        on_shell = [j for j, mass in enumerate(masses) if invariants.get((min(i, j), max(i, j))) == mass]
        for j in (j for j in on_shell if masses[j] == 0):
            yield "two massless lines meet at a light-like leg (collinear)", i, j
        if len(on_shell) > 1:
            yield "a massless line joins two legs that are on shell (soft)", i, i


def check_blobs(frame: Frame, factors: Sequence[Factor], lines: Sequence[Shell]) -> None:
    """Refuse a blob that diverges whatever q is, or whose derivative diverges at a double pole."""
    for factor in factors:
        if isinstance(factor, OneLoopFactor):
            for reason, _, _ in one_loop_divergences(factor.masses, factor.fixed_invariants):
                raise InputError(f"a blob is infrared divergent: {reason}. {_REMEDY}")
    thresholds = [shell for factor in factors for shell in factor.thresholds]
    if any(line in frame.glued and line in thresholds and not line.width for line in lines):
        raise InputError(
            "a tree line repeats a glued line, as its leg has no momentum, and a blob has a threshold on the "
            "mass shell of both: move that leg, or a mass"
        )


def check_glued_loop(frame: Frame, factors: Sequence[Factor], lines: Sequence[Shell], length: float) -> float:
    """Refuse the divergences that the glued lines take part in, unless a user's function vanishes there.

    A tensor is among the `factors`, and `length` is the typical |q|. A function that vanishes only very near
    such a place acts as a light mass. The least such squared mass is returned, or infinity.
    """
    functions, lightest = [factor for factor in factors if isinstance(factor, UserFactor)], math.inf
    for complaint, first, second, fractions in _singular_momenta(frame, factors, lines):
        reach = min(_vanishes_within(functions, frame, length, first, second, x) for x in fractions)
        if not reach:
            raise InputError(f"the integral is infrared divergent: {complaint}")
        if reach < VERY_NEAR:  # a virtuality is linear in the distance from a collinear momentum
            lightest = min(lightest, reach ** (1 if len(fractions) > 1 else 2) * length**2)
    return lightest


def _singular_momenta(
    frame: Frame, factors: Sequence[Factor], lines: Sequence[Shell]
) -> Iterator[tuple[str, Shell, Shell, tuple[float, ...]]]:
    """Each divergence in words, with the two shells and the x of its momenta −q = (1 − x)k₁ + x k₂."""
    first, second = frame.glued
    if frame.tau == 0 and not any(frame.masses):
        reason = "at tau = 0 two massless lines carry the same momentum"
        yield f"{reason}. Give one of them a mass, or move tau", first, second, (0.0,)
    blobs = [factor.masses for factor in factors if isinstance(factor, OneLoopFactor)]
    is_stable = all(frame.mu) and frame.mu == frame.masses
    on_threshold = is_stable and math.isclose(frame.tau, threshold(*frame.mu).real, rel_tol=TYPED_ROUNDING)
    if on_threshold and (*frame.mu, 0.0) in blobs:
        complaint = (
            f"tau = {frame.tau:g} is the threshold of the glued lines, which exchange a massless line (the "
            "Coulomb singularity). Move tau, or give that line a mass"
        )
        yield complaint, first, second, (math.sqrt(frame.mu[0] / frame.tau),)
    if lines:
        shells = [first, second, *lines]
        invariants = {(i, j): frame.interval(a, b) for (i, a), (j, b) in combinations(enumerate(shells), 2)}
        for reason, i, j in one_loop_divergences([shell.complex_mass for shell in shells], invariants):
            yield f"{reason}. {_REMEDY}", shells[i], shells[j], (0.0,) if i == j else _COLLINEAR_FRACTIONS


def _vanishes_within(
    functions: Sequence[UserFactor], frame: Frame, length: float, first: Shell, second: Shell, x: float
) -> float:
    """The distance from that momentum, over `length`, at which the functions vanish. 0 if they do not."""
    if not functions:
        return 0.0
    k = np.array([1 - x, x]) @ [(shell.energy, *shell.vector) for shell in (first, second)]
    step, squares = np.outer(_DIRECTION, length * DISTANCES), []
    for line in frame.glued:  # from the invariants, so that a line that is on shell is so exactly
        ends = (1 - x) * frame.interval(line, first) + x * frame.interval(line, second)
        momentum = np.array([line.energy, *line.vector]) - k
        squares.append(
            ends - x * (1 - x) * frame.interval(first, second) + dot(step, 2 * momentum[:, None] + step)
        )
    q = step - k[:, None]
    loop = LoopMomenta(q[0], np.sum(q[1:] ** 2, axis=0), squares[0], squares[1])
    with np.errstate(all="ignore"):
        values = [factor.unchecked(loop, q[1:]) for factor in functions]
        sizes = np.nan_to_num(np.abs(np.prod(values, axis=0)))
    if sizes[-1] > max(STILL_AS_LARGE * sizes[-7], MORE_THAN_ROUNDING * sizes.max()):
        return 0.0
    return float(DISTANCES[sizes > STILL_AS_LARGE * sizes.max()].min(initial=1.0))
