"""The product L·R·T of a glued integrand, sorted by how each part depends on the direction of q⃗."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pygloop.common.types import Floats
from pygloop.routes.gluing.angles.collinear import (
    PARALLEL,
    IsotropicDenominator,
    PartialFractions,
    are_collinear,
    partial_fractions,
)
from pygloop.routes.gluing.blobs import tracing, user
from pygloop.routes.gluing.blobs.factors import Factor
from pygloop.routes.gluing.blobs.tensor import PolynomialTensor
from pygloop.routes.gluing.blobs.user import UserFactor
from pygloop.routes.gluing.frame import Frame, Shell
from pygloop.routes.gluing.scales import Scales


@dataclass(frozen=True, eq=False)
class BlobProduct:
    """L·R·T. All vectors are in a basis whose z axis is the polar axis."""

    isotropic: tuple[Factor, ...]
    axial: tuple[Factor, ...]  # they depend on cos θ alone
    general: tuple[Factor, ...]  # they depend on φ too
    lines: tuple[Shell, ...]  # the tree lines with k⃗ ≠ 0
    resting: tuple[Shell, ...]  # those with k⃗ = 0
    fractions: PartialFractions | None  # if given, `lines` are added with its weights and not multiplied
    tensor: PolynomialTensor | None
    thresholds: tuple[Shell, ...]

    @property
    def factors(self) -> tuple[Factor, ...]:
        return (*self.isotropic, *self.axial, *self.general)

    @property
    def user_factors(self) -> list[UserFactor]:
        return [factor for factor in self.factors if isinstance(factor, UserFactor)]

    @property
    def angles(self) -> int:
        """How many angles are left for the method to integrate."""
        if self.general:
            return 2
        return int(
            bool(self.axial) or (self.tensor is not None and len(self.lines) > 1 and not self.fractions)
        )

    @property
    def rank(self) -> int:
        return self.tensor.rank if self.tensor else 0

    @property
    def polar_line(self) -> Shell | None:
        """The tree line along the polar axis, if any: a pole in cos θ."""
        return next((line for line in self.lines if not any(line.vector[:2])), None)

    @property
    def azimuthal_lines(self) -> tuple[Shell, ...]:
        return tuple(line for line in self.lines if any(line.vector[:2]))

    @property
    def poles(self) -> tuple[IsotropicDenominator, ...]:
        """The poles in σ₀ from tree lines at rest or back to back. The angular means leave them out."""
        found = [IsotropicDenominator.of(line) for line in self.resting]
        return (*found, self.fractions.pole) if self.fractions and self.fractions.pole else tuple(found)

    @cached_property
    def parts(self) -> tuple[tuple[float, BlobProduct], ...]:
        """For each partial fraction, its weight and the product with that line alone."""
        pairs = zip(self.fractions.weights, self.lines, strict=True) if self.fractions else ()
        return tuple((weight, replace(self, lines=(line,), fractions=None)) for weight, line in pairs)


def arrange(
    factors: Sequence[Factor],
    lines: Sequence[Shell],
    tensor: user.Tensor | None,
    frame: Frame,
    scales: Scales,
) -> BlobProduct:
    """Sort the factors, about the polar axis that leaves the fewest angles to integrate."""
    traced, moving = None, [line for line in lines if line.momentum]
    basis, one_axis = _basis(factors, moving)
    if tensor is not None:
        to_user = frame.boost @ np.block([[1.0, np.zeros(3)], [np.zeros((3, 1)), basis.T]])
        traced = tracing.as_polynomial(tensor, frame, to_user, math.sqrt(scales.largest))
        if traced is None:
            return arrange([*factors, user.tensor_factor(tensor, frame)], lines, None, frame, scales)

    directed = tuple(
        replace(factor, vectors=(np.array(factor.vectors) @ basis.T).tolist())
        for factor in factors
        if _directions([factor])
    )
    thresholds = dict.fromkeys(shell for factor in factors for shell in factor.thresholds)
    moving = [_rotated(line, basis) for line in moving]
    fractions = partial_fractions(moving, scales.gap_of_lines)
    return BlobProduct(
        isotropic=tuple(factor for factor in factors if not _directions([factor])),
        axial=directed if one_axis else (),
        general=() if one_axis else directed,
        lines=fractions.lines if fractions else tuple(moving),
        resting=tuple(line for line in lines if not line.momentum),
        fractions=fractions,
        tensor=traced,
        thresholds=tuple(_rotated(shell, basis) for shell in thresholds),
    )


def _directions(factors: Sequence[Factor]) -> list[Floats]:
    vectors = [np.array(vector, float) for factor in factors for vector in factor.vectors]
    return [vector / math.hypot(*vector) for vector in vectors if any(vector)]


def _basis(factors: Sequence[Factor], lines: Sequence[Shell]) -> tuple[Floats, bool]:
    """The axes x, y, z as rows, and whether the factors depend on no direction but z."""
    directions = _directions(factors)
    one_axis = all(are_collinear(directions[0], other, PARALLEL) for other in directions[1:])
    candidates = (directions if one_axis else []) + [np.array(line.vector) for line in lines] + directions
    if not candidates:
        return np.eye(3), True
    z = candidates[0] / math.hypot(*candidates[0])
    x = np.cross(np.eye(3)[np.argmin(np.abs(z))], z)
    x /= math.hypot(*x)
    return np.array([x, np.cross(z, x), z]), one_axis


def _rotated(shell: Shell, basis: Floats) -> Shell:
    x, y, z = basis @ shell.vector
    return shell.along((0, 0, z) if math.hypot(x, y) <= PARALLEL * abs(z) else (x, y, z))
