"""Partial fractions for a ring of five or six tree propagators, which are too many for the four q^μ.

With Sᵢⱼ = (kᵢ − kⱼ)² − mᵢ² − mⱼ² and Sb = 1, Σ bᵢDᵢ is 1 up to terms that integrate to 0. So the ring is
Σ bᵢ × (the ring without line i). The boxes that keep both glued lines stay in the integrand. The others have
no such cut and are one-loop functions, added outside the integral.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pygloop._types import Floats
from pygloop.errors import InputError
from pygloop.gluing.kinematics import Shell, invariants
from pygloop.loops.functions import d0

# Beyond this Sb = 1 has no solution: the kinematics are on the pentagon's own singularity.
RESIDUAL = 1e-9
# Singular values of S this far below the largest are 0, as for a hexagon whose legs lie in a plane.
NULL = 1e-12


@dataclass(frozen=True)
class Reduction:
    """The ring as a sum of boxes."""

    pairs: tuple[tuple[float, int, int], ...]  # a coefficient, and two tree lines beside the glued ones
    others: tuple[tuple[float, ...], ...]  # a coefficient, and the arguments of D0

    def constant(self) -> complex:
        return complex(sum(weight * d0(*arguments) for weight, *arguments in self.others))


def reduce(glued: Sequence[Shell], lines: Sequence[Shell]) -> Reduction:
    ring = [*glued, *lines]
    masses, squares = np.array([shell.mass for shell in ring]), invariants(ring)
    cayley = squares - np.add.outer(masses, masses)
    terms = {tuple(range(len(ring))): 1.0}
    for _ in range(len(ring) - 4):
        smaller: dict[tuple[int, ...], float] = defaultdict(float)
        for kept, weight in terms.items():
            for line, b in zip(kept, _coefficients(cayley[np.ix_(kept, kept)]), strict=True):
                smaller[tuple(other for other in kept if other != line)] += weight * float(b)
        terms = smaller
    pairs, others = [], []
    for (i, j, k, n), weight in terms.items():
        if (i, j) == (0, 1):
            pairs.append((weight, k - 2, n - 2))
        else:
            legs = squares[[i, j, k, n, i, j], [j, k, n, i, k, n]]
            others.append((weight, *legs.tolist(), *masses[[i, j, k, n]].tolist()))
    return Reduction(tuple(pairs), tuple(others))


def _coefficients(cayley: Floats) -> Floats:
    b = np.linalg.lstsq(cayley, np.ones(len(cayley)), rcond=NULL)[0]
    if np.abs(cayley @ b - 1).max() > RESIDUAL:
        raise InputError(
            "the legs and masses put five propagators on shell at once (their Cayley determinant is 0), "
            "where the pentagon is singular: move one of them"
        )
    return np.asarray(b)
