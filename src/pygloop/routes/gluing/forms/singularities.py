"""The singular points of a glued numerator in d = σ₁ − σ₀, and in σ₀ at fixed d, from the Landau equations.

At fixed t every shell is a sphere in q⃗, and all have their i0 on the same side. So the singular points are
those of a Euclidean graph in three dimensions, whose squared masses are mass − (t + E)².
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from pygloop.common.types import Floats
from pygloop.graphs.kinematics.cayley import Reals, quadratic_roots
from pygloop.routes.gluing.angles.averages import plane
from pygloop.routes.gluing.angles.product import BlobProduct
from pygloop.routes.gluing.blobs.factors import OneLoopFactor
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Shell

SLACK = 1e-12  # a relative difference this small is rounding


@dataclass(frozen=True, eq=False)
class Singularities:
    """The `exact` methods keep all digits of the distance to a pole or to another point, and cost more."""

    frame: Frame
    product: BlobProduct
    lines: tuple[Shell, ...]  # the glued lines and the tree lines

    def __getstate__(self) -> dict[str, object]:
        return {"frame": self.frame, "product": self.product, "lines": self.lines}

    @cached_property
    def differences(self) -> list[float]:
        """The d at which a sphere shrinks to a point, and those of the `_meetings`."""
        shells = [shell for shell in (*self.lines, *self.product.thresholds) if shell.mass >= 0]
        found = [sign * math.sqrt(shell.mass) - shell.energy for shell in shells for sign in (1, -1)]
        found = sorted([*found, *self._meetings()])
        distinct = (t for i, t in enumerate(found) if i == 0 or t - found[i - 1] > SLACK * abs(t))
        return list(map(self.frame.difference_at, distinct))

    @cached_property
    def exact_differences(self) -> list[float]:
        """The same, and d = 0, where the two glued poles meet."""
        shells = (*self.lines, *self.product.thresholds)
        found = {0.0, *(place for shell in shells for place in shell.exact.radius2.zeros)}
        for t in self._meetings():
            place, slack = self.frame.difference_at(t), SLACK * abs(t) * self.frame.energy
            if all(abs(place - other) > slack for other in found):
                found.add(place)
        return sorted(found)

    def _meetings(self) -> Iterator[float]:
        """The t at which two spheres touch, or three meet in the plane of their centres.

        A pinch of two thresholds of blobs is too weak a singularity to be declared.
        """
        for count in (2, 3):
            fewer = combinations(self.lines, count - 1)
            with_threshold = ((*lines, shell) for lines in fewer for shell in self.product.thresholds)
            for group in (*combinations(self.lines, count), *with_threshold):
                if all(a.vector != b.vector for a, b in combinations(group, 2)):
                    yield from _meeting_energies(*group)

    def sigmas(self, difference: Floats) -> list[Floats]:
        """The singular values of σ₀. A threshold on a pole is left out, since rounding would move it off."""
        # The limits of σ₀ are asked for right after its singular points, and need them again.
        known, found = vars(self).get("_latest", (None, []))
        if not np.array_equal(known, difference):
            loop, thresholds = self._on_light_cone(difference), self.product.thresholds
            shells = [*self.product.lines, *(shell for shell in thresholds if shell not in self.frame.glued)]
            found = [x - self.frame.mu[0] for shell in shells for x in _normal_virtualities(loop, shell)]
            found += self._anomalous_sigmas(loop)
            vars(self)["_latest"] = difference.copy(), found
        return list(found)

    def exact_sigmas(self, difference: Floats) -> Floats:
        """The same with the axes (σ₀ or σ₁, d, number). The first of them is the boundary q⃗ = 0."""
        shells = (*self.product.lines, *self.product.thresholds)
        others = self._anomalous_sigmas(self._on_light_cone(difference))
        found = [
            [
                self.frame.boundary(difference, line),
                *(place for shell in shells for place in shell.exact.touching(line, difference)),
                *(place + line * difference for place in others),
            ]
            for line in (0, 1)
        ]
        return np.array(found).transpose(0, 2, 1)

    def _anomalous_sigmas(self, loop: LoopMomenta) -> list[Floats]:
        """The σ₀ at which two shells touch, or a blob has an anomalous threshold."""
        found, lines = [], self.product.lines
        directed = [shell for shell in self.product.thresholds if shell.momentum > 0]
        for i, line in enumerate(lines):
            for other in directed if self.product.fractions else (*lines[i + 1 :], *directed):
                found += _touching_virtualities(loop, line, other)
        for blob in (factor for factor in self.product.factors if isinstance(factor, OneLoopFactor)):
            found += blob.anomalous_virtualities(loop.t)
        return [place - self.frame.mu[0] for place in found]

    def _on_light_cone(self, difference: Floats) -> LoopMomenta:
        t, zero = self.frame.energy_at(difference), np.zeros_like(difference)
        return LoopMomenta(t, t * t, zero, zero)


def _meeting_energies(origin: Shell, *others: Shell) -> list[float]:
    """Solve for the momentum q + k = (u, x, y) of `origin`, with x pointing to the next shell's centre."""
    apart = [_seen_from(origin, other) for other in others]
    # On the shell of `origin`, each other shell is the plane u·E − (x, y)·k⃗ = height.
    heights = [(shell.mass - origin.mass - shell.square) / 2 for shell in apart]
    k = apart[0].momentum
    x0, x1 = -heights[0] / k, apart[0].energy / k
    sphere = (-apart[0].square / k**2, -2 * x0 * x1, -x0 * x0 - origin.mass)  # y² = u² − x² − mass
    if len(others) == 1:
        roots = quadratic_roots(*(np.float64(term) for term in sphere))
        return [float(u) - origin.energy for u in roots if np.isfinite(u) and _inside(-(x0 + x1 * u) / k)]
    _, parallel, transverse = plane(*apart)
    if transverse == 0:
        return []
    y0, y1 = -heights[1] - x0 * parallel, apart[1].energy - x1 * parallel
    found = []
    for u in _touching(np.float64(y0), y1, transverse, *(-term for term in sphere)):
        if np.isfinite(u):
            second = -(y0 + y1 * u) / transverse**2
            if _inside(second, (-x0 - x1 * u - second * parallel) / k):
                found.append(float(u) - origin.energy)
    return found


def _seen_from(origin: Shell, shell: Shell) -> Shell:
    square = shell.frame.interval(origin, shell)
    seen = replace(shell, energy=shell.energy - origin.energy, square=square)
    return seen.along(np.subtract(shell.vector, origin.vector))


def _inside(*weights: Reals) -> bool:
    """Whether a point with these barycentric weights lies between the centres, so that the spheres pinch."""
    return all(weight >= -SLACK for weight in weights) and bool(sum(weights) <= 1 + SLACK)


def _touching(l0: Reals, l1: float, width: float, a: float, b: Reals, c: Reals) -> list[Floats]:
    """The roots of (l₀ + l₁x)² + width²·(ax² + bx + c), accurate also where they are close."""
    w2 = width * width
    leading, middle = l1 * l1 + w2 * a, l0 * l1 + w2 * b / 2
    with np.errstate(all="ignore"):
        root = np.sqrt(w2 * (l0 * l1 * b + w2 * b * b / 4 - a * l0 * l0 - leading * c))
        half = -(middle + np.copysign(root, middle))
        return [np.asarray(half / leading), np.asarray((l0 * l0 + w2 * c) / half)]


def _normal_virtualities(loop: LoopMomenta, shell: Shell) -> list[Floats]:
    """The q² at which the shell's circle on the sphere |q⃗| = const shrinks to a point. `loop` has q² = 0."""
    a = shell.isotropic(loop)
    if shell.momentum == 0:
        return [-a]
    return quadratic_roots(1.0, 2 * a + 4 * shell.momentum**2, shell.endpoint_product(loop))


def _touching_virtualities(loop: LoopMomenta, first: Shell, second: Shell) -> list[Floats]:
    """The q² at which the circles of two shells touch. `loop` has q² = 0."""
    k, parallel, transverse = plane(first, second)
    a1, a2 = first.isotropic(loop), second.isotropic(loop)
    quadratic = 1.0, 2 * a1 + 4 * k * k, first.endpoint_product(loop)
    roots = _touching(a1 * parallel - a2 * k, parallel - k, transverse, *quadratic)
    if transverse <= SLACK * abs(parallel):
        return roots if parallel < 0 else []
    found = []
    with np.errstate(all="ignore"):
        for x in roots:
            # The circles pinch if q⃗ = γ₁k⃗₁ + γ₂k⃗₂ with γ₁γ₂ > 0.
            gamma2 = k * (a2 + x) - parallel * (a1 + x)
            gamma1 = transverse**2 * (a1 + x) - parallel * gamma2
            found.append(np.where(gamma1 * gamma2 > 0, x, np.nan))
    return found
