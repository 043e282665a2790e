"""Rings of tree propagators that are linearly dependent, so that not every pole has a variable of its own.

Five or six are too many for the four q^μ. With Sᵢⱼ = (kᵢ − kⱼ)² − mᵢ² − mⱼ² and Sb = 1, Σ bᵢDᵢ is 1 up to
terms that integrate to 0, and the ring is Σ bᵢ × (the ring without line i). The boxes that keep both glued
lines stay in the integrand. The others have no such cut and are one-loop functions, added outside the
integral. So is a triangle or box whose Gram determinant is 0: its angles would leave a pole in q².
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pygloop.core.axes import Range
from pygloop.core.errors import InputError
from pygloop.core.integrand import Approximate, Integrand
from pygloop.core.types import Floats
from pygloop.gluing.angles.product import is_degenerate
from pygloop.gluing.kinematics import Frame, Shell, invariants
from pygloop.loops.convergent import c0, d0

# Beyond this Sb = 1 has no solution: the kinematics are on the pentagon's own singularity.
RESIDUAL = 1e-9
# Singular values of S this far below the largest are 0, as for a hexagon whose legs lie in a plane.
NULL = 1e-12
# The relative error claimed for C0 and D0.
ONE_LOOP_ACCURACY = 1e-11


@dataclass(frozen=True)
class Reduction:
    """The ring as a sum of boxes, or as one triangle."""

    lines: tuple[Shell, ...]  # the tree lines that are left in the integrand
    pairs: tuple[tuple[float, int, int], ...]  # a coefficient, and two of those lines
    others: tuple[tuple[float, tuple[float, ...]], ...]  # a coefficient, and the arguments of C0 or D0

    def constant(self) -> complex:
        return complex(sum(weight * (c0 if len(at) == 6 else d0)(*at) for weight, at in self.others))


@dataclass(frozen=True)
class OneLoop(Integrand):
    """A ring of which nothing is left to integrate: its value, with an error, over an axis of length 1."""

    reduction: Reduction
    factor: complex

    poles = (Range(0, 1),)

    def numerator(self, x: Floats) -> Approximate:
        value = self.factor * self.reduction.constant()
        return Approximate(value, ONE_LOOP_ACCURACY * abs(value))


def reduce(frame: Frame, lines: Sequence[Shell]) -> Reduction | None:
    """The reduction of the glued lines and these, or None if they need none."""
    if len(lines) <= 2 and not is_degenerate(lines, frame.energy):
        return None
    ring = [*frame.glued, *lines]
    masses, squares = np.array([shell.mass for shell in ring]), invariants(ring)
    glued, others = {}, []
    for kept, weight in _boxes(squares - np.add.outer(masses, masses)).items():
        if kept[:2] == (0, 1) and not is_degenerate([ring[i] for i in kept[2:]], frame.energy):
            glued[kept[2:]] = weight
        else:
            legs = [squares[i, j] for i, j in zip(kept, (*kept[1:], kept[0]), strict=True)]
            across = [squares[kept[i], kept[i + 2]] for i in (0, 1)] if len(kept) == 4 else []
            others.append((weight, tuple(map(float, (*legs, *across, *masses[list(kept)])))))
    used = sorted({i for pair in glued for i in pair})
    pairs = tuple((weight, used.index(i), used.index(j)) for (i, j), weight in glued.items())
    return Reduction(tuple(ring[i] for i in used), pairs, tuple(others))


def _boxes(cayley: Floats) -> dict[tuple[int, ...], float]:
    """The coefficient of each set of four lines. A ring of four or fewer is its own only term."""
    terms = {tuple(range(len(cayley))): 1.0}
    for _ in range(len(cayley) - 4):
        smaller: dict[tuple[int, ...], float] = defaultdict(float)
        for kept, weight in terms.items():
            for line, b in zip(kept, _coefficients(cayley[np.ix_(kept, kept)]), strict=True):
                smaller[tuple(other for other in kept if other != line)] += weight * float(b)
        terms = smaller
    return terms


def _coefficients(cayley: Floats) -> Floats:
    b = np.linalg.lstsq(cayley, np.ones(len(cayley)), rcond=NULL)[0]
    if np.abs(cayley @ b - 1).max() > RESIDUAL:
        raise InputError(
            "the Cayley determinant of the ring of tree lines is 0, so it has no reduction to boxes: "
            "move a leg or a mass"
        )
    return np.asarray(b)
