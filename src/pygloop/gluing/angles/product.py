"""The product L·R·T of a glued integrand, sorted by how each part depends on the direction of q⃗."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pygloop.core.types import Floats
from pygloop.gluing.blobs import own, polynomial
from pygloop.gluing.blobs.factors import Factor
from pygloop.gluing.blobs.polynomial import Polynomial
from pygloop.gluing.kinematics import Frame, Shell, invariants

# Directions this close are one. The error is of second order in the angle, so it is rounding.
PARALLEL = 1e-8
# Two tree lines in one direction, or one with k⃗ = 0, leave a pole in q² after the angles are done. Moving k⃗
# by this much splits it into integrable singularities. The change is of second order, and is in the error.
NUDGE = 1e-3


class Placed(NamedTuple):
    """A factor with its vectors, one to a row, in the basis of the product."""

    factor: Factor
    vectors: Floats


@dataclass(frozen=True, eq=False)
class Product:
    """All directions are in a basis whose z axis is the polar axis."""

    isotropic: tuple[Factor, ...]
    axial: tuple[Placed, ...]  # depend on cos θ alone
    general: tuple[Placed, ...]
    lines: tuple[Shell, ...]
    tensor: Polynomial | None
    thresholds: tuple[Shell, ...]
    bias: float  # the relative error that nudging may have made

    @property
    def factors(self) -> tuple[Factor, ...]:
        return (*self.isotropic, *(placed.factor for placed in (*self.axial, *self.general)))

    @property
    def angles(self) -> int:
        """How many angles are left for the method to integrate."""
        if self.general:
            return 2
        return int(bool(self.axial) or (self.tensor is not None and len(self.lines) > 1))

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


def arrange(
    factors: Sequence[Factor], lines: Sequence[Shell], tensor: own.Tensor | None, frame: Frame, length: float
) -> Product:
    """Choose the polar axis that leaves the fewest angles. `length` is a typical |q|."""
    fitted = None
    moved = list(lines)
    if factors or tensor is not None:  # a bare ring has been rid of its degenerate terms
        moved = _apart(lines, [vector for factor in factors for vector in factor.vectors], frame.energy)
    basis, one_axis = _basis(factors, moved)
    if tensor is not None:
        to_user = frame.boost @ np.block([[1.0, np.zeros(3)], [np.zeros((3, 1)), basis.T]])
        fitted = polynomial.fit(lambda q: own.tensor_at(tensor, frame, to_user @ q), length)
        if fitted is None:
            return arrange([*factors, own.tensor_factor(tensor, frame)], lines, None, frame, length)

    isotropic, directed = [], []
    for factor in factors:
        if _directions([factor]):
            directed.append(Placed(factor, np.array(factor.vectors) @ basis.T))
        else:
            isotropic.append(factor)
    thresholds = dict.fromkeys(shell for factor in factors for shell in factor.thresholds)
    bias = 0.0
    if moved != list(lines):
        # A tensor or a general factor can see the direction of the move, and so changes to first order.
        bias = NUDGE if fitted or not one_axis else NUDGE**2
        bias += _sensitivity(lines, moved, [*frame.glued, *thresholds])
    return Product(
        isotropic=tuple(isotropic),
        axial=tuple(directed) if one_axis else (),
        general=() if one_axis else tuple(directed),
        lines=tuple(_rotated(line, basis) for line in moved),
        tensor=fitted,
        thresholds=tuple(_rotated(shell, basis) for shell in thresholds),
        bias=bias,
    )


def _directions(factors: Sequence[Factor]) -> list[Floats]:
    vectors = [np.array(vector, float) for factor in factors for vector in factor.vectors]
    return [vector / math.hypot(*vector) for vector in vectors if any(vector)]


def _are_parallel(first: Sequence[float] | Floats, second: Sequence[float] | Floats, angle: float) -> bool:
    return math.hypot(*np.cross(first, second)) <= angle * math.hypot(*first) * math.hypot(*second)


def _basis(factors: Sequence[Factor], lines: Sequence[Shell]) -> tuple[Floats, bool]:
    """The axes x, y, z as rows, and whether the factors depend on no direction but z."""
    directions = _directions(factors)
    one_axis = all(_are_parallel(directions[0], other, PARALLEL) for other in directions[1:])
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


def is_degenerate(lines: Sequence[Shell], energy: float) -> bool:
    """Whether a line is at rest or two are parallel."""
    return _apart(lines, [], energy) != list(lines)


def _apart(lines: Sequence[Shell], vectors: Sequence[Sequence[float]], energy: float) -> list[Shell]:
    """The lines, with none at rest and no two parallel. Each moves at right angles to the other vectors."""
    moved = list(lines)

    def normal() -> Floats:
        others = [*vectors, *(line.vector for line in moved), (0, 0, 0), (0, 0, 0)]
        return np.asarray(np.linalg.svd(np.array(others, float))[2][-1])

    for i, line in enumerate(lines):
        if line.momentum < NUDGE * energy / 2:
            vector = line.vector + NUDGE * energy * normal()
            square = line.square + line.momentum**2 - float(vector @ vector)
            moved[i] = Shell(line.energy, tuple(vector.tolist()), square, line.mass)
    for i, j in combinations(range(len(lines)), 2):
        line = moved[j]
        if _are_parallel(moved[i].vector, line.vector, NUDGE / 2):
            vector = line.vector + NUDGE * line.momentum * normal()
            moved[j] = line.along(vector * (line.momentum / math.hypot(*vector)))
    return moved


def _sensitivity(lines: Sequence[Shell], moved: Sequence[Shell], others: Sequence[Shell]) -> float:
    """The relative change that nudging makes through the invariants: a square root near a threshold."""
    ring = [*lines, *others]
    before = invariants(ring)
    change = np.abs(invariants([*moved, *others]) - before)
    roots = np.sqrt(np.abs([shell.mass for shell in ring]))
    thresholds = np.add.outer(roots, roots) ** 2
    distance = np.abs(before - thresholds) + change
    changed = change > 0
    return float(np.max(change[changed] / np.sqrt(distance * (distance + thresholds))[changed], initial=0.0))
