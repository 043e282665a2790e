"""The infrared divergences of built-in blobs, and of the glued loop itself."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from pygloop.core.errors import InputError
from pygloop.gluing.blobs.factors import Factor, OneLoopFactor, TriangleFactor
from pygloop.gluing.frame import Frame, Shell
from pygloop.graphs.thresholds import threshold
from pygloop.kinematics.polygon import TYPED_ROUNDING


def ring_divergence(masses: Sequence[complex], invariants: Mapping[tuple[int, int], float]) -> str | None:
    """In words, why one loop of these lines diverges. A pair of lines with no invariant is off shell."""
    for i in (i for i, mass in enumerate(masses) if mass == 0):
        on_shell = [mass for j, mass in enumerate(masses) if invariants.get((min(i, j), max(i, j))) == mass]
        if 0 in on_shell:
            return "two massless lines meet at a light-like leg (collinear)"
        if len(on_shell) > 1:
            return "a massless line joins two legs that are on shell (soft)"
    return None


def check_blobs(factors: Sequence[Factor]) -> None:
    """Refuse a blob that diverges whatever q is."""
    for factor in factors:
        if isinstance(factor, OneLoopFactor):
            _refuse("a blob", ring_divergence(factor.masses, factor.fixed_invariants()))


def check_glued_loop(frame: Frame, factors: Sequence[Factor], lines: Sequence[Shell]) -> None:
    """Refuse the divergences that the glued lines take part in, if no numerator softens them."""
    triangles = [factor.masses for factor in factors if isinstance(factor, TriangleFactor)]
    if frame.tau == 0 and not all(map(any, [frame.masses, *(masses[:2] for masses in triangles)])):
        raise InputError(
            "the integral is infrared divergent: at tau = 0 two massless lines carry the same momentum. "
            "Give one of them a mass, or move tau"
        )
    is_stable = all(frame.mu) and frame.mu == frame.masses
    on_threshold = is_stable and math.isclose(frame.tau, threshold(*frame.mu).real, rel_tol=TYPED_ROUNDING)
    if on_threshold and (*frame.mu, 0.0) in triangles:
        raise InputError(
            f"the integral is infrared divergent: tau = {frame.tau:g} is the threshold of the glued lines, "
            "which exchange a massless line (the Coulomb singularity). Move tau, or give that line a mass"
        )
    if lines:
        ring = [*frame.glued, *lines]
        invariants = {(i, j): frame.interval(ring[i], ring[j]) for i, j in combinations(range(len(ring)), 2)}
        _refuse("the integral", ring_divergence([line.complex_mass for line in ring], invariants))


def check_repeated_lines(frame: Frame, factors: Sequence[Factor], lines: Sequence[Shell]) -> None:
    """Refuse a double pole at which a blob is singular, since it takes the blob's derivative there."""
    thresholds = [shell for factor in factors for shell in factor.thresholds]
    if any(line in frame.glued and line in thresholds and not line.width for line in lines):
        raise InputError(
            "a tree line repeats a glued line, as its leg has no momentum, and a blob has a threshold on the "
            "mass shell of both: move that leg, or a mass"
        )


def _refuse(what: str, reason: str | None) -> None:
    if reason:
        raise InputError(
            f"{what} is infrared divergent: {reason}. Give a line a mass, or move a leg off shell"
        )
