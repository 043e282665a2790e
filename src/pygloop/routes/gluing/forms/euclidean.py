"""A two-point function at τ ≤ 0, Wick-rotated: ∫ d⁴Q/π² L·R·T/((Q₀² + μ₀)(Q₁² + μ₁)), with no poles left.

Q₀ and Q₁ are the distances of Q from 0 and from P, which is the length p = √(−τ) away. In the elliptic
coordinates Q₀,₁ = u + p(1 ± cos ψ)/2 these two points are corners, where massless lines do no harm.
"""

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
from pygloop.routes.gluing.angles.product import BlobProduct
from pygloop.routes.gluing.forms import intervals
from pygloop.routes.gluing.forms.edges import Edges
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Numbers
from pygloop.routes.gluing.ultraviolet import Ultraviolet

MEAN_ANGLE = math.pi / 4  # where sin²ψ has its mean


@dataclass(frozen=True, eq=False)
class Euclidean(Integrand):
    """The axes are u and ψ. At τ = 0 only a tensor depends on ψ, and without one it is integrated out."""

    frame: Frame
    product: BlobProduct
    factor: complex
    lengths: tuple[float, ...]  # the masses and p, where not 0
    ultraviolet: Ultraviolet

    needs_survey = False

    @property
    def scale(self) -> float:
        return math.sqrt(min(self.lengths) * max(self.lengths))

    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(0, math.inf), Range(0, math.pi))[: 2 if self.frame.tau or self.product.tensor else 1]

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        """The power of u changes at each mass. The lightest and the heaviest are declared."""
        return (min(self.lengths), max(self.lengths)) if level == 0 else (math.nan,)

    def loop(self, u: Floats, psi: Floats | float = MEAN_ANGLE) -> LoopMomenta:
        p = self.frame.energy
        q0, q1 = u + p * np.cos(psi / 2) ** 2, u + p * np.sin(psi / 2) ** 2
        along = p / 2 + (u + p / 2) * np.cos(psi)
        across2 = u * (u + p) * np.sin(psi) ** 2
        return LoopMomenta(along, across2, -q0 * q0, -q1 * q1)

    def numerator(self, u: Floats, *angle: Floats) -> Complexes | Approximate:
        loop, (mu0, mu1) = self.loop(u, *angle), self.frame.masses
        # d⁴Q = 4π·across²·d(across)·d(along) = 4π·across·Q₀Q₁ sin ψ du dψ
        measure = 4 * np.sqrt(loop.rho2) * np.sin(angle[0] if angle else MEAN_ANGLE)
        lines = np.sqrt(-loop.q0sq) / (mu0 - loop.q0sq) * (np.sqrt(-loop.q1sq) / (mu1 - loop.q1sq))
        weight = self.factor / (math.pi if angle else 1) * measure * lines
        return np.asarray(weight * sphere.isotropic(self.product, loop) * self._tensor(loop), complex)

    def _tensor(self, loop: LoopMomenta) -> Numbers | float:
        """P is along z, and the mean is over the three directions across it: x, y and the imaginary time."""
        if not self.product.tensor:
            return 1.0
        nodes, weights = sphere.gauss(self.product.rank // 2 + 1)
        total: Numbers | float = 0.0
        for cos, weight in zip(nodes, weights, strict=True):
            t, transverse2 = 1j * cos * np.sqrt(loop.rho2), loop.rho2 * (1 - cos * cos)
            total += weight / 2 * self.product.tensor.harmonics(t, loop.t, transverse2, only_mean=True)[0]
        return total


class EuclideanNested(Euclidean):
    """The form for quadrature, which also reports rounding errors and the edges of a user's functions."""

    def numerator(self, u: Floats, *angle: Floats) -> Approximate:
        with rounding.gathered() as found:
            values = np.asarray(super().numerator(u, *angle))
        return Approximate(values, rounding.of_product(found, len(u)) * np.abs(values))

    @cached_property
    def _edges(self) -> Edges:
        angle = (0.0, math.pi) if len(self.poles) > 1 else ()
        lines = [[self.scale, 0.71], [0.003 * self.scale, 0.71]] if angle else [[self.scale]]
        return Edges(self.frame, self.product, self.scale, self.loop, lines, angle)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        heavy = self.ultraviolet.heavy_scales if level == 0 else ()
        declared = [*super().singular_points(level, *outer), *heavy]
        return self._edges.added_to(declared, *outer)


class EuclideanCube(Euclidean):
    """The form for sampling masses that lie far apart. The first axis maps 0 to 1 onto the decades of u."""

    @property
    def scale(self) -> float:
        return 1.0

    @property
    def poles(self) -> Sequence[Axis]:
        return (Range(0, 1), *super().poles[1:])

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        return (math.nan,)

    def numerator(self, u: Floats, *angle: Floats) -> Complexes:
        half_lines = intervals.divide_without_poles([0.0], max(self.lengths), min(self.lengths))
        (length, _), jacobian = intervals.map_regular(half_lines.take(np.ones(len(u), np.intp)), u, 1)
        return np.asarray(jacobian * np.asarray(super().numerator(length, *angle)))
