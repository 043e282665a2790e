"""A two-point function at τ ≤ 0, Wick-rotated: ∫ d⁴Q/π² L·R·T/((Q₀² + μ₀)(Q₁² + μ₁)), with no poles left.

Q₀ and Q₁ are the distances of Q from 0 and from P, which is the length p = √(−τ) away. In the elliptic
coordinates Q₀,₁ = u + p(1 ± cos ψ)/2 these two points are corners, where massless lines do no harm.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.types import Complexes, Floats
from pygloop.integration.axes import Axis, Range
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.oneloop import rounding
from pygloop.routes.gluing.angles import sphere
from pygloop.routes.gluing.angles.product import Product
from pygloop.routes.gluing.forms import pieces
from pygloop.routes.gluing.forms.edges import EuclideanEdges
from pygloop.routes.gluing.frame import Frame, Loop, Numbers
from pygloop.routes.gluing.powers import Powers

MEAN_ANGLE = math.pi / 4  # where sin²ψ has its mean


@dataclass(frozen=True, eq=False)
class Euclidean(Integrand):
    """The axes are u and ψ. At τ = 0 only a tensor depends on ψ, and without one it is integrated out."""

    frame: Frame
    product: Product
    factor: complex
    lengths: tuple[float, ...]  # the masses and p, where not 0
    powers: Powers

    needs_survey = False

    @property
    def scale(self) -> float:
        return math.sqrt(min(self.lengths) * max(self.lengths))

    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(0, math.inf), Range(0, math.pi))[: 2 if self.frame.tau or self.product.tensor else 1]

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        """The integrand is smooth, but it changes its power of u at each length. The extremes are named."""
        return (min(self.lengths), max(self.lengths)) if level == 0 else (math.nan,)

    def loop(self, u: Floats, psi: Floats | float = MEAN_ANGLE) -> Loop:
        p = self.frame.energy
        q0, q1 = u + p * np.cos(psi / 2) ** 2, u + p * np.sin(psi / 2) ** 2
        along = p / 2 + (u + p / 2) * np.cos(psi)
        across2 = u * (u + p) * np.sin(psi) ** 2
        return Loop(along, across2, -q0 * q0, -q1 * q1)

    def numerator(self, u: Floats, *angle: Floats) -> Complexes | Approximate:
        return self._values(u, *angle)

    def _values(self, u: Floats, *angle: Floats) -> Complexes:
        loop, (mu0, mu1) = self.loop(u, *angle), self.frame.masses
        # d⁴Q = 4π·across²·d(across)·d(along) = 4π·across·Q₀Q₁ sin ψ du dψ
        measure = 4 * np.sqrt(loop.rho2) * np.sin(angle[0] if angle else MEAN_ANGLE)
        lines = np.sqrt(-loop.q0sq) / (mu0 - loop.q0sq) * (np.sqrt(-loop.q1sq) / (mu1 - loop.q1sq))
        values = (
            self.factor / (math.pi if angle else 1) * measure * lines * sphere.isotropic(self.product, loop)
        )
        return np.asarray(values * self._tensor(loop), complex)

    def _tensor(self, loop: Loop) -> Numbers | float:
        """P is along z, and the mean is over the three directions across it: x, y and the imaginary time."""
        if not self.product.tensor:
            return 1.0
        nodes, weights = sphere.gauss(self.product.rank // 2 + 1)
        return sum(
            weight
            / 2
            * self.product.tensor.harmonics(
                1j * cos * np.sqrt(loop.rho2), loop.t, loop.rho2 * (1 - cos * cos), only_mean=True
            )[0]
            for cos, weight in zip(nodes, weights, strict=True)
        )


class EuclideanInOrder(Euclidean):
    """For quadrature, which must be told of rounding, and of the cuts in a user's functions."""

    def numerator(self, u: Floats, *angle: Floats) -> Approximate:
        with rounding.gathered() as found:
            values = self._values(u, *angle)
        return Approximate(values, rounding.of_product(found, len(u)) * np.abs(values))

    @cached_property
    def _edges(self) -> EuclideanEdges:
        return EuclideanEdges(self.frame, self.product, self.scale, self.loop, len(self.poles) > 1)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        declared = [*super().singular_points(level, *outer), *(() if level else self.powers.distant)]
        return self._edges.added_to(declared, *outer)


class EuclideanCube(Euclidean):
    """For lengths that lie far apart: the first axis runs from 0 to 1, and each decade has its share."""

    @property
    def scale(self) -> float:
        return 1.0

    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(0, 1), *super().poles[1:])

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        return (math.nan,)

    def numerator(self, u: Floats, *angle: Floats) -> Complexes:
        half_lines = pieces.gaps_between([0.0], max(self.lengths), min(self.lengths))
        (length, _), jacobian = pieces.across_gaps(half_lines.take(np.ones(len(u), np.intp)), u, 1)
        return np.asarray(jacobian * self._values(length, *angle))
